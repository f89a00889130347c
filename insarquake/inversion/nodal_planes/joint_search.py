"""Geometry and distributed slip in one search (Fukushima and others 2013)."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.points import Points
from insarquake.data.preparation import Data, as_list, check_epicentre, ready_to_invert
from insarquake.errors import InputError, issues_warnings, suggestion
from insarquake.geometry.fault import Fault
from insarquake.inversion.linear.weighting import Ramps, Weighting
from insarquake.inversion.nodal_planes.joint_problem import (
    DIP,
    LEAST_DIP,
    PARAMETERS,
    RAKE,
    STRIKE,
    JointProblem,
    room_for,
    turned_over,
)
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.samplers.particle_swarm import Swarm, minimise_by_swarm
from insarquake.inversion.source.search import fit_geometry

_STAGE = "Searching for geometry and slip"
_SAMPLES = 10_000
_FEW_STARTS = 8
# χ² a degree of freedom, below which the errors were inflated for a plane that was far off.
_TOO_WIDE = 0.6
Limits = dict[str, tuple[float, float]]

_MARGINS = {"strike": 40.0, "dip": 25.0, "rake": 45.0}
_OFFSET_SHARE = 0.25


@issues_warnings
def fit_joint(
    data: Data,
    near: Sequence[float] | Fault,
    *,
    bounds: Mapping[str, Sequence[float]] | None = None,
    fixed: Mapping[str, float] | None = None,
    length: float | None = None,
    width: float | None = None,
    patches: int = 280,
    ramp: Ramps = "offset",
    widen: bool = True,
    particles: int = 12,
    iterations: int = 300,
    seed: int = 0,
    watch: Callable[[Swarm], object] | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> JointResult:
    """Search for a plane with a particle swarm, solving for non-negative slip on every trial.

    Trials are ranked by their marginal likelihood, in which the slip is integrated out.

    Parameters
    ----------
    data
        Scenes or points. Those with no errors go through `prepare` first.
    near
        A uniform-slip `Fault`; or the longitude and latitude of a rough epicentre, from which one
        is fitted. The planes turn about its centroid and share its half-space, and its length
        and width tell the prior how compact the slip is likely to be. If its strike or dip is
        out of bounds, another is fitted within them.
    bounds, fixed
        ``{"strike": (240, 360)}`` and ``{"dip": 45}``: any of `strike`, `dip` and `rake` in
        degrees, `offset` in metres from that centroid towards the hanging wall, and
        `log_smoothing`. By default the search reaches 40°, 25° and 45° to each side of that
        fault, and a quarter of `width` in offset.
    length, width, patches
        The plane's size in metres, and about how many triangles it has. By default it is larger
        than `near` on every side, so that slip can die out.
    ramp, widen
        As in `l_curve`, but the default is an offset, as in Ghayournajarkar and Fukushima (2020).
    particles, iterations
        The size of the swarm, and the most iterations that it may take to settle.
    watch
        Called with the `Swarm` after every iteration.
    seed, executor
        A seed gives the same answer on any executor. Threads are used by default.
    """
    limits = checked_joint_limits(bounds, fixed)
    if particles < 4 or iterations < 1:
        raise InputError(
            f"A swarm of {particles} particles cannot search in {iterations} iterations. Give at "
            "least 4 particles and 1 iteration; 12 and 300 are usually enough."
        )
    report(progress, _STAGE, 0, 100)
    sets, pivot = _preliminary(
        data, near, limits, ramp=ramp, seed=seed, progress=progress, executor=executor
    )
    usual_length, usual_width = room_for([pivot])
    size = usual_length if length is None else length, usual_width if width is None else width
    random = np.random.default_rng(seed)
    with serial_blas():
        plain = JointProblem.of(Weighting(sets, ramp), pivot, *size, patches)
        values = plain.at_pivot()
        for _ in range(2):
            problem = plain.inflated(values) if widen else plain
            smoothing = problem.smoothing_range(problem.normal(values))
            low, high = search_box(pivot, problem.width, limits, smoothing)
            nothing: dict[str, Any] = {"values": np.empty((0, len(low))), "cost": np.empty(0)}
            empty = Swarm(names=PARAMETERS, low=low, high=high, particles=particles, **nothing)
            for swarm in minimise_by_swarm(empty, _costs_of(problem, executor), iterations, random):
                report(progress, _STAGE, int(99 * (1 - math.exp(-len(swarm) / 600))), 100)
                if watch is not None:
                    watch(swarm)
            values = swarm.best
            slip, slip_std = problem.result(values)
            if not problem.inflation or slip.misfit**2 > _TOO_WIDE * problem.freedom:
                break
        swarm = _described_like(swarm, slip.model.mesh.planes[0])
        samples = swarm.resample(_SAMPLES, seed)
    report(progress, _STAGE, 100, 100)
    return JointResult(
        slip=slip,
        slip_std=slip_std,
        pivot=problem.pivot,
        swarm=swarm,
        samples=samples,
        widening=problem.inflation,
    )


def _preliminary(
    data: Data, near: Sequence[float] | Fault, limits: Limits, **options: Any
) -> tuple[tuple[Points, ...], Fault]:
    """The points to invert, and a uniform-slip fault whose plane the limits allow."""
    if isinstance(near, Fault):
        check_epicentre((near.lon, near.lat), data := as_list(data), "centroid of the fault")
        data = ready_to_invert(data, near if near.slip else None)
        if allows(limits, near):
            return data, near
        # The prior comes from this fault, and one made for a rival plane would not be fair.
        options |= {"rigidity": near.rigidity, "poisson": near.poisson, "starts": _FEW_STARTS}
        near = near.lon, near.lat
    found = fit_geometry(data, near, bounds=angle_limits(limits), intervals="linearised", **options)
    return found.data, found.fault


def _costs_of(problem: JointProblem, executor: Executor | None) -> Callable[[Array], Array]:
    slipping = None

    def costs(trials: Array) -> Array:
        nonlocal slipping
        work = partial(problem.evaluate, free=slipping)
        found, slips = zip(*run_all(work, list(trials), executor), strict=True)
        # Where the best of these trials slips is a good first guess for the next ones.
        slipping = slips[np.argmin(found)] > 0
        return np.array(found)

    return costs


def _described_like(swarm: Swarm, plane: Fault) -> Swarm:
    """With its angles measured from the same side, and in the same turn, as those of `plane`."""
    table = np.vstack([swarm.best, swarm.low, swarm.high, swarm.values])
    if swarm.best[DIP] > 90:
        table = turned_over(table)
    for index, angle in ((STRIKE, plane.strike), (RAKE, plane.rake)):
        table[:, index] += 360 * round((angle - table[0, index]) / 360)
    low, high = np.sort(table[1:3], axis=0)
    return dataclasses.replace(swarm, low=low, high=high, values=table[3:])


def checked_joint_limits(
    bounds: Mapping[str, Sequence[float]] | None, fixed: Mapping[str, float] | None
) -> Limits:
    """Bounds and fixed values as one table of ranges."""
    bounds, fixed = bounds or {}, fixed or {}
    if both := sorted(set(bounds) & set(fixed)):
        raise InputError(f"{both[0]} is both bounded and fixed. Give one or the other.")
    limits = {}
    for name, pair in {**bounds, **{name: (v, v) for name, v in fixed.items()}}.items():
        if name not in PARAMETERS:
            raise InputError(
                f"'{name}' is not a parameter of the joint search. {suggestion(name, PARAMETERS)}"
            )
        try:
            low, high = map(float, pair)
        except (TypeError, ValueError):
            low = high = math.nan
        if name in ("strike", "rake") and high < low:
            high += 360
        if not (math.isfinite(low + high) and low <= high):
            raise InputError(f"{name} is limited to {pair!r}. Give finite numbers, low then high.")
        if name == "dip":
            if low < 0 or high > 180 - LEAST_DIP or high < LEAST_DIP:
                raise InputError(
                    f"dip is limited to {pair!r}. Give 1° to 179°; past 90° it leans the other way."
                )
            low = max(low, LEAST_DIP)
        if name == "log_smoothing" and max(-low, high) > 20:
            raise InputError(f"log_smoothing is limited to {pair!r}. Give log₁₀ of the weight.")
        limits[name] = (low, high)
    if sum(low == high for low, high in limits.values()) == len(PARAMETERS):
        raise InputError("Every parameter is fixed. Free one, or use `fit_slip` on this plane.")
    return limits


def allows(limits: Limits, fault: Fault) -> bool:
    """Whether the fault's strike and dip are within the limits."""
    return all(
        abs(wrap_degrees(getattr(fault, name) - (low + high) / 2)) <= (high - low) / 2 + 1e-6
        for name, (low, high) in limits.items()
        if name in ("strike", "dip")
    )


def angle_limits(limits: Limits) -> Limits:
    """The limits that a uniform-slip fault shares. Its dip cannot pass 90°."""
    angles = {name: pair for name, pair in limits.items() if name in _MARGINS}
    if "dip" in angles:
        angles["dip"] = (min(angles["dip"][0], 90), min(angles["dip"][1], 90))
    return angles


def search_box(
    pivot: Fault, width: float, limits: Limits, smoothing: tuple[float, float]
) -> tuple[Array, Array]:
    """Low and high values: as limited, and otherwise generously round `pivot`."""
    box = {
        name: (getattr(pivot, name) - m, getattr(pivot, name) + m) for name, m in _MARGINS.items()
    }
    box["dip"] = (max(box["dip"][0], LEAST_DIP), box["dip"][1])
    box["offset"] = (-_OFFSET_SHARE * width, _OFFSET_SHARE * width)
    box |= {"log_smoothing": smoothing} | limits
    for name in ("strike", "rake"):
        # A whole circle has its walls put where they are least in the way.
        if box[name][1] - box[name][0] >= 360:
            box[name] = (getattr(pivot, name) - 180, getattr(pivot, name) + 180)
    low, high = np.transpose([box[name] for name in PARAMETERS])
    return low, high
