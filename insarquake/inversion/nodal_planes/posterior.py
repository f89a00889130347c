"""One posterior over an earthquake's fault plane and its distributed slip."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._threads import serial_blas
from insarquake.data.points import Points
from insarquake.data.preparation import (
    Data,
    as_list,
    check_epicentre,
    points_for_a_posterior,
    prepare,
)
from insarquake.errors import InputError, issues_warnings, suggestion
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.mechanism import from_other_side, magnitudes
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.problem import Rake
from insarquake.inversion.finite_fault.results import SlipResult, reaches_edge
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes import draws
from insarquake.inversion.nodal_planes.centroid import CentroidResult, beside, centroid_of
from insarquake.inversion.nodal_planes.comparison import Rival, rank_planes
from insarquake.inversion.nodal_planes.modes import Mode, distinct, find_modes
from insarquake.inversion.nodal_planes.posterior_results import SourceResult
from insarquake.inversion.nodal_planes.rupture import RAKE
from insarquake.inversion.nodal_planes.shown_slip import (
    SlipRules,
    likeliest_slip,
    places_of,
    side_of,
)
from insarquake.inversion.nodal_planes.starts import Start, starting_spaces, with_rough_slip
from insarquake.inversion.source.optimisation import ticker
from insarquake.inversion.source.parameters import Limits, checked_limits
from insarquake.inversion.source.results import QUANTITIES, Candidate, GeometryResult
from insarquake.inversion.source.search import fit_geometry

_STAGE = "Drawing from the posterior"
_SIMULATIONS = 60
# Planes whose ln(evidence) is within this of the best have theirs measured by sampling.
_CLOSE = 8.0
_CONFIDENT = 0.95
# The share of the way from Laplace's approximation to the posterior that the weights must go.
_LEAST_REACHED = 0.05
_LEAST_SIGNAL = 30.0


@issues_warnings
def fit_source(
    data: Data,
    near: Sequence[float] | Start,
    *,
    bounds: Limits | None = None,
    fixed: Mapping[str, float] | None = None,
    ramp: Ramps = "plane",
    rake: Rake = None,
    rake_spread: float | None = None,
    patches: int | None = None,
    margin: float | None = None,
    triangles: bool = False,
    sampler: str = "importance",
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> SourceResult:
    """Infer an earthquake's fault plane and distributed slip together, with their uncertainty.

    The mechanism, centroid, magnitude, slip map and the probability of each nodal plane all come
    from one posterior. The size of the plane, how rough the slip is, and the errors and weights of
    the data sets are inferred too, so there is no smoothing to choose.

    Parameters
    ----------
    data : Scene, Points or a list of them
        Displacements in metres. Those with no errors go through `prepare`, guided by a first fit.
    near
        Where to start: the longitude and latitude of a rough epicentre, in degrees; the result of
        `fit_geometry`; one or more faults or candidates, each a rival plane; or a `Mesh` of one
        plane, which is then held as it is. The half-space is that of the faults.
    bounds, fixed : dict
        As in `fit_geometry`, in metres and degrees. Limits on size, slip and position hold the
        uniform rectangle that has the same moment and spread as the expected slip.
    ramp : {"plane", "offset", "none"}, or one for each data set
        What is fitted to each data set beside the fault.
    rake : float, (low, high) or "free"
        Degrees. By default each patch may slip within `rake_spread` of the mean rake.
    rake_spread : float
        Degrees: 60 by default, or 0 if `rake` is given.
    patches : int
        About how many the slip is shown on. By default, a few for each feature that is resolved.
    margin : float
        Metres of plane to show round the rupture. By default, one patch.
    triangles : bool
        Whether the patches are triangles.
    sampler : {"importance", "smc"}
        Importance sampling from Laplace's approximation; or tempered sequential Monte Carlo, which
        is exact but takes some tens of times as long.
    seed, executor
        A seed gives the same answer on any executor. Threads are used by default.
    progress : callable
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    SourceResult
        ``centroid`` with its 95% intervals, ``slip`` in metres, and the nodal ``planes``.
    """
    sets = as_list(data)
    for item in sets:
        item._check_look()
    shared: dict[str, Any] = {"bounds": bounds, "fixed": fixed, "ramp": ramp, "seed": seed}
    shared |= {"progress": progress, "executor": executor}
    start: Any = near
    if isinstance(start, Sequence | np.ndarray) and all(np.isscalar(each) for each in start):
        start = fit_geometry(sets, list(start), intervals="linearised", **shared)
    elif isinstance(start, Mesh):
        start = with_rough_slip(sets, start, ramp)
    rules = SlipRules(rake, rake_spread, patches, margin, triangles)

    def prepared(model: Fault | SlipModel) -> list[Points]:
        return [prepare(item, points_for_a_posterior(item), model=model) for item in sets]

    return infer_source(prepared, start, rules, sampler=sampler, **shared)


def fit_centroid(
    candidate: Candidate | GeometryResult,
    *,
    bounds: Limits | None = None,
    fixed: Mapping[str, float] | None = None,
    ramp: Ramps = "plane",
    seed: int = 0,
    progress: Progress | None = None,
) -> CentroidResult:
    """The `centroid` of `fit_source`, on one candidate's plane and the data that it was fitted to.

    Parameters
    ----------
    candidate : Candidate or GeometryResult
        One fault; or a search, whose best is taken.
    bounds, fixed, ramp, seed, progress
        As in `fit_source`, in metres and degrees.

    Returns
    -------
    CentroidResult
        The centroid, mechanism and magnitude, with their 95% intervals.
    """
    candidate = candidate.best if isinstance(candidate, GeometryResult) else candidate
    if not isinstance(candidate, Candidate) or len(candidate.faults) > 1:
        raise InputError(
            "A centroid is fitted to one plane. Give the result of `fit_geometry`, or that of "
            "`refine_geometry` or `sample_geometry` for one fault."
        )
    options: dict[str, Any] = {"bounds": bounds, "fixed": fixed, "ramp": ramp, "seed": seed}
    return fit_source(candidate.data, candidate, **options, progress=progress).centroid


def infer_source(
    prepared: Callable[[Fault | SlipModel], Sequence[Points]],
    start: Start,
    rules: SlipRules,
    *,
    ramp: Ramps,
    seed: int,
    progress: Progress | None,
    bounds: Limits | None = None,
    fixed: Mapping[str, float] | None = None,
    sampler: str = "importance",
    chosen: int | None = None,
    executor: Executor | None = None,
) -> SourceResult:
    """`fit_source`, on what `prepared` gives: guided by a first fault, and then by a first slip.

    The answer is on the likeliest plane, unless the start of index `chosen` is to have it.
    """
    if sampler not in draws.SAMPLERS:
        raise InputError(f"'{sampler}' is not a sampler. {suggestion(sampler, draws.SAMPLERS)}")
    limits = checked_limits(bounds, fixed)
    rules = dataclasses.replace(rules, rakes=limits.get("rake"))
    random = np.random.default_rng(seed)
    with serial_blas():
        names, spaces = starting_spaces(start, limits)
        first = spaces[chosen or 0].start
        # Impossible rakes are refused before the long work.
        rules.directions(first.mesh(1, 1), first.rake)
        points = prepared(first)
        if not isinstance(start, GeometryResult):
            check_epicentre((first.lon, first.lat), points, "middle of the fault")
        shared: dict[str, Any] = {"executor": executor, "progress": progress}
        modes, added = find_modes(points, prepared, spaces, ramp=ramp, chosen=chosen, **shared)
        forwards = [draws.log_forwards(mode) for mode in modes]
        rough = [mode.log_evidence + each for mode, each in zip(modes, forwards, strict=True)]
        order = sorted(range(len(modes)), key=lambda at: (at != chosen, -rough[at]))
        order = [order[rank] for rank in distinct([modes[at] for at in order])]

        tick = ticker(progress, _STAGE, 2)
        close = [at for at in order if at == order[0] or rough[at] > max(rough) - _CLOSE]
        sampled = {
            at: draws.rupture_draws(modes[at], sampler, random, executor, tick) for at in close
        }
        report(progress, _STAGE, 100, 100)
        # The others share the first's correction to Laplace's approximation.
        correction = sampled[order[0]].log_evidence - modes[order[0]].log_evidence
        evidence = {at: rough[at] + correction for at in order}
        evidence |= {at: found.log_evidence + forwards[at] for at, found in sampled.items()}
        best = max(close, key=evidence.__getitem__) if chosen is None else chosen

        mode = modes[best]
        slip = likeliest_slip(mode, start if isinstance(start, Mesh) else rules.mesh(mode), rules)
        slip, samples = _with_uncertainty(mode, slip, sampled[best], rules, random, **shared)
        rivals = [
            Rival(names[at], modes[at], evidence[at], slip if at == best else None) for at in order
        ]
        planes = rank_planes(rivals, added, _SIMULATIONS, seed) if len(rivals) > 1 else None
    centroid = centroid_of(slip, {})
    samples = beside(samples, centroid)
    intervals = {name: _interval(each, centroid, name) for name, each in samples.items()}
    result = SourceResult(
        centroid=dataclasses.replace(centroid, interval95=intervals),
        slip=slip,
        planes=planes,
        samples=samples,
        sampler=sampler,
        widening=added,
    )
    warnings = _warnings(result, mode, names[best], sampled[best].reached)
    return dataclasses.replace(result, warnings=tuple(warnings))


def _with_uncertainty(
    mode: Mode,
    slip: SlipResult,
    ruptures: draws.Draws,
    rules: SlipRules,
    random: np.random.Generator,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[SlipResult, dict[str, Array]]:
    """The slip with its standard deviation; and draws of the centroid, described as it is."""
    mesh, side = slip.model.mesh, side_of(mode, slip.model.mesh)

    def directions(vector: Array) -> tuple[Array, bool]:
        allowed, bounded = rules.directions(mesh, side * vector[RAKE])
        return allowed * [[1], [side]], bounded

    drawn = draws.slip_draws(mode, ruptures, directions, random, executor, progress)
    samples = draws.centroids(mode.likelihood, drawn)
    if side < 0:
        angles = "strike", "dip", "rake"
        samples.update(zip(angles, from_other_side(*(samples[n] for n in angles)), strict=True))
    std = draws.slip_deviation(mode.likelihood, drawn, places_of(mode, mesh))
    return dataclasses.replace(slip, std=std), samples | {"mw": magnitudes(samples["moment_nm"])}


def _interval(samples: Array, centroid: CentroidResult, name: str) -> tuple[float, float]:
    best = max(getattr(centroid, QUANTITIES[name]), -1e9)
    low, high = np.quantile(samples, [0.025, 0.975], method="weibull")
    # At a bound the best value lies outside the central 95%, and belongs in the interval.
    return min(float(low), best), max(float(high), best)


def _warnings(result: SourceResult, mode: Mode, name: str, reached: float) -> Iterator[str]:
    weighting, planes = mode.likelihood.weighting, result.planes
    if weighting.data @ weighting.data - result.slip.misfit**2 < _LEAST_SIGNAL:
        yield (
            "No slip on this plane explains more than noise would, so the answer is mostly the "
            "prior's. Check the plane, the rake and the data's sign."
        )
    if planes is not None and planes.best.name != name:
        yield f"The slip is on {name}, as was asked, but the data favour {planes.best.name}."
    elif planes is not None and planes.probability(planes.best) < _CONFIDENT:
        yield (
            "These data do not settle which plane slipped, and the intervals are those of the "
            "likelier one. Look at aftershocks and mapped faults."
        )
    if stopped := mode.space.at_bound(mode.vector):
        yield f"The answer stopped at a bound in {' and '.join(stopped)}, and depends on it."
    if mode.space.room is not None and reaches_edge(result.model):
        yield "Slip reaches a buried edge of the plane. A larger plane may change the moment."
    if reached < _LEAST_REACHED:
        yield (
            "The posterior is far from Gaussian, so its intervals are rough. For exact ones, use "
            'sampler = "smc".'
        )
