"""Does the data meet its product specification, and do its sidecars tell the truth?"""
