"""Sarpol Zahab, 2017, on which two of the papers were written.

The geometry follows Rahimipour and Mehrabi (2022), and the afterslip Liu and Xu (2019).
"""
