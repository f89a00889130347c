"""The inversion for coseismic slip and afterslip together."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date, datetime
from typing import Any

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._limits import check_matrix
from insarquake._progress import Progress
from insarquake._threads import serial_blas
from insarquake._time import as_utc
from insarquake.data.downsampling.quadtree import DEFAULT_POINTS
from insarquake.errors import InputError, collecting_warnings, issues_warnings
from insarquake.geometry.fault import Mesh
from insarquake.inversion.afterslip.grouping import PairGroup, Pairs, group_pairs
from insarquake.inversion.afterslip.options import Limits, Options, Weights
from insarquake.inversion.afterslip.problem import Solution, model_of
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.inversion.afterslip.solver import Solver, covariance_of, descend, slip_of
from insarquake.inversion.decay import Law
from insarquake.inversion.linear.weighting import Ramps


@issues_warnings
def fit_afterslip(
    data: Pairs,
    mesh: Mesh,
    time: date | str,
    *,
    law: Law = "logarithmic",
    tau: Limits = None,
    coseismic_rake: Limits = None,
    afterslip_rake: Limits = None,
    rake_per_plane: bool = False,
    max_coseismic: float | None = None,
    max_afterslip: float | None = None,
    smoothing: str | float | Sequence[float] = "abic",
    weights: Weights = "shared",
    ramp: Ramps = "plane",
    points: int = DEFAULT_POINTS,
    profile: bool = True,
    progress: Progress | None = None,
) -> AfterslipResult:
    """Coseismic slip, afterslip, its decay time and both rakes, straight from interferograms.

    This is the LogSIM of Liu and Xu (2019). It needs no starting values.

    Parameters
    ----------
    data
        Scenes, points (GNSS among them), stacks or pair sets, each with its dates. A pair may span
        the earthquake or follow it. If none spans it, only afterslip is found.
    mesh
        One or more planes.
    time
        Of the earthquake, in UTC.
    law
        ``"logarithmic"`` or ``"exponential"``.
    tau, coseismic_rake, afterslip_rake
        Days and degrees: a value to hold, or a range (low, high) to search. By default τ is
        sought from 0.01 days to ten times the last day, and the rakes all round the circle.
    rake_per_plane
        Whether each plane has its own two rakes.
    max_coseismic, max_afterslip
        The largest slip of a patch, in metres; for afterslip, by the last acquisition.
    smoothing
        ``"abic"`` chooses a weight for each part by marginal likelihood. Or give a weight, or
        two (coseismic, afterslip); 0 is none, as in the paper.
    weights
        ``"shared"`` allows for the atmosphere that pairs share with their acquisitions, and fits
        the size of the errors to the residuals. ``"variance"`` takes the pairs as independent
        and weights them by their variance, as in the paper.
    ramp
        What is fitted to each pair: ``"plane"``, ``"offset"`` or ``"none"``; or one of these for
        each item of `data`.
    points
        The number of quadtree cells for scenes. Those of one track share their cells.
    profile
        Whether to compute the misfit over τ, for both laws. It takes about half of the time.
    """
    if not isinstance(mesh, Mesh):
        raise InputError(
            f"Afterslip needs a Mesh, not a {type(mesh).__name__}. Make one with "
            "`fault.mesh(n_strike, n_dip)`."
        )
    if not isinstance(time, date | str):
        raise InputError(f"time is {time!r}. Give the earthquake's, such as 2017-11-12T18:18:17Z.")
    # Some twenty matrices of this size are held at once.
    check_matrix(40 * len(mesh), 2 * len(mesh), "The afterslip inversion", "Use fewer patches.")
    options = Options(
        law=law,
        tau=tau,
        coseismic_rake=coseismic_rake,
        afterslip_rake=afterslip_rake,
        rake_per_plane=rake_per_plane,
        max_coseismic=max_coseismic,
        max_afterslip=max_afterslip,
        smoothing=smoothing,
        weights=weights,
        profile=profile,
    )
    origin = as_utc(time)
    with serial_blas():
        with collecting_warnings() as notes:
            groups = group_pairs(data, origin, ramp, points, progress)
        return _invert(groups, mesh, origin, options, notes, progress)


@issues_warnings
def withhold_early_days(
    result: AfterslipResult, days: float, *, progress: Progress | None = None, **changes: Any
) -> AfterslipResult:
    """The same inversion without the acquisitions of the first `days` after the earthquake.

    `changes` are options of `fit_afterslip` to alter, such as ``profile=False``.
    """
    keep = result._after(days)
    if not keep.any():
        raise InputError(f"Every pair has an acquisition before day {days:g}. Withhold fewer days.")
    groups = []
    for pairs, ramp, places in zip(result.sets, result.ramp, result._places(), strict=True):
        if keep[places].any():
            groups.append(PairGroup(pairs, ramp, places).select(keep[places]))
    options = Options(**{**result.options, **changes})
    with serial_blas():
        return _invert(groups, result.model.mesh, result.model.time, options, [], progress)


def _invert(
    groups: Sequence[PairGroup],
    mesh: Mesh,
    origin: datetime,
    options: Options,
    notes: Sequence[str],
    progress: Progress | None,
) -> AfterslipResult:
    solver = Solver(groups, mesh, origin, options, progress)
    solution = solver.solve()
    for last_try in (False, True):
        variance = solver.variance(solution)
        covariance, inflation = covariance_of(solution, variance)
        at = solution.amounts.size
        spread = float(np.sqrt(covariance[at, at]))
        profiles = {}
        if options.profile and spread:
            profiles = solver.profiles(solution, spread, variance * inflation)
        own = profiles.get(options.law)
        if last_try or own is None or own.misfit.min() > -0.5:
            break
        # The profile has found a deeper valley.
        angles = np.append(np.log(own.best_tau), solution.angles[1:])
        solution = descend(Solution(solution.problem, angles, solution), 1e-5)
    layout = solver.layout
    rakes = np.degrees(solution.angles[1:]).reshape(len(solver.parts), -1)
    return AfterslipResult(
        model=solver.profile(options.law, [(solution.tau, 0, *slip_of(solution))]).model(0),
        rakes=wrap_degrees(rakes),
        covariance=_in_own_units(solution, covariance),
        profiles=profiles,
        smoothing=tuple(solution.problem.weights.tolist()),
        chi_squared=solution.chi_squared,
        freedom=solution.problem.equations.freedom,
        sets=tuple(block.pairs for block in layout.blocks),
        ramp=tuple(block.ramp for block in layout.blocks),
        track_of=layout.track_of,
        shared=np.array([track.shared for track in layout.tracks]),
        order=np.argsort(np.concatenate([group.places for group in groups])),
        options={key: _plain(value) for key, value in asdict(options).items()},
        notes=(*notes, *_at_limits(solution)),
        **_fitted(solution),
    )


def _plain(value: Any) -> Any:
    return tuple(np.asarray(value).tolist()) if np.ndim(value) else value


def _in_own_units(solution: Solution, covariance: Array) -> Array:
    """From scaled amplitudes, ln τ and radians to amplitudes, days and degrees."""
    timing, at = solution.timing, solution.amounts.size
    span = solution.problem.spans()[-1][1]
    for _ in range(2):
        covariance[span] -= timing.slope * np.outer(solution.amounts[span], covariance[at])
        covariance[span] /= timing.size
        covariance[at] *= solution.tau
        covariance[at + 1 :] *= np.degrees(1)
        covariance = covariance.T
    return covariance


def _fitted(solution: Solution) -> dict[str, Array]:
    """The model at every point, and each pair's ramp and its own measure of the afterslip."""
    terms, slip = model_of(solution)
    patterns, ramps, measured = [], [], []
    for block in solution.problem.equations.layout.blocks:
        white = block.whitened()
        patterns.append(slip @ white.unit.T)
        residual = block.pairs.los - terms[block.rows] @ patterns[-1]
        ramps.append(white.weighting.ramps(residual.T)[0][:, 0])
        signal = white.design @ slip[1]
        power = max(float(signal @ signal), 1e-100)
        growth = terms[block.rows, 1] + white.reduce(residual) @ signal / power
        measured.append(np.column_stack([growth, block.sigma / np.sqrt(power)]))
    return {
        "patterns": np.hstack(patterns),
        "ramps": np.vstack(ramps),
        "measured": np.vstack(measured),
    }


def _at_limits(solution: Solution) -> list[str]:
    problem, found = solution.problem, []
    low, high = problem.limits.T
    stopped = (low < high) & ((solution.angles <= low) | (solution.angles >= high))
    rakes = stopped[1:].reshape(len(problem.parts), -1).any(axis=1)
    for (part, span), rake in zip(problem.spans(), rakes, strict=True):
        name = ("coseismic", "afterslip")[part]
        if rake:
            found.append(f"The {name} rake is at an end of its range. Widen `{name}_rake`.")
        if count := np.count_nonzero(solution.amounts[span] >= solution.ceiling[span]):
            found.append(f"`max_{name}` holds back {count} of the patches.")
    return found
