"""The size of a data set's noise, by restricted maximum likelihood where the signal is weakest."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.data.samples import plane_terms
from insarquake.inversion.linear.weighting import RAMP_TERMS, RampKind

_QUIET_SHARE = 0.3
_FEWEST_POINTS, _ENOUGH_POINTS, _MOST_POINTS = 12, 40, 200
# The fall in −2·ln(likelihood) that a change must earn: about three standard deviations.
_LEAST_GAIN = 9.0
# Of the atmosphere that is fitted to points with independent errors, as shares of their extent.
_RANGES = (0.04, 0.2)
_TURNS = 12
# In robust standard deviations. What lies beyond is local error.
_OUTLYING = 5.0


class FittedNoise(NamedTuple):
    covariance: Array
    #: What the stated errors were multiplied by; and the standard deviation that was added, in m.
    factor: float = 1.0
    added: float = 0.0


def fit_noise(
    points: Points, ramp: RampKind, stated: Array, residual: Array, power: Array
) -> FittedNoise:
    """The `stated` covariance, and more if the residual demands it.

    White noise may be added. The stated errors may be scaled up, unless they come from a model of
    the atmosphere; and radar data that came with no covariance may gain an atmosphere.
    `power` is the squared signal round each point.
    """
    count = int(np.clip(_QUIET_SHARE * len(points), _ENOUGH_POINTS, _MOST_POINTS))
    quiet = np.argsort(power, kind="stable")[:count]
    spread = 1.4826 * np.median(np.abs(residual[quiet]))
    quiet = quiet[np.abs(residual[quiet]) <= _OUTLYING * spread]
    if quiet.size < _FEWEST_POINTS or spread == 0:
        return FittedNoise(stated)
    parts = [stated, np.eye(len(points))]
    if points.covariance is None and points.kind != "gnss":
        distances = points._distances()
        parts += [np.exp(distances / (-share * distances.max() - 1)) for share in _RANGES]

    small = np.array([part[np.ix_(quiet, quiet)] for part in parts])
    terms = plane_terms(*points.frame.to_local(points.lon[quiet], points.lat[quiet]))
    # A ramp whose size is all but free is as good as one that is projected out.
    terms = 100 * spread * terms[:, : RAMP_TERMS[ramp]]
    # The likelihood goes by short wavelengths, and would scale up the long ones to match. No part
    # may be larger than the whole residual, or it could absorb the earthquake.
    most = np.mean(residual[quiet] ** 2) / small.diagonal(axis1=1, axis2=2).mean(axis=1)
    if points.noise is not None:
        most[0] = 1
    sizes = _likeliest_sizes(terms @ terms.T, small, residual[quiet], most)
    covariance = np.tensordot(sizes, parts, 1)
    return FittedNoise(covariance, math.sqrt(sizes[0]), math.sqrt(sizes[1:].sum()))


def _likeliest_sizes(fixed: Array, parts: Array, residual: Array, most: Array) -> Array:
    """The multiple of each part in the covariance. That of the first is at least one."""
    identity = np.eye(residual.size)
    fixed = fixed + 1e-6 * parts[0].diagonal().mean() * identity + 1e-8 * most[1] * identity

    def evaluate(sizes: Array) -> tuple[float, Array]:
        factor = linalg.cho_factor(fixed + np.tensordot(sizes, parts, 1), check_finite=False)
        inverse = linalg.cho_solve(factor, identity, check_finite=False)
        pulls = inverse @ residual
        cost = pulls @ residual + 2 * np.log(factor[0].diagonal()).sum()
        # At the maximum, each part explains as much as it is expected to.
        return float(cost), parts @ pulls @ pulls / np.tensordot(parts, inverse)

    plain = np.eye(len(parts))[0]
    before, ratios = evaluate(plain)
    if ratios.max() <= 1:
        return plain
    sizes = np.maximum(plain, most / len(parts))
    for _ in range(_TURNS):
        after, ratios = evaluate(sizes)
        fitted, sizes = sizes, np.maximum(np.minimum(sizes * ratios, most), plain)
    return fitted if after < before - _LEAST_GAIN else plain
