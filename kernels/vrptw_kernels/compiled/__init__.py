"""Numba loops: the tuned CPU path."""
