"""Whether a GPU can be used, and its self-test."""
