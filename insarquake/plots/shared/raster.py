"""Which sample of a data set lies at each place on a map.

Every kind of data is drawn as one image of the size of the map, so neither the cost of a redraw
nor the size of a PDF grows with the data.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.data.deformation import find_deformation
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.geometry.fault import Fault
from insarquake.plots.shared.stations import stations

# Projections are so smooth that a lattice of this many places a side stands in for every pixel.
_LATTICE = 33
_SMALLEST_DOT = 1 / 90
_NEIGHBOURS = 24
_FEWEST_TO_SEARCH = 100
_MOST_POINTS_SIZED_SINGLY = 20_000


class Projection(Protocol):
    """Between degrees and the metres east and north of a map, as a `LocalFrame` goes."""

    def to_local(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]: ...

    def to_lonlat(self, east: ArrayLike, north: ArrayLike) -> tuple[Array, Array]: ...


class Window(NamedTuple):
    """The edges of a map, in km in its frame."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, east: Array, north: Array, margin: float = 0.0) -> "Window":
        """The square round some places, with `margin` times its side to spare."""
        half = float(max(np.ptp(east), np.ptp(north), 1.0) * (0.5 + margin))
        x, y = float(east.min() + east.max()) / 2, float(north.min() + north.max()) / 2
        return cls(x - half, y - half, x + half, y + half)

    @property
    def side(self) -> float:
        return self.east - self.west

    def centres(self, columns: int, rows: int | None = None) -> tuple[Array, Array]:
        """East and north of the middles of the columns and rows, from the south-west."""
        across, up = ((np.arange(count) + 0.5) / count for count in (columns, rows or columns))
        return (
            self.west + across * (self.east - self.west),
            self.south + up * (self.north - self.south),
        )


def to_km(frame: Projection, lon: Any, lat: Any) -> tuple[Array, Array]:
    """East and north in `frame`, in km."""
    east, north = frame.to_local(lon, lat)
    return east / 1000, north / 1000


def to_lonlat(frame: Projection, east: Any, north: Any) -> tuple[Array, Array]:
    """Longitude and latitude of places given in km in `frame`."""
    return frame.to_lonlat(np.multiply(east, 1000), np.multiply(north, 1000))


def outline(data: Any) -> tuple[Array, Array]:
    """Longitudes and latitudes that span a Scene, Points, a Fault or a Mesh."""
    if isinstance(data, Scene):
        rows, columns = (np.linspace(-0.5, size - 0.5, 5) for size in data.shape)
        lon, lat = data.grid.lonlat(rows[:, None], columns)
    elif isinstance(data, Points):
        lon, lat = (data.lon, data.lat) if data.cells is None else data.cells.T
    else:
        lon, lat, _ = (data.corners() if isinstance(data, Fault) else data.corners).T
    return np.ravel(lon), np.ravel(lat)


def signal(data: Iterable[Any]) -> tuple[Array, Array] | None:
    """Longitudes and latitudes that span the deformation, or None if none stands out."""
    places = []
    for item in data:
        if item.kind != "gnss" and item.los.size >= _FEWEST_TO_SEARCH:
            points = item.to_points(5000)
            found = find_deformation(points)
            places.append(np.array([points.lon[found], points.lat[found]]))
    lon, lat = np.concatenate([np.empty((2, 0)), *places], axis=1)
    return (lon, lat) if lon.size else None


def take(values: Array, index: Array) -> Array:
    """The values at flat indices, and NaN where the index is −1."""
    picked = values[np.unravel_index(np.maximum(index, 0), values.shape)]
    return np.where(index < 0, np.nan, picked)


def samples(data: Any, index: Array) -> Points:
    """The samples at flat indices, none of them a gap, as bare Points."""
    where = np.unravel_index(index, data.shape)
    lon, lat = (
        data.grid.lonlat(*where) if isinstance(data, Scene) else (data.lon[index], data.lat[index])
    )
    look = data.look if data.look is None or data.look.ndim == 1 else data.look[:, *where]
    return Points(lon=lon, lat=lat, los=data.los[where], look=look, kind=data.kind)


