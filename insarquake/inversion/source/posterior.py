"""A geometry's credible intervals: linearised, by MCMC, or by inverting perturbed data."""

import copy
import dataclasses
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake._threads import run_all
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.mechanism import magnitudes
from insarquake.inversion.linear.fits import area_rms, fits_of
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.samplers import mcmc
from insarquake.inversion.samplers.convergence import check_chains
from insarquake.inversion.source.optimisation import Solution, descend, jacobian
from insarquake.inversion.source.parameters import (
    DEPTH,
    DIP,
    LAT,
    LENGTH,
    LON,
    NAMES,
    POSITION_UNIT,
    SLIP,
    STRIKE,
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
_WIDEST_DEVIATION = 9.0
# In coordinates, half a turn: angles are periodic, and a chain must not wander round them.
_HALF_TURN = 18.0
_NEGLIGIBLE_COST = 0.3


def posterior_root(problem: GeometryProblem, solution: Solution) -> Array:
    """A square root of the covariance of the free coordinates, linearised at the solution."""
    free = solution.free
    low, high = solution.bounds(free)
    slopes = jacobian(
        lambda vectors: problem.residuals(solution.varied(vectors, free)),
        solution.coordinates[free],
        high,
    )
    return linearised_root(slopes, low, high)[0]


def linearised_root(slopes: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The same from the residuals' slopes and the bounds; and their singular values."""
    confinement = np.diag(1 / np.minimum((high - low) / 2, _WIDEST_DEVIATION))
    _, sizes, directions = np.linalg.svd(np.vstack([slopes, confinement]), full_matrices=False)
    return directions.T / sizes, sizes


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


@dataclass(frozen=True, eq=False)
class LogPosterior:
    """A function of the free coordinates. Offsets and ramps are integrated out exactly.

    Chains locate a fault by its top edge. The data fix that, and leave the centroid to trade off
    with width and dip along a curve that is hard to follow. The shear keeps volumes.
    """

    problem: GeometryProblem
    solution: Solution
    free: Array
    low: Array
    high: Array

    @classmethod
    def round(cls, problem: GeometryProblem, solution: Solution) -> "LogPosterior":
        free = solution.free
        low, high = solution.bounds(free)
        mode, endless = solution.coordinates[free], np.isinf(low)
        low, high = np.where(endless, [mode - _HALF_TURN, mode + _HALF_TURN], [low, high])
        return cls(problem, solution, free, low, high)

    def shear(self, vectors: Array) -> Array:
        """What to add to the coordinates of a chain to move from top edges to centroids."""
        values = self.solution.varied(vectors, self.free)
        reach = values[..., WIDTH] / 2 * np.cos(np.radians(values[..., DIP])) / POSITION_UNIT
        strike = np.radians(values[..., STRIKE])
        shift = np.zeros(values.shape)
        shift[..., LON] = reach * np.cos(strike) / np.cos(np.radians(self.problem.frame.lat))
        shift[..., LAT] = -reach * np.sin(strike)
        return shift[:, self.free]

    def __call__(self, vectors: Array) -> Array:
        vectors = vectors + self.shear(vectors)
        allowed = ((vectors >= self.low) & (vectors <= self.high)).all(axis=1)
        density = np.full(len(vectors), -np.inf)
        if allowed.any():
            residuals = self.problem.residuals(self.solution.varied(vectors[allowed], self.free))
            density[allowed] = -0.5 * np.einsum("ij,ij->j", residuals, residuals)
        return density


def _with_data(problem: GeometryProblem, data: Array) -> GeometryProblem:
    weighting = copy.copy(problem.weighting)
    weighting.data = data
    return dataclasses.replace(problem, weighting=weighting)


def _quickest(problem: GeometryProblem, solution: Solution, root: Array) -> GeometryProblem:
    """With cells modelled at their centres plus a fixed correction, if that changes nothing."""
    centres, best = problem.at_centres(), solution.values[None]
    correction = problem.weighting.reduce(problem.models(best) - centres.models(best))[:, 0]
    quick = _with_data(centres, problem.weighting.data - correction)
    mode = solution.coordinates[solution.free]
    probes = np.vstack([mode + 2 * root.T, mode - 2 * root.T])
    values = solution.varied(np.clip(probes, *solution.bounds(solution.free)), solution.free)
    exact, rough = (np.sum(p.residuals(values) ** 2, axis=0) for p in (problem, quick))
    likely = exact < solution.cost + 30
    same = likely.any() and np.abs(exact - rough)[likely].max() < _NEGLIGIBLE_COST
    return quick if same else problem


def sampled_draws(
    problem: GeometryProblem,
    solution: Solution,
    random: np.random.Generator,
    executor: Executor | None,
    progress: Progress | None,
    stage: str = "MCMC",
    chains: int = 8,
    draws: int | None = None,
) -> Array:
    """Values (chains, draws, faults, 9) from the posterior round a best fit."""
    check_chains(chains, draws)
    free = solution.free
    if not free.any():
        return solution.values[None, None]
    root = posterior_root(problem, solution)
    density = LogPosterior.round(_quickest(problem, solution, root), solution)
    nearby = solution.coordinates[free] + np.vstack([np.zeros(len(root)), 1e-3 * root.T])
    nearby -= density.shear(nearby)
    vectors = mcmc.sample(
        density,
        nearby[0],
        1e3 * (nearby[1:] - nearby[0]).T,
        chains=chains,
        draws=draws,
        random=random,
        executor=executor,
        progress=progress,
        stage=stage,
    )
    flat = vectors.reshape(-1, len(root))
    values = solution.varied(flat + density.shear(flat), free)
    return values.reshape(*vectors.shape[:2], -1, 9)


def _refitted(problem: GeometryProblem, solution: Solution, seeds: Array) -> list[Array]:
    # Noise with the data's covariance is white once the data are whitened.
    data = problem.weighting.data
    noises = (np.random.default_rng(seed).standard_normal(data.size) for seed in seeds)
    return [descend(_with_data(problem, data + noise), solution).values for noise in noises]


def perturbed_draws(
    problem: GeometryProblem,
    solution: Solution,
    random: np.random.Generator,
    count: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Array:
    """Values (1, count, faults, 9): the best fit to each of `count` noisy copies of the data."""
    pieces = seed_pieces(count, random)
    work = partial(_refitted, problem, solution)
    return np.concatenate(run_all(work, pieces, executor, progress, "Inverting noisy copies"))[None]


def seed_pieces(count: int, random: np.random.Generator) -> list[Array]:
    """A seed for each noisy copy of the data, a few to a piece of work."""
    if count < 2:
        raise InputError(f"count is {count}. A spread needs at least 2 copies; 100 are usual.")
    return np.array_split(random.integers(2**63, size=count), -(-count // 5))
