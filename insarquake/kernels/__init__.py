"""Numba loops for rectangles, triangles, networks and time series, and the Cholesky factor.

Arrays go in and arrays come out: nothing here knows of longitude, faults or data sets.
"""
