"""From what a file says and what its user says to a scene in our conventions.

A format's module fills in a `Product`. All the rules for combining it with the options are here.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError, warn
from insarquake.geometry.look import look_vector
from insarquake.io import _plausibility
from insarquake.io._companions import look_from_bands, look_from_layers, look_from_parts, read_layer
from insarquake.io._headers import Dates, at_time
from insarquake.io._rasters import Raster, strips
from insarquake.io.options import MissingOptions, ReadOptions

Layer = Callable[[], Array | None]

_OPPOSITE = {"toward": "away", "away": "toward", "forward": "backward", "backward": "forward"}
_SENSE = {"toward": "towards the satellite", "away": "away from the satellite"}


@dataclass(kw_only=True)
class Product:
    """What the file at `path` says about itself.

    Attributes
    ----------
    positive
        The sign of the stored values when the reference is the earlier acquisition.
    reference
        Which acquisition is the reference. With "unknown" it is the first of `dates`, or failing
        those the first of the user's.
    look, incidence_map, coherence, components, elevation
        Functions that read a layer, called only if no option takes its place.
    """

    path: Path
    options: ReadOptions
    format: str
    name: str = ""
    kind: Literal["los", "azimuth"] = "los"
    unit: str | None = None
    positive: str | None = None
    reference: Literal["earlier", "later", "unknown"] = "earlier"
    dates: Dates | None = None
    wavelength: float | None = None
    heading: float | None = None
    incidence: float | None = None
    side: Literal["right", "left"] = "right"
    look: Layer | None = None
    incidence_map: Layer | None = None
    coherence: Layer | None = None
    components: Layer | None = None
    elevation: Layer | None = None
    simulated: bool = False
    credit: str = ""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.options.kind == "gnss":
            raise InputError(f"{self.path}: a map cannot hold GNSS offsets. Leave `kind` out.")
        self.options = self.options.model_copy(update={"kind": self.options.kind or self.kind})

    def caution(self, message: str | None) -> None:
        if message and message not in self.notes:
            warn(f"{self.path}: {message}")
            self.notes.append(message)

    def scene(self, raster: Raster) -> Scene:
        """The raster as a scene, with its northern row first. Its values are scaled in place."""
        los, grid = raster.values, raster.grid
        if _plausibility.is_wrapped(los, 2 * np.pi):
            raise _plausibility.wrapped_phase(self.path)
        with np.errstate(over="ignore"):
            los *= self.scale()
        wavelength = self.options.wavelength or self.wavelength
        if wavelength and _plausibility.is_wrapped(los, wavelength / 2):
            raise _plausibility.wrapped_phase(self.path)
        self.caution(_plausibility.size_caution(los))
        components = self.optional(self.components)
        layers: dict[str, Any] = self.layers(grid) | {
            "los": los,
            "components": None if components is None else as_labels(components),
        }
        if grid.transform[4] > 0 and self.format != "insarquake":
            grid = grid.window(slice(None, None, -1), slice(None))
            layers = {k: v if np.ndim(v) < 2 else v[..., ::-1, :] for k, v in layers.items()}
        return self.build(Scene, grid=grid, dates=self._sorted_dates(), **layers)

    def build(self, observed: Callable[..., Any], **fields: Any) -> Any:
        """A scene or a stack with this description, whose errors name the file."""
        options = self.options
        name = options.name or self.name or self.path.stem
        try:
            return observed(
                name=name,
                kind=options.kind,
                wavelength=options.wavelength or self.wavelength,
                simulated=self.simulated if options.simulated is None else options.simulated,
                credit=options.credit or self.credit,
                format=self.format,
                notes=tuple(dict.fromkeys(self.notes)),
                **fields,
            )
        except InputError as error:
            raise InputError(f"{self.path}: {str(error).removeprefix(f'{name}: ')}") from None

    def scale(self) -> float:
        """The factor from stored values to metres towards the satellite, later minus earlier."""
        options, positive = self.options, self._stored_sign()
        try:
            factor = options.scale(
                self.path, unit=self.unit, positive=positive, wavelength=self.wavelength
            )
        except MissingOptions as error:
            if self.positive and "positive" in error.options:
                raise MissingOptions(
                    f'{error} It is "{self.positive}" if the earlier acquisition was the '
                    "reference; `dates`, the reference first, settle it too.",
                    error.options,
                ) from None
            raise
        for key, stored in (("unit", self.unit), ("positive", positive)):
            if stored and getattr(options, key) not in (None, stored):
                self.caution(
                    f'{key} = "{getattr(options, key)}" was used as given, but this {self.format} '
                    f'file should have "{stored}".'
                )
        sign = str(options.positive or positive)
        if self.format != "insarquake":
            self.notes.append(
                f"Stored in {options.unit or self.unit}, positive {_SENSE.get(sign, sign)} "
                f"({'as given' if options.positive else f'by the {self.format} convention'})."
            )
        return factor

    def _stored_sign(self) -> str | None:
        reference, dates = self.reference, self.dates or self.options.dates
        if self.positive is None or (reference == "unknown" and dates is None):
            return None
        if reference == "unknown" and dates is not None:
            reference = "earlier" if dates[0] < dates[1] else "later"
            self.notes.append(f"The reference is {dates[0]:%Y-%m-%d}, the {reference} date.")
        return self.positive if reference == "earlier" else _OPPOSITE[self.positive]

    def _sorted_dates(self) -> Dates | None:
        dates = self.options.dates or self.dates
        if dates is None:
            return None
        if self.positive is None and self.options.dates and dates[0] > dates[1]:
            raise InputError(
                f"{self.path}: `dates` has the later one first. Give the earlier first, and say "
                "with `positive` which way the values count from the earlier to the later."
            )
        earlier, later = sorted(map(self._with_stored_time, dates))
        return self.options.timed(earlier), self.options.timed(later)

    def _with_stored_time(self, when: datetime) -> datetime:
        same_day = (stored for stored in self.dates or () if stored.date() == when.date())
        return at_time(when, max(next(same_day, when) - when, timedelta()))

    def layers(self, grid: Grid) -> dict[str, Any]:
        """The look vectors, coherence and elevation, by the options or else by the file."""
        look = self._look(grid)
        if look is not None and self.options.kind == "los":
            by_heading = None
            if self.heading is not None and self.options.heading is None:
                by_heading = look_vector(self.heading, 45, self.options.look_side or self.side)
            # A processor's own vectors may be a left-looking radar's without saying so.
            typed = self.options.look_files or self.options.heading is not None
            side = (self.options.look_side or self.side) if typed else None
            self.caution(_plausibility.direction_caution(look, grid.frame.lat, by_heading, side))
        coherence, elevation = (
            self._named_layer(name, grid) if name else self.optional(reader)
            for name, reader in (
                (self.options.coherence_file, self.coherence),
                (self.options.elevation_file, self.elevation),
            )
        )
        coherence = None if coherence is None else as_coherence(coherence)
        return {"look": look, "coherence": coherence, "elevation": elevation}

    def optional(self, reader: Layer | None) -> Array | None:
        """A layer that the displacement can do without."""
        try:
            return reader() if reader else None
        except InputError as error:
            self.caution(f"a layer was left out. {error}")
            return None

    def _named_file(self, name: str) -> Path:
        beside = self.path.parent / name
        return beside if beside.is_file() else Path(name)

    def _named_layer(self, name: str, grid: Grid) -> Array:
        order = ">" if self.options.byte_order == "big" else "<"
        return read_layer(self._named_file(name), grid, dtype=f"{order}f4")

    def _look(self, grid: Grid) -> Array | None:
        options, side = self.options, self.options.look_side or self.side
        along_track = options.kind == "azimuth"
        by_angles = options.heading is not None or options.incidence is not None
        look = None
        if options.look_files and len(set(options.look_files)) == 1:
            look = look_from_bands(self._named_file(options.look_files[0]), grid)
        elif options.look_files:
            parts = (self._named_layer(name, grid) for name in options.look_files)
            look = look_from_parts(parts, grid.shape)
        elif self.look and not by_angles:
            look = self.look()
        if look is not None:
            if options.look_direction == "to-ground":
                look *= -1
            is_radar_look = (np.abs(look[2]) > 0.1).any()
            return flight_direction(look, side) if along_track and is_radar_look else look
        heading = self.heading if options.heading is None else options.heading
        if heading is not None and options.incidence is None and not along_track:
            incidence = self.incidence_map() if self.incidence_map else None
            if incidence is not None:
                self.notes.append(f"Look vectors are from a heading of {heading:g}° everywhere.")
                return look_from_layers(
                    self.path, lambda angle: look_vector(heading, angle, side), incidence
                )
        look = options.look(self.path, heading=self.heading, incidence=self.incidence, side=side)
        if self.format == "insarquake" and not by_angles:
            return look
        if look is None:
            self.notes.append(
                "No look direction was found, so it can be viewed but not modelled. "
                "Give `heading` and `incidence`, or `look_files`."
            )
        elif along_track:
            self.notes.append(f"Offsets are along a heading of {heading:g}°.")
        else:
            angle = self.incidence if options.incidence is None else options.incidence
            self.notes.append(
                f"One look vector serves every pixel: heading {heading:g}°, incidence {angle:g}°, "
                f"looking {side}."
            )
        return look


def flight_direction(look: Array, side: str) -> Array:
    """Look vectors turned, in place, into the horizontal direction of flight."""
    parts = [look[:, strip] for strip in strips(look.shape)] if look.ndim == 3 else [look]
    for part in parts:
        with np.errstate(invalid="ignore", divide="ignore"):
            turned = np.stack([part[1], -part[0], 0 * part[2]]) / np.hypot(part[0], part[1])
        part[...] = turned if side == "right" else -turned
    return look


def as_coherence(values: Array) -> Array:
    """Coherence from 0 to 1, scaled in place if it was stored from 0 to 255."""
    if (values > 1.5).any():
        values /= 255
    return values


def as_labels(values: Array) -> Array:
    """Connected components as small integers, with 0 for none."""
    return np.where((values > 0) & (values < 2**16), values, np.float32(0)).astype(np.uint16)


def reference_in(dates: Dates | None) -> Literal["earlier", "later"]:
    """For a product whose name or header gives its reference date first."""
    return "later" if dates and dates[0] > dates[1] else "earlier"
