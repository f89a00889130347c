"""Compiled kernels: arrays in, arrays out. Internal; use `Fault`, `greens` and `predict`."""
