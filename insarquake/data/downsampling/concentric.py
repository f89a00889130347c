"""Concentric downsampling: even round the centre of the deformation, and ever sparser beyond."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.data.downsampling import averaging
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.samples import Samples, samples_of
from insarquake.data.scene import Scene
from insarquake.geometry.frame import LocalFrame

_MOST_SAMPLES = 4_000_000
# For its covariance, a cell is integrated in this many parts each way.
_PARTS = 2


def concentric(
    data: Scene | Points,
    centre: Sequence[float],
    *,
    spacing: float = 1000.0,
    radius: float = 10e3,
    noise: Noise | None = None,
    average: bool = True,
) -> Points:
    """The data downsampled on rings round a centre (Fukushima and others 2005).

    Unlike a quadtree's, the places do not depend on the values, so noise attracts no points.

    Parameters
    ----------
    centre
        Longitude and latitude of the middle of the deformation.
    spacing, radius
        Metres between points, out to `radius` metres from the centre. Beyond that the spacing
        grows in proportion to the distance. Data that reach a distance R give about
        π·(radius/spacing)²·(1 + 2·ln(R/radius)) points.
    noise
        The noise of single pixels. With it the result has a covariance; without it, any errors
        that the points already have are carried over.
    average
        Whether a point is the mean of its cell, or the one pixel nearest to the cell's middle.
        Means are less noisy; single pixels are four times as quick to model.
    """
    samples = samples_of(data, _MOST_SAMPLES)
    if data.kind == "gnss":
        raise data._error("GNSS components cannot be downsampled on rings. Use them as they are.")
    if not 0 < spacing <= radius < math.inf:
        raise data._error(
            f"cannot be downsampled every {spacing:g} m out to {radius:g} m. Give both in metres, "
            "with a radius no smaller than the spacing."
        )
    if np.shape(centre) != (2,) or not np.isfinite(centre).all():
        raise data._error(f"the centre is {centre!r}. Give its longitude and latitude.")
    rings = _Rings(LocalFrame(*map(float, centre)), spacing, radius)
    ring, sector = rings.locate(*samples.lonlat(samples.u, samples.v))
    if rings.distance(ring.min()) > 3 * radius:
        raise data._error(
            f"its nearest value is {rings.distance(ring.min()) / 1000:,.0f} km from the centre. "
            "Give the longitude and then the latitude of the deformation."
        )
    _, first, cell = np.unique(_keys(ring, sector), return_index=True, return_inverse=True)
    if noise is not None:
        check_matrix(first.size, first.size, "The covariance", "Use a larger spacing, in metres.")
    if not average:
        order = np.lexsort((np.hypot(ring % 1 - 0.5, sector % 1 - 0.5), cell))
        return _picked(data, samples, order[np.diff(cell[order], prepend=-1) > 0], noise)

    errors: dict[str, Any] = {}
    if noise is not None:
        part = np.unique(_keys(_PARTS * ring, _PARTS * sector), return_inverse=True)[1]
        errors = {"covariance": averaging.cell_covariance(samples, cell, part, noise)}
        errors["noise"] = noise
    elif isinstance(data, Points):
        errors = averaging.averaged_errors(data, cell)
    cells = rings.corners(np.floor(ring[first]), np.floor(sector[first]))
    return averaging.average(data, samples, cell, cells=cells, **errors)


def _keys(ring: Array, sector: Array) -> Array:
    return ring.astype(np.int64) << 32 | sector.astype(np.int64)


class _Rings:
    """Coordinates in which every cell is a unit square, and close to square on the ground."""

    def __init__(self, frame: LocalFrame, spacing: float, radius: float) -> None:
        self.frame, self.spacing, self.even = frame, spacing, radius / spacing

    def distance(self, ring: Array) -> Array:
        beyond = np.maximum(ring / self.even - 1, 0)
        return self.spacing * np.minimum(ring, self.even) * np.exp(beyond)

    def sectors(self, ring: Array) -> Array:
        return np.maximum(np.rint(2 * np.pi * np.minimum(np.floor(ring) + 0.5, self.even)), 4)

    def locate(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        east, north = self.frame.to_local(lon, lat)
        steps = np.hypot(east, north) / self.spacing
        ring = np.minimum(steps, self.even) + self.even * np.log(np.maximum(steps / self.even, 1))
        sectors = self.sectors(ring)
        return ring, (np.arctan2(east, north) / (2 * np.pi) + 1) * sectors % sectors

    def corners(self, ring: Array, sector: Array) -> Array:
        distance = self.distance(np.add(ring[:, None], [0, 1, 1, 0]))
        azimuth = 2 * np.pi * np.add(sector[:, None], [0, 0, 1, 1]) / self.sectors(ring)[:, None]
        east, north = distance * np.sin(azimuth), distance * np.cos(azimuth)
        return np.stack(self.frame.to_lonlat(east, north), axis=-1)


def _picked(data: Scene | Points, samples: Samples, index: Array, noise: Noise | None) -> Points:
    if isinstance(data, Points):
        points = data.select(index)
    else:
        lon, lat = samples.lonlat(samples.u[index], samples.v[index])
        look = None if samples.look is None else samples.look[:, index]
        points = Points(
            lon=lon, lat=lat, los=samples.value[index], look=look, **data._description()
        )
    if noise is None:
        return points
    covariance = noise.covariance(points._distances()) + np.diag(
        noise.nugget / samples.weight[index]
    )
    return points.replace(covariance=covariance, noise=noise)
