"""Widgets for earthquakes in a time series.

They show one pixel's fit, the worth of later acquisitions, and the methods side by side.
"""
