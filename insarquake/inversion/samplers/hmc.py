"""Exact Hamiltonian Monte Carlo for a Gaussian cut off at zero (Pakman and Paninski 2014)."""

import math

import numpy as np

from insarquake._arrays import Array
from insarquake.kernels.elementary import compiled

_MOST_BOUNCES = 200_000


@compiled
def hmc_step(start: Array, velocity: Array, mean: Array, covariance: Array) -> Array:
    """Where a particle is after a quarter of its orbit round `mean`, bouncing off the walls x = 0.

    With `velocity` drawn from the Gaussian's own covariance, this is a step of a chain that keeps
    the truncated distribution, with no step size and no rejection.
    """
    offset, velocity = start - mean, velocity.copy()
    hits = np.empty(start.size)
    # Times are kept as tan(t/2), in which meeting a wall is a quadratic.
    left = 1.0
    for _ in range(_MOST_BOUNCES):
        for i in range(start.size):
            height, speed = max(mean[i] + offset[i], 0.0), velocity[i]
            curve = mean[i] - offset[i]
            square = speed * speed - curve * height
            root = math.sqrt(max(square, 0.0))
            time = height / (root - speed) if speed < 0.0 else -(speed + root) / curve
            hits[i] = time if (square > 0.0) & (time >= 0.0) else np.inf
        wall = np.argmin(hits)
        time = min(hits[wall], left)
        cos, sin = (1 - time * time) / (1 + time * time), 2 * time / (1 + time * time)
        for i in range(start.size):
            offset[i], velocity[i] = (
                offset[i] * cos + velocity[i] * sin,
                velocity[i] * cos - offset[i] * sin,
            )
        if time == left:
            return np.maximum(mean + offset, 0.0)
        left = (left - time) / (1 + left * time)
        kick = 2 * velocity[wall] / covariance[wall, wall]
        for i in range(start.size):
            velocity[i] -= kick * covariance[wall, i]
    return start.copy()
