"""A geocoded map of displacement."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign
from insarquake.data._masks import masked
from insarquake.data.grid import Grid
from insarquake.data.observations import Bounds, Observed, Region, inside
from insarquake.data.points import Points, known_heights
from insarquake.geometry.frame import LocalFrame

_PIXELS_IN_A_STRIP = 500_000


def _floats(values: ArrayLike) -> Array:
    """float32 stays float32, which halves the memory of a full frame; solvers widen it."""
    array = np.asanyarray(values)
    array = array if array.dtype == np.float32 else array.astype(np.float64, copy=False)
    return np.ma.filled(array, np.nan)


def _is_unit(look: Array) -> bool:
    """Whether a map of vectors needs no scaling, so that a frame's worth need not be copied."""
    if look.ndim == 1:
        return False
    step = max(1, _PIXELS_IN_A_STRIP // look.shape[2])
    any_known = False
    for start in range(0, look.shape[1], step):
        part = look[:, start : start + step]
        error = np.abs(np.einsum("i...,i...->...", part, part) - 1)
        gaps = np.isnan(error)
        if (error > 16 * np.finfo(look.dtype).eps).any() or (gaps != np.isnan(part[2])).any():
            return False
        any_known |= not gaps.all()
    return any_known


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scene(Observed):
    """An unwrapped interferogram or an offset map, on a grid.

    The arrays are not copied, because a frame is large: do not change them afterwards.

    Parameters
    ----------
    los : array (rows, columns)
        Metres along `look`: positive towards the satellite, later minus earlier. NaN marks a gap,
        and a pixel with no look vector becomes one.
    grid
        Where the pixels lie.
    look : array (3,) or (3, rows, columns)
        True east, north and up, from the ground to the satellite. Without it the scene can be
        viewed but not modelled.
    coherence, components, elevation : array (rows, columns)
        Optional layers: 0 to 1; the label of each unwrapped region, 0 for none; metres.
    name
        A label for figures and messages.
    kind
        ``"los"``, or ``"azimuth"`` for displacement along the flight direction.
    dates, wavelength
        The earlier and the later acquisition in UTC, and the radar's wavelength in metres.
    simulated, credit
        Whether the values are simulated, and whom to name wherever they are shown.
    format, notes
        The file format that was read, and what was assumed or done to the data since.
    """

    los: Array
    grid: Grid
    look: Array | None = None
    coherence: Array | None = None
    components: Array | None = None
    elevation: Array | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, layer in self._layers().items():
            if np.shape(layer) != self.shape:
                raise self._error(
                    f"{name} has shape {np.shape(layer)}, but the grid has {self.shape}. "
                    "Use layers of the same product, on the same grid."
                )
            assign(
                self,
                **{name: _read_only(np.asarray(layer) if name == "components" else _floats(layer))},
            )
        gaps = np.isinf(self.los)
        if self.look is not None:
            look = _floats(self.look)
            if look.shape not in ((3,), (3, *self.shape)):
                raise self._error(f"look has shape {look.shape}. Give (3,) or {(3, *self.shape)}.")
            if not _is_unit(look):
                look = self._unit_look(look)
            elif self.kind == "los":
                self._check_elevation(float(np.nanmin(look[2])))
            gaps |= np.isnan(look[2]) & ~np.isnan(self.los)
            assign(self, look=_read_only(look))
        if gaps.any():
            assign(self, los=_read_only(np.where(gaps, np.nan, self.los)))
        if not self.valid.any():
            raise self._error(
                "no valid pixel is left. Check the no-data value, mask less, or crop to a place "
                "that has data."
            )

    def _layers(self) -> dict[str, Array]:
        names = ("los", "coherence", "components", "elevation")
        return {name: layer for name in names if (layer := getattr(self, name)) is not None}

    def __repr__(self) -> str:
        return (
            f"<Scene '{self.label}': {self.shape[0]:,} × {self.shape[1]:,} pixels, "
            f"{100 * np.nanmin(self.los):.1f} to {100 * np.nanmax(self.los):.1f} cm>"
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.grid.shape

    @property
    def bounds(self) -> Bounds:
        """Outer west, south, east and north edges, in degrees."""
        return self.grid.bounds

    @property
    def frame(self) -> LocalFrame:
        """The local frame centred on the scene."""
        return self.grid.frame

    @property
    def valid(self) -> Array:
        """Whether each pixel has a value."""
        return ~np.isnan(self.los)

    def window(self, rows: slice, columns: slice) -> "Scene":
        """The part ``[rows, columns]`` of every layer."""
        changes: dict[str, Any] = {k: layer[rows, columns] for k, layer in self._layers().items()}
        if self.look is not None and self.look.ndim == 3:
            changes["look"] = self.look[:, rows, columns]
        return self.replace(grid=self.grid.window(rows, columns), **changes)

    def crop(self, region: Region) -> "Scene":
        """The pixels in a box (west, south, east, north) or a polygon of (lon, lat) corners.

        `Polygons` serve too.
        """
        kept = self._inside(region)
        rest = self.mask(~kept)
        rows, columns = np.flatnonzero(kept.any(axis=1)), np.flatnonzero(kept.any(axis=0))
        return rest.window(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))

    def mask(self, region: Region) -> "Scene":
        """Make gaps of some pixels.

        Parameters
        ----------
        region
            In degrees, a box (west, south, east, north), a polygon of (lon, lat) corners, or
            `Polygons` from `read_polygons`. One that covers no pixel draws a warning. Or a boolean
            array that is true for the pixels to mask.

        Returns
        -------
        Scene
            With NaN there.
        """
        return self.replace(los=np.where(masked(self, region, "pixel"), np.nan, self.los))

    def to_points(self, max_points: int | None = None) -> Points:
        """The valid pixels, or every few of them so that there are at most `max_points`.

        That is a ceiling, and nothing is averaged: the `points` of `quadtree` is a target.
        """
        valid = self.valid
        step = math.ceil(math.sqrt(valid.sum() / max_points)) if max_points else 1
        if not valid[::step, ::step].any():
            step = 1
        rows, columns = (index * step for index in np.nonzero(valid[::step, ::step]))
        return self._points_at(rows, columns).to_points(max_points)

    def _points_at(self, rows: Array, columns: Array) -> Points:
        lon, lat = self.grid.lonlat(rows, columns)
        return Points(
            lon=lon,
            lat=lat,
            los=self.los[rows, columns],
            look=self._look_at(rows, columns),
            elevation=None
            if self.elevation is None
            else known_heights(self.elevation[rows, columns]),
            **self._description(),
        )

    def _strips(self) -> Iterator[tuple[slice, Array, Array]]:
        """Rows, with their longitudes and latitudes, a few at a time to bound memory."""
        step = max(1, _PIXELS_IN_A_STRIP // self.shape[1])
        rows, columns = np.indices(self.shape, sparse=True)
        for start in range(0, self.shape[0], step):
            strip = slice(start, start + step)
            yield strip, *self.grid.lonlat(rows[strip], columns)

    def _inside(self, region: Region) -> Array:
        return np.concatenate([inside(region, lon, lat) for _, lon, lat in self._strips()])

    def _look_at(self, rows: Array, columns: Array) -> Array | None:
        if self.look is None:
            return None
        if self.look.ndim == 1:
            return np.broadcast_to(self.look[:, None], (3, rows.size))
        return self.look[:, rows, columns]

    def _sites(self) -> tuple[Array, Array, Array]:
        rows, columns = np.nonzero(self.valid)
        look = self._look_at(rows, columns)
        if look is None:
            raise self._no_look_error()
        return *self.grid.lonlat(rows, columns), look

    def _spread(self, values: Array) -> Array:
        spread = np.full(self.shape, np.nan)
        spread[self.valid] = values
        return spread
