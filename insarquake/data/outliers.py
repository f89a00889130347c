"""Leaving out pixels that are far beyond anything that the ground did."""

import math

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.data.scene import Scene

_BLOCKS, _BLOCK_SIDE = 64, 8
_NEIGHBOURS, _FEWEST_POINTS, _MOST_POINTS = 9, 200, 30_000
# A block's median can miss the peak beside a rupture, but not by this factor.
_TIMES_THE_SIGNAL = 3.0
# Metres. A very small earthquake can hide within one block, and moves the ground by less.
_LEAST_GROSS = 1.0


def gross_outliers(data: Scene | Points) -> tuple[Array | None, float]:
    """Which samples are such, or None if none is; and their least distance from the median, in m.

    One pixel of 50 m spoils the mean of its cell and draws the quadtree to itself. Smaller outliers
    are left to the error model.
    """
    if data.kind == "gnss" or np.nanmax(data.los) - np.nanmin(data.los) < _LEAST_GROSS:
        return None, math.inf
    medians = _block_medians(data) if isinstance(data, Scene) else _neighbourhood_medians(data)
    if not medians.size:
        return None, math.inf
    middle = float(np.median(medians))
    limit = max(_TIMES_THE_SIGNAL * float(np.abs(medians - middle).max()), _LEAST_GROSS)
    gross = (data.los > middle + limit) | (data.los < middle - limit)
    return gross if gross.any() else None, limit


def without_gross_outliers(data: Scene | Points) -> Scene | Points:
    """Without the mismatches that offset tracking leaves, and with a note if there were any."""
    gross, limit = gross_outliers(data)
    return data if gross is None else leave_out(data, gross, limit)


def leave_out(data: Scene | Points, gross: Array, limit: float) -> Scene | Points:
    """The data less what `gross_outliers` found, with a note of it."""
    what = "pixels" if isinstance(data, Scene) else "points"
    note = (
        f"Left out as outliers: {gross.sum():,} {what} that lie more than {limit:.1f} m from the "
        f"median, which is three times as far as any block of {what} does."
    )
    return data.mask(gross).replace(notes=(*data.notes, note))


def _block_medians(scene: Scene) -> Array:
    step = max(1, max(scene.shape) // (_BLOCKS * _BLOCK_SIDE))
    thinned = scene.los[::step, ::step]
    side = int(np.clip(max(thinned.shape) // _BLOCKS, 3, _BLOCK_SIDE))
    padded = np.pad(thinned, [(0, -n % side) for n in thinned.shape], constant_values=np.nan)
    blocks = padded.reshape(len(padded) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side**2)
    blocks = blocks[np.isfinite(blocks).mean(axis=1) > 0.5]
    return np.nanmedian(blocks, axis=1) if len(blocks) else np.empty(0)


def _neighbourhood_medians(points: Points) -> Array:
    from scipy.spatial import KDTree

    if len(points) < _FEWEST_POINTS:
        return np.empty(0)
    step = math.ceil(len(points) / _MOST_POINTS)
    places = np.column_stack(points.frame.to_local(points.lon[::step], points.lat[::step]))
    return np.median(points.los[::step][KDTree(places).query(places, _NEIGHBOURS)[1]], axis=1)
