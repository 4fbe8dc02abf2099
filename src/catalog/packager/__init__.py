"""Turn plain rasters and vectors into the files that a product specifies."""
