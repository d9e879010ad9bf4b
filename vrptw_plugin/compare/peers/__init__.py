"""A file for each other solver, with `load`, `describe` and `solve`."""
