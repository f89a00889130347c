"""The layers that come with a displacement: finding them, and laying them on its grid."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.errors import InputError
from insarquake.geometry.look import look_from_elevation
from insarquake.io._netcdf import is_netcdf, read_netcdf
from insarquake.io._rasters import (
    Raster,
    is_tiff,
    open_tiff,
    read_binary,
    read_tiff,
    strips,
    tiff_file_grid,
)
from insarquake.io.options import ReadOptions

#: Products of one job can differ by a row or a column at their edges.
_SPARE_PIXELS = 2


def files_like(folders: Iterable[Path], pattern: str) -> list[Path]:
    """The files in `folders` whose whole name matches a regular expression, in any case."""
    expression = re.compile(pattern, re.IGNORECASE)
    return [
        path
        for folder in folders
        if folder.is_dir()
        for path in sorted(folder.iterdir())
        if expression.fullmatch(path.name) and path.is_file()
    ]


def first_file(*paths: Path) -> Path | None:
    return next((path for path in paths if path.is_file()), None)


def offset_between(layer: Grid, grid: Grid) -> tuple[int, int] | None:
    """The layer's row and column under the first pixel of `grid`, if it covers it like for like."""
    rows, columns = np.array([[0, 0, 1, 1], [0, 1, 0, 1]]) * (np.array(grid.shape)[:, None] - 1)
    shifts = np.array(layer.index(*grid.lonlat(rows, columns))) - [rows, columns]
    if not np.isfinite(shifts).all() or np.ptp(shifts, axis=1).max() > 0.5:
        return None
    start = np.round(shifts.mean(axis=1) * (1 - 1e-3))
    if (start < -_SPARE_PIXELS).any() or (start + grid.shape - layer.shape > _SPARE_PIXELS).any():
        return None
    return int(start[0]), int(start[1])


def covers(path: Path, grid: Grid) -> bool:
    """Whether a GeoTIFF can be laid on `grid`."""
    try:
        return offset_between(tiff_file_grid(path), grid) is not None
    except InputError:
        return False


def on_grid(layer: Raster, grid: Grid) -> Array:
    """The layer's values on `grid`, cut or padded but never resampled."""
    values, own = layer.values, layer.grid
    if own.transform[4] * grid.transform[4] < 0:
        values, own = values[::-1], own.window(slice(None, None, -1), slice(None))
    offset = offset_between(own, grid)
    if offset is None:
        raise mismatch(layer.path, own, grid)
    if offset == (0, 0) and own.shape == grid.shape:
        return values
    (row, column), (rows, columns) = offset, grid.shape
    shared = values[max(row, 0) : max(row + rows, 0), max(column, 0) : max(column + columns, 0)]
    placed = np.full(grid.shape, np.nan, np.float32)
    placed[max(-row, 0) :, max(-column, 0) :][: shared.shape[0], : shared.shape[1]] = shared
    return placed


def mismatch(path: Path, own: Grid, grid: Grid) -> InputError:
    return InputError(
        f"{path}: its grid ({_outline(own)}) does not match that of the displacement "
        f"({_outline(grid)}). Use layers of the same product, or resample them to one grid."
    )


def _outline(grid: Grid) -> str:
    west, south, east, north = grid.bounds
    return (
        f"{grid.shape[0]} × {grid.shape[1]} pixels, {west:.3f} to {east:.3f}° E, "
        f"{south:.3f} to {north:.3f}° N"
    )


def read_layer(path: Path, grid: Grid, gap: float | None = None, dtype: str = "<f4") -> Array:
    """A GeoTIFF or NetCDF map on `grid`, or a raw file of its shape."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if is_tiff(path):
        return on_grid(read_tiff(path, gap=gap), grid)
    if is_netcdf(path):
        return on_grid(read_netcdf(path), grid)
    return read_binary(path, grid.shape, dtype, gap)


def look_from_layers(path: Path, convert: Callable[..., Array], *layers: Array) -> Array:
    """Look vectors, as float32, from maps of angles in the file `path`."""
    look = np.empty((3, *layers[0].shape), np.float32)
    try:
        for strip in strips(layers[0].shape):
            look[:, strip] = convert(*(layer[strip].astype(float) for layer in layers))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    look[:, np.isnan(look[0])] = np.nan
    return look


def look_from_theta_phi(path: Path, theta: Array, phi: Array) -> Array:
    """From ``lv_theta`` and ``lv_phi``, which are radians unless they are too large for that."""
    if (np.abs(theta) > np.pi).any():
        theta = np.radians(theta)
        phi = np.radians(phi) if (np.abs(phi) > 2 * np.pi).any() else phi
    # A right angle in float32 is a little more than one.
    theta = np.where(np.abs(theta - np.pi / 2) < 1e-6, np.nan, theta)
    return look_from_layers(path, look_from_elevation, theta, phi)


def look_from_bands(path: Path, grid: Grid) -> Array:
    """From one GeoTIFF of east, north and up. FLATSIM's CosNEU, as it is named, has north first."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    with open_tiff(path) as dataset:
        if dataset.count != 3:
            raise InputError(
                f"{path}: it has {dataset.count} band(s), and look vectors need three. Give "
                "`look_files`: one GeoTIFF of east, north and up, or a file for each."
            )
    bands = (2, 1, 3) if "cosneu" in path.name.lower() else (1, 2, 3)
    parts = (on_grid(read_tiff(path, ReadOptions(band=band)), grid) for band in bands)
    return look_from_parts(parts, grid.shape)


def look_from_parts(parts: Iterable[Array], shape: tuple[int, int]) -> Array:
    """From maps of east, north and up, in which three zeros are a gap."""
    look = np.empty((3, *shape), np.float32)
    for index, part in enumerate(parts):
        look[index] = part
    for strip in strips(shape):
        vectors = look[:, strip]
        with np.errstate(over="ignore"):
            length = np.linalg.norm(vectors, axis=0)
        length[~(length > 0)] = np.nan
        # Rounding is removed here, in place. Any larger error is left for Scene to report.
        vectors /= np.where(np.abs(length - 1) > 0.02, 1, length)
    return look
