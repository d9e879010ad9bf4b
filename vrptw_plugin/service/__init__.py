"""The HTTP service. One process answers and keeps the store, and its workers do all that takes time."""
