"""`catalog package`: make a delivery from plain files."""
