"""Distributed slip on a known mesh."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._threads import serial_blas, thread_count
from insarquake.data.preparation import Data, as_list, ready_to_invert
from insarquake.errors import InputError, issues_warnings
from insarquake.geometry.fault import Mesh
from insarquake.inversion.finite_fault.problem import Rake, SlipProblem
from insarquake.inversion.finite_fault.results import LCurve, SlipResult, check_criterion
from insarquake.inversion.linear.weighting import Ramps, Weighting

_STAGE = "Solving for slip"


def l_curve(
    data: Data,
    mesh: Mesh,
    *,
    rake: Rake = None,
    rake_spread: float = 0.0,
    smoothing: ArrayLike | None = None,
    ramp: Ramps = "plane",
    widen: bool = True,
    progress: Progress | None = None,
) -> LCurve:
    """Slip for a range of smoothing weights, each minimising χ² + weight² × ∫(∇²slip)² dA.

    Parameters
    ----------
    data
        Scenes or points. Those with no errors go through `prepare` first.
    mesh
        For example ``square_mesh(fault.extended())``.
    rake
        Degrees, for non-negative slip in that direction; ``(low, high)``, for non-negative slip
        between two directions; or ``"free"``, for no bounds. By default, that of each plane.
    rake_spread
        Degrees by which the rake may differ from `rake`, either way.
    smoothing
        The weights. By default, 30 of them over four decades that suit the data.
    ramp
        ``"plane"``, ``"offset"`` or ``"none"``; or one of these for each data set.
    widen
        Whether the error model adds to errors that cannot explain the residual: see `Widening`.
    """
    weights = None if smoothing is None else np.unique(np.asarray(smoothing, dtype=float))
    if weights is not None and not (weights.size and weights[0] >= 0 and weights[-1] < np.inf):
        raise InputError("Smoothing weights must be finite, and zero or more.")
    report(progress, _STAGE, 0, 1)
    with serial_blas():
        problem = slip_problem(data, mesh, rake, rake_spread, ramp, widen)
        weights = problem.default_weights() if weights is None else weights
        amounts = _solve_each(problem, weights, progress)
        plain_rake = rake if rake is None or isinstance(rake, str) else np.array(rake).tolist()
        settings = {
            "rake": plain_rake,
            "rake_spread": rake_spread,
            "ramp": problem.weighting.ramp,
            "widen": widen,
        }
        return _curve(problem, weights, amounts, settings)


def _solve_each(problem: SlipProblem, weights: Array, progress: Progress | None) -> Array:
    """Array (weights, unknowns), two weights at a time.

    The smoothest problem is the easiest, and each answer is a good start for the next two.
    """
    solved: list[Array] = []
    with ThreadPoolExecutor(min(2, thread_count())) as pool:
        while len(solved) < weights.size:
            solve = partial(problem.solve, similar=solved[-1] if solved else None)
            solved.extend(pool.map(solve, weights[::-1][len(solved) :][:2]))
            report(progress, _STAGE, len(solved), weights.size)
    return np.array(solved[::-1])


def slip_problem(
    data: Data, mesh: Mesh, rake: Rake, rake_spread: float, ramp: Ramps, widen: bool
) -> SlipProblem:
    if not isinstance(mesh, Mesh):
        raise InputError(
            f"Slip needs a Mesh, not a {type(mesh).__name__}. Make one with "
            "`fault.mesh(n_strike, n_dip)` or `square_mesh(fault.extended())`."
        )
    data = as_list(data)
    points = ready_to_invert(data)
    problem = SlipProblem(Weighting(points, ramp), mesh, rake, rake_spread)
    if any(ready is not given for ready, given in zip(points, data, strict=True)):
        # A first model keeps the earthquake out of the estimate of the noise.
        points = ready_to_invert(data, problem.model(problem.first_guess()))
        problem = SlipProblem(Weighting(points, ramp), mesh, rake, rake_spread)
    if widen:
        problem.inflate_errors()
    return problem


def _curve(
    problem: SlipProblem, weights: Array, amounts: Array, settings: dict[str, Any]
) -> LCurve:
    weighting = problem.weighting
    misfit = np.linalg.norm(weighting.data[:, None] - problem.reduced @ amounts.T, axis=0)
    roughness = np.linalg.norm(problem.roughener @ amounts.T, axis=0)
    models = problem.design @ amounts.T
    return LCurve(
        mesh=problem.mesh,
        data=weighting.sets,
        smoothing=weights,
        misfit=misfit,
        roughness=roughness,
        abic=problem.abic(weights, misfit**2 + (weights * roughness) ** 2),
        gcv=problem.gcv(weights, misfit**2),
        widening=problem.inflation,
        settings=settings,
        slip=problem.slip(amounts),
        models=models.T,
        ramps=weighting.ramps(weighting.observed[:, None] - models)[0],
    )


@issues_warnings
def fit_slip(
    data: Data,
    mesh: Mesh,
    *,
    rake: Rake = None,
    rake_spread: float = 0.0,
    smoothing: float | str = "corner",
    ramp: Ramps = "plane",
    widen: bool = True,
    progress: Progress | None = None,
) -> SlipResult:
    """Smoothed slip on a mesh.

    `smoothing` is a weight, or the criterion that chooses one: ``"corner"`` of the L-curve,
    ``"abic"``, ``"gcv"`` for generalised cross-validation, or ``"moment"`` for the least seismic
    moment. The rest is as in `l_curve`.
    """
    if isinstance(smoothing, str):
        check_criterion(smoothing)
    curve = l_curve(
        data,
        mesh,
        rake=rake,
        rake_spread=rake_spread,
        smoothing=None if isinstance(smoothing, str) else [smoothing],
        ramp=ramp,
        widen=widen,
        progress=progress,
    )
    return curve.result(smoothing if isinstance(smoothing, str) else 0)
