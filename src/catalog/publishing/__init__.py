"""Take a finished output folder to its readers: a bucket, a CSW or a browser."""
