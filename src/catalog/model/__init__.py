"""The values that the steps hand on. Nothing here reads or writes a file."""
