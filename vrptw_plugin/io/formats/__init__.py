"""A file for each format, each with its own test of whether a file is in it."""
