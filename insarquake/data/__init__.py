"""Observations: scenes, points, stacks, networks of pairs, catalogues and mapped traces.

`corrections` and `preparation` turn them into a few hundred points with a covariance.
"""
