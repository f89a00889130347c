"""Widgets that show, correct and prepare displacement.

They read the store's `data`, and write its `data` and `points`.
"""
