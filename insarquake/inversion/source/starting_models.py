"""Where to start looking for a fault, given only a rough epicentre."""

import math

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.data.samples import plane_terms
from insarquake.inversion.source.optimisation import Solution
from insarquake.inversion.source.parameters import DIP, LON, STRIKE, FaultSpace
from insarquake.inversion.source.problem import GeometryProblem

_TRIALS_FOR_A_START = 25
_EPICENTRE_ERROR = 15e3
_SIGNAL_REACH = 100e3


def _signal(problem: GeometryProblem, residual: Array) -> Array:
    """For each point, the chance of starting a search beneath it."""
    east, north = problem.sites[:2]
    size = np.abs(residual)
    for rows, ramp in zip(problem.weighting.rows, problem.weighting.ramp, strict=True):
        if ramp != "none":
            terms = plane_terms(east[rows], north[rows])
            plane = terms @ np.linalg.lstsq(terms, residual[rows], rcond=None)[0]
            size[rows] = np.abs(residual[rows] - plane - np.median(residual[rows] - plane))
    chance = size**2 / (1 + (np.hypot(east, north) / _SIGNAL_REACH) ** 8) + 1e-30
    return chance / chance.sum()


def _random_faults(
    problem: GeometryProblem, residual: Array, count: int, random: np.random.Generator
) -> Array:
    """Values (count, 9): most beneath the strongest signal, and the rest round the epicentre."""
    chance = _signal(problem, residual)
    places = problem.sites[:2].T
    centre = chance @ places
    distance = np.linalg.norm(places - centre, axis=1)
    extent = max(float(np.median(random.choice(distance, 200, p=chance))), 1500.0)

    size = extent * np.exp(random.uniform(math.log(0.4), math.log(3), count))
    scatter = random.standard_normal((count, 2))
    where = random.choice(places, count, p=chance) + 0.3 * size[:, None] * scatter
    where[::3] = centre + 0.4 * extent * scatter[::3]
    where[1::6] = _EPICENTRE_ERROR * scatter[1::6]
    lon, lat = problem.frame.to_lonlat(*where.T)
    aspect = np.exp(random.uniform(0, 0.5, count))
    top = size * random.uniform(0.02, 0.7, count)
    strike, dip = random.uniform(0, 360, count), random.uniform(8, 90, count)
    ones = np.ones(count)
    return np.column_stack([lon, lat, top, strike, dip, size * aspect, size / aspect, ones, ones])


def screened_starts(
    problem: GeometryProblem,
    space: FaultSpace,
    count: int,
    random: np.random.Generator,
    known: Solution | None = None,
) -> list[Solution]:
    """The most promising of many random faults, spread over all orientations.

    Each is tried together with the `known` faults, if there are any.
    """
    spaces = (*(known.spaces if known else ()), space)
    before = known.values if known else np.empty((0, 9))
    residual = problem.weighting.observed - (problem.models(before[None])[:, 0] if known else 0)
    trials = _random_faults(problem, residual, count * _TRIALS_FOR_A_START, random)
    trials[:, LON] = wrap_degrees(trials[:, LON], problem.frame.lon)
    # Where the limits exclude a random value, one drawn within them replaces it.
    finite = np.isfinite(space.low)
    low, high = space.low[finite], space.high[finite]
    outside = (trials[:, finite] < low) | (trials[:, finite] > high)
    trials[:, finite] = np.where(
        outside, random.uniform(low, high, outside.shape), trials[:, finite]
    )
    trials = space.values(space.coordinates(trials))

    solved: list[Array] = []
    costs: list[float] = []
    for batch in np.array_split(trials, count):
        others = np.broadcast_to(before, (len(batch), *before.shape))
        values, residuals = problem.with_best_slip(np.hstack([others, batch[:, None]]), spaces)
        solved.extend(values)
        costs.extend(np.sum(residuals**2, axis=0))

    # The best of each class of orientation comes before the second best of any.
    order = np.argsort(costs)
    classes = (trials[order, STRIKE] % 360 // 45 * 2 + (trials[order, DIP] > 50)).astype(int)
    rank = np.array([np.count_nonzero(classes[:k] == classes[k]) for k in range(order.size)])
    chosen = order[np.argsort(rank, kind="stable")[:count]]
    return [Solution.at(spaces, solved[index], costs[index]) for index in chosen]