class Locator:
    """Finds the samples of one data set in one frame, as flat indices with −1 for none."""

    def __init__(self, data: Any, frame: Projection) -> None:
        self.data, self.frame = data, frame
        self._images: dict[tuple[Window, int], Array] = {}

    def at(self, east: Array, north: Array, reach: float = 0.0) -> Array:
        """The sample at each place in km. A point reaches at least `reach` km."""
        if isinstance(self.data, Scene):
            return self._pixels(*self.data.grid.index(*to_lonlat(self.frame, east, north)))
        places = np.column_stack([np.ravel(east), np.ravel(north)])
        radii = np.maximum(self._radii, reach)
        distance, nearest = self._tree.query(places, distance_upper_bound=radii.max())
        near = distance <= radii[np.minimum(nearest, radii.size - 1)]
        # Where fine points meet coarse ones, both must reach as far as the coarse, or a gap opens.
        doubtful = ~near & np.isfinite(distance)
        others = self._tree.query(places[doubtful], k=_NEIGHBOURS)[1]
        near[doubtful] = distance[doubtful] <= radii[np.minimum(others, radii.size - 1)].max(axis=1)
        return self._standing_for[np.where(near, nearest, -1)].reshape(np.shape(east))

    def image(self, window: Window, pixels: int) -> Array:
        """The sample under each pixel of a square image, whose first row is in the south."""
        if (window, pixels) not in self._images:
            # The first is the whole view, which is returned to again and again.
            for stale in list(self._images)[1:-1]:
                del self._images[stale]
            self._images[window, pixels] = self.picture(window, pixels, pixels).astype(np.int32)
        return self._images[window, pixels]

    def picture(self, window: Window, columns: int, rows: int) -> Array:
        """The same for an image of any shape, found afresh."""
        east, north = window.centres(columns, rows)
        if isinstance(self.data, Scene):
            lattice = np.meshgrid(*(np.linspace(v[0], v[-1], _LATTICE) for v in (east, north)))
            indices = self.data.grid.index(*to_lonlat(self.frame, *lattice))
            steps = (np.linspace(0, _LATTICE - 1, count)[:, None] for count in (columns, rows))
            across, up = (np.maximum(1 - np.abs(at - np.arange(_LATTICE)), 0) for at in steps)
            finite = (np.nan_to_num(index, nan=-1e9, posinf=-1e9, neginf=-1e9) for index in indices)
            return self._pixels(*(up @ index @ across.T for index in finite))
        if self.data.cells is not None:
            return self._cells(window, columns, rows)
        places = np.stack(np.meshgrid(east, north))
        index = self.at(places[0], places[1], window.side * _SMALLEST_DOT)
        if self._radii.any():
            from scipy.ndimage import grey_closing

            # Round the points' discs are notches and slivers that are not gaps in the data.
            notch = grey_closing(index >= 0, size=columns // 30 + 1) & (index < 0)
            index[notch] = self._tree.query(places[:, notch].T)[1]
        return index

    def _pixels(self, row: Array, column: Array) -> Array:
        rows, columns = self.data.shape
        row, column = np.floor(row + 0.5), np.floor(column + 0.5)
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        with np.errstate(invalid="ignore"):
            return np.where(inside, row * columns + column, -1).astype(np.int64)

    def _cells(self, window: Window, columns: int, rows: int) -> Array:
        from rasterio.features import rasterize
        from rasterio.transform import Affine

        width, height = window.east - window.west, window.north - window.south
        transform = Affine(width / columns, 0, window.west, 0, height / rows, window.south)
        index = rasterize(self._polygons, (rows, columns), -1, transform=transform, dtype="int32")
        # Cells with rounded corners do not quite meet, and their seams would show as dashes.
        for lines in (index, index.T):
            seam = (lines[1:-1] < 0) & (lines[:-2] >= 0) & (lines[2:] >= 0)
            lines[1:-1][seam] = lines[:-2][seam]
        return index

    @cached_property
    def _polygons(self) -> list[tuple[dict[str, Any], int]]:
        rings = np.stack(to_km(self.frame, *self.data.cells.T)).T[:, [0, 1, 2, 3, 0]].tolist()
        return [({"type": "Polygon", "coordinates": [ring]}, i) for i, ring in enumerate(rings)]

    @cached_property
    def _standing_for(self) -> Array:
        """Each sample's own index, and last −1. A GNSS site has that of its vertical component."""
        index = np.append(np.arange(len(self.data)), -1)
        if (sites := stations(self.data)) is not None:
            upward = np.broadcast_to(self.data.look[2] > 0.99, len(self.data))
            for rows in sites.rows:
                index[rows] = next(iter(rows[upward[rows]]), -1)
        return index

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(np.column_stack(to_km(self.frame, self.data.lon, self.data.lat)))

    @cached_property
    def _radii(self) -> Array:
        """How far each point reaches, in km: far enough to meet its neighbours, not across gaps."""
        count = len(self.data)
        if self.data.kind == "gnss" or count < 30:
            return np.zeros(count)
        step = -(-count // _MOST_POINTS_SIZED_SINGLY)
        radii = 0.75 * self._tree.query(self._tree.data[::step], k=[4])[0][:, 0]
        return radii if step == 1 else np.full(count, np.percentile(radii, 90))
