"""Bytes, text and XML, on disk or in a bucket."""
