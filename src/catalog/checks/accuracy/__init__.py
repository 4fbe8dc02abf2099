"""Thematic accuracy: compare a layer with reference samples."""
