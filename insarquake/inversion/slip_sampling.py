"""Bayesian distributed slip."""

import math
from concurrent.futures import Executor

import numpy as np

from insarquake._limits import check_matrix
from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.preparation import Data
from insarquake.errors import InputError, suggestion
from insarquake.geometry.mesh import Mesh
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.convergence import check_chains
from insarquake.inversion.fits import fits_of
from insarquake.inversion.slip import slip_problem
from insarquake.inversion.slip_ensemble import SlipEnsemble, slip_samples
from insarquake.inversion.slip_gibbs import Gibbs
from insarquake.inversion.slip_priors import SlipPriors, patch_distances
from insarquake.inversion.slip_problem import Rake
from insarquake.inversion.weighting import Ramps

_PRIORS = ("von-karman", "laplacian")
_LENGTHS = 16
_DRAWS_IN_A_PIECE = 50
_WARM_UP = 100
_STAGE = "Sampling slip"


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
