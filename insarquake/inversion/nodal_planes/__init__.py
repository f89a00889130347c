"""Geometry and distributed slip together, and the choice of nodal plane.

Start at `posterior`. It takes a `rupture`'s `likelihood` to its `modes`, makes `draws` round them,
and ranks them by `comparison`. `joint_search` is the method of Ghayournajarkar and Fukushima.
"""
