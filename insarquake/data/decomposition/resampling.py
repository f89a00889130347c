"""Bringing scenes onto one grid."""

import math
from collections.abc import Sequence

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.frame import METRES_PER_DEGREE


def shared_grid(scenes: Sequence[Scene], most_pixels: int) -> Grid:
    """Their own grid if they have one; else the box where any two overlap, as fine as all allow."""
    first = scenes[0].grid
    if all(scene.grid == first for scene in scenes):
        step = math.ceil(math.sqrt(math.prod(first.shape) / most_pixels))
        return first.window(slice(None, None, step), slice(None, None, step)) if step > 1 else first
    boxes = np.array([scene.bounds for scene in scenes])
    boxes[:, ::2] += wrap_degrees(boxes[:, :1], boxes[0, 0]) - boxes[:, :1]
    one, other = np.triu_indices(len(scenes), 1)
    low = np.maximum(boxes[one, :2], boxes[other, :2])
    high = np.minimum(boxes[one, 2:], boxes[other, 2:])
    overlap = (low < high).all(axis=1)
    if not overlap.any():
        raise InputError("No two of the scenes overlap. Check that they show the same place.")
    (west, south), (east, north) = low[overlap].min(axis=0), high[overlap].max(axis=0)
    height = (north - south) * METRES_PER_DEGREE
    width = (east - west) * METRES_PER_DEGREE * math.cos(math.radians((north + south) / 2))
    coarsest = max(math.sqrt(math.prod(scene.grid.spacing)) for scene in scenes)
    side = max(coarsest, math.sqrt(width * height / most_pixels))
    shape = (math.ceil(height / side), math.ceil(width / side))
    return Grid.from_bounds((west, south, east, north), shape)


def resampled(scene: Scene, grid: Grid) -> Scene:
    """By bilinear interpolation between valid pixels. A gap stays a gap."""
    from scipy import ndimage

    bare = {"coherence": None, "components": None, "elevation": None}
    if scene.grid == grid:
        return scene.replace(**bare)
    at = np.array(scene.grid.index(*grid.lonlat()))
    limits = np.reshape(scene.shape, (2, 1, 1)) - 0.5
    within = ((at >= -0.5) & (at <= limits)).all(axis=0)
    at, valid = np.where(within, at, 0), scene.valid

    def read_off(layer: Array) -> Array:
        return ndimage.map_coordinates(layer, at, np.float64, order=1, mode="nearest")

    weight = read_off(valid.view(np.uint8))
    weight[~within | (weight < 0.5)] = np.nan

    def interpolated(layer: Array) -> Array:
        return read_off(np.where(valid, layer, 0)) / weight

    look = scene.look
    if look is not None and look.ndim == 3:
        look = np.array([interpolated(part) for part in look])
    return scene.replace(los=interpolated(scene.los), look=look, grid=grid, **bare)
