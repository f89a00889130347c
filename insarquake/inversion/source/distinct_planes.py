"""Telling distinct planes apart, and making sure that the auxiliary one is among them."""

import math
from collections.abc import Callable

import numpy as np

from insarquake._arrays import Array
from insarquake.geometry.mechanism import angle_between_planes, auxiliary_plane
from insarquake.inversion.source.optimisation import Solution, descend
from insarquake.inversion.source.parameters import (
    DEPTH,
    DIP,
    LAT,
    LENGTH,
    LON,
    RAKE,
    STRIKE,
    WIDTH,
    FaultSpace,
    half_heights,
)
from insarquake.inversion.source.problem import GeometryProblem

_SAME_PLANE = 20.0
# A fit held within these stays the same plane.
STRIKE_MARGIN, DIP_MARGIN = 15.0, 10.0


def _angle(first: Array, second: Array) -> float:
    return angle_between_planes((first[STRIKE], first[DIP]), (second[STRIKE], second[DIP]))


def distinct(problem: GeometryProblem, solutions: list[Solution]) -> list[Solution]:
    """Best first, without those whose last fault has the orientation and place of a better one."""
    kept: list[tuple[Solution, Array]] = []

    def same(first: Array, second: Array) -> bool:
        east, north = problem.frame.to_local(*np.array([first, second])[:, [LON, LAT]].T)
        apart = math.hypot(east[1] - east[0], north[1] - north[0])
        return _angle(first, second) < _SAME_PLANE and apart < max(first[LENGTH], second[LENGTH])

    for solution in sorted(solutions, key=lambda solution: solution.cost):
        values = solution.values[-1]
        if not any(same(values, other) for _, other in kept):
            kept.append((solution, values))
    return [solution for solution, _ in kept]


def _flipped(values: Array) -> Array:
    flipped = values.copy()
    flipped[[STRIKE, DIP, RAKE]] = auxiliary_plane(*values[[STRIKE, DIP, RAKE]])
    flipped[DEPTH] = max(values[DEPTH] + half_heights(values) - half_heights(flipped), 0)
    return flipped


def _angle_to_auxiliary(solution: Solution, best: Solution) -> float:
    return _angle(solution.values[0], _flipped(best.values[0]))


def auxiliary_among(planes: list[Solution]) -> Solution | None:
    """Which of some planes, best first, is the auxiliary plane of the best."""
    return next((p for p in planes[1:] if _angle_to_auxiliary(p, planes[0]) < _SAME_PLANE), None)


def fit_auxiliary(
    problem: GeometryProblem, space: FaultSpace, best: Solution, tick: Callable[[], None]
) -> Solution | None:
    """The best fit near the other nodal plane of `best`, or None if the limits exclude it."""
    flipped = _flipped(best.values[0])
    allowed = space.values(space.coordinates(flipped))
    if _angle(allowed, flipped) > _SAME_PLANE / 2:
        return None
    # The same rectangle turned over; and a small, square one, which is nearer to a point source.
    compact = allowed.copy()
    compact[[LENGTH, WIDTH]] = 0.7 * math.sqrt(allowed[LENGTH] * allowed[WIDTH])
    compact[DEPTH] += half_heights(allowed) - half_heights(compact)

    def best_in(space: FaultSpace) -> list[Solution]:
        starts = [Solution.at([space], values[None]) for values in (allowed, compact)]
        rough = [descend(problem.at_centres(), start, rough=True, tick=tick) for start in starts]
        fits = [descend(problem, start, tick=tick) for start in rough]
        return [fit for fit in fits if _angle_to_auxiliary(fit, best) < _SAME_PLANE]

    # Where the other plane is no minimum of its own, a free fit rolls back to the best one.
    held = space.narrowed(STRIKE, allowed[STRIKE], STRIKE_MARGIN)
    fits = best_in(space) or best_in(held.narrowed(DIP, allowed[DIP], DIP_MARGIN))
    return min(fits, key=lambda fit: fit.cost, default=None)
