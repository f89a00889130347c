"""One date of a dolphin time series: timeseries/D1_D2.tif."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.io._companions import files_like, look_from_parts, read_layer
from insarquake.io._headers import dates_in_name
from insarquake.io._product import Product, reference_in
from insarquake.io._rasters import is_tiff, open_tiff, read_tiff
from insarquake.io.options import ReadOptions

NAME = "dolphin"
PAIR = r"\d{8}(T\d{6})?_\d{8}(T\d{6})?\.tif"

_UNITS = {"meters": "m", "radians": "rad"}


def recognises(path: Path) -> bool:
    # Any program may name a file by its dates, and most count radians the other way.
    return bool(re.fullmatch(PAIR, path.name)) and is_series(path.parent) and is_tiff(path)


def is_series(folder: Path) -> bool:
    return folder.absolute().name == "timeseries" or (folder / "reference_point.txt").is_file()


def read(path: Path, options: ReadOptions) -> Scene:
    raster = read_tiff(path, options)
    product = describe(path, raster.grid, options)
    product.dates = dates = dates_in_name(path)
    product.reference = reference_in(dates)
    return product.scene(raster)


def stored_unit(path: Path) -> str | None:
    with open_tiff(path) as dataset:
        return _UNITS.get(dataset.units[0] or dataset.tags(1).get("units", ""))


def describe(path: Path, grid: Grid, options: ReadOptions) -> Product:
    unit, run = stored_unit(path), path.absolute().parent.parent
    # Versions that wrote no unit also left the phase positive away, so the sign is asked for too.
    product = Product(
        path=path, options=options, format=NAME, unit=unit, positive="toward" if unit else None
    )
    product.look = partial(_look, product, run / "geometry", grid)
    coherence = files_like([run / "interferograms"], r"temporal_coherence.*\.tif")
    coherence = [file for file in coherence if "average" in file.name] or coherence
    if len(coherence) == 1:
        product.coherence = partial(read_layer, coherence[0], grid)
    return product


def _look(product: Product, folder: Path, grid: Grid) -> Array | None:
    files = [folder / f"los_{axis}.tif" for axis in ("east", "north")]
    if not all(file.is_file() for file in files):
        return None
    east, north = (read_layer(file, grid) for file in files)
    up = np.sqrt(np.maximum(1 - east**2 - north**2, 0))
    up[(east == 0) & (north == 0)] = 0
    product.notes.append("Look vectors are from geometry/los_east.tif and los_north.tif.")
    return look_from_parts((east, north, up), grid.shape)
