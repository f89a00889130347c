"""Steps that every fit of a geometry shares."""

import dataclasses
import itertools
import math
from collections.abc import Callable

import numpy as np

from insarquake._progress import Progress, report
from insarquake.data.points import Points
from insarquake.data.preparation import Data, ready_to_invert
from insarquake.errors import InputError
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import check_medium
from insarquake.geometry.mesh import Mesh
from insarquake.inversion.descent import Solution, descend
from insarquake.inversion.geometry_problem import GeometryProblem
from insarquake.inversion.parameters import SLIP, fault_at
from insarquake.inversion.rupture import beside_rupture
from insarquake.inversion.weighting import Ramps, Weighting
from insarquake.inversion.widening import widen

_MOST_TURNS = 5
_SETTLED = 0.05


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


def rupture_errors(problem: GeometryProblem, solution: Solution) -> tuple[Points, ...]:
    faults = [fault_at(values, problem.rigidity, problem.poisson) for values in solution.values]
    mesh = Mesh(planes=tuple(faults), shapes=((1, 1),) * len(faults))
    return beside_rupture(problem.weighting.sets, mesh, solution.values[:, SLIP])


def widened(problem: GeometryProblem, solution: Solution) -> GeometryProblem:
    model = problem.models(solution.values[None])[:, 0]
    weighting, widening = widen(problem.weighting, model, rupture_errors(problem, solution))
    return dataclasses.replace(problem, weighting=weighting, widening=widening)


def reweighted(
    problem: GeometryProblem, start: Solution, tick: Callable[[], None]
) -> tuple[GeometryProblem, Solution]:
    """The best fit near `start`, with each data set's errors widened to explain its residual."""
    solution, sets, ramp = start, problem.weighting.sets, problem.weighting.ramp
    for turn in range(_MOST_TURNS):
        # The points beside a rupture change as its trace moves.
        errors = rupture_errors(problem, solution)
        if turn and all(new is old for new, old in zip(errors, sets, strict=True)):
            break
        problem = dataclasses.replace(problem, weighting=Weighting(sets, ramp, errors))
        before, solution = solution, descend(problem, solution, tick=tick)
        if turn and np.abs(solution.coordinates - before.coordinates).max() < _SETTLED:
            break
    for _ in range(2):
        problem = widened(problem, solution)
        solution = descend(problem, solution, tick=tick)
        if not any(item.model_error for item in problem.widening):
            break
    return problem, solution
