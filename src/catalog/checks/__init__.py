"""Check data against its product specification, and sidecars against the data."""
