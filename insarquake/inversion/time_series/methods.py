"""An earthquake seen three ways: the shortest interferogram, a stack and the reconstruction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._storage import Saveable
from insarquake._time import TimeLike, as_times
from insarquake.data.deformation import find_deformation
from insarquake.data.noise.variogram import Variogram, variogram
from insarquake.data.points import Points
from insarquake.data.preparation import prepare
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import InputError, suggestion
from insarquake.geometry.fault import Fault, half_height
from insarquake.geometry.mechanism import RIGIDITY, check_medium, moment_from_magnitude
from insarquake.inversion.source.parameters import Limits
from insarquake.inversion.source.refinement import sample_geometry
from insarquake.inversion.source.results import Candidate
from insarquake.inversion.source.search import fit_geometry
from insarquake.inversion.time_series.chunks import Runner, floats
from insarquake.inversion.time_series.model import layers_between, spelled
from insarquake.inversion.time_series.results import StepsResult, layers_of
from insarquake.inversion.time_series.series import as_series, pieces_of

METHODS = ("interferogram", "stack", "reconstruction")
_COMPARED = (
    "lon",
    "lat",
    "depth_m",
    "strike",
    "dip",
    "rake",
    "slip_m",
    "length_m",
    "width_m",
    "mw",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MethodComparison(Saveable):
    """Each mapping has the keys ``"interferogram"``, ``"stack"`` and ``"reconstruction"``.

    Attributes
    ----------
    event
        The origin time.
    tracks
        The name of each track.
    scenes, variograms
        For each method, a Scene and the Variogram of its noise for each track.
    posteriors
        For each method, the fault sampled from all of its tracks. Empty if none was asked for.
    """

    event: datetime
    tracks: tuple[str, ...]
    scenes: dict[str, tuple[Scene, ...]]
    variograms: dict[str, tuple[Variogram, ...]]
    posteriors: dict[str, Candidate] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return any(scene.simulated for scene in self.scenes["reconstruction"])

    def noise(self, method: str) -> float:
        """The standard deviation of a method's noise in metres, averaged over the tracks."""
        return float(np.mean([item.noise.sigma for item in self.variograms[_known(method)]]))

    def widths(self, method: str) -> dict[str, float]:
        """The width of each 95% interval, under the names of summary.json."""
        if not self.posteriors:
            raise InputError("No fault was fitted. Give `compare_methods` an epicentre as `near`.")
        intervals = self.posteriors[_known(method)].interval95
        return {name: intervals[name][1] - intervals[name][0] for name in _COMPARED}

    def narrowing(self, against: str = "interferogram") -> float:
        """By what share the reconstruction's intervals are narrower, averaged over parameters."""
        ours, theirs = self.widths("reconstruction"), self.widths(against)
        return float(np.mean([1 - ours[name] / theirs[name] for name in ours if theirs[name]]))

    def __repr__(self) -> str:
        lines = [f"<MethodComparison{' (simulated data)' * self.simulated}: {self.event:%Y-%m-%d}"]
        for method in METHODS:
            lines.append(f"{method:<14} noise {1000 * self.noise(method):4.1f} mm")
            if posterior := self.posteriors.get(method):
                low, high = posterior.interval95["mw"]
                lines[-1] += f", Mw {posterior.fault.mw:.2f} ({low:.2f} to {high:.2f})"
        return "\n  ".join(lines) + ">"


def _known(method: str) -> str:
    if method not in METHODS:
        raise InputError(f"'{method}' is not a method. {suggestion(method, METHODS)}")
    return method


def compare_methods(
    data: Stack | Sequence[Stack],
    fits: StepsResult | Sequence[StepsResult],
    event: TimeLike | int,
    *,
    region: ArrayLike | None = None,
    near: Sequence[float] | None = None,
    bounds: Limits | None = None,
    wait: float = 182.0,
    points: int = 150,
    seed: int = 0,
    executor: Any = None,
    progress: Progress | None = None,
) -> MethodComparison:
    """Set a reconstructed step beside the shortest interferogram and a stack across the event.

    Parameters
    ----------
    data, fits
        The time series of one track or of several, and the fit to each.
    region
        A box or polygon to crop the maps to.
    near, bounds
        As in `fit_geometry`. With `near`, the reconstruction is searched for its fault, and each
        method's posterior is sampled round that plane, with its own noise and the same bounds.
    wait
        The stack uses the dates between the neighbouring events, but none within this many days
        of an earlier event that has afterslip, as long as that leaves any.
    points
        Quadtree cells for each track.
    executor
        Runs every step, from a network's time series to the posteriors. Threads by default.
    """
    stacks = list(data) if isinstance(data, Sequence) else [data]
    fits = list(fits) if isinstance(fits, Sequence) else [fits]
    if not stacks or len(stacks) != len(fits):
        raise InputError(f"There are {len(stacks)} stacks and {len(fits)} fits. Give one for each.")
    tracks = [
        _three_ways(as_series(stack, Runner(executor)), fit, event, wait, executor)
        for stack, fit in zip(stacks, fits, strict=True)
    ]
    scenes = {
        method: tuple(t[index] if region is None else t[index].crop(region) for t in tracks)
        for index, method in enumerate(METHODS)
    }
    # The reconstruction shows best where the signal is, and so where the others have only noise.
    quiet = [~find_deformation(scene) for scene in scenes["reconstruction"]]
    variograms = {
        method: tuple(variogram(s, where, seed=seed) for s, where in zip(maps, quiet, strict=True))
        for method, maps in scenes.items()
    }
    origin = fits[0].events[fits[0].model.step_index(event)]
    posteriors: dict[str, Candidate] = {}
    if near is not None:
        stage = f"Fitting the fault of {origin:%Y-%m-%d}"

        def tick(*_: object) -> None:
            report(progress, stage, len(posteriors), len(METHODS))

        def cells(method: str, model: Fault | None) -> list[Points]:
            both = zip(scenes[method], variograms[method], strict=True)
            return [prepare(scene, points, found.noise, model=model) for scene, found in both]

        shared: dict[str, Any] = {"bounds": bounds, "seed": seed, "executor": executor}
        rough = cells("reconstruction", None)
        fault = fit_geometry(rough, near, intervals="linearised", progress=tick, **shared).fault
        for method in METHODS:
            sampled = sample_geometry(cells(method, fault), fault, progress=tick, **shared)
            posteriors[method] = sampled
        tick()
    return MethodComparison(
        event=origin,
        tracks=tuple(stack.name for stack in stacks),
        scenes=scenes,
        variograms=variograms,
        posteriors=posteriors,
    )


