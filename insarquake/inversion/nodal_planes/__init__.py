"""Geometry and distributed slip together, and the choice of nodal plane.

`centroid` and `joint_search` move one plane, and `comparison` weighs several against each other.
"""
