"""Maps in classic NetCDF and NetCDF-4, placed by their coordinate vectors."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import WGS84, Grid
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._rasters import (
    Raster,
    as_floats,
    check_shape,
    damaged,
    make_grid,
    radar_coordinates,
    starts_with,
)
from insarquake.io.options import METRES_PER_UNIT, MissingOptions, ReadOptions

_EASTWARD = ("lon", "longitude", "x", "easting")
_NORTHWARD = ("lat", "latitude", "y", "northing")


@dataclass(frozen=True)
class _Variable:
    shape: tuple[int, ...]
    dimensions: tuple[str, ...]
    attributes: dict[str, Any]
    read: Callable[[], Array]


def is_netcdf(path: Path) -> bool:
    return starts_with(path, b"CDF\x01", b"CDF\x02") or _hdf5.is_hdf5(path)


def centred_grid(path: Path, x: Array, y: Array, crs: str = WGS84) -> Grid:
    """The grid whose pixel centres are at `x` and `y`."""
    steps = []
    for centres in (np.asarray(x, float), np.asarray(y, float)):
        if centres.ndim != 1 or centres.size < 2 or not (np.abs(centres) < 1e9).all():
            raise damaged(path, "its coordinates are missing")
        # Averaging a grid in blocks can leave a narrower last block, up to half a step out.
        last = max(centres.size - 2, 1)
        step = (centres[last] - centres[0]) / last
        error = np.abs(centres - centres[0] - step * np.arange(centres.size))
        if error[:-1].max() > 0.1 * abs(step) or error[-1] > 0.55 * abs(step):
            raise InputError(
                f"{path}: its coordinates are not evenly spaced. Resample it to a regular grid, "
                "or save it as a table of points."
            )
        steps.append((step, centres[0] - step / 2))
    (across, west), (down, north) = steps
    return make_grid(path, (len(y), len(x)), (across, 0, west, 0, down, north), crs)


def read_netcdf(path: Path, options: ReadOptions | None = None) -> Raster:
    """The file's map: its only one, or the one that `band` counts to."""
    options = options or ReadOptions()
    with _open(path) as variables:
        x_name, y_name = (
            next((name for name in variables if name.lower() in known), "")
            for known in (_EASTWARD, _NORTHWARD)
        )
        maps = [
            name
            for name, v in variables.items()
            if sorted(v.dimensions) == sorted([x_name, y_name])
        ]
        if not (x_name and y_name and maps):
            raise InputError(
                f"{path}: it holds no map on longitude and latitude, or x and y, and is not a "
                "known product. Save the displacement as a GeoTIFF or a CF NetCDF grid."
            )
        if (len(maps) > 1 and options.band is None) or (options.band or 1) > len(maps):
            choices = ", ".join(f"{index} for {name}" for index, name in enumerate(maps, 1))
            raise MissingOptions(f"{path}: choose a map with `band`: {choices}.", ["band"])
        variable = variables[maps[(options.band or 1) - 1]]
        check_shape(path, variable.shape)
        x, y = (variables[name].read().astype(float) for name in (x_name, y_name))
        mapping = variables.get(_hdf5.as_text(variable.attributes.get("grid_mapping", "")))
        grid = _grid(path, x, y, mapping.attributes if mapping else {}, options)
        values = _values(variable, options)
        values = values if variable.dimensions[0] == y_name else values.T
        if values.shape != grid.shape:
            raise damaged(path, "its coordinates do not fit its map")
        return Raster(path, values, grid)


def _grid(path: Path, x: Array, y: Array, mapping: dict[str, Any], options: ReadOptions) -> Grid:
    crs = options.crs or mapping.get("crs_wkt") or mapping.get("spatial_ref")
    if crs is not None:
        metres = METRES_PER_UNIT[options.xy_unit or "m"]
        return centred_grid(path, x * metres, y * metres, _hdf5.as_text(crs))
    if (np.abs(x) > 361).any() or (np.abs(y) > 90).any() or (np.abs(np.diff(x)) >= 1).any():
        raise radar_coordinates(
            path, "Geocode it first or, if x and y are those of a projection, give its `crs`."
        )
    return centred_grid(path, x, y)


def _values(variable: _Variable, options: ReadOptions) -> Array:
    def number(name: str, default: float) -> float:
        return float(np.ravel(variable.attributes.get(name, default))[0])

    gaps = number("_FillValue", np.nan), number("missing_value", np.nan), options.nodata
    values = as_floats(variable.read(), *gaps)
    with np.errstate(over="ignore", invalid="ignore"):
        values *= number("scale_factor", 1)
        values += number("add_offset", 0)
    return values


@contextmanager
def _open(path: Path) -> Iterator[dict[str, _Variable]]:
    if not _hdf5.is_hdf5(path):
        with _open_classic(path) as variables:
            yield variables
        return
    with _hdf5.open_hdf5(path) as file:
        yield {
            name: _Variable(
                item.shape,
                tuple(axis[0].name.lstrip("/") if len(axis) else "" for axis in item.dims),
                dict(item.attrs),
                partial(_hdf5.whole, path, item),
            )
            for name, item in file.items()
            if hasattr(item, "shape")
        }


def _attributes(variable: Any) -> dict[str, Any]:
    """SciPy makes those of the file ordinary attributes, beside two of its own."""
    names = (name for name in dir(variable) if name not in ("data", "dimensions"))
    found = {name: getattr(variable, name) for name in names}
    return {k: v for k, v in found.items() if isinstance(v, bytes | np.ndarray | np.generic)}


@contextmanager
def _open_classic(path: Path) -> Iterator[dict[str, _Variable]]:
    from scipy.io import netcdf_file

    try:
        with path.open("rb") as stream, warnings.catch_warnings():
            # SciPy warns on closing while views of its memory map live. Only copies leave here.
            warnings.simplefilter("ignore", RuntimeWarning)
            with netcdf_file(stream, mmap=True) as file:
                yield {
                    name: _Variable(
                        v.shape, v.dimensions, _attributes(v), partial(np.array, v.data)
                    )
                    for name, v in file.variables.items()
                }
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, OverflowError, MemoryError) as error:
        raise damaged(path, error) from error
