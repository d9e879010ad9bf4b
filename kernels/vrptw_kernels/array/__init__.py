"""Batched kernels over an array module `xp`, NumPy or CuPy. Shapes are fixed and nothing waits for a value."""
