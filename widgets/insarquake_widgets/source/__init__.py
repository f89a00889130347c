"""Widgets for faults with uniform slip: by hand, by a search, and their trade-offs.

They write the store's `faults` and `geometry`.
"""
