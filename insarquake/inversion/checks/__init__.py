"""Mistakes in the data that would give narrow intervals round a wrong fault.

Start at `screening`. docs/diagnostics.md has the methods.
"""
