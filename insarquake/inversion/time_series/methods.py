"""One earthquake seen three ways: the shortest interferogram, a stack and the reconstruction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._progress import Progress, report
from insarquake._storage import Saveable
from insarquake.data.deformation import find_deformation
from insarquake.data.noise import Variogram, variogram
from insarquake.data.points import Points
from insarquake.data.preparation import prepare
from insarquake.data.scene import Scene
from insarquake.data.stack import Moment, Stack
from insarquake.errors import InputError, suggestion
from insarquake.geometry.fault import Fault
from insarquake.inversion.candidates import Candidate
from insarquake.inversion.parameters import Limits
from insarquake.inversion.refinement import sample_geometry
from insarquake.inversion.search import fit_geometry
from insarquake.inversion.time_series.alternatives import stack_across
from insarquake.inversion.time_series.chunks import Runner
from insarquake.inversion.time_series.results import StepsResult, layers_of
from insarquake.inversion.time_series.series import as_series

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
    event: Moment | int,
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
    series: Stack, fit: StepsResult, event: Moment | int, wait: float, executor: Any
) -> tuple[Scene, Scene, Scene]:
    model, times = fit.model, series.times[layers_of(series, fit)]
    index = model.step_index(event)
    origin = fit.events[index]
    last_before = max(moment for moment in times if moment <= origin)
    calm = (moment + timedelta(days=wait) for moment in model.decays if moment < origin)
    start = max([times[0], *fit.events[:index], *(t for t in calm if t <= last_before)])
    end = min([times[-1], *fit.events[index + 1 :]])
    stacked = stack_across(series, origin, start=start, end=end, executor=executor)
    return series.across(origin), stacked, fit.step(index)
