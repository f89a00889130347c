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
    """Two pixels h apart covary by (sill − nugget)·exp(−h/range)·cos(wavenumber·h).

    Parameters
    ----------
    sill
        The whole variance of a pixel, nugget included, in square metres.
    nugget
        The part of it that no two pixels share, in square metres.
    range
        The distance over which the correlation falls by a factor of e, in metres.
    wavenumber
        Radians a metre: zero for plain exponential noise, and at most 1/range, beyond which the
        function is not a covariance on a plane.
    """

    sill: float
    nugget: float = 0.0
    range: float
    wavenumber: float = 0.0

    def __post_init__(self) -> None:
        valid = 0 < self.sill < math.inf and 0 <= self.nugget <= self.sill
        if not (valid and 0 < self.range < math.inf):
            raise InputError(
                f"Noise with sill {self.sill:g}, nugget {self.nugget:g} and range {self.range:g} "
                "is not possible. Give a positive sill (m²) and range (m), and a nugget (m²) "
                "between zero and the sill."
            )
        if not 0 <= self.wavenumber * self.range <= 1 + 1e-9:
            raise InputError(
                f"A wavenumber of {self.wavenumber:g} gives no covariance with this range. "
                f"Keep it between 0 and 1/range, {1 / self.range:.3g} radians a metre."
            )

    @property
    def sigma(self) -> float:
        """The standard deviation of a pixel, in metres."""
        return math.sqrt(self.sill)

    def covariance(self, distance: ArrayLike) -> Array:
        """The covariance of two different pixels `distance` metres apart."""
        decay = (self.sill - self.nugget) * np.exp(np.multiply(distance, -1 / self.range))
        return decay * np.cos(np.multiply(distance, self.wavenumber)) if self.wavenumber else decay

    def semivariance(self, distance: ArrayLike) -> Array:
        """Half of the expected squared difference of two different pixels."""
        return self.sill - self.covariance(distance)
