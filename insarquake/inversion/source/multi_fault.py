"""Several faults with no starting model."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.preparation import Data, as_list, check_epicentre, ready_to_invert
from insarquake.errors import InputError, issues_warnings
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.source.distinct_planes import distinct
from insarquake.inversion.source.optimisation import (
    Solution,
    descend,
    for_a_search,
    geometry_problem,
    inflated,
    ticker,
)
from insarquake.inversion.source.parameters import (
    LENGTH,
    SLIP,
    WIDTH,
    FaultSpace,
    Limits,
    checked_limits,
    fault_at,
)
from insarquake.inversion.source.posterior import candidate_from, linearised_draws
from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.results import Candidate
from insarquake.inversion.source.starting_models import screened_starts

_FINISHED_STARTS = 4
_MOST_TURNS = 20
_GIVE_IN_SEARCH = 1000.0


@issues_warnings
def fit_faults(
    data: Data,
    near: Sequence[float],
    count: int = 2,
    *,
    together: bool = True,
    bounds: Limits | None = None,
    ramp: Ramps = "plane",
    rigidity: float = RIGIDITY,
    poisson: float = POISSON,
    starts: int = 24,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Candidate:
    """Find `count` uniform-slip faults that explain the data between them and do not cross.

    Faults are added one at a time, each sought by a global search of what the others leave.

    Parameters
    ----------
    together
        Whether the faults are then adjusted all at once, or in turn with the others held. In
        turn is slower to converge. The intervals allow for the trade-offs between them either way.
    bounds
        For every fault. The rest is as in `fit_geometry`.

    Returns
    -------
    Candidate
        With its faults in order of moment, the largest first.
    """
    if count < 1 or starts < 1:
        raise InputError(f"Cannot seek {count} faults from {starts} starts. Give at least 1.")
    data = as_list(data)
    frame = check_epicentre(near, data)
    space = FaultSpace.near(frame.lon, frame.lat, checked_limits(bounds, None))
    random = np.random.default_rng(seed)

    def problem_for(known: Solution | None) -> GeometryProblem:
        model = [fault_at(values, rigidity, poisson) for values in known.values] if known else None
        points = ready_to_invert(data, model)
        return geometry_problem(points, ramp, frame, rigidity, poisson, 9 * count)

    with serial_blas():
        best = None
        for number in range(1, count + 1):
            problem, stage = problem_for(best), f"Searching for fault {number}"
            quick = dataclasses.replace(for_a_search(problem), give=_GIVE_IN_SEARCH)
            begun = screened_starts(quick, space, starts, random, best)
            work = partial(descend, quick, rough=True, moving=number - 1)
            found = distinct(quick, run_all(work, begun, executor, progress, stage))
            finish = partial(_adjusted, problem, together)
            finished = run_all(finish, found[:_FINISHED_STARTS], executor, progress, "Adjusting")
            best = min(finished, key=lambda solution: solution.cost)
        assert best is not None
        tick = ticker(progress, "Refining the faults")
        problem = problem_for(best)
        for _ in range(2):
            tick()
            problem = inflated(problem, best)
            best = _adjusted(problem, together, best)
        values = best.values
        order = np.argsort(-values[:, LENGTH] * values[:, WIDTH] * values[:, SLIP])
        best = Solution(best.spaces, best.coordinates[order], best.cost)
        report(progress, "Refining the faults", 100, 100)
        return candidate_from(problem, best, linearised_draws(problem, best, random))


def _adjusted(problem: GeometryProblem, together: bool, solution: Solution) -> Solution:
    # A descent sticks where faults first touch, unless they may at first press into each other.
    soft = dataclasses.replace(problem, give=_GIVE_IN_SEARCH)
    if together:
        return descend(problem, descend(soft, solution, rough=True))
    return _in_turn(problem, _in_turn(soft, solution))


def _in_turn(problem: GeometryProblem, solution: Solution) -> Solution:
    cost = np.inf
    for _ in range(_MOST_TURNS):
        for index in range(len(solution.spaces)):
            solution = descend(problem, solution, rough=True, moving=index)
        if solution.cost > cost - 0.5:
            break
        cost = solution.cost
    return solution
