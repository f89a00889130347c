"""Fault geometry: from nothing but an epicentre, or from faults that are nearly right."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.preparation import Data, as_list, ready_to_invert
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY, check_medium
from insarquake.inversion.candidates import Candidate, GeometryResult
from insarquake.inversion.cautions import geometry_warnings
from insarquake.inversion.geometry_problem import GeometryProblem, Solution, descend
from insarquake.inversion.intervals import candidate_from, linearised_draws
from insarquake.inversion.parameters import FaultSpace, Limits, checked_limits, fault_at, values_of
from insarquake.inversion.planes import auxiliary_among, distinct, fit_auxiliary
from insarquake.inversion.starts import check_epicentre, screened_starts
from insarquake.inversion.weighting import Ramps, Weighting
from insarquake.inversion.widening import widen

# A plane "fits" if its χ² is within this share of the best. That is far looser than Gaussian
# errors would allow, because no earthquake is a uniform rectangle.
_FITTING_SHARE = 0.1
_FITTING_AT_LEAST = 20.0
_MOST_PLANES = 6
_SEARCHING, _REFINING = "Searching for the fault", "Refining the planes"


def fit_geometry(
    data: Data,
    near: Sequence[float],
    *,
    bounds: Limits | None = None,
    fixed: Mapping[str, float] | None = None,
    ramp: Ramps = "plane",
    rigidity: float = RIGIDITY,
    poisson: float = POISSON,
    starts: int = 32,
    intervals: str = "sampled",
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> GeometryResult:
    """Find the uniform-slip rectangles that fit the data, with no starting model.

    Parameters
    ----------
    data
        Scenes or points. Those with no errors go through `prepare`: once for the search, and
        again, guided by its best fault, for the final fits.
    near
        Longitude and latitude of a rough epicentre. The centroid is sought within 150 km.
    bounds, fixed
        ``{"dip": (10, 40)}`` and ``{"strike": 351}``: any parameter of a `Fault` from `lon` to
        `width`, or `top_depth`, in metres and degrees.
    ramp
        ``"plane"``, ``"offset"`` or ``"none"``; or one of these for each data set.
    starts
        The number of descents, each from the best of 25 random faults.
    seed, executor
        A seed gives the same answer on any executor. Threads are used by default.

    Returns
    -------
    GeometryResult
        Every distinct plane that fits, best first, and the auxiliary plane of the best.
    """
    data = as_list(data)
    search = Search(bounds, fixed, ramp, rigidity, poisson, starts, seed, intervals, progress, executor)
    return search.run(check_epicentre(near, data), partial(ready_to_invert, data))


@dataclasses.dataclass(frozen=True)
class Search:
    """The settings of `fit_geometry`."""

    bounds: Limits | None
    fixed: Mapping[str, float] | None
    ramp: Ramps
    rigidity: float
    poisson: float
    starts: int
    seed: int
    intervals: str
    progress: Progress | None
    executor: Executor | None

    def run(self, frame: LocalFrame, sampled: Callable[[Fault | None], Data]) -> GeometryResult:
        """`sampled` gives the points to fit: first with no model, and then guided by one."""
        if self.starts < 1:
            raise InputError(f"starts is {self.starts}. Give at least 1; 32 is usually enough.")
        space = FaultSpace.near(frame.lon, frame.lat, checked_limits(self.bounds, self.fixed))
        random = np.random.default_rng(self.seed)

        def problem_for(model: Fault | None) -> GeometryProblem:
            medium = self.rigidity, self.poisson
            return geometry_problem(sampled(model), self.ramp, frame, *medium, space.free.sum())

        with serial_blas():
            quick = problem_for(None).at_centres()
            report(self.progress, _SEARCHING, 0, self.starts)
            begun = screened_starts(quick, space, self.starts, random)
            work = partial(descend, quick, rough=True)
            found = distinct(quick, run_all(work, begun, self.executor, self.progress, _SEARCHING))
            tick = ticker(self.progress, _REFINING)
            tick()
            problem = problem_for(fault_at(found[0].values[0], self.rigidity, self.poisson))
            problem, planes, auxiliary = _settle(problem, space, found, tick)
            candidates = []
            for plane in planes:
                candidate = candidate_from(problem, plane, linearised_draws(problem, plane, random))
                candidates.append(dataclasses.replace(candidate, auxiliary=plane is auxiliary))
        report(self.progress, _REFINING, 100, 100)
        warnings = geometry_warnings(candidates, problem)
        return GeometryResult(candidates=tuple(candidates), warnings=warnings)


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


def ticker(progress: Progress | None, stage: str) -> Callable[[], None]:
    """Progress for a descent, whose length is not known: it nears the end and never passes it."""
    count = itertools.count()
    return lambda: report(progress, stage, int(100 * (1 - math.exp(-next(count) / 150))), 100)


def reweighted(
    problem: GeometryProblem, start: Solution, tick: Callable[[], None]
) -> tuple[GeometryProblem, Solution]:
    """The best fit near `start`, with each data set's errors widened to explain its residual."""
    solution = descend(problem, start, tick=tick)
    for _ in range(2):
        model = problem.models(solution.values[None])[:, 0]
        weighting, widening = widen(problem.weighting, model)
        problem = dataclasses.replace(problem, weighting=weighting, widening=widening)
        solution = descend(problem, solution, tick=tick)
        if not any(item.model_error for item in widening):
            break
    return problem, solution


