"""What the user sets: `catalog.toml`, and the limits on input."""
