"""Routing kernels: arrays in, arrays out. They know no problem object, file, clock or solver."""