def _three_ways(
    series: Stack, fit: StepsResult, event: TimeLike | int, wait: float, executor: Any
) -> tuple[Scene, Scene, Scene]:
    model, times = fit.model, series.times[layers_of(series, fit)]
    index = model.step_index(event)
    origin = fit.events[index]
    last_before = max(when for when in times if when <= origin)
    calm = (when + timedelta(days=wait) for when in model.decays if when < origin)
    start = max([times[0], *fit.events[:index], *(t for t in calm if t <= last_before)])
    end = min([times[-1], *fit.events[index + 1 :]])
    stacked = stack_across(series, origin, start=start, end=end, executor=executor)
    return series.across(origin), stacked, fit.step(index)


def _difference(design: Array, chunk: Array) -> Array:
    from insarquake.kernels.series import fit_pixels

    return fit_pixels(chunk.reshape(len(chunk), -1), design).terms[0].reshape(chunk.shape[1:])


def stack_across(
    data: Stack,
    event: TimeLike,
    *,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> Scene:
    """The mean of every interferogram that can be formed across an event.

    That is the mean of the later dates minus the mean of the earlier ones. Whatever else moves
    the ground from `start` to `end`, such as afterslip or another earthquake, stays in it.
    """
    runner = Runner(executor, progress)
    series, (origin,) = as_series(data, runner), as_times(event)
    layers = layers_between(series, start, end)
    after, pieces, times = (
        series.after(origin)[layers],
        pieces_of(series)[layers],
        series.times[layers],
    )
    if not np.intersect1d(pieces[after], pieces[~after]).size:
        raise series._error(
            f"nothing from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d} spans {spelled(origin)}. "
            "Check the event's time, `start` and `end`."
        )
    work = partial(
        _difference, np.column_stack([after, pieces[:, None] == np.unique(pieces)]) * 1.0
    )
    los = np.empty(series.grid.shape, floats(series.los))
    for window, part in runner.each(lambda _: work, [series.los[layers]], "Stacking"):
        los[window] = part
    note = f"The mean of {after.sum()} later dates minus that of {(~after).sum()} earlier ones."
    description: dict[str, Any] = series._description() | {
        "name": f"{series.name}, stacked across {origin:%Y-%m-%d}".removeprefix(", "),
        "dates": (times[0], times[-1]),
        "notes": (*series.notes, note),
    }
    return Scene(
        los=los, grid=series.grid, look=series.look, elevation=series.elevation, **description
    )


def scaled_fault(
    *,
    lon: float,
    lat: float,
    depth: float,
    mw: float,
    strike: float,
    dip: float,
    rake: float,
    slip_to_length: float = 6e-5,
    rigidity: float = RIGIDITY,
) -> Fault:
    """A square fault for a catalogue's magnitude and mechanism, as in Liu et al. (2021).

    Its slip is `slip_to_length` times its side: 6e-5 suits earthquakes within plates. It is
    centred on the hypocentre, whose `depth` is in metres, and lowered if it would stand above
    ground.
    """
    check_medium(rigidity, 0.25)
    if not (0 < mw <= 10 and 0 < slip_to_length < 1):
        raise InputError(
            f"Mw {mw:g} with a slip-to-length ratio of {slip_to_length:g} is not an earthquake. "
            "Give a magnitude, not a moment, and a ratio such as 6e-5."
        )
    if 0 < depth < 200 or depth < 0:
        raise InputError(f"The depth is {depth:g} m. Give it in metres, positive down.")
    side = math.cbrt(moment_from_magnitude(mw) / (rigidity * slip_to_length))
    return Fault(
        lon=lon,
        lat=lat,
        depth=max(depth, half_height(side, dip)),
        strike=strike,
        dip=dip,
        rake=rake,
        slip=slip_to_length * side,
        length=side,
        width=side,
        rigidity=rigidity,
    )
