"""The misfit of uniform-slip faults, for many trial faults at a time."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array
from insarquake.geometry.forward import places_to_average
from insarquake.geometry.frame import LocalFrame
from insarquake.inversion.parameters import (
    DIP,
    LAT,
    LENGTH,
    LON,
    RAKE,
    SLIP,
    WIDTH,
    FaultSpace,
)
from insarquake.inversion.weighting import Weighting
from insarquake.inversion.widening import Widening
from insarquake.kernels.rectangles import Plane, fill_unit_displacements

# Weak priors, as the mean and standard deviation of a natural logarithm. Without them a buried
# fault collapses to a line with huge slip, which fits as well and means nothing.
_ASPECT_RATIO = (math.log(1.5), 0.8)
_STRESS_DROP = (math.log(3e6), math.log(4))
_CIRCULAR_CRACK = 7 * math.pi**1.5 / 16
_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class GeometryProblem:
    """Data, and a half-space. Trial faults come as `values` of shape (trials, faults, 9)."""

    weighting: Weighting
    frame: LocalFrame
    #: Array (5, points × places): where the model is evaluated, to be averaged for each point.
    sites: Array
    rigidity: float
    poisson: float
    widening: tuple[Widening, ...] = ()

    @classmethod
    def of(
        cls, weighting: Weighting, frame: LocalFrame, rigidity: float, poisson: float
    ) -> "GeometryProblem":
        sites = np.hstack([frame.sites(*places) for places in places_to_average(weighting)])
        return cls(weighting, frame, sites, rigidity, poisson)

    def at_centres(self) -> "GeometryProblem":
        """With cells modelled by their centres alone: four times as fast, and slightly biased."""
        return dataclasses.replace(self, sites=self.frame.sites(*self.weighting._sites()))

    def unit_displacements(self, values: Array) -> Array:
        """Array (..., 2, points) for unit strike slip and dip slip on faults (..., 9)."""
        flat = values.reshape(-1, 9)
        east, north, rotation = self.frame.project(flat[:, LON], flat[:, LAT])
        planes = np.column_stack([east, north, flat[:, 2:RAKE]])
        over = flat[:, DIP] > 90
        planes[:, 3] += np.degrees(rotation) + 180 * over
        planes[over, DIP] = 180 - planes[over, DIP]
        out = np.empty((len(flat), 1, 2, self.sites.shape[1]))
        for unit, plane in zip(out, planes.tolist(), strict=True):
            fill_unit_displacements(unit, self.sites, Plane(*plane), poisson=self.poisson)
        out[over, 0, 1] *= -1
        return out.reshape(*values.shape[:-1], 2, -1, self.weighting.data.size).mean(axis=-2)

    def models(self, values: Array) -> Array:
        """Array (points, trials): the displacement of each trial's faults together."""
        rake = np.radians(values[..., RAKE])
        slip = values[..., SLIP, None] * np.stack([np.cos(rake), np.sin(rake)], axis=-1)
        return np.einsum("tfc,tfcn->tn", slip, self.unit_displacements(values)).T

    def priors(self, values: Array) -> Array:
        """Array (2 × faults, trials) of departures from the priors, in standard deviations."""
        length, width, slip = (np.log(values[..., index].T) for index in (LENGTH, WIDTH, SLIP))
        stress_drop = math.log(_CIRCULAR_CRACK * self.rigidity) + slip - (length + width) / 2
        return np.concatenate(
            [
                (length - width - _ASPECT_RATIO[0]) / _ASPECT_RATIO[1],
                (stress_drop - _STRESS_DROP[0]) / _STRESS_DROP[1],
            ]
        )

    def residuals(self, values: Array) -> Array:
        """Array (points + priors, trials). A column's sum of squares is −2·ln(posterior)."""
        misfit = self.weighting.data[:, None] - self.weighting.reduce(self.models(values))
        return np.concatenate([misfit, self.priors(values)])

    def with_best_slip(self, values: Array, spaces: Sequence[FaultSpace]) -> tuple[Array, Array]:
        """The values with their rakes and slips solved for, and their residuals."""
        trials, faults, _ = values.shape
        unit = self.unit_displacements(values).reshape(2 * trials * faults, -1)
        reduced = self.weighting.reduce(unit.T).T.reshape(trials, 2 * faults, -1)
        normal = reduced @ reduced.transpose(0, 2, 1)
        target = reduced @ self.weighting.data
        ridge = 1e-9 * np.einsum("tii->t", normal)[:, None, None] + 1e-30
        slip = np.linalg.solve(normal + ridge * np.eye(2 * faults), target[..., None])[..., 0]
        values = values.copy()
        for index, space in enumerate(spaces):
            own = slice(2 * index, 2 * index + 2)
            rake = np.degrees(np.arctan2(slip[:, own.start + 1], slip[:, own.start]))
            if math.isfinite(space.low[RAKE]):
                middle = (space.low[RAKE] + space.high[RAKE]) / 2
                rake = (rake - middle + 180) % 360 - 180 + middle
                rake = np.clip(rake, space.low[RAKE], space.high[RAKE])
            direction = np.column_stack([np.cos(np.radians(rake)), np.sin(np.radians(rake))])
            slip[:, own] = 0
            left = (target - np.einsum("tij,tj->ti", normal, slip))[:, own]
            stiffness = np.einsum("ti,tij,tj->t", direction, normal[:, own, own], direction)
            size = np.sum(direction * left, axis=1) / (stiffness + ridge[:, 0, 0])
            size = np.clip(size, space.low[SLIP], space.high[SLIP])
            slip[:, own] = size[:, None] * direction
            values[:, index, RAKE], values[:, index, SLIP] = rake, size
        misfit = self.weighting.data - np.einsum("tc,tcn->tn", slip, reduced)
        return values, np.concatenate([misfit.T, self.priors(values)])


