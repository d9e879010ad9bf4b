"""Launches of the compiled loops on a GPU, through numba-cuda, on CuPy memory."""
