"""The kernels of Hong and Park's method, each with its array, compiled and CUDA twins."""
