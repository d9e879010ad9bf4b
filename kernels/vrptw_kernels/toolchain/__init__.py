"""All that touches Numba, LLVM and CUDA."""
