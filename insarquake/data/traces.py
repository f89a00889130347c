"""Mapped fault traces, which give a model its context."""

import copy
import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, frozen, wrap_degrees
from insarquake._files import PathLike
from insarquake._storage import Saveable
from insarquake.data.observations import inside
from insarquake.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Traces(Saveable):
    """Lines on the map. A selection may hold none.

    Parameters
    ----------
    lines
        Arrays (n, 2) of longitude and latitude, or one array like `joined`. A line that crosses
        the date line runs on beyond ±180°, so that it has no jump.
    names
        One for each line, empty where it has none.
    credit
        Whom to name wherever the traces are shown.
    """

    lines: tuple[Array, ...]
    names: tuple[str, ...] = ()
    credit: str = ""

    def __post_init__(self) -> None:
        given: object = self.lines
        lines = _separate(given) if isinstance(given, np.ndarray) and given.ndim == 2 else None
        checked = tuple(map(_checked, self.lines if lines is None else lines))
        names = tuple(self.names) or ("",) * len(checked)
        if len(names) != len(checked):
            raise InputError(
                f"There are {len(checked)} traces and {len(names)} names. Give one name for each."
            )
        assign(self, lines=checked, names=names)

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Traces: {len(self):,} lines>"

    @cached_property
    def joined(self) -> Array:
        """Array (n, 2) of all the lines, each followed by a row of NaN, to draw in one call."""
        gap = np.full((1, 2), np.nan)
        return frozen(np.concatenate([gap[:0], *(p for line in self.lines for p in (line, gap))]))

    def crop(self, region: ArrayLike) -> "Traces":
        """The whole of each line that enters a box (west, south, east, north) or a polygon."""
        steps = np.diff(self.joined, axis=0)
        owner = np.cumsum(np.isnan(self.joined[:, 0]))
        # A long straight stretch can cross the region with neither end in it.
        pieces = np.ceil(np.nan_to_num(np.hypot(*steps.T)) / 0.01).astype(int) + 1
        step = np.repeat(np.arange(len(steps)), pieces)
        done = np.arange(step.size) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        places = self.joined[step] + steps[step] * (done / np.maximum(pieces - 1, 1)[step])[:, None]
        known = ~np.isnan(places[:, 0])
        kept = np.unique(owner[step[known]][inside(region, *places[known].T)])
        return dataclasses.replace(
            self, lines=tuple(self.lines[i] for i in kept), names=tuple(self.names[i] for i in kept)
        )

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file, which `insarquake.load` and xarray both open."""
        # One variable for each line would take minutes for a regional map.
        stored = copy.copy(self)
        assign(stored, lines=self.joined)
        Saveable.save(stored, path)


def _separate(joined: Array) -> list[Array]:
    parts = np.split(joined, np.flatnonzero(np.isnan(joined[:, 0])))
    return [line for part in parts if len(line := part[~np.isnan(part[:, 0])])]


def _checked(vertices: ArrayLike) -> Array:
    line = np.array(vertices, dtype=float)
    if line.ndim != 2 or line.shape[1] != 2 or len(line) < 2 or not np.isfinite(line).all():
        raise InputError("A trace needs at least two rows, each a finite longitude and latitude.")
    check_latitude(line[:, 1])
    line[:, 0] = wrap_degrees(line[:, 0], wrap_degrees(line[0, 0]))
    return frozen(line)
