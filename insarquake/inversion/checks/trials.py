"""Quick fits of one rectangle, under rival readings of the same data."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.data.diagnostic import of_the_other_pass
from insarquake.data.points import Points
from insarquake.data.preparation import prepare_with_variogram
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import Source
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.inversion.linear.error_model import first_errors
from insarquake.inversion.linear.weighting import RampKind, Weighting
from insarquake.inversion.source.optimisation import Solution, descend
from insarquake.inversion.source.parameters import FaultSpace, fault_at, values_of
from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.starting_models import screened_starts

_POINTS, _MOST_PIXELS = 130, 500_000
# Of random starts: the number that are drawn 25 times over, and then descended from.
_STARTS = 5
# The median and the logarithmic spread of the noise, in metres: of phase, and of offsets.
_USUAL_NOISE = {True: (0.008, math.log(2.5)), False: (0.03, math.log(6))}


def thinned(data: Scene | Points, table: Mapping[str, Any], model: Source | None = None) -> Points:
    """Few enough points to fit many times over. `table` holds the keywords of a study's step."""
    noise, window = table.get("noise"), table.get("noise_window")
    if isinstance(data, Scene) and window is None:
        every = slice(None, None, math.ceil(math.sqrt(data.los.size / _MOST_PIXELS)))
        data = data.window(every, every)
    independent = isinstance(data, Points) and data.covariance is None and len(data) > _POINTS
    if independent and data.kind != "gnss":
        # Independent errors leave out the atmosphere, which would then pass for an earthquake.
        with suppress(InputError):
            bare = data.replace(sigma=None)
            return prepare_with_variogram(bare, _POINTS, noise, window, model).points
    return prepare_with_variogram(data, _POINTS, noise, window, model).points


class Reading(NamedTuple):
    """What each data set holds: its gain times the ground's motion, along one look or the other.

    A gain of −1 is a reversed sign, 100 is centimetres that were taken for metres, and 0 is a pair
    that misses the earthquake. The data and their errors are the same under every reading.
    """

    gains: tuple[float, ...]
    other_pass: frozenset[int] = frozenset()

    def scaled(self, at: int, factor: float) -> "Reading":
        gains = (gain * factor if k == at else gain for k, gain in enumerate(self.gains))
        return self._replace(gains=tuple(gains))


class Trial(NamedTuple):
    reading: Reading
    solution: Solution
    #: χ², with the priors on the rectangle and on the size of the noise.
    cost: float

    @property
    def faults(self) -> list[Fault]:
        return [fault_at(values, RIGIDITY, POISSON) for values in self.solution.values]

    def as_seen(self, at: int) -> list[Fault]:
        """With the slip that the data set of this index shows, which is in its own unit."""
        return [f.replace(slip=f.slip * self.reading.gains[at]) for f in self.faults]


@dataclass(frozen=True, eq=False)
class Trials:
    """Data with errors that allow for what a rectangle cannot fit."""

    as_given: GeometryProblem
    space: FaultSpace

    @classmethod
    def of(cls, sets: Sequence[Points], ramps: Sequence[RampKind], frame: LocalFrame) -> "Trials":
        weighting = first_errors(Weighting(sets, ramps))
        problem = GeometryProblem.of(weighting, frame, RIGIDITY, POISSON)
        return cls(problem, FaultSpace.near(frame.lon, frame.lat, {}))

    @property
    def sets(self) -> tuple[Points, ...]:
        return self.as_given.weighting.sets

    @property
    def freedom(self) -> int:
        return int(self.as_given.weighting.freedom.sum())

    def with_no_fault(self, reading: Reading) -> float:
        return float(np.sum(self.as_given.weighting.data**2)) + self.oddity_of_noise(reading)

    def oddity_of_noise(self, reading: Reading) -> float:
        """The squared standard deviations by which the noise is unlike that of real radar data."""
        total = 0.0
        for points, gain in zip(self.sets, reading.gains, strict=True):
            if (noise := points.noise) is not None:
                usual, spread = _USUAL_NOISE[noise.sill > noise.nugget and points.kind == "los"]
                total += (math.log(noise.sigma / abs(gain or 1) / usual + 1e-30) / spread) ** 2
        return total

    def problem(self, reading: Reading) -> GeometryProblem:
        sites = self.as_given.sites.copy()
        looks = sites[2:].reshape(3, -1, self.as_given.weighting.data.size)
        for at, rows in enumerate(self.as_given.weighting.rows):
            if at in reading.other_pass:
                looks[..., rows] = of_the_other_pass(looks[..., rows], self.sets[at].kind)
            looks[..., rows] *= reading.gains[at]
        return dataclasses.replace(self.as_given, sites=sites)

    def on_known_planes(self, reading: Reading, planes: Array) -> list[Trial]:
        """Best first: each of `planes` (n, 9), with only its slip and rake fitted."""
        values, residuals = self.problem(reading).with_best_slip(planes[:, None], [self.space])
        costs = np.sum(residuals**2, axis=0) + self.oddity_of_noise(reading)
        return [
            Trial(reading, Solution.at([self.space], values[k]), costs[k]) for k in costs.argsort()
        ]

    def improved(self, reading: Reading, starts: Sequence[Solution]) -> Trial:
        problem = self.problem(reading)
        best = min((descend(problem, start, rough=True) for start in starts), key=lambda s: s.cost)
        return Trial(reading, best, best.cost + self.oddity_of_noise(reading))

    def from_known_planes(self, reading: Reading, planes: Array, count: int = 2) -> Trial:
        starts = self.on_known_planes(reading, planes)[:count]
        return self.improved(reading, [start.solution for start in starts])

    def random_starts(self, reading: Reading) -> list[Solution]:
        quick = Trials(self.as_given.at_centres(), self.space).problem(reading)
        return screened_starts(quick, self.space, _STARTS, np.random.default_rng(0))

    def searched(self, reading: Reading) -> Trial:
        found = self.improved(reading, self.random_starts(reading)[: _STARTS - 2])
        other = self.improved(reading, [Solution.at([self.space], nodal_planes([found])[1:])])
        return best_of(found, other)


def best_of(*trials: Trial) -> Trial:
    return min(trials, key=lambda trial: trial.cost)


def nodal_planes(trials: Sequence[Trial]) -> Array:
    """Array (2 × trials, 9): the rectangle of each, and its auxiliary plane."""
    faults = [trial.faults[0] for trial in trials]
    return np.array([values_of(each) for fault in faults for each in (fault, fault.auxiliary())])
