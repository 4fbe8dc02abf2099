"""Coordinate systems, footprints and true areas."""
