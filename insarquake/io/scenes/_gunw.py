"""What the GUNW products of ARIA and NISAR share: their layers, and coarse cubes of geometry."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._product import Layer
from insarquake.io._rasters import Raster, damaged, strips

NOTE = "Look vectors are interpolated from the geometry cube at zero height."


def phase(path: Path, group: Any, grid: Grid, nodata: float | None) -> Raster:
    values = _hdf5.layer(path, group["unwrappedPhase"], 0, nodata)
    if values.shape != grid.shape:
        raise damaged(path, "its coordinates do not fit its phase")
    return Raster(path, values, grid)


def layer(path: Path, group: Any, *names: str) -> Layer | None:
    """The first of these layers that the group holds."""
    return next((partial(_hdf5.layer, path, group[name]) for name in names if name in group), None)


def at_zero_height(path: Path, cube: Array, axes: list[Array], grid: Grid) -> Array:
    """A cube on the axes (height, y, x), interpolated linearly to the pixels of `grid`."""
    if cube.shape != tuple(axis.size for axis in axes) or any(axis.ndim != 1 for axis in axes):
        raise damaged(path, "its geometry cube does not fit its axes")
    across, _, west, _, down, north = grid.transform
    y = north + down * (np.arange(grid.shape[0]) + 0.5)
    x = west + across * (np.arange(grid.shape[1]) + 0.5)
    for axis, places in ((axes[1], y), (axes[2], x)):
        spare = np.ptp(axis) / max(axis.size - 1, 1)
        if not axis.min() - spare <= places.min() <= places.max() <= axis.max() + spare:
            raise InputError(
                f"{path}: its geometry cube does not cover its grid. "
                "Give `heading` and `incidence`."
            )
    plane = _along(cube, axes[0], np.zeros(1))[0]
    columns = _along(plane.T, axes[2], x).T
    values = np.empty(grid.shape, np.float32)
    for strip in strips(grid.shape):
        values[strip] = _along(columns, axes[1], y[strip])
    return values


def _along(values: Array, axis: Array, places: Array) -> Array:
    """Linear interpolation along the first axis, held constant beyond its ends."""
    order = np.argsort(axis)
    position = np.interp(places, axis[order], np.arange(axis.size))
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    weight = (position - below).reshape(-1, *[1] * (values.ndim - 1))
    return (1 - weight) * values[order[below]] + weight * values[order[above]]
