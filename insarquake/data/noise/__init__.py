"""Estimates of the covariance of noise, from a variogram or an autocorrelation.

Each gives a `Noise`, which downsampling turns into the covariance of its cells.
"""
