"""Fault geometry from nothing but an epicentre, and what a reader of it should be told."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.preparation import Data, as_list, check_epicentre, ready_to_invert
from insarquake.errors import InputError, issues_warnings, suggestion
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.source.distinct_planes import auxiliary_among, distinct, fit_auxiliary
from insarquake.inversion.source.optimisation import (
    Solution,
    descend,
    for_a_search,
    geometry_problem,
    reweighted,
    simplex,
    ticker,
)
from insarquake.inversion.source.parameters import FaultSpace, Limits, checked_limits, fault_at
from insarquake.inversion.source.posterior import candidate_from, linearised_draws, sampled_draws
from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.results import Candidate, GeometryResult
from insarquake.inversion.source.starting_models import screened_starts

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
# Searching nine parameters through pure noise lowers χ² by a few tens.
_LEAST_SIGNAL = 60.0
_NOTABLE_FACTOR = 2.5
_NOTABLE_MODEL_ERROR = 0.25
_FAR_FROM_EPICENTRE = 50e3
_CLEAR_PREFERENCE = 20.0
_TOO_SIMPLE = "Uniform slip may be too simple a model, or the look vectors too rough."
_UNDECIDED = "These data do not say which plane slipped: look at aftershocks and mapped faults."
#: The endings of warnings about what only rectangles cannot do, which distributed slip settles.
ONLY_OF_RECTANGLES = (_TOO_SIMPLE, _UNDECIDED)


@issues_warnings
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
    return search_planes(
        check_epicentre(near, data),
        partial(ready_to_invert, data),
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


def search_planes(
    frame: LocalFrame,
    prepared: Callable[[Fault | None], Data],
    *,
    bounds: Limits | None,
    ramp: Ramps,
    starts: int,
    seed: int,
    progress: Progress | None,
    fixed: Mapping[str, float] | None = None,
    rigidity: float = RIGIDITY,
    poisson: float = POISSON,
    optimiser: str = "least-squares",
    intervals: str = "sampled",
    executor: Executor | None = None,
) -> GeometryResult:
    """`fit_geometry`, on what `prepared` gives: first with no model, and then guided by one."""
    if starts < 1:
        raise InputError(f"starts is {starts}. Give at least 1; 32 is usually enough.")
    for word, known in ((optimiser, _OPTIMISERS), (intervals, _INTERVALS)):
        if word not in known:
            raise InputError(f"'{word}' is not a method. {suggestion(word, known)}")
    space = FaultSpace.near(frame.lon, frame.lat, checked_limits(bounds, fixed))
    random = np.random.default_rng(seed)

    def problem_for(model: Fault | None) -> GeometryProblem:
        medium = rigidity, poisson
        return geometry_problem(prepared(model), ramp, frame, *medium, space.free.sum())

    with serial_blas():
        quick = for_a_search(problem_for(None))
        report(progress, _SEARCHING, 0, starts)
        begun = screened_starts(quick, space, starts, random)
        work = partial(_OPTIMISERS[optimiser], quick)
        found = distinct(quick, run_all(work, begun, executor, progress, _SEARCHING))
        tick = ticker(progress, _REFINING)
        tick()
        problem = problem_for(fault_at(found[0].values[0], rigidity, poisson))
        problem, planes, auxiliary = _settle(problem, space, found, tick)
        report(progress, _REFINING, 100, 100)
        candidates = []
        for number, plane in enumerate(planes, 1):
            # The posterior of a plane that does not fit is not worth the wait.
            method = intervals if _fits(plane, planes[0]) else "linearised"
            if method == "sampled":
                stage = f"MCMC for candidate {number}"
                draws = sampled_draws(problem, plane, random, executor, progress, stage)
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


def geometry_warnings(candidates: Sequence[Candidate], problem: GeometryProblem) -> tuple[str, ...]:
    return (*_about_the_best(candidates[0], problem), *_about_the_planes(candidates))


def _about_the_best(best: Candidate, problem: GeometryProblem) -> Iterator[str]:
    if np.sum(problem.weighting.data**2) - best.chi_squared < _LEAST_SIGNAL:
        yield (
            "The best fault explains little more than noise would. The data may hold no "
            "earthquake, or one too small to model."
        )
    distance = math.hypot(*problem.frame.to_local(best.fault.lon, best.fault.lat))
    if distance > _FAR_FROM_EPICENTRE + best.fault.length / 2:
        yield (
            f"The best fault lies {distance / 1000:.0f} km from the epicentre. Check that it "
            "explains the earthquake and not another signal, and mask any that is."
        )
    for points, widening in zip(best.data, best.widening, strict=True):
        if widening.factor > _NOTABLE_FACTOR or widening.model_error > _NOTABLE_MODEL_ERROR:
            yield (
                f"{points.label}: the residual is larger than the noise explains, so {widening}. "
                + _TOO_SIMPLE
            )
    looks = np.array([p.look.mean(axis=1) for p in best.data if p.look is not None])
    if np.ptp(looks, axis=0).max() < 0.3 and all(p.kind != "gnss" for p in best.data):
        yield (
            "All the data look from one side, so rake and slip trade off. Add a track from the "
            "other side if there is one."
        )


def _about_the_planes(candidates: Sequence[Candidate]) -> Iterator[str]:
    best = candidates[0]
    for number, candidate in enumerate(candidates, 1):
        stopped = [name for name in candidate.at_bound if name != "top_depth"]
        if "top_depth" in candidate.at_bound and candidate.fault.top_depth > 50:
            stopped.append("top_depth")
        # An auxiliary plane that does not fit usually has to be held in place. Its row says so.
        if stopped and not (
            candidate.auxiliary
            and candidate.chi_squared > 1.1 * best.chi_squared + _CLEAR_PREFERENCE
        ):
            yield (
                f"Candidate {number} stopped at a bound in {' and '.join(stopped)}, so its "
                "intervals depend on that bound."
            )
        yield from (f"Candidate {number}: {warning}" for warning in candidate.warnings)
    close = [
        str(number)
        for number, candidate in enumerate(candidates[1:], 2)
        if candidate.chi_squared - best.chi_squared < _CLEAR_PREFERENCE
    ]
    if close:
        *others, last = close
        who = (
            f"Candidates {', '.join(others)} and {last} fit" if others else f"Candidate {last} fits"
        )
        yield f"{who} about as well as the first. {_UNDECIDED}"
    if not any(candidate.auxiliary for candidate in candidates):
        yield "The auxiliary plane lies outside the limits that were given, and is not reported."
