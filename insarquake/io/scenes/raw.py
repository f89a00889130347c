"""A headerless binary raster, whose shape and position the options state."""

from pathlib import Path

import numpy as np

from insarquake.data.scene import Scene
from insarquake.io._plausibility import is_scrambled, is_wrapped, wrapped_phase
from insarquake.io._product import Product
from insarquake.io._rasters import Raster, read_binary, stated_grid
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.io.text import read_start

NAME = "raw"

_SUFFIXES = {".unw", ".diff", ".geo", ".bin", ".raw", ".flt", ".img", ".bil", ".r4", ".f32", ".phs"}


def recognises(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in _SUFFIXES and not read_start(path)


def read(path: Path, options: ReadOptions) -> Scene:
    if options.shape is None:
        raise MissingOptions(
            f"{path}: it is a binary file with no header beside it (.rsc, .xml or a map .par). "
            "Put the header there, or give `shape` (rows, columns), `bounds`, `unit` and "
            "`positive`.",
            ["shape", "bounds", "unit", "positive"],
        )
    order, number = options.byte_order or "little", options.dtype or "float32"
    dtype = np.dtype(number).newbyteorder("<" if order == "little" else ">").str
    # Raw rasters are nearly always filled with zeros where they have no value.
    gap = 0.0 if options.nodata is None else options.nodata
    values = read_binary(path, options.shape, dtype, gap, band=options.band or 1)
    if is_scrambled(values):
        raise MissingOptions(
            f"{path}: read as {order}-endian {number}, its values are absurd. "
            "Check `byte_order` and `dtype`.",
            ["byte_order", "dtype"],
        )
    if is_wrapped(values, 2 * np.pi):
        raise wrapped_phase(path)
    product = Product(path=path, options=options, format=NAME)
    product.notes.append(
        f"Read as {order}-endian {number}, {options.first_row or 'north'} row first, "
        f"with {gap:g} for a gap."
    )
    return product.scene(Raster(path, values, stated_grid(path, options.shape, options)))
