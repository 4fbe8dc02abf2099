"""A module for each command that reads a delivery, and a folder for the steps of `build`."""
