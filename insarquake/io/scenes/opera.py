"""OPERA DISP-S1: displacement since a reference date, with look vectors in a static product."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._companions import covers, files_like, look_from_bands, read_layer
from insarquake.io._headers import Dates, dates_in_name, unless_given
from insarquake.io._netcdf import centred_grid
from insarquake.io._product import Product, reference_in
from insarquake.io._rasters import Raster, as_floats, damaged
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.io.scenes import netcdf
from insarquake.io.text import parse_time

NAME = "opera"

_CREDIT = "OPERA DISP-S1 (NASA JPL-Caltech), which contains modified Copernicus Sentinel data"
_FRAME = re.compile(r"_F(\d{5})_")
_LOOK = r".*(line_of_sight|los)_enu\.tif"
_UNITS = {"m": "m", "meter": "m", "meters": "m", "metres": "m", "cm": "cm", "mm": "mm"}
_EVERY = slice(None)


def recognises(path: Path) -> bool:
    return _hdf5.holds(path, "displacement", "reference_time", "x", "y")


def read(path: Path, options: ReadOptions) -> Scene:
    if options.band is not None:
        return netcdf.read(path, options)
    with _hdf5.open_hdf5(path) as file:
        grid = grid_of(path, file, options)
        product = describe(path, file, grid, options)
        if "connected_component_labels" in file:
            product.components = partial(_hdf5.layer, path, file["connected_component_labels"])
        return product.scene(Raster(path, good_values(file, options.nodata), grid))


def grid_of(path: Path, file: Any, options: ReadOptions) -> Grid:
    dataset = file["displacement"]
    if dataset.ndim != 2:
        raise InputError(
            f"{path}: its displacement is not one map, so it is not as OPERA published it. Read "
            "the original products, or their folder."
        )
    _hdf5.check_size(path, dataset, dataset.shape)
    mapping = file["spatial_ref"].attrs if "spatial_ref" in file else {}
    crs = options.crs or mapping.get("crs_wkt") or mapping.get("spatial_ref")
    if crs is None:
        raise MissingOptions(f"{path}: it does not say its projection. Give `crs`.", ["crs"])
    x, y = (_hdf5.whole(path, file[axis]) for axis in "xy")
    grid = centred_grid(path, x, y, _hdf5.as_text(crs))
    if grid.shape != dataset.shape:
        raise damaged(path, "its coordinates do not fit its displacement")
    return grid


def good_values(
    file: Any, nodata: float | None, rows: slice = _EVERY, columns: slice = _EVERY
) -> Array:
    """The stored displacement, with gaps where OPERA recommends leaving it out."""
    dataset = file["displacement"]
    fills = np.ravel(dataset.attrs.get("_FillValue", np.nan))[:1].tolist()
    values = as_floats(dataset[rows, columns], *fills, nodata)
    if "recommended_mask" in file:
        values[file["recommended_mask"][rows, columns] != 1] = np.nan
    return values


def describe(path: Path, file: Any, grid: Grid, options: ReadOptions) -> Product:
    wavelength, side = "identification/radar_wavelength", "identification/look_direction"
    header = _hdf5.scalars(path, file, wavelength, side)
    left = header.text(side, "").lower() == "left"
    dates = dates_of(path, file, options)
    product = Product(
        path=path,
        options=options,
        format=NAME,
        unit=_UNITS.get(_hdf5.attributes(path, file["displacement"]).text("units", "m").lower()),
        positive="toward",
        reference=reference_in(dates),
        dates=dates,
        wavelength=header.wavelength(wavelength, options),
        side="left" if left else "right",
        credit="" if options.simulated or left else _CREDIT,
    )
    if "temporal_coherence" in file:
        product.coherence = partial(_hdf5.layer, path, file["temporal_coherence"])
    if "recommended_mask" in file:
        product.notes.append("Pixels that its recommended_mask calls bad are gaps.")
    if "corrections" in file:
        product.notes.append("Its ionospheric and tidal corrections were not applied.")
    static = partial(_static_layers, path, frame_of(path, file), grid)
    product.look = partial(_look, product, static, grid)
    product.elevation = partial(_elevation, static, grid)
    return product


def frame_of(path: Path, file: Any) -> int | None:
    key = "identification/frame_id"
    if key in (header := _hdf5.scalars(path, file, key)):
        return header.count(key)
    return int(match[1]) if (match := _FRAME.search(path.name)) else None


def dates_of(path: Path, file: Any, options: ReadOptions) -> Dates | None:
    """The reference and the secondary acquisition."""
    with unless_given(options, "dates"):
        if "time" in file:
            return _time(path, file["reference_time"]), _time(path, file["time"])
    return dates_in_name(path)


def _time(path: Path, dataset: Any) -> datetime:
    """A time in the CF convention: a count of units since an epoch."""
    units = _hdf5.attributes(path, dataset).text("units", "")
    match = re.fullmatch(r"(days|hours|minutes|(?:milli|micro)?seconds) since (.+)", units)
    if match and dataset.size == 1:
        with suppress(ValueError, OverflowError):
            count = float(_hdf5.whole(path, dataset).item())
            return parse_time(match[2]) + timedelta(**{match[1]: count})
    raise InputError(f"{path}: its {dataset.name[1:]} is not one time. Download it again.")


def _static_layers(path: Path, frame: int | None, grid: Grid, pattern: str) -> list[Path]:
    """This frame's static layers of one kind: beside the product, or in a folder of their own."""
    here = path.absolute().parent
    folders = [here]
    for parent in (here, here.parent):
        with suppress(OSError):
            named = (f for f in parent.iterdir() if re.search("(?i)static|geometry", f.name))
            folders += sorted(named)
    by_frame: dict[int | None, list[Path]] = {}
    for file in files_like(dict.fromkeys(folders), pattern):
        match = _FRAME.search(file.name)
        by_frame.setdefault(int(match[1]) if match else None, []).append(file)
    if frame is not None and frame in by_frame:
        return by_frame[frame][:1]
    return [
        file
        for number, files in by_frame.items()
        for file in files
        if None in (number, frame) and covers(file, grid)
    ]


def _look(product: Product, static: Callable[[str], list[Path]], grid: Grid) -> Array | None:
    found = static(_LOOK)
    if len(found) != 1:
        product.notes.append(
            "Its look vectors are the line_of_sight_enu.tif of its frame's DISP-S1-STATIC "
            "product. Put that one beside it, or give it as `look_files`."
        )
        return None
    product.notes.append(f"Look vectors are from {found[0].name}.")
    return look_from_bands(found[0], grid)


def _elevation(static: Callable[[str], list[Path]], grid: Grid) -> Array | None:
    found = static(r".*STATIC.*_dem(_warped_utm)?\.tif")
    return read_layer(found[0], grid) if len(found) == 1 else None
