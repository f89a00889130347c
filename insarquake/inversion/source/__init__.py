"""Rectangles with uniform slip: the search for one or for several, and their credible intervals.

Start at `search`; `problem` is the misfit that all of them minimise.
"""
