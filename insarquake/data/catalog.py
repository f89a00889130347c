"""Earthquake catalogues, which give a model its context."""

import copy
import dataclasses
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, frozen, wrap_degrees
from insarquake._files import PathLike
from insarquake._storage import Replaceable, Saveable
from insarquake._time import as_datetime64
from insarquake.data.observations import Bounds, bounds_of, inside, labelled
from insarquake.errors import InputError

_TIME = "datetime64[us]"
_COLUMNS = ("lon", "lat", "depth", "magnitude", "time")


def _unknown() -> Any:
    return dataclasses.field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Catalog(Replaceable):
    """Earthquakes, one value each in every array. A selection may hold none.

    Parameters
    ----------
    lon, lat : array (n,)
        Degrees, WGS84.
    depth : array (n,)
        Metres, positive down. NaN where it is not known.
    magnitude : array (n,)
        On whatever scale the catalogue uses. NaN where it is not known.
    time : array (n,)
        ``datetime64`` in UTC; datetimes and ISO text are converted. NaT where it is not known.
    name, credit, notes, simulated
        As for a `Scene`.
    """

    lon: Array
    lat: Array
    depth: Array = _unknown()  # noqa: RUF009
    magnitude: Array = _unknown()  # noqa: RUF009
    time: Array = _unknown()  # noqa: RUF009
    name: str = ""
    credit: str = ""
    notes: tuple[str, ...] = ()
    simulated: bool = False

    def __post_init__(self) -> None:
        count = np.size(self.lon)
        for name in _COLUMNS:
            values = np.ravel(getattr(self, name))
            if values.size == 0 and name != "lat":
                values = np.full(count, None)
            if values.size != count:
                raise InputError(
                    f"{self.label}: {name} holds {values.size} values and lon {count}. "
                    "Give one for each earthquake."
                )
            assign(self, **{name: _as_times(values) if name == "time" else frozen(values)})
        if not np.isfinite([self.lon, self.lat]).all():
            raise InputError(f"{self.label}: some earthquakes have no position. Leave them out.")
        check_latitude(self.lat)
        assign(self, lon=frozen(wrap_degrees(self.lon)), notes=tuple(self.notes))

    def __len__(self) -> int:
        return self.lon.size

    def __repr__(self) -> str:
        return f"<Catalog '{self.label}': {len(self):,} earthquakes>"

    @property
    def label(self) -> str:
        """The name, marked as simulated if the earthquakes are."""
        return labelled(self.name or "Catalog", self.simulated)

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north, in degrees."""
        if not len(self):
            raise InputError(f"{self.label}: holds no earthquake, so it has no bounds.")
        return bounds_of(self.lon, self.lat)

    def select(self, which: ArrayLike) -> "Catalog":
        """The earthquakes picked by a boolean array or by indices."""
        index = np.asarray(which) if np.size(which) else slice(0)
        return self.replace(**{name: getattr(self, name)[index] for name in _COLUMNS})

    def crop(self, region: ArrayLike) -> "Catalog":
        """The earthquakes in a box (west, south, east, north) or a polygon of (lon, lat) rows."""
        return self.select(inside(region, self.lon, self.lat))

    def between(self, start: date | str | None = None, end: date | str | None = None) -> "Catalog":
        """The earthquakes from `start` up to, but not including, `end`. Either may be left open."""
        keep = np.ones(len(self), dtype=bool)
        if start is not None:
            keep &= self.time >= _as_time(start)
        if end is not None:
            keep &= self.time < _as_time(end)
        return self.select(keep)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file, which `insarquake.load` and xarray both open."""
        # The format holds the times as ISO text, with "NaT" for those that are not known.
        stored = copy.copy(self)
        assign(stored, time=np.datetime_as_string(self.time))
        Saveable.save(stored, path)


def _as_time(when: Any) -> np.datetime64:
    if isinstance(when, np.datetime64):
        return when
    if when is None or when == "NaT":
        return np.datetime64("NaT", "us")
    return as_datetime64(when)


def _as_times(values: Array) -> Array:
    return frozen(values if values.dtype.kind == "M" else [_as_time(v) for v in values], _TIME)
