"""Bam, 2003, after Funning and others (2005).

`data` simulates its interferograms, and `analysis` finds its two faults again.
"""
