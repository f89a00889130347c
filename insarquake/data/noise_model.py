"""The covariance of noise as a function of distance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Noise(Saveable):
    """Exponential noise: two pixels h apart covary by (sill − nugget)·exp(−h/range).

    Parameters
    ----------
    sill
        The whole variance of a pixel, nugget included, in square metres.
    nugget
        The part of it that no two pixels share, in square metres.
    range
        The distance over which the correlation falls by a factor of e, in metres.
    """

    sill: float
    nugget: float = 0.0
    range: float

    def __post_init__(self) -> None:
        valid = 0 < self.sill < math.inf and 0 <= self.nugget <= self.sill
        if not (valid and 0 < self.range < math.inf):
            raise InputError(
                f"Noise with sill {self.sill:g}, nugget {self.nugget:g} and range {self.range:g} "
                "is not possible. Give a positive sill (m²) and range (m), and a nugget (m²) "
                "between zero and the sill."
            )

    @property
    def sigma(self) -> float:
        """The standard deviation of a pixel, in metres."""
        return math.sqrt(self.sill)

    def covariance(self, distance: ArrayLike) -> Array:
        """The covariance of two different pixels `distance` metres apart."""
        return (self.sill - self.nugget) * np.exp(np.multiply(distance, -1 / self.range))

    def semivariance(self, distance: ArrayLike) -> Array:
        """Half of the expected squared difference of two different pixels."""
        return self.sill - self.covariance(distance)
