"""Downsampling by distance from a fault."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.data.downsampling.averaging import (
    UNIT_SQUARE,
    average,
    averaged_errors,
    cell_covariance,
)
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.samples import samples_of
from insarquake.data.scene import Scene
from insarquake.geometry.fault import Fault

# Those of Funning and others (2005) for Bam.
_SPACINGS = MappingProxyType({7e3: 400.0, 15e3: 1000.0, math.inf: 5000.0})


def sample_by_distance(
    data: Scene | Points,
    faults: Fault | Sequence[Fault],
    spacings: Mapping[float, float] = _SPACINGS,
    noise: Noise | None = None,
) -> Points:
    """The data averaged in square cells that grow with distance from a fault.

    Parameters
    ----------
    faults
        Distance is measured on the map, from the nearest outline. A rough one will do.
    spacings
        For each outer distance, the side of the cells within it, both in metres. By default
        ``{7e3: 400, 15e3: 1000, inf: 5000}``. Data beyond the last distance are left out.
    noise
        As in `quadtree`.
    """
    faults = [faults] if isinstance(faults, Fault) else list(faults)
    if not (faults and spacings and all(d > 0 and 1 <= s < math.inf for d, s in spacings.items())):
        raise data._error("give a fault, and spacings such as {7e3: 400, 15e3: 1000}, in metres.")
    reaches, sides = np.array(sorted(spacings.items())).T
    if math.isfinite(reaches[-1]):
        lon, lat = (data.lon, data.lat) if isinstance(data, Points) else data.grid.lonlat()
        data = data.mask(_distance(faults, lon, lat) > reaches[-1])
    samples = samples_of(data, most=1_000_000)
    lon, lat = samples.lonlat(samples.u, samples.v)
    zone = np.minimum(np.searchsorted(reaches, _distance(faults, lon, lat)), sides.size - 1)
    frame = faults[0].frame
    places = np.column_stack(frame.to_local(lon, lat)) / sides[zone, None]

    def numbered(splits: Array | int) -> tuple[Array, Array]:
        east, north = np.floor(places * splits).astype(np.int64).T
        east, north = east - east.min(), north - north.min()
        codes = (zone * (east.max() + 1) + east) * (north.max() + 1) + north
        return np.unique(codes, return_index=True, return_inverse=True)[1:]

    first, cell = numbered(1)
    corners = (np.floor(places[first])[:, None] + UNIT_SQUARE) * sides[zone[first], None, None]
    errors: dict[str, Any] = {}
    if noise is not None:
        check_matrix(first.size, first.size, "The covariance", "Use larger cells.")
        # A cell is integrated in parts that are small beside the range.
        splits = np.clip(np.ceil(4 * sides / noise.range), 2, 8)[zone, None]
        covariance = cell_covariance(samples, cell, numbered(splits)[1], noise)
        errors = {"covariance": covariance, "noise": noise}
    elif isinstance(data, Points):
        errors = averaged_errors(data, cell)
    return average(data, samples, cell, cells=np.stack(frame.to_lonlat(*corners.T)).T, **errors)


def _distance(faults: Sequence[Fault], lon: Array, lat: Array) -> Array:
    distances = []
    for fault in faults:
        east, north = fault.frame.to_local(lon, lat)
        sin, cos = math.sin(math.radians(fault.strike)), math.cos(math.radians(fault.strike))
        along = np.abs(east * sin + north * cos) - fault.length / 2
        across = np.abs(east * cos - north * sin) - fault.width / 2 * math.cos(
            math.radians(fault.dip)
        )
        distances.append(np.hypot(np.maximum(along, 0), np.maximum(across, 0)))
    return np.min(distances, axis=0)
