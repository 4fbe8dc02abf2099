"""The output folder: its paths, the files that we write there, and its memory."""
