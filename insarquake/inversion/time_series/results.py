"""What the fit at every pixel returns, and one pixel's series beside it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake._time import TimeLike
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import InputError, suggestion, with_warnings
from insarquake.inversion.time_series.decay_time import DecayTime
from insarquake.inversion.time_series.model import TimeModel, spelled
from insarquake.inversion.time_series.series import as_series

_PLACES_ON_THE_CURVE = 400


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StepsResult(Saveable):
    """Steps, decays and rates at every pixel, with their standard errors.

    An event is named by its time, by its day, or by its index among the steps.

    Attributes
    ----------
    model
        The functions of time. Its `names` are those of the terms.
    terms, errors : array (terms, rows, columns)
        Metres towards the satellite, or metres a year for a rate. NaN where a pixel's gaps leave
        that term unknown.
    scatter : Scene
        The standard deviation of each pixel about its fit, in metres. It holds the stack's grid,
        look vectors and description.
    counts : array (rows, columns)
        The number of dates that each pixel has.
    weights : array (dates,)
        The reciprocal of each date's relative noise; None if they all count alike.
    decay_time
        How τ was found; None if it was given as a number, or if there is no decay.
    warnings
        What a reader of the results should know.
    """

    model: TimeModel
    terms: Array
    errors: Array
    scatter: Scene
    counts: Array
    weights: Array | None = None
    decay_time: DecayTime | None = None
    warnings: tuple[str, ...] = ()

    @property
    def tau(self) -> float | None:
        """The decay time in days; None if there is no decay."""
        return self.model.tau

    @property
    def events(self) -> tuple[datetime, ...]:
        """The time of each step: that of its first event, if several were merged."""
        return tuple(events[0] for events in self.model.steps)

    @property
    def steps(self) -> tuple[Scene, ...]:
        """Every reconstructed coseismic field, in time order."""
        return tuple(map(self.step, range(len(self.events))))

    @property
    def simulated(self) -> bool:
        return self.scatter.simulated

    @property
    def credit(self) -> str:
        return self.scatter.credit

    def step(self, event: TimeLike | int) -> Scene:
        """An event's reconstructed coseismic field, ready for `fit_geometry`."""
        return self.term(f"step_{self.model.step_index(event) + 1}")

    def step_error(self, event: TimeLike | int) -> Scene:
        """The standard error of `step`, in metres."""
        return self.error(f"step_{self.model.step_index(event) + 1}")

    def term(self, name: str) -> Scene:
        """The map of one of ``model.names``, such as ``"rate"`` or ``"decay_1"``."""
        return self._scene(self.terms, name, "")

    def error(self, name: str) -> Scene:
        """The standard error of `term`."""
        return self._scene(self.errors, name, "standard error of ")

    def _scene(self, maps: Array, name: str, prefix: str) -> Scene:
        names, times = self.model.names, self.model.times
        if name not in names:
            raise InputError(f"'{name}' is not a term of this fit. {suggestion(str(name), names)}")
        words, dates = name.replace("_", " "), (times[0], times[-1])
        note = (
            f"Fitted to {len(times)} acquisitions from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}."
        )
        if name.startswith("step"):
            events = self.model.steps[int(name.removeprefix("step_")) - 1]
            later = next(index for index, moment in enumerate(times) if moment > events[0])
            words, dates = f"step of {events[0]:%Y-%m-%d}", (times[later - 1], times[later])
            note += f" It is the step at {' and '.join(map(spelled, events))}."
        elif name.startswith("rate"):
            note += " It is the motion in one year."
        return self.scatter.replace(
            los=maps[names.index(name)],
            name=f"{self.scatter.name}, {prefix}{words}".removeprefix(", "),
            dates=dates,
            notes=(*self.scatter.notes, note),
        )

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        decay = "" if self.tau is None else f", τ = {self.tau:.3g} days"
        lines = [f"<StepsResult '{self.scatter.label}': {len(self.model.times)} dates{decay}"]
        for index, event in enumerate(self.events):
            step, error = self.step(index).los, self.step_error(index).los
            lines.append(
                f"{spelled(event)}: {100 * np.nanmin(step):.1f} to {100 * np.nanmax(step):.1f} cm, "
                f"median standard error {100 * np.nanmedian(error):.2f} cm"
            )
        return "\n  ".join(lines) + ">"

    def _overview(self) -> dict[str, Any]:
        return {"term_names": ("terms_axis0", np.array(self.model.names, dtype=object))}


def layers_of(series: Stack, fit: StepsResult) -> slice:
    """The layers of a series that were fitted."""
    times = fit.model.times
    first = series.times.index(times[0]) if times[0] in series.times else 0
    layers = slice(first, first + len(times))
    if series.times[layers] != times or series.grid != fit.scatter.grid:
        raise series._error("the fit is of other dates or another grid. Give the series it fitted.")
    return layers


class PixelSeries(NamedTuple):
    """Metres at the acquisitions, and the fit at enough times to draw its steps upright."""

    lon: float
    lat: float
    times: tuple[datetime, ...]
    los: Array
    curve_times: tuple[datetime, ...]
    curve: Array
    #: Each term, with its standard error.
    terms: dict[str, tuple[float, float]]


def pixel_series(data: Stack, fit: StepsResult, lon: float, lat: float) -> PixelSeries:
    series, model = as_series(data), fit.model
    index = np.rint(series.grid.index(lon, lat))
    if not ((index >= 0) & (index < series.grid.shape)).all():
        raise series._error(f"{lon:.3f}° E, {lat:.3f}° N is outside it. Choose a place on the map.")
    row, column = index.astype(int).tolist()
    first, last = model.times[0], model.times[-1]
    times = {first + share * (last - first) for share in np.linspace(0, 1, _PLACES_ON_THE_CURVE)}
    times |= {event + timedelta(days=days) for event in fit.events for days in (0, 1e-3, 0.3, 1, 2)}
    dense = tuple(sorted(when for when in times if when <= last))
    terms, errors = fit.terms[:, row, column], fit.errors[:, row, column]
    design, unknown = model.design(dense), np.isnan(terms)
    curve = np.where(design[:, unknown].any(axis=1), np.nan, design @ np.nan_to_num(terms))
    centre = series.grid.lonlat(row, column)
    return PixelSeries(
        lon=float(centre[0]),
        lat=float(centre[1]),
        times=model.times,
        los=series.los[layers_of(series, fit), row, column].to_numpy(),
        curve_times=dense,
        curve=curve,
        terms=dict(
            zip(model.names, zip(terms.tolist(), errors.tolist(), strict=True), strict=True)
        ),
    )
