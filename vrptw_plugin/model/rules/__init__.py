"""A file for each family of rules: its check of a route, its proof that a stop is impossible, and its reasons."""