def _settle(
    problem: GeometryProblem, space: FaultSpace, rough: list[Solution], tick: Callable[[], None]
) -> tuple[GeometryProblem, list[Solution], Solution | None]:
    """The weights that suit the best plane; the planes to report; and which is the auxiliary."""
    planes = [plane for plane in rough[:_MOST_PLANES] if plane.cost < 2 * rough[0].cost + 50]
    auxiliary = None
    # A plane that overtakes the best sets the weights, and has its own auxiliary plane.
    for _ in range(3):
        problem, best = reweighted(problem, planes[0], tick)
        others = [descend(problem, Solution.at([space], p.values), tick=tick) for p in planes[1:]]
        flipped = fit_auxiliary(problem, space, best, tick)
        planes = distinct(problem, [best, *others, *([flipped] if flipped else [])])
        auxiliary = auxiliary_among(planes)
        if planes[0].cost > best.cost - 0.1:
            break
    worst = planes[0].cost + max(_FITTING_SHARE * planes[0].cost, _FITTING_AT_LEAST)
    return problem, [p for p in planes if p.cost <= worst or p is auxiliary], auxiliary


def start_at(
    faults: Fault | Sequence[Fault],
    locked: Collection[str] | Sequence[Collection[str]],
    bounds: Limits | None,
) -> tuple[list[Fault], Solution]:
    """The faults as a list, and as a solution in which the `locked` parameters cannot move."""
    faults = [faults] if isinstance(faults, Fault) else list(faults)
    if not faults or not all(isinstance(fault, Fault) for fault in faults):
        raise InputError("Give a Fault, or a list of them, such as the `.faults` of a candidate.")
    if any(fault.opening for fault in faults):
        raise InputError("Opening is not fitted. Set it to zero, or subtract it from the data.")
    locked = [locked] if isinstance(locked, str) else list(locked)  # type: ignore[assignment]
    each = [locked] * len(faults) if all(isinstance(name, str) for name in locked) else locked
    if len(each) != len(faults):
        raise InputError(f"Lock one list of names, or one for each of the {len(faults)} faults.")
    spaces = []
    for fault, names in zip(faults, each, strict=True):
        fixed = {str(name): getattr(fault, str(name), 0.0) for name in names}
        spaces.append(FaultSpace.near(fault.lon, fault.lat, checked_limits(bounds, fixed)))
    return faults, Solution.at(spaces, np.array([values_of(fault) for fault in faults]))


def refine_geometry(
    data: Data,
    faults: Fault | Sequence[Fault],
    *,
    locked: Collection[str] | Sequence[Collection[str]] = (),
    bounds: Limits | None = None,
    ramp: Ramps = "plane",
    seed: int = 0,
    progress: Progress | None = None,
) -> Candidate:
    """The best fit near one fault, or near several that are fitted together.

    `locked` names the parameters that keep their values: one list for all the faults, or a list
    for each. The half-space is that of the first fault. The rest is as in `fit_geometry`.
    """
    faults, start = start_at(faults, locked, bounds)
    first, stage = faults[0], "Fitting"
    tick = ticker(progress, stage)
    tick()
    with serial_blas():
        problem = geometry_problem(
            data, ramp, first.frame, first.rigidity, first.poisson, int(start.free.sum())
        )
        rough = descend(problem, start, rough=True, tick=tick)
        problem, solution = reweighted(problem, rough, tick)
        draws = linearised_draws(problem, solution, np.random.default_rng(seed))
        report(progress, stage, 100, 100)
        return candidate_from(problem, solution, draws)
