"""Readers and writers, one module a format, and downloads.

Start at `reading`; every reader converts units, signs and look vectors once.
"""
