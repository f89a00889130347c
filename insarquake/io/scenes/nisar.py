"""NISAR GUNW, whose radar looks to the left."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._companions import look_from_layers
from insarquake.io._headers import Dates
from insarquake.io._netcdf import centred_grid
from insarquake.io._product import Product
from insarquake.io._rasters import radar_coordinates
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import _gunw
from insarquake.io.text import parse_time

NAME = "nisar"

_BANDS = ("science/LSAR", "science/SSAR")


def recognises(path: Path) -> bool:
    return any(_hdf5.holds(path, band) for band in _BANDS)


def read(path: Path, options: ReadOptions) -> Scene:
    with _hdf5.open_hdf5(path) as file:
        root = file[next((band for band in _BANDS if band in file), _BANDS[0])]
        if "RUNW" in root or "RIFG" in root:
            raise radar_coordinates(path, "Use the GUNW product.")
        data = _interferogram(path, root)
        x, y = (_hdf5.whole(path, data[f"{axis}Coordinates"]) for axis in "xy")
        crs = options.crs or f"EPSG:{_hdf5.scalars(path, data, 'projection').count('projection')}"
        grid = centred_grid(path, x, y, crs)
        phase = _gunw.phase(path, data, grid, options.nodata)
        frequency, side = "GUNW/grids/frequencyA/centerFrequency", "identification/lookDirection"
        header = _hdf5.scalars(path, root, frequency, side)
        product = Product(
            path=path,
            options=options,
            format=NAME,
            unit="rad",
            positive="away",
            reference="unknown",
            dates=_dates(path, root),
            wavelength=header.wavelength_from_frequency(frequency, options),
            side="right" if header.text(side, "left").lower() == "right" else "left",
            coherence=_gunw.layer(path, data, "coherenceMagnitude"),
            components=_gunw.layer(path, data, "connectedComponents"),
        )
        if "ionospherePhaseScreen" in data:
            product.notes.append("Its ionospheric phase screen was not subtracted.")
        if "GUNW/metadata/radarGrid/losUnitVectorX" in root:
            product.look = partial(_look, product, root["GUNW/metadata/radarGrid"], grid)
        return product.scene(phase)


def _interferogram(path: Path, root: Any) -> Any:
    for polarisation in ("HH", "VV", "HV", "VH"):
        name = f"GUNW/grids/frequencyA/unwrappedInterferogram/{polarisation}"
        if f"{name}/unwrappedPhase" in root:
            return root[name]
    raise InputError(
        f"{path}: this NISAR file holds no unwrapped phase. Use a complete GUNW product."
    )


def _dates(path: Path, root: Any) -> Dates | None:
    keys = [f"identification/{role}ZeroDopplerStartTime" for role in ("reference", "secondary")]
    header = _hdf5.scalars(path, root, *keys)
    if not all(key in header for key in keys):
        return None
    try:
        return parse_time(header.text(keys[0])), parse_time(header.text(keys[1]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _look(product: Product, group: Any, grid: Grid) -> Array:
    path = product.path
    axes = [
        _hdf5.whole(path, group[name]).astype(float)
        for name in ("heightAboveEllipsoid", "yCoordinates", "xCoordinates")
    ]
    layers = (
        _gunw.at_zero_height(path, _hdf5.floats(path, group[f"losUnitVector{axis}"]), axes, grid)
        for axis in "XY"
    )
    product.notes.append(_gunw.NOTE)
    return look_from_layers(path, _with_up, *layers)


def _with_up(east: Array, north: Array) -> Array:
    return np.stack([east, north, np.sqrt(np.maximum(1 - east**2 - north**2, 0))])
