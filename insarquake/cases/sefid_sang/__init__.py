"""Sefid Sang, 2017, after Ghayournajarkar and Fukushima (2020).

`data` reads or simulates its two tracks, and `analysis` asks which way the fault dips.
"""
