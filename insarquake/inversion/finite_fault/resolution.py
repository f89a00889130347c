"""How far to trust a slip model: its errors, its resolution, and a checkerboard test."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake._storage import Saveable
from insarquake._threads import run_all, serial_blas
from insarquake.errors import InputError, issues_warnings
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.problem import SlipProblem
from insarquake.inversion.finite_fault.regularised import slip_problem
from insarquake.inversion.finite_fault.results import SlipEnsemble, SlipResult, slip_samples
from insarquake.inversion.source.posterior import seed_pieces
from insarquake.kernels.cholesky import solve_symmetric


def _problem_of(result: SlipResult) -> SlipProblem:
    if not isinstance(result, SlipResult) or not result.settings:
        raise InputError("Give the SlipResult of `fit_slip`, or of an L-curve's `result`.")
    return slip_problem(result.data, result.model.mesh, **result.settings)


def _noisy_target(problem: SlipProblem, seed: int) -> Array:
    """What correlated noise adds to the normal equations. Once whitened, it is white."""
    return problem.reduced.T @ np.random.default_rng(seed).standard_normal(len(problem.reduced))


def _resolved(problem: SlipProblem, weight: float, best: Array, seeds: Array) -> list[Array]:
    return [problem.solve(weight, best, problem.target + _noisy_target(problem, s)) for s in seeds]


@issues_warnings
def perturb_slip(
    result: SlipResult,
    count: int = 100,
    *,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> SlipEnsemble:
    """Invert `count` copies of the data, each with correlated noise added, at the same smoothing.

    The spread shows what noise does. It leaves out what smoothing hides: see `slip_resolution`.
    """
    pieces = seed_pieces(count, np.random.default_rng(seed))
    with serial_blas():
        problem = _problem_of(result)
        work = partial(_resolved, problem, result.smoothing, problem.solve(result.smoothing))
        found = run_all(work, pieces, executor, progress, "Inverting noisy copies")
    draws = problem.slip(np.concatenate(found))[None]
    samples = slip_samples(result.model, draws)
    return SlipEnsemble(
        model=result.model, fits=result.fits, draws=draws, samples=samples, method="perturbed"
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Resolution(Saveable):
    """How smoothing blurs slip, with positivity left out.

    Attributes
    ----------
    model
        The slip model that this describes.
    matrix : array (patches, patches)
        Column j is what the inversion makes of a metre of slip on patch j alone. Where the rake
        varies, it is the mean over the two directions.
    """

    model: SlipModel
    matrix: Array

    def __repr__(self) -> str:
        return (
            f"<Resolution{' (simulated data)' * self.simulated}: {self.diagonal.sum():.0f} of "
            f"{len(self.matrix)} patches' worth; lengths from {self.length.min() / 1000:.1f} km>"
        )

    @property
    def simulated(self) -> bool:
        return self.model.simulated

    @property
    def diagonal(self) -> Array:
        """The share of each patch's own slip that it keeps, from 0 to 1."""
        return self.matrix.diagonal()

    @property
    def length(self) -> Array:
        """√(area / diagonal) in metres: the smallest feature that can be told apart there.

        It is at most the size of the whole mesh.
        """
        areas = self.model.mesh.areas
        return np.sqrt(areas / np.maximum(self.diagonal, areas / areas.sum()))


def slip_resolution(result: SlipResult) -> Resolution:
    """The resolution matrix of a slip inversion, at its smoothing."""
    with serial_blas():
        problem = _problem_of(result)
        matrix = solve_symmetric(problem.matrix(result.smoothing), problem.normal)
    patches, _, directions = problem.directions.shape
    blocks = matrix.reshape(patches, directions, patches, directions)
    return Resolution(model=result.model, matrix=np.einsum("pdqd->pq", blocks) / directions)


@dataclass(frozen=True, kw_only=True, eq=False)
class Checkerboard(Saveable):
    """A made-up pattern of slip, and what the inversion recovers from its simulated data."""

    true: SlipModel
    recovered: SlipModel

    @property
    def simulated(self) -> bool:
        return True

    @property
    def correlation(self) -> float:
        """Between the true and the recovered size of slip; zero if either is uniform."""
        sizes = np.array([self.true.slip, self.recovered.slip])
        return float(np.corrcoef(sizes)[0, 1]) if np.ptp(sizes, axis=1).all() else 0.0


def checkerboard(
    result: SlipResult,
    size: float | None = None,
    *,
    slip: float | None = None,
    noise: bool = True,
    seed: int = 0,
) -> Checkerboard:
    """Invert data simulated from alternating squares, with a result's points and smoothing.

    Parameters
    ----------
    size
        The side of a square in metres: by default a quarter of the largest plane's longer side.
    slip
        Metres on the squares that slip: by default the result's peak.
    noise
        Whether noise with the data's covariance is added.
    """
    with serial_blas():
        problem = _problem_of(result)
        mesh = problem.mesh
        size = float(mesh.plane_corners.max()) / 4 if size is None else size
        slip = result.model.peak_slip if slip is None else slip
        if not (math.sqrt(mesh.areas.min()) / 2 < size < math.inf and 0 < slip < math.inf):
            raise InputError("Give squares no smaller than a patch and a positive slip, in metres.")
        squares = np.floor(mesh.plane_corners.mean(axis=1) / size).sum(axis=1) % 2
        direction = problem.directions.sum(axis=2)
        rake = np.degrees(np.arctan2(direction[:, 1], direction[:, 0]))
        rake = rake if problem.bounded else result.model.mean_rake
        true = SlipModel.from_rake(mesh, slip * (1 - squares), rake, simulated=True)
        parts = np.column_stack([true.strike_slip, true.dip_slip])[..., None]
        target = problem.normal @ (np.linalg.pinv(problem.directions) @ parts).ravel()
        found = problem.solve(
            result.smoothing, target=target + noise * _noisy_target(problem, seed)
        )
    strike_slip, dip_slip = problem.slip(found).T
    recovered = SlipModel(mesh=mesh, strike_slip=strike_slip, dip_slip=dip_slip, simulated=True)
    return Checkerboard(true=true, recovered=recovered)
