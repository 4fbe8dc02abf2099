"""Validate ISO, PAM and STAC files offline, ours or anybody's."""
