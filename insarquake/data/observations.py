"""What scenes and points have in common."""

import dataclasses
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, wrap_degrees
from insarquake._storage import Replaceable
from insarquake._time import as_utc
from insarquake.data.polygons import Polygons, in_polygons
from insarquake.errors import InputError, warn

Kind = Literal["los", "azimuth", "gnss"]
#: West, south, east, north in degrees. East exceeds 180 for a box across the date line.
Bounds = tuple[float, float, float, float]
#: A box, a polygon of (lon, lat) corners, or polygons with holes.
Region = ArrayLike | Polygons

_SENTINEL1_LARGEST_INCIDENCE = 48.0
LIGHT_SPEED = 299_792_458.0
SENTINEL1_WAVELENGTH = LIGHT_SPEED / 5.405e9


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Observed(Replaceable):
    """The description that `Scene` and `Points` share.

    Parameters
    ----------
    name
        A label for figures and messages.
    kind
        ``"los"`` along the line of sight, ``"azimuth"`` along the flight direction, or ``"gnss"``.
        GNSS offsets are absolute, so no inversion gives them an offset or a ramp.
    dates
        The earlier and the later acquisition, in UTC.
    wavelength
        Of the radar, in metres.
    simulated
        Whether the values are simulated. Every figure and result made from them says so.
    credit
        Whom to name wherever the data are shown.
    format, notes
        The file format that was read, and what was assumed or done to the data since.
    """

    name: str = ""
    kind: Kind = "los"
    dates: tuple[datetime, datetime] | None = None
    wavelength: float | None = None
    simulated: bool = False
    credit: str = ""
    format: str | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in ("los", "azimuth", "gnss"):
            raise self._error(f"kind is '{self.kind}'. Use 'los', 'azimuth' or 'gnss'.")
        if self.dates is not None:
            dates = tuple(as_utc(when) for when in self.dates)
            if len(dates) != 2 or dates[0] >= dates[1]:
                raise self._error("dates must be two different times, the earlier one first.")
            assign(self, dates=dates)
        assign(self, notes=tuple(self.notes))

    @property
    def label(self) -> str:
        """The name, marked as simulated if the data are."""
        return labelled(self.name or type(self).__name__, self.simulated)

    def _description(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(Observed)}

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.name or type(self).__name__}: {message}")

    def _check_look(self) -> None:
        if getattr(self, "look", None) is None:
            raise self._no_look_error()

    def _no_look_error(self) -> InputError:
        return self._error(
            "the direction to the satellite is not known, and a model cannot do without it. "
            "Give `heading` and `incidence`, or the look vectors."
        )

    def _unit_look(self, look: Array) -> Array:
        """`look`, shape (3, ...), checked and scaled to unit length. Zero vectors become NaN."""
        length = np.sqrt(np.einsum("i...,i...->...", look, look))
        known = np.isfinite(length) & (length > 0)
        if not known.any():
            raise self._error("every look vector is missing or zero. Check their file or columns.")
        shortest = np.min(length, where=known, initial=np.inf)
        longest = np.max(length, where=known, initial=0)
        if longest > 1.5:
            raise self._error(
                f"look vectors reach a length of {longest:.3g}, so they are not east, north and "
                "up parts of a unit vector. Check the columns; give angles as `heading` and "
                "`incidence`."
            )
        if shortest < 0.98 or longest > 1.02:
            self._caution(
                f"look vectors have lengths of {shortest:.2f} to {longest:.2f}, and were scaled "
                "to 1. A component may be wrong, missing or in the wrong column, which changes the "
                "incidence; or gaps were averaged in."
            )
        if not known.all() or max(1 - shortest, longest - 1) > 4 * np.finfo(look.dtype).eps:
            look = look / np.where(known, length, np.nan)
        if self.kind == "los":
            self._check_elevation(float(np.nanmin(look[2])))
        return look

    def _check_elevation(self, lowest_up: float) -> None:
        if lowest_up < -1e-6:
            raise self._error(
                "look vectors point down, so they run from the satellite to the ground. "
                'Reverse them, or read the file with look_direction = "to-ground".'
            )
        incidence = np.degrees(np.arccos(min(lowest_up, 1.0)))
        sentinel1 = abs((self.wavelength or 0) - SENTINEL1_WAVELENGTH) < 1e-4
        if sentinel1 and incidence > _SENTINEL1_LARGEST_INCIDENCE:
            self._caution(
                f"incidence reaches {incidence:.0f}°, but Sentinel-1 stays below 47°. "
                "The elevation angle, 90° minus the incidence, may have been used in its place."
            )

    def _caution(self, message: str) -> None:
        """Warn once, and keep the warning with the data."""
        if not any(note[:20] == message[:20] for note in self.notes):
            warn(f"{self.name or type(self).__name__}: {message}")
            assign(self, notes=(*self.notes, message))


def labelled(name: str, simulated: bool) -> str:
    return f"{name} (simulated)" if simulated and "simulated" not in name.lower() else name


def named_apart(sets: Sequence[Any]) -> tuple[Any, ...]:
    """With a number after a name that repeats: processors give every track's file the same one."""
    names = [item.name for item in sets]
    return tuple(
        item.replace(name=f"{item.name} ({at + 1})".strip()) if item.name in names[:at] else item
        for at, item in enumerate(sets)
    )


def credits_of(data: Iterable[Any]) -> list[str]:
    """Whom to name for some data sets, each once."""
    return list(dict.fromkeys(item.credit for item in data if item.credit))


def credit_line(data: Iterable[Any]) -> str:
    return "; ".join(credits_of(data))


def marked(data: Any, region: Region, what: str) -> Array:
    """A box, a polygon or a boolean array, as a boolean array for a `Scene` or `Points`."""
    if isinstance(region, Polygons) or np.asarray(region).dtype != bool:
        return data._inside(region)
    region = np.asarray(region)
    if region.shape != data.shape:
        raise data._error(f"{what} has shape {region.shape}. Give {data.shape}.")
    return region


def inside(region: Region, lon: Array, lat: Array) -> Array:
    """Whether positions lie in a box (west, south, east, north) or a polygon of (lon, lat) rows."""
    if isinstance(region, Polygons):
        return region.contains(lon, lat)
    if isinstance(region, str | os.PathLike):
        raise InputError(f"A region cannot be a file's name. Give read_polygons({str(region)!r}).")
    region = np.asarray(region, dtype=float)
    if region.shape == (4,) and region[1] < region[3]:
        west, south, east, north = region
        span = east - west if east >= west else east - west + 360
        return ((lon - west) % 360 <= span) & (lat >= south) & (lat <= north)
    if region.ndim != 2 or region.shape[1] != 2 or len(region) < 3:
        raise InputError(
            "A region is a box [west, south, east, north] with south below north, or a polygon "
            "of at least three [lon, lat] corners."
        )
    return in_polygons([[region]], lon, lat)


def bounds_of(lon: Array, lat: Array) -> Bounds:
    lon = wrap_degrees(lon, lon.flat[0])
    west = wrap_degrees(lon.min())
    return float(west), float(lat.min()), float(west + np.ptp(lon)), float(lat.max())