@dataclass(frozen=True, eq=False)
class Solution:
    """Faults at `coordinates` (faults, 9) in their spaces, with the cost of their residuals."""

    spaces: tuple[FaultSpace, ...]
    coordinates: Array
    cost: float = math.inf

    @classmethod
    def at(cls, spaces: Sequence[FaultSpace], values: Array, cost: float = math.inf) -> "Solution":
        coordinates = [space.coordinates(v) for space, v in zip(spaces, values, strict=True)]
        return cls(tuple(spaces), np.array(coordinates), cost)

    @property
    def free(self) -> Array:
        return np.array([space.free for space in self.spaces])

    @property
    def values(self) -> Array:
        return self.varied(np.empty((1, 0)), np.zeros(self.coordinates.shape, dtype=bool))[0]

    def bounds(self, free: Array) -> tuple[Array, Array]:
        low, high = np.array([space.coordinate_bounds for space in self.spaces]).transpose(1, 0, 2)
        return low[free], high[free]

    def varied(self, vectors: Array, free: Array) -> Array:
        """Values (trials, faults, 9) with the `free` coordinates replaced by each vector."""
        coordinates = np.repeat(self.coordinates[None], len(vectors), axis=0)
        coordinates[:, free] = vectors
        parts = [space.values(coordinates[:, k]) for k, space in enumerate(self.spaces)]
        return np.stack(parts, axis=1)


def jacobian(residuals: Callable[[Array], Array], vector: Array, high: Array) -> Array:
    """By forward differences, all taken in one batch."""
    steps = np.where(vector + _STEP > high, -_STEP, _STEP)
    columns = residuals(np.vstack([vector, vector + np.diag(steps)]))
    return (columns[:, 1:] - columns[:, :1]) / steps


def descend(
    problem: GeometryProblem,
    start: Solution,
    *,
    rough: bool = False,
    tick: Callable[[], None] = lambda: None,
) -> Solution:
    """Bounded least squares from `start`.

    A `rough` descent stops early and solves for rake and slip inside each step, which makes the
    basin round an answer much wider.
    """
    from scipy.optimize import least_squares

    free = start.free & (np.arange(9) < (RAKE if rough else 9))
    low, high = start.bounds(free)
    origin = start.coordinates[free]

    def evaluate(shifts: Array) -> tuple[Array, Array]:
        tick()
        values = start.varied(origin + shifts, free)
        if rough:
            return problem.with_best_slip(values, start.spaces)
        return values, problem.residuals(values)

    # The solver sizes its first step and its tolerances by the vector itself, so it works on the
    # shift from the start, kept near one, rather than on a longitude.
    shift = np.zeros(origin.size)
    if origin.size:
        low, high = low - origin + 1, high - origin + 1
        shift = (
            -1
            + least_squares(
                lambda x: evaluate(x[None] - 1)[1][:, 0],
                np.clip(np.ones(origin.size), low, high),
                lambda x: jacobian(lambda xs: evaluate(xs - 1)[1], x, high),
                bounds=(low, high),
                ftol=1e-4 if rough else 1e-6,
                xtol=1e-3 if rough else 1e-5,
                max_nfev=30 if rough else 80,
            ).x
        )
    values, residuals = evaluate(shift[None])
    return Solution.at(start.spaces, values[0], float(np.sum(residuals**2)))
