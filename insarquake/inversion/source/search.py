"""Fault geometry from nothing but an epicentre."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.preparation import Data, as_list, check_epicentre, ready_to_invert
from insarquake.errors import InputError, suggestion
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.source.distinct_planes import auxiliary_among, distinct, fit_auxiliary
from insarquake.inversion.source.intervals import candidate_from, linearised_draws
from insarquake.inversion.source.optimisation import (
    Solution,
    descend,
    geometry_problem,
    reweighted,
    simplex,
    ticker,
)
from insarquake.inversion.source.parameters import FaultSpace, Limits, checked_limits, fault_at
from insarquake.inversion.source.posterior import sampled_draws
from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.results import GeometryResult
from insarquake.inversion.source.starting_models import screened_starts
from insarquake.inversion.source.warnings import geometry_warnings

# A plane "fits" if its χ² is within this share of the best. That is far looser than Gaussian
# errors would allow, because no earthquake is a uniform rectangle.
_FITTING_SHARE = 0.1
_FITTING_AT_LEAST = 20.0
_MOST_PLANES = 6
_OPTIMISERS: dict[str, Callable[..., Solution]] = {
    "least-squares": partial(descend, rough=True),
    "simplex": simplex,
}
_INTERVALS = ("sampled", "linearised")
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
    optimiser: str = "least-squares",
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
    optimiser
        ``"least-squares"``, or the slower ``"simplex"``, for each descent.
    intervals
        ``"sampled"`` from the posterior, as by `sample_geometry`; or ``"linearised"``, which is
        quicker. Those of an auxiliary plane that does not fit are always linearised.
    seed, executor
        A seed gives the same answer on any executor. Threads are used by default.

    Returns
    -------
    GeometryResult
        Every distinct plane that fits, best first, and the auxiliary plane of the best.
    """
    data = as_list(data)
    search = Search(
        bounds=bounds,
        fixed=fixed,
        ramp=ramp,
        rigidity=rigidity,
        poisson=poisson,
        starts=starts,
        optimiser=optimiser,
        intervals=intervals,
        seed=seed,
        progress=progress,
        executor=executor,
    )
    return search.run(check_epicentre(near, data), partial(ready_to_invert, data))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Search:
    """The settings of `fit_geometry`."""

    bounds: Limits | None
    ramp: Ramps
    starts: int
    seed: int
    progress: Progress | None
    fixed: Mapping[str, float] | None = None
    rigidity: float = RIGIDITY
    poisson: float = POISSON
    optimiser: str = "least-squares"
    intervals: str = "sampled"
    executor: Executor | None = None

    def run(self, frame: LocalFrame, prepared: Callable[[Fault | None], Data]) -> GeometryResult:
        """`prepared` gives the points to fit: first with no model, and then guided by one."""
        if self.starts < 1:
            raise InputError(f"starts is {self.starts}. Give at least 1; 32 is usually enough.")
        for word, known in ((self.optimiser, _OPTIMISERS), (self.intervals, _INTERVALS)):
            if word not in known:
                raise InputError(f"'{word}' is not a method. {suggestion(word, known)}")
        space = FaultSpace.near(frame.lon, frame.lat, checked_limits(self.bounds, self.fixed))
        random = np.random.default_rng(self.seed)

        def problem_for(model: Fault | None) -> GeometryProblem:
            medium = self.rigidity, self.poisson
            return geometry_problem(prepared(model), self.ramp, frame, *medium, space.free.sum())

        with serial_blas():
            quick = problem_for(None).at_centres()
            report(self.progress, _SEARCHING, 0, self.starts)
            begun = screened_starts(quick, space, self.starts, random)
            work = partial(_OPTIMISERS[self.optimiser], quick)
            found = distinct(quick, run_all(work, begun, self.executor, self.progress, _SEARCHING))
            tick = ticker(self.progress, _REFINING)
            tick()
            problem = problem_for(fault_at(found[0].values[0], self.rigidity, self.poisson))
            problem, planes, auxiliary = _settle(problem, space, found, tick)
            report(self.progress, _REFINING, 100, 100)
            candidates = []
            for number, plane in enumerate(planes, 1):
                # The posterior of a plane that does not fit is not worth the wait.
                method = self.intervals if _fits(plane, planes[0]) else "linearised"
                if method == "sampled":
                    stage = f"MCMC for candidate {number}"
                    draws = sampled_draws(
                        problem,
                        plane,
                        random,
                        executor=self.executor,
                        progress=self.progress,
                        stage=stage,
                    )
                else:
                    draws = linearised_draws(problem, plane, random)
                candidate = candidate_from(problem, plane, draws, method)
                candidates.append(dataclasses.replace(candidate, auxiliary=plane is auxiliary))
        warnings = geometry_warnings(candidates, problem)
        return GeometryResult(candidates=tuple(candidates), warnings=warnings)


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
        if flipped and not auxiliary and planes[0] is not flipped:
            # It gave way to a slightly better plane nearby, and is reported all the same.
            planes, auxiliary = sorted([*planes, flipped], key=lambda p: p.cost), flipped
        if planes[0].cost > best.cost - 0.1:
            break
    return problem, [p for p in planes if _fits(p, planes[0]) or p is auxiliary], auxiliary


def _fits(plane: Solution, best: Solution) -> bool:
    return plane.cost <= best.cost + max(_FITTING_SHARE * best.cost, _FITTING_AT_LEAST)
