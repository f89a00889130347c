"""Areas on the map, and which positions lie in them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, frozen
from insarquake.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Polygons:
    """Areas that may have holes, for `mask` and `crop`. `read_polygons` reads them from a file.

    Parameters
    ----------
    rings
        For each polygon, its outline and then any holes, as arrays (n, 2) of longitude and latitude
        in degrees. They need not be closed, and may run either way round.
    name
        A label for messages.

    Examples
    --------
    >>> lake, island = [(0, 0), (4, 0), (4, 4), (0, 4)], [(1, 1), (2, 1), (2, 2), (1, 2)]
    >>> Polygons(rings=[[lake, island]]).contains([3, 1.5, 5], [3, 1.5, 5])
    array([ True, False, False])
    """

    rings: tuple[tuple[Array, ...], ...]
    name: str = ""

    def __post_init__(self) -> None:
        assign(self, rings=tuple(tuple(map(_checked, polygon)) for polygon in self.rings))
        if not (self.rings and all(self.rings)):
            raise InputError("Polygons need at least one polygon, and each needs an outline.")

    def __len__(self) -> int:
        return len(self.rings)

    def __repr__(self) -> str:
        return f"<Polygons '{self.name}': {len(self):,}>"

    def contains(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """Whether positions lie in any of the polygons, and not in a hole of it.

        Parameters
        ----------
        lon, lat
            In degrees.

        Returns
        -------
        array of bool
            In the shape of the positions.
        """
        return in_polygons(self.rings, lon, lat)


def _checked(corners: ArrayLike) -> Array:
    ring = np.array(corners, dtype=float)
    if ring.ndim != 2 or ring.shape[1] != 2 or len(ring) < 3 or not np.isfinite(ring).all():
        raise InputError("A ring needs at least three rows, each a finite longitude and latitude.")
    check_latitude(ring[:, 1])
    return frozen(ring)


def in_polygons(polygons: Iterable[Iterable[Array]], lon: ArrayLike, lat: ArrayLike) -> Array:
    """Whether a ray due east from each position crosses any polygon's rings an odd number of times.

    Sorted by latitude, the positions beside an edge are one slice. So a coastline of many edges
    costs little more than a box, where a test of every edge against every pixel would take hours.
    """
    lon, lat = np.broadcast_arrays(lon, lat)
    order = np.argsort(lat, axis=None, kind="stable")
    x, y = lon.ravel()[order], lat.ravel()[order]
    found = np.zeros(order.size, bool)
    for polygon in polygons:
        rings = list(polygon)
        south, north = min(r[:, 1].min() for r in rings), max(r[:, 1].max() for r in rings)
        band = slice(*np.searchsorted(y, [south, north]))
        if band.start < band.stop:
            odd = [_in_ring(ring, x[band], y[band]) for ring in rings]
            found[order[band]] |= np.logical_xor.reduce(odd)
    return found.reshape(lat.shape)


def _in_ring(ring: Array, x: Array, y: Array) -> Array:
    steps = np.diff(ring[:, 0], prepend=ring[0, 0])
    # A leap from 179° to −179° crosses the date line. One from 180° to −180° spans the world.
    across = (np.abs(steps) > 180) & (np.abs(steps) < 360)
    x0, y0 = ring[:, 0] - 360 * np.cumsum(np.sign(steps) * across), ring[:, 1]
    x1, y1 = np.roll(x0, -1), np.roll(y0, -1)
    starts, stops = np.searchsorted(y, np.sort([y0, y1], axis=0))
    odd, west = np.zeros(y.size, bool), x0.min()
    for edge in np.flatnonzero(starts < stops):
        beside = slice(starts[edge], stops[edge])
        slope = (x1[edge] - x0[edge]) / (y1[edge] - y0[edge])
        odd[beside] ^= (x[beside] - west) % 360 < x0[edge] - west + slope * (y[beside] - y0[edge])
    return odd
