"""East, north and up displacement from several viewing geometries.

The scenes are resampled onto one grid, and a small system is solved at each pixel.
"""
