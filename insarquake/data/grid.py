"""Where the pixels of a raster lie on the Earth."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, wrap_degrees
from insarquake._storage import Saveable
from insarquake.data.observations import Bounds, bounds_of
from insarquake.errors import InputError
from insarquake.geometry.frame import LocalFrame

WGS84 = "EPSG:4326"


@lru_cache(maxsize=32)
def transformer_to_lonlat(crs: str) -> Any:
    """The pyproj transformer from `crs` to WGS84, with x before y on both sides."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"'{crs[:60]}' is not a coordinate system on the Earth. "
            'Give `crs` as an EPSG code, such as "EPSG:32638".'
        ) from error


@dataclass(frozen=True, kw_only=True)
class Grid(Saveable):
    """A regular grid in any coordinate system.

    Parameters
    ----------
    shape
        Rows and columns.
    transform
        (a, b, c, d, e, f), as in rasterio: x = a·column + b·row + c and y = d·column + e·row + f,
        where column and row are zero at the outer corner of the first pixel.
    crs
        Anything that pyproj reads.
    """

    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: str = WGS84

    def __post_init__(self) -> None:
        assign(
            self,
            shape=tuple(int(size) for size in self.shape),
            transform=tuple(float(value) for value in tuple(self.transform)[:6]),
            crs=str(self.crs),
        )
        a, b, _, d, e, _ = self.transform
        if min(self.shape) < 1 or a * e == b * d or not np.isfinite(self.transform).all():
            raise InputError("The grid has no pixels, or they have no size. Check its header.")
        rows, columns = np.subtract(self.shape, 1)
        lon, lat = self.lonlat([0, 0, rows, rows], [0, columns, 0, columns])
        if not np.isfinite([lon, lat]).all():
            raise InputError("The grid's corners are not on the Earth. Check its `crs`.")
        check_latitude(lat)

    @classmethod
    def from_bounds(cls, bounds: Bounds, shape: tuple[int, int], crs: str = WGS84) -> "Grid":
        """The north-up grid with outer edges (west, south, east, north), in the units of `crs`."""
        west, south, east, north = bounds
        transform = ((east - west) / shape[1], 0, west, 0, (south - north) / shape[0], north)
        return cls(shape=shape, transform=transform, crs=crs)

    def _xy(self, row: ArrayLike, column: ArrayLike) -> tuple[Array, Array]:
        a, b, c, d, e, f = self.transform
        row, column = np.add(row, 0.5), np.add(column, 0.5)
        return a * column + b * row + c, d * column + e * row + f

    def lonlat(
        self, row: ArrayLike | None = None, column: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """Longitude, within ±180°, and latitude of pixel centres: of all of them by default."""
        if row is None or column is None:
            row, column = np.indices(self.shape, sparse=True)
        x, y = self._xy(row, column)
        if self.crs != WGS84:
            x, y = transformer_to_lonlat(self.crs).transform(x, y)
        with np.errstate(invalid="ignore"):
            return wrap_degrees(np.asarray(x)), np.asarray(y)

    def index(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
        """Fractional row and column of positions; whole numbers are pixel centres."""
        x, y = np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)
        geographic = self.crs == WGS84
        if not geographic:
            transformer = transformer_to_lonlat(self.crs)
            x, y = transformer.transform(*np.broadcast_arrays(x, y), direction="INVERSE")
            geographic = transformer.source_crs.is_geographic
        a, b, c, d, e, f = self.transform
        with np.errstate(invalid="ignore", over="ignore"):
            if geographic:
                x = wrap_degrees(x, float(self._xy(self.shape[0] / 2, self.shape[1] / 2)[0]))
            x, y, determinant = np.subtract(x, c), np.subtract(y, f), a * e - b * d
            return (a * y - d * x) / determinant - 0.5, (e * x - b * y) / determinant - 0.5

    @property
    def bounds(self) -> Bounds:
        """Outer west, south, east and north edges in degrees. East may exceed 180."""
        rows, columns = (np.linspace(-0.5, size - 0.5, 9) for size in self.shape)
        return bounds_of(*self.lonlat(rows[:, None], columns))

    @property
    def frame(self) -> LocalFrame:
        """The local frame centred on the grid."""
        lon, lat = self.lonlat((self.shape[0] - 1) / 2, (self.shape[1] - 1) / 2)
        return LocalFrame(float(lon), float(lat))

    @property
    def spacing(self) -> tuple[float, float]:
        """Metres from one row to the next and from one column to the next, at the centre."""
        row, column = (self.shape[0] - 1) / 2, (self.shape[1] - 1) / 2
        east, north = self.frame.to_local(*self.lonlat([row + 1, row], [column, column + 1]))
        between_rows, between_columns = np.hypot(east, north)
        return float(between_rows), float(between_columns)

    def window(self, rows: slice, columns: slice) -> "Grid":
        """The grid of ``array[rows, columns]``, with each pixel kept centred where it was."""
        picked_rows, picked_columns = range(self.shape[0])[rows], range(self.shape[1])[columns]
        down, across = picked_rows.step, picked_columns.step
        x, y = self._xy(picked_rows.start - down / 2, picked_columns.start - across / 2)
        a, b, _, d, e, _ = self.transform
        return Grid(
            shape=(len(picked_rows), len(picked_columns)),
            transform=(a * across, b * down, float(x), d * across, e * down, float(y)),
            crs=self.crs,
        )
