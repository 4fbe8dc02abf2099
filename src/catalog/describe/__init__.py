"""Join measured facts with what people know, into records and series."""
