"""Giving the errors of points another correlation length."""

import math

import numpy as np

from insarquake._limits import check_matrix
from insarquake.data.points import Points


def with_correlation_length(points: Points, length: float) -> Points:
    """The points with their variances kept, and a correlation of exp(−distance/`length`).

    A length shorter than that of the noise counts neighbours as independent evidence, and makes
    every interval too narrow. Use it to see how much a conclusion rests on that choice.

    Parameters
    ----------
    length
        Metres.
    """
    if not isinstance(points, Points) or (points.covariance is None and points.sigma is None):
        raise points._error("has no errors to correlate. Downsample it with `prepare` first.")
    if not 0 < length < math.inf:
        raise points._error(f"the correlation length is {length:g}. Give metres, above zero.")
    if points.kind == "gnss":
        return points
    check_matrix(len(points), len(points), "The covariance", "Use fewer points: see `prepare`.")
    sigma = points.sigma if points.covariance is None else np.sqrt(points.covariance.diagonal())
    assert sigma is not None
    covariance = np.outer(sigma, sigma) * np.exp(points._distances() / -length)
    return points.replace(covariance=covariance, noise=None)
