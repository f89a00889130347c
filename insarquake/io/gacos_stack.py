"""The GACOS delay of every date of a stack, read only where and when it is needed."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake._files import PathLike
from insarquake.data.grid import Grid
from insarquake.data.stack import Stack
from insarquake.errors import InputError, warn
from insarquake.io._delay_maps import interpolate, is_slant, map_of_date, metres_per_unit
from insarquake.io._headers import Header, rsc_grid
from insarquake.io._rasters import (
    Raster,
    as_floats,
    damaged,
    is_tiff,
    open_tiff,
    tiff_band,
    tiff_file_grid,
)
from insarquake.io.options import ReadOptions


def read_gacos(folder: PathLike, data: Stack) -> Stack:
    """The tropospheric delay along a stack's line of sight on each of its dates, in metres.

    Give it to `time_series` as `delays`. A date with no map is all gaps, and so is any pixel that
    the maps do not cover.

    Parameters
    ----------
    folder
        It holds ``YYYYMMDD.ztd`` with its ``.rsc``, ``.ztd.tif`` or ``.sltd.geo.tif`` for each
        date; or it is the folder of a LiCSAR frame.
    """
    from insarquake.io.stacks._lazy import lazy_layers

    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the folder that holds the GACOS maps.")
    if not isinstance(data, Stack):
        raise InputError("`read_gacos` takes a Stack. For one interferogram, use `correct_gacos`.")
    maps: list[tuple[Path, Grid] | None] = []
    for when in data.times:
        path = None
        with suppress(InputError):
            path = map_of_date(folder.absolute(), when)
        maps.append(None if path is None else (path, _grid(path)))
    if maps.count(None) > len(maps) / 2:
        raise InputError(
            f"{folder}: it has no GACOS map for {maps.count(None)} of the {len(maps)} dates, such "
            f"as {data.times[maps.index(None)]:%Y%m%d} (.ztd, .ztd.tif or .sltd.geo.tif). Order "
            "or download them."
        )
    if data.look is None and any(found and not is_slant(found[0]) for found in maps):
        raise data._no_look_error()
    _check_cover(folder, data, {found[1] for found in maps if found})
    up = np.ones(()) if data.look is None else np.asarray(data.look[2])
    return Stack(
        los=lazy_layers(_Delays(tuple(maps), data.grid, up), (len(maps), *data.grid.shape)),
        grid=data.grid,
        times=data.times,
        name="GACOS delay",
        credit="GACOS (Yu et al. 2018)",
    )


def _grid(path: Path) -> Grid:
    if is_tiff(path):
        return tiff_file_grid(path)
    header = Header.read(path.with_name(f"{path.name}.rsc"), "space")
    shape = header.count("FILE_LENGTH"), header.count("WIDTH")
    if path.stat().st_size != 4 * shape[0] * shape[1]:
        raise damaged(path, "its size is not the one in its .rsc")
    return rsc_grid(path, header, shape, ReadOptions())


def _check_cover(folder: Path, stack: Stack, grids: set[Grid]) -> None:
    rows, columns = (np.linspace(0, size - 1, 50) for size in stack.grid.shape)
    lon, lat = stack.grid.lonlat(rows[:, None], columns)
    blanks = (Raster(folder, np.broadcast_to(0.0, grid.shape), grid) for grid in grids)
    outside = max(np.isnan(interpolate(blank, lon, lat)).mean() for blank in blanks)
    west, south, east, north = stack.bounds
    message = (
        f"{folder}: its maps miss {outside:.0%} of {stack.label}, which is left out. Order GACOS "
        f"for {west:.2f} to {east:.2f}° E and {south:.2f} to {north:.2f}° N."
    )
    if outside == 1:
        raise InputError(message)
    if outside:
        warn(message)


@dataclass(frozen=True, eq=False)
class _Delays:
    maps: tuple[tuple[Path, Grid] | None, ...]
    grid: Grid
    #: The cosine of the incidence: one value, or a map.
    up: Array

    def __call__(self, layers: range, rows: slice, columns: slice) -> Array:
        lon, lat = self.grid.window(rows, columns).lonlat()
        up = self.up[rows, columns] if self.up.ndim else self.up
        delays = np.full((len(layers), *lon.shape), np.nan, np.float32)
        for delay, index in zip(delays, layers, strict=True):
            if (found := self.maps[index]) and (raster := _part(*found, lon, lat)):
                delay[:] = metres_per_unit(raster) * interpolate(raster, lon, lat)
                delay /= 1 if is_slant(raster.path) else up
        return delays


def _part(path: Path, grid: Grid, lon: Array, lat: Array) -> Raster | None:
    """The part of a map round some places; None if they are all off it."""
    edges = [
        (max(int(np.floor(index.min())), 0), min(int(np.floor(index.max())) + 2, size))
        for index, size in zip(grid.index(lon, lat), grid.shape, strict=True)
    ]
    if any(start >= stop for start, stop in edges):
        return None
    rows, columns = (slice(*ends) for ends in edges)
    if is_tiff(path):
        with open_tiff(path) as dataset:
            values = tiff_band(path, dataset, 1, 0, window=tuple(edges))
    else:
        values = as_floats(np.array(np.memmap(path, "<f4", "r", 0, grid.shape)[rows, columns]), 0)
    return None if np.isnan(values).all() else Raster(path, values, grid.window(rows, columns))
