"""Pure functions from a record or series to the bytes of a file."""
