"""Which pixels or points a mask covers, and why it may cover none."""

from typing import Any

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.data.observations import Bounds, Region, marked
from insarquake.data.polygons import Polygons
from insarquake.errors import warn

#: Mistakes in writing a position, each with what undoes it.
_MISTAKES = {
    "Longitude and latitude are probably swapped: longitude comes first.": [[0, 1], [1, 0]],
    "Its longitudes probably have the wrong sign: west is negative.": [[-1, 0], [0, 1]],
    "Its latitudes probably have the wrong sign: south is negative.": [[1, 0], [0, -1]],
    "Its coordinates probably have the wrong signs: west and south are negative.": -np.eye(2),
}


def masked(data: Any, region: Region, sample: str) -> Array:
    """What `region` covers of a `Scene` or `Points`. `sample` is "pixel" or "point"."""
    covered = marked(data, region, "the mask")
    if not covered.any() and (corners := _corners(region)) is not None:
        (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
        name = f" {region.name}" if isinstance(region, Polygons) and region.name else ""
        warn(
            f"{data.label}: the mask{name} at {_extent(west, south, east, north)} covers no "
            f"{sample}; the data span {_extent(*data.bounds)}. "
            f"{_likely_cause(corners, data.bounds, sample)}"
        )
    return covered


def _corners(region: Region) -> Array | None:
    if isinstance(region, Polygons):
        return np.concatenate([ring for polygon in region.rings for ring in polygon])
    given = np.asarray(region)
    return None if given.dtype == bool else given.astype(float).reshape(-1, 2)


def _extent(west: float, south: float, east: float, north: float) -> str:
    return f"{west:.6g} to {east:.6g}° E, {south:.6g} to {north:.6g}° N"


def _likely_cause(corners: Array, bounds: Bounds, sample: str) -> str:
    if np.abs(corners).max() > 360:
        return "Its corners look like metres in a projection. Give degrees."
    readings = {f"It lies between the {sample}s, or round them. Check its size and holes.": corners}
    readings |= {cause: corners @ np.array(undo) for cause, undo in _MISTAKES.items()}
    # Only a box has two corners.
    if len(corners) == 2 and (corners[:, 0] < corners[:, 1]).all():
        order = "It is probably west, east, south, north. A box is [west, south, east, north]."
        readings[order] = corners.T
    causes = (cause for cause, reading in readings.items() if _lies_on(reading, bounds))
    return next(causes, "It may be meant for another track or another earthquake.")


def _lies_on(corners: Array, bounds: Bounds) -> bool:
    """Whether the box round some corners meets the data's, and is centred near it."""
    low, high = corners.min(axis=0), corners.max(axis=0)
    first, last = np.reshape(bounds, (2, 2))
    apart = np.abs(wrap_degrees((low + high - first - last) / 2))
    return bool((apart <= (np.minimum(high - low, 2 * (last - first)) + last - first) / 2).all())
