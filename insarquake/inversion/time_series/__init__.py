"""Small earthquakes recovered from many acquisitions, after Liu et al. (2021).

`series` turns a network of pairs into a time series, and `fit` finds the steps in it.
"""
