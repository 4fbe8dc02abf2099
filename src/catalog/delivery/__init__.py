"""Find the datasets in a folder, zip or bucket, and read what was delivered beside them."""
