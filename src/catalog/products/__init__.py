"""Product specifications as data, and the recognition of a dataset by its name."""
