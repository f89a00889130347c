"""From a best fit to a `Candidate`, with 95% intervals."""

import numpy as np

from insarquake._arrays import Array
from insarquake.geometry.fault import Fault
from insarquake.geometry.mechanism import magnitudes
from insarquake.inversion.linear.fits import area_rms, fits_of
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.source.optimisation import Solution, jacobian
from insarquake.inversion.source.parameters import (
    DEPTH,
    DIP,
    LENGTH,
    NAMES,
    SLIP,
    WIDTH,
    fault_at,
    half_heights,
    turned_over,
)
from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.results import QUANTITIES, Candidate, Intervals, sample_name

_DRAWS = 2000
_DRAWS_FOR_RMS = 200
# In coordinates: ±180° of strike, say. It keeps what the data do not constrain finite.
WIDEST_DEVIATION = 9.0


def posterior_root(problem: GeometryProblem, solution: Solution) -> Array:
    """A square root of the covariance of the free coordinates, linearised at the solution."""
    free = solution.free
    low, high = solution.bounds(free)
    slopes = jacobian(
        lambda vectors: problem.residuals(solution.varied(vectors, free)),
        solution.coordinates[free],
        high,
    )
    confinement = np.diag(1 / np.minimum((high - low) / 2, WIDEST_DEVIATION))
    _, sizes, directions = np.linalg.svd(np.vstack([slopes, confinement]), full_matrices=False)
    return directions.T / sizes


def linearised_draws(
    problem: GeometryProblem, solution: Solution, random: np.random.Generator
) -> Array:
    """Values (1, draws, faults, 9) from the linearised posterior, cut off at the bounds."""
    free = solution.free
    if not free.any():
        return solution.values[None, None]
    root = posterior_root(problem, solution)
    vectors, _ = bounded_draws(solution.coordinates[free], root, *solution.bounds(free), random)
    return solution.varied(vectors, free)[None]


def bounded_draws(
    mode: Array, root: Array, low: Array, high: Array, random: np.random.Generator
) -> tuple[Array, float]:
    """Gaussian draws between bounds, and the share of the Gaussian that lies between them."""
    vectors = mode + random.standard_normal((4 * _DRAWS, len(root))) @ root.T
    within = ((vectors >= low) & (vectors <= high)).all(axis=1)
    vectors = vectors[within] if within.sum() >= _DRAWS / 10 else np.clip(vectors, low, high)
    return vectors[:_DRAWS], max(int(within.sum()), 1) / within.size


def quantities(draws: Array, best: Array, fault: Fault) -> dict[str, Array]:
    """The quantities of summary.json for one fault's draws (n, 9), described as `fault` is."""
    if best[DIP] > 90:
        draws, best = turned_over(draws), turned_over(best)
    columns = dict(zip(NAMES, draws.T, strict=True))
    for index, name in enumerate(NAMES):
        if name in ("lon", "strike", "rake"):
            columns[name] = getattr(fault, name) + draws[:, index] - best[index]
    columns["depth"] = draws[:, DEPTH] + half_heights(draws)
    columns["moment"] = fault.rigidity * draws[:, LENGTH] * draws[:, WIDTH] * draws[:, SLIP]
    columns["mw"] = magnitudes(columns["moment"])
    return {name: columns[own] for name, own in QUANTITIES.items()}


def _interval(draws: Array, best: float) -> tuple[float, float]:
    low, high = np.quantile(draws, [0.025, 0.975])
    # At a bound the best value lies outside the central 95%, and belongs in the interval.
    return min(float(low), best), max(float(high), best)


def top_depth_interval(draws: Array, best: float) -> tuple[float, float]:
    """From the surface to the 95th percentile, if that is shorter than the central interval.

    Many faults do reach the surface, which a central interval would rule out whatever the data.
    """
    low, high = _interval(draws, best)
    deepest = max(float(np.quantile(draws, 0.95)), best)
    return (0.0, deepest) if deepest < high - low else (low, high)


def _rms_of(models: Array, weighting: Weighting) -> Array:
    residuals = weighting.observed[:, None] - models
    return area_rms(weighting.sets, residuals - weighting.ramps(residuals)[1])


def candidate_from(
    problem: GeometryProblem, solution: Solution, draws: Array, method: str = "linearised"
) -> Candidate:
    weighting, values = problem.weighting, solution.values
    faults = tuple(fault_at(row, problem.rigidity, problem.poisson) for row in values)
    fits = fits_of(faults, weighting)
    rms = float(area_rms(weighting.sets, np.concatenate([fit.residual for fit in fits])))
    shape, draws = draws.shape[:2], draws.reshape(-1, *values.shape)
    samples: dict[str, Array] = {}
    some = draws[:: max(1, len(draws) // _DRAWS_FOR_RMS)]
    rms_interval = _interval(_rms_of(problem.models(some), weighting), rms)

    def intervals(index: int, fault: Fault) -> Intervals:
        columns = quantities(draws[:, index], values[index], fault)
        samples.update({sample_name(k, index): v.reshape(shape) for k, v in columns.items()})
        found = {k: _interval(v, getattr(fault, QUANTITIES[k])) for k, v in columns.items()}
        space = solution.spaces[index]
        if space.by_centroid or space.low[DEPTH] == 0:
            found["top_depth_m"] = top_depth_interval(columns["top_depth_m"], fault.top_depth)
        return found | {"rms_m": rms_interval}

    misfit = problem.residuals(values[None])[: weighting.data.size, 0]
    limited = zip(solution.spaces, solution.coordinates, strict=True)
    return Candidate(
        faults=faults,
        intervals=tuple(intervals(index, fault) for index, fault in enumerate(faults)),
        limited=tuple(space.at_bound(coordinates) for space, coordinates in limited),
        fits=fits,
        chi_squared=float(misfit @ misfit),
        freedom=int(weighting.freedom.sum() - solution.free.sum()),
        widening=problem.inflation,
        method=method,
        samples=samples,
    )
