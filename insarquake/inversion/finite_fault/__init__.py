"""Distributed slip on a known mesh, regularised or Bayesian, and its resolution.

Start at `regularised`; `problem` holds the normal equations that all of them solve.
"""
