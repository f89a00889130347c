"""The uncertainty of a geometry, by Bayesian sampling or by inverting perturbed data."""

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
from insarquake.inversion.samplers import mcmc as metropolis
from insarquake.inversion.samplers.convergence import check_chains
from insarquake.inversion.source.intervals import posterior_root
from insarquake.inversion.source.optimisation import Solution, descend
from insarquake.inversion.source.parameters import DIP, LAT, LON, POSITION_UNIT, STRIKE, WIDTH
from insarquake.inversion.source.problem import GeometryProblem

# In coordinates, half a turn: angles are periodic, and a chain must not wander round them.
_HALF_TURN = 18.0
_NEGLIGIBLE_COST = 0.3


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
    *,
    chains: int = 8,
    draws: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    stage: str = "MCMC",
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
    vectors = metropolis.sample(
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
