"""Read the features of each vector format, in batches and as they are stored."""
