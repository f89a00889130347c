"""Afterslip of the Herat earthquakes of 2023.

`data` reads the observed interferograms, and `analysis` compares the result with their author's.
"""
