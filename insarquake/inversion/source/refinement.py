"""From faults that are nearly right: the best fit near them, and its uncertainty."""

import dataclasses
from collections.abc import Collection, Sequence
from concurrent.futures import Executor

import numpy as np

from insarquake._progress import Progress, report
from insarquake._threads import serial_blas
from insarquake.data.preparation import Data, ready_to_invert
from insarquake.errors import InputError, issues_warnings
from insarquake.geometry.fault import Fault
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.source.optimisation import (
    Solution,
    descend,
    geometry_problem,
    reweighted,
    ticker,
)
from insarquake.inversion.source.parameters import (
    FaultSpace,
    Limits,
    checked_limits,
    checked_priors,
    values_of,
)
from insarquake.inversion.source.posterior import (
    candidate_from,
    linearised_draws,
    perturbed_draws,
    sampled_draws,
)
from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.results import Candidate

Faults = Fault | Sequence[Fault]
Locked = Collection[str] | Sequence[Collection[str]]


@issues_warnings
def refine_geometry(
    data: Data,
    faults: Faults,
    *,
    locked: Locked = (),
    bounds: Limits | None = None,
    priors: Limits | None = None,
    ramp: Ramps = "plane",
    widen: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
) -> Candidate:
    """The best fit near one fault, or near several that are fitted together and may not cross.

    Parameters
    ----------
    data, bounds, ramp
        As in `fit_geometry`.
    faults
        Where to start. The half-space is that of the first.
    locked
        The parameters that keep their values, whatever the `bounds`: one list of names for all
        the faults, or a list for each. Unlike `fixed` in a search, it takes no values.
    priors
        Gaussian priors on the first fault, such as ``{"dip": (15, 3)}``: mean and standard
        deviation, in metres and degrees.
    widen
        Whether the error model adds to errors that cannot explain the residual: see `Widening`.
    """
    with serial_blas():
        problem, best = _fitted(data, faults, locked, bounds, priors, ramp, widen, progress)
        draws = linearised_draws(problem, best, np.random.default_rng(seed))
        return candidate_from(problem, best, draws)


@issues_warnings
def sample_geometry(
    data: Data,
    faults: Faults,
    *,
    locked: Locked = (),
    bounds: Limits | None = None,
    priors: Limits | None = None,
    ramp: Ramps = "plane",
    widen: bool = True,
    chains: int = 8,
    draws: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Candidate:
    """Sample the posterior round one fault, or several, by Markov chain Monte Carlo.

    The priors are flat within the bounds (in the logarithm, for sizes and slip), times the weak
    ones on aspect ratio and stress drop, times any `priors`. Offsets and ramps are integrated out.

    Parameters
    ----------
    chains, draws
        By default each chain keeps 200 draws, or up to 800 if the chains do not yet agree.
    seed, executor
        A seed gives the same samples on any executor. The rest is as in `refine_geometry`.

    Returns
    -------
    Candidate
        With `samples`, `r_hat`, `ess`, `to_arviz`, and `warnings` if it has not converged.
    """
    with serial_blas():
        problem, best = _fitted(data, faults, locked, bounds, priors, ramp, widen, progress)
        random = np.random.default_rng(seed)
        found = sampled_draws(problem, best, random, executor, progress, chains=chains, draws=draws)
        return candidate_from(problem, best, found, "sampled")


@issues_warnings
def perturb_geometry(
    data: Data,
    faults: Faults,
    *,
    count: int = 100,
    locked: Locked = (),
    bounds: Limits | None = None,
    ramp: Ramps = "plane",
    widen: bool = True,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Candidate:
    """Intervals from inverting `count` copies of the data, each with correlated noise added.

    The noise has the covariance that weights the fit. The rest is as in `sample_geometry`.
    """
    with serial_blas():
        problem, best = _fitted(data, faults, locked, bounds, None, ramp, widen, progress)
        found = perturbed_draws(
            problem, best, np.random.default_rng(seed), count, executor, progress
        )
        return candidate_from(problem, best, found, "perturbed")


def _fitted(
    data: Data,
    faults: Faults,
    locked: Locked,
    bounds: Limits | None,
    priors: Limits | None,
    ramp: Ramps,
    widen: bool,
    progress: Progress | None,
) -> tuple[GeometryProblem, Solution]:
    faults, start = _start_at(faults, locked, bounds)
    first, tick = faults[0], ticker(progress, "Fitting")
    tick()
    points, medium = ready_to_invert(data), (first.rigidity, first.poisson)
    problem = geometry_problem(points, ramp, first.frame, *medium, int(start.free.sum()))
    problem = dataclasses.replace(problem, stated=checked_priors(priors))
    best = descend(problem, start, rough=True, tick=tick)
    if widen:
        problem, best = reweighted(problem, best, tick)
    else:
        best = descend(problem, best, tick=tick)
    report(progress, "Fitting", 100, 100)
    return problem, best


def _start_at(
    faults: Faults,
    locked: Locked,
    bounds: Limits | None,
) -> tuple[list[Fault], Solution]:
    """The faults as a list, and as a solution in which the `locked` parameters cannot move."""
    faults = [faults] if isinstance(faults, Fault) else list(faults)
    if not faults or not all(isinstance(fault, Fault) for fault in faults):
        raise InputError("Give a Fault, or a list of them, such as the `.faults` of a candidate.")
    if any(fault.opening for fault in faults):
        raise InputError("Opening is not fitted. Set it to zero, or subtract it from the data.")
    locked = [locked] if isinstance(locked, str) else list(locked)
    each = [locked] * len(faults) if all(isinstance(name, str) for name in locked) else locked
    if len(each) != len(faults):
        raise InputError(f"Lock one list of names, or one for each of the {len(faults)} faults.")
    spaces = []
    for fault, names in zip(faults, each, strict=True):
        fixed = {str(name): getattr(fault, str(name), 0.0) for name in names}
        # All the faults share the bounds, so one may be locked outside those meant for another.
        free = {name: pair for name, pair in (bounds or {}).items() if name not in fixed}
        spaces.append(FaultSpace.near(fault.lon, fault.lat, checked_limits(free, fixed)))
    return faults, Solution.at(spaces, np.array([values_of(fault) for fault in faults]))
