"""Local optimisation of a trial geometry, and the reweighting that goes with it."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake.data.preparation import Data, ready_to_invert
from insarquake.errors import InputError
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import check_medium
from insarquake.inversion.linear.error_model import first_errors, fit_errors
from insarquake.inversion.linear.weighting import Ramps, Weighting
from insarquake.inversion.source.parameters import RAKE, FaultSpace, fault_at
from insarquake.inversion.source.problem import GeometryProblem

_STEP = 1e-5
_MOST_TURNS = 4
_SETTLED = 0.05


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
    moving: int | None = None,
    tick: Callable[[], None] = lambda: None,
) -> Solution:
    """Bounded least squares from `start`.

    A `rough` descent stops early and solves for rake and slip inside each step, which makes the
    basin round an answer much wider. If `moving` is given, only the fault of that index moves.
    """
    from scipy.optimize import least_squares

    free = start.free & (np.arange(9) < (RAKE if rough else 9))
    if moving is not None:
        free &= (np.arange(len(free)) == moving)[:, None]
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


def simplex(problem: GeometryProblem, start: Solution) -> Solution:
    """Nelder and Mead's downhill simplex, with rake and slip solved for inside each step."""
    from scipy.optimize import minimize

    free = start.free & (np.arange(9) < RAKE)
    low, high = start.bounds(free)
    vector = start.coordinates[free]

    def evaluate(vector: Array) -> tuple[Array, float]:
        values, residuals = problem.with_best_slip(start.varied(vector[None], free), start.spaces)
        return values[0], float(np.sum(residuals**2))

    # A simplex can collapse before it arrives, so it is opened out once more where it stops.
    for size in (1.0, 0.3) if vector.size else ():
        steps = np.minimum(size, (high - low) / 2)
        corners = vector + np.diag(np.where(vector + steps > high, -steps, steps))
        options = {"maxfev": 40 * vector.size, "xatol": 0.02, "fatol": 0.5}
        vector = minimize(
            lambda x: evaluate(x)[1],
            vector,
            method="Nelder-Mead",
            bounds=list(zip(low, high, strict=True)),
            options=options | {"initial_simplex": np.vstack([vector, corners])},
        ).x
    return Solution.at(start.spaces, *evaluate(vector))


def geometry_problem(
    data: Data, ramp: Ramps, frame: LocalFrame, rigidity: float, poisson: float, parameters: int
) -> GeometryProblem:
    check_medium(rigidity, poisson)
    weighting = Weighting(ready_to_invert(data), ramp)
    if weighting.freedom.sum() <= parameters:
        raise InputError(
            f"{weighting.data.size} points are too few for {parameters} fault parameters and the "
            "ramps. Use more points, or fix some parameters."
        )
    return GeometryProblem.of(weighting, frame, rigidity, poisson)


def ticker(progress: Progress | None, stage: str, usual: int = 150) -> Callable[[], None]:
    """Progress for work of about `usual` ticks, or more: it nears the end and never passes it."""
    count = itertools.count()
    return lambda: report(progress, stage, int(100 * (1 - math.exp(-next(count) / usual))), 100)


def for_a_search(problem: GeometryProblem) -> GeometryProblem:
    """Quick to evaluate, and with errors that do not hold a rough trial to the near field."""
    return dataclasses.replace(problem.at_centres(), weighting=first_errors(problem.weighting))


def inflated(problem: GeometryProblem, solution: Solution) -> GeometryProblem:
    faults = [fault_at(values, problem.rigidity, problem.poisson) for values in solution.values]
    weighting, inflation = fit_errors(problem.weighting, faults)
    return dataclasses.replace(problem, weighting=weighting, inflation=inflation)


def reweighted(
    problem: GeometryProblem, solution: Solution, tick: Callable[[], None]
) -> tuple[GeometryProblem, Solution]:
    """The best fit near `solution`, with the errors that explain its residual."""
    for _ in range(_MOST_TURNS):
        problem = inflated(problem, solution)
        before, solution = solution, descend(problem, solution, tick=tick)
        if np.abs(solution.coordinates - before.coordinates).max() < _SETTLED:
            break
    return problem, solution
