"""A rectangle whose slip is heterogeneous, as a least-squares problem.

The unknowns are one vector: the free coordinates of the rectangle, whose slip and rake are now
means, and then a *pattern* of numbers that are standard normal before the data are seen. The
logarithm of slip is linear in them, so slip never reverses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.data.points import Points
from insarquake.inversion.source.optimisation import Solution, jacobian
from insarquake.inversion.source.parameters import (
    DEPTH,
    DIP,
    LAT,
    LENGTH,
    LON,
    RAKE,
    SLIP,
    STRIKE,
    WIDTH,
)
from insarquake.inversion.source.problem import GeometryProblem

SIDE = 8
# Slip falls to the edges as a power of a cosine. This is the power's mean and standard deviation:
# 0 is uniform slip, and a crack is near 0.5.
_TAPER = (0.5, 0.5)
_LOG_SLIP_DEVIATION = 0.7
_RAKE_DEVIATION = 12.0
# A von Kármán spectrum as Mai and Beroza (2002) found it, with its length as a share of the side.
_HURST, _CORRELATION = 0.75, 0.3
# What varies within a patch is an error: this share of its slip, on each of 3 × 3 parts.
_WITHIN_PATCH, _PARTS = 0.3, 3

_ALONG, _DOWN = (a.ravel() for a in np.meshgrid(*[(np.arange(SIDE) + 0.5) / SIDE - 0.5] * 2))


def _waves(count: int) -> Array:
    """Array (patches, count² − 1) of cosines, whose sum with normal weights has unit variance."""
    along, down = np.divmod(np.arange(1, count**2), count)
    waves = np.cos(np.pi * np.outer(_ALONG + 0.5, along))
    waves *= np.cos(np.pi * np.outer(_DOWN + 0.5, down))
    wavenumber = np.pi * _CORRELATION * np.hypot(along, down)
    waves *= (1 + wavenumber**2) ** (-(_HURST + 1) / 2) / waves.std(axis=0)
    return waves / np.sqrt(waves.var(axis=0).sum())


_LOG_COSINE = np.log(np.cos(np.pi * _ALONG) * np.cos(np.pi * _DOWN))
_SLIP_WAVES = np.column_stack([_TAPER[1] * _LOG_COSINE, _LOG_SLIP_DEVIATION * _waves(6)])
_RAKE_WAVES = _RAKE_DEVIATION * _waves(3)
_PATTERN = _SLIP_WAVES.shape[1] + _RAKE_WAVES.shape[1]


@dataclass(frozen=True, eq=False)
class HeterogeneousSlip:
    """Vectors come as arrays (trials, unknowns). `outline` holds the limits, and what is fixed."""

    problem: GeometryProblem
    outline: Solution

    def start(self, values: Array, taper: float) -> Array:
        """The vector of a rectangle with these nine values, and smooth slip with this taper."""
        pattern = np.zeros(_PATTERN)
        pattern[0] = (taper - _TAPER[0]) / _TAPER[1]
        coordinates = self.outline.spaces[0].coordinates(values)
        return np.concatenate([coordinates[self.outline.free[0]], pattern])

    @property
    def bounds(self) -> tuple[Array, Array]:
        low, high = self.outline.bounds(self.outline.free)
        endless = np.full(_PATTERN, np.inf)
        return np.concatenate([low, -endless]), np.concatenate([high, endless])

    def values(self, vectors: Array) -> Array:
        """Array (trials, 9) for the rectangle."""
        return self.outline.varied(vectors[:, :-_PATTERN], self.outline.free)[:, 0]

    def slip(self, vectors: Array) -> Array:
        """Array (trials, patches, 2) of strike slip and dip slip."""
        values = self.values(vectors)
        of_slip, of_rake = np.split(vectors[:, -_PATTERN:], [_SLIP_WAVES.shape[1]], axis=1)
        logarithms = _TAPER[0] * _LOG_COSINE + of_slip @ _SLIP_WAVES.T
        shares = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
        shares /= shares.mean(axis=1, keepdims=True)
        turns = of_rake @ _RAKE_WAVES.T
        turns -= np.mean(shares * turns, axis=1, keepdims=True)
        rake = np.radians(values[:, [RAKE]] + turns)
        return (values[:, [SLIP]] * shares)[..., None] * np.stack([np.cos(rake), np.sin(rake)], -1)

    def model(self, vector: Array) -> Array:
        unit = self.problem.patch_displacements(self.values(vector[None])[0], SIDE)
        return np.tensordot(self.slip(vector[None])[0], unit)

    def centroids(self, vectors: Array) -> Array:
        """Array (7, trials): east, north, depth, strike, dip, mean rake and ln(moment)."""
        values, shares = self.values(vectors).T, np.linalg.norm(self.slip(vectors), axis=2)
        shares /= shares.sum(axis=1, keepdims=True)
        along, down = values[LENGTH] * (shares @ _ALONG), values[WIDTH] * (shares @ _DOWN)
        east, north, rotation = self.problem.frame.project(values[LON], values[LAT])
        strike, dip = np.radians(values[STRIKE]) + rotation, np.radians(values[DIP])
        across = down * np.cos(dip)
        return np.array(
            [
                east + along * np.sin(strike) + across * np.cos(strike),
                north + along * np.cos(strike) - across * np.sin(strike),
                values[DEPTH] + (down + values[WIDTH] / 2) * np.sin(dip),
                *values[[STRIKE, DIP, RAKE]],
                np.log(self.problem.rigidity * values[[LENGTH, WIDTH, SLIP]].prod(axis=0)),
            ]
        )

    def with_detail(self, vector: Array, sets: Sequence[Points]) -> list[Points]:
        """The data sets, with the error of slip that varies within a patch added to their own."""
        slip = self.slip(vector[None]).reshape(SIDE, SIDE, 2)
        slip = _WITHIN_PATCH * slip.repeat(_PARTS, 0).repeat(_PARTS, 1).reshape(-1, 2)
        largest = max(map(len, sets))
        check_matrix(largest, largest, "The covariance", "Use fewer points: see `prepare`.")
        unit = self.problem.patch_displacements(self.values(vector[None])[0], SIDE * _PARTS)
        parts, inflated = np.einsum("pc,pcn->np", slip, unit), []
        for points, rows in zip(sets, self.problem.weighting.rows, strict=True):
            sigma = np.ones(len(points)) if points.sigma is None else points.sigma
            own = np.diag(sigma**2) if points.covariance is None else points.covariance
            inflated.append(points.replace(covariance=own + parts[rows] @ parts[rows].T))
        return inflated

    def _priors(self, vectors: Array) -> Array:
        weak = self.problem.priors(self.values(vectors)[:, None])
        return np.concatenate([weak, vectors[:, -_PATTERN:].T])

    def residuals(self, vector: Array) -> Array:
        """Their sum of squares is −2·ln(posterior)."""
        weighting = self.problem.weighting
        misfit = weighting.data - weighting.reduce(self.model(vector))
        return np.concatenate([misfit, self._priors(vector[None])[:, 0]])

    def _models_nearby(self, centres: GeometryProblem, vectors: Array) -> Array:
        """Array (points, trials). Those on the first's plane share its Green's functions."""
        values, slip = self.values(vectors), self.slip(vectors)
        moved = (values[:, :RAKE] != values[0, :RAKE]).any(axis=1)
        models = np.tensordot(slip, centres.patch_displacements(values[0], SIDE))
        for at in np.flatnonzero(moved):
            models[at] = np.tensordot(slip[at], centres.patch_displacements(values[at], SIDE))
        return models.T

    def descend(self, start: Array, tolerance: float) -> tuple[Array, float, Array]:
        """The best vector near `start`, its sum of squares, and the slopes of its residuals."""
        from scipy.optimize import least_squares

        low, high = self.bounds
        models = partial(self._models_nearby, self.problem.at_centres())

        def slopes(vector: Array) -> Array:
            fit = -self.problem.weighting.reduce(jacobian(models, vector, high))
            return np.concatenate([fit, jacobian(self._priors, vector, high)])

        # As in `descent.descend`, the solver works on a vector near one.
        origin = start - 1
        found = least_squares(
            lambda x: self.residuals(origin + x),
            np.clip(np.ones(start.size), low - origin, high - origin),
            lambda x: slopes(origin + x),
            bounds=(low - origin, high - origin),
            ftol=tolerance,
            xtol=1e-4,
            max_nfev=60,
        )
        return origin + found.x, 2 * float(found.cost), found.jac
