"""Bayesian distributed slip."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.preparation import Data
from insarquake.errors import InputError, issues_warnings, suggestion
from insarquake.geometry.fault import Mesh
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.priors import SlipPriors, patch_distances
from insarquake.inversion.finite_fault.problem import Rake
from insarquake.inversion.finite_fault.regularised import slip_problem
from insarquake.inversion.finite_fault.results import SlipEnsemble, slip_samples
from insarquake.inversion.linear.fits import fits_of
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.samplers.convergence import check_chains
from insarquake.inversion.samplers.hmc import hmc_step

_PRIORS = ("von-karman", "laplacian")
_LENGTHS = 16
_DRAWS_IN_A_PIECE = 50
_WARM_UP = 100
_STAGE = "MCMC for slip"


@issues_warnings
def sample_slip(
    data: Data,
    mesh: Mesh,
    *,
    prior: str = "von-karman",
    hurst: float = 0.75,
    correlation_length: float | None = None,
    amplitude: float | None = None,
    rake: Rake = None,
    rake_spread: float = 0.0,
    ramp: Ramps = "plane",
    widen: bool = True,
    chains: int = 4,
    draws: int = 500,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> SlipEnsemble:
    """Sample non-negative slip, together with the hyperparameters of its prior.

    Parameters
    ----------
    prior
        ``"von-karman"``: slip is self-affine, with standard deviation `amplitude` in metres and
        a `correlation_length`. ``"laplacian"``: it is smooth, and `amplitude` is one over the
        smoothing weight of `fit_slip`.
    hurst
        Of the von Kármán correlation: 0.5 is exponential, and larger is smoother.
    correlation_length, amplitude
        Each is estimated unless it is given, with a prior that is flat in its logarithm. The
        length lies between the size of a patch and that of the mesh.
    chains, draws
        Each chain warms up for 100 draws more.
    seed, executor
        A seed gives the same samples on any executor. The rest is as in `l_curve`.
    """
    if prior not in _PRIORS:
        raise InputError(f"'{prior}' is not a prior. {suggestion(prior, _PRIORS)}")
    stated = [value for value in (correlation_length, amplitude) if value is not None]
    if not (0 < hurst <= 1 and all(0 < value < math.inf for value in stated)):
        raise InputError("Give a Hurst exponent above 0 and up to 1, and positive hyperparameters.")
    check_chains(chains, draws)
    random = np.random.default_rng(seed)
    report(progress, _STAGE, 0, 1)
    with serial_blas():
        problem = slip_problem(data, mesh, rake, rake_spread, ramp, widen)
        check_matrix(_LENGTHS * len(mesh), 4 * len(mesh), "The priors", "Use fewer patches.")
        check_matrix(chains * draws, 2 * len(mesh), "The samples", "Take fewer draws.")
        if prior == "laplacian":
            priors = SlipPriors.laplacian(mesh)
        else:
            side = math.sqrt(mesh.areas.mean())
            lengths = np.geomspace(side, max(patch_distances(mesh).max(), 2 * side), _LENGTHS)
            lengths = lengths if correlation_length is None else np.array([correlation_length])
            priors = SlipPriors.von_karman(mesh, lengths, hurst, problem.bounded, random)
        gibbs = Gibbs(problem.normal, problem.target, problem.bounded, priors, amplitude)
        # Chains start from models as different as the useful range of smoothing.
        weights = problem.default_weights()[-1] * np.geomspace(1e-3, 3e-2, chains)
        states = [problem.solve(weight) for weight in weights]
        states = [state + 1e-2 * np.abs(state).max() + 1e-9 for state in states]
        total, parts = _WARM_UP + draws, []
        for done in range(0, total, _DRAWS_IN_A_PIECE):
            count = min(_DRAWS_IN_A_PIECE, total - done)
            pieces = [(state, count, int(random.integers(2**63))) for state in states]
            parts.append(np.array(run_all(gibbs.advance, pieces, executor)))
            states = list(parts[-1][:, -1, 2:])
            report(progress, _STAGE, done + count, total)
        found = np.concatenate(parts, axis=1)[:, _WARM_UP:]
        slip = problem.slip(found[..., 2:])
        strike_slip, dip_slip = slip.mean(axis=(0, 1)).T
        simulated = any(points.simulated for points in problem.weighting.sets)
        model = SlipModel(
            mesh=mesh, strike_slip=strike_slip, dip_slip=dip_slip, simulated=simulated
        )
        if priors.lengths is None:
            hyperparameters = {"smoothing": 1 / found[..., 0]}
        else:
            length = priors.lengths[found[..., 1].astype(int)]
            hyperparameters = {"amplitude_m": found[..., 0].copy(), "correlation_length_m": length}
        return SlipEnsemble(
            model=model,
            fits=fits_of(model, problem.weighting),
            draws=slip,
            samples=slip_samples(model, slip) | hyperparameters,
            method="sampled",
        )


@dataclass(frozen=True, eq=False)
class _Gaussian:
    """The posterior of slip for one choice of hyperparameters, before it is cut off at zero."""

    amplitude: float
    index: int
    #: The upper Cholesky factor of its precision.
    factor: Array
    mean: Array
    log_evidence: float


@dataclass(frozen=True, eq=False)
class Gibbs:
    """Draws the hyperparameters given the slip, and the slip given them, in turn."""

    normal: Array
    target: Array
    positive: bool
    priors: SlipPriors
    amplitude: float | None

    def advance(self, piece: tuple[Array, int, int]) -> Array:
        """Array (draws, 2 + unknowns): the amplitude, the index of the prior, and the slip."""
        amounts, count, random = piece[0], piece[1], np.random.default_rng(piece[2])
        out = np.empty((count, 2 + amounts.size))
        for row in out:
            amplitude, index = self._hyperparameters(amounts, random)
            given, amounts = self._carried(self._given(amplitude, index), amounts, random)
            amounts = self._slip(given, amounts, random)
            row[:2], row[2:] = (given.amplitude, given.index), amounts
        return out

    def _hyperparameters(self, amounts: Array, random: np.random.Generator) -> tuple[float, int]:
        # Each direction of slip is a field of its own.
        fields = amounts.reshape(self.priors.precisions.shape[1], -1)
        squares = np.sum(self.priors.precisions @ fields * fields, axis=(1, 2))
        score = fields.shape[1] * self.priors.log_constants + random.gumbel(size=squares.size)
        if self.amplitude is not None:
            return self.amplitude, int(np.argmax(score - squares / (2 * self.amplitude**2)))
        # The length is drawn with the amplitude integrated out, because the two trade off.
        index = int(np.argmax(score - amounts.size / 2 * np.log(squares)))
        return math.sqrt(squares[index] / random.chisquare(amounts.size)), index

    def _given(self, amplitude: float, index: int) -> _Gaussian:
        precision = self.priors.precisions[index] / amplitude**2
        fields = self.target.size // len(precision)
        factor = linalg.cholesky(
            self.normal + np.kron(precision, np.eye(fields)), check_finite=False
        )
        mean = linalg.cho_solve((factor, False), self.target, check_finite=False)
        prior = fields * self.priors.log_constants[index] - mean.size * math.log(amplitude)
        evidence = prior - np.log(factor.diagonal()).sum() + self.target @ mean / 2
        return _Gaussian(amplitude, index, factor, mean, evidence)

    def _carried(
        self, now: _Gaussian, amounts: Array, random: np.random.Generator
    ) -> tuple[_Gaussian, Array]:
        """A Metropolis step in the length that carries the slip along with it.

        Where the data say little about the fine detail of slip, that detail pins the length and
        the length pins it, and drawing them in turn goes nowhere.
        """
        index, lengths = now.index + int(random.integers(-4, 5)), self.priors.lengths
        if lengths is None or self.amplitude is not None or not 0 <= index < lengths.size:
            return now, amounts
        change = (lengths[index] / lengths[now.index]) ** 0.3 * random.lognormal(0, 0.1)
        new = self._given(now.amplitude * change, index)
        moved = new.mean + linalg.solve_triangular(new.factor, now.factor @ (amounts - now.mean))
        allowed = not self.positive or moved.min() >= 0
        if allowed and new.log_evidence > now.log_evidence - random.standard_exponential():
            return new, moved
        return now, amounts

    def _slip(self, given: _Gaussian, amounts: Array, random: np.random.Generator) -> Array:
        white = random.standard_normal(amounts.size)
        velocity = linalg.solve_triangular(given.factor, white, check_finite=False)
        if not self.positive:
            return given.mean + velocity
        # A bounce off a wall moves along one column of the covariance.
        upper = np.triu(linalg.lapack.dpotri(given.factor)[0])
        covariance = np.ascontiguousarray(upper + np.triu(upper, 1).T)
        return hmc_step(np.ascontiguousarray(amounts), velocity, given.mean, covariance)
