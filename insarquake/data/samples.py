"""Scenes and points as one kind of weighted sample, so that one algorithm serves both."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points, known_heights
from insarquake.data.scene import Scene
from insarquake.errors import InputError


@dataclass(frozen=True, eq=False)
class Samples:
    """Values at places (u, v): column and row for a scene, east and north for points."""

    u: Array
    v: Array
    value: Array
    weight: Array
    look: Array | None
    #: Metres in one unit of u, and of v.
    scale: tuple[float, float]
    #: The side of the block of pixels that each sample averages; zero for points.
    block: int
    lonlat: Callable[[Array, Array], tuple[Array, Array]]
    elevation: Array | None


def check_observations(data: object) -> None:
    if not isinstance(data, Scene | Points):
        raise InputError(
            f"Expected a Scene or Points, and got a {type(data).__name__}. Read a file with "
            "`insarquake.read`, and take one interferogram out of a stack."
        )


def samples_of(data: Scene | Points, most: int, with_look: bool = True) -> Samples:
    """Every point; or every pixel, averaged in blocks if there are more than `most`."""
    check_observations(data)
    if isinstance(data, Points):
        east, north = data.frame.to_local(data.lon, data.lat)
        weight, lonlat = np.ones(len(data)), data.frame.to_lonlat
        return Samples(east, north, data.los, weight, data.look, (1, 1), 0, lonlat, data.elevation)

    valid = data.valid
    block = 2 ** max(0, math.ceil(math.log(np.count_nonzero(valid) / most, 4)))
    weight = _block_sums(valid, valid, block)
    kept = weight > 0
    weight = weight[kept]

    def mean(layer: Array) -> Array:
        return _block_sums(np.broadcast_to(layer, data.shape), valid, block)[kept] / weight

    rows, columns = np.indices(data.shape, sparse=True)
    look = None
    if with_look and data.look is not None:
        uniform = data.look.ndim == 1
        look = np.array([np.full(weight.size, c) if uniform else mean(c) for c in data.look])
    between_rows, between_columns = data.grid.spacing
    return Samples(
        mean(columns),
        mean(rows),
        mean(data.los),
        weight,
        look,
        (between_columns, between_rows),
        block,
        lambda u, v: data.grid.lonlat(v, u),
        None if data.elevation is None else known_heights(mean(data.elevation)),
    )


def _block_sums(layer: Array, valid: Array, block: int) -> Array:
    starts = np.arange(0, layer.shape[1], block)
    # One row of blocks at a time, so that no copy of the frame is made.
    rows = [
        layer[top : top + block].sum(axis=0, where=valid[top : top + block], dtype=np.float64)
        for top in range(0, layer.shape[0], block)
    ]
    return np.add.reduceat(np.array(rows), starts, axis=1)


def plane_terms(east: Array, north: Array) -> Array:
    """The design matrix of an offset and two gradients, with columns of similar size."""
    size = max(float(np.ptp(east)), float(np.ptp(north)), 1.0)
    return np.column_stack(
        [np.ones(east.size), (east - east.mean()) / size, (north - north.mean()) / size]
    )
