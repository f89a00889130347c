"""ARIA Sentinel-1 GUNW, whose reference is the later date, unlike every other product's."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.geometry.look import look_from_azimuth
from insarquake.io import _hdf5
from insarquake.io._companions import look_from_layers
from insarquake.io._headers import Dates, Header, dates_in_name, pair_at_time
from insarquake.io._netcdf import centred_grid
from insarquake.io._product import Product
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import _gunw

NAME = "aria"

_CREDIT = "ARIA (NASA JPL-Caltech), which contains modified Copernicus Sentinel data"
_DATA = "science/grids/data"
_GEOMETRY = "science/grids/imagingGeometry"


def recognises(path: Path) -> bool:
    return _hdf5.holds(path, _DATA)


def read(path: Path, options: ReadOptions) -> Scene:
    with _hdf5.open_hdf5(path) as file:
        data = file[_DATA]
        x, y = (_hdf5.whole(path, data[name]) for name in ("longitude", "latitude"))
        grid = centred_grid(path, x, y)
        phase = _gunw.phase(path, data, grid, options.nodata)
        key = "science/radarMetaData/wavelength"
        product = Product(
            path=path,
            options=options,
            format=NAME,
            unit="rad",
            positive="away",
            # Whatever order a new name gives the dates in.
            reference="later",
            dates=_dates(path, options),
            wavelength=_hdf5.scalars(path, file, key).wavelength(key, options),
            coherence=_gunw.layer(path, data, "coherence", "unfilteredCoherence"),
            components=_gunw.layer(path, data, "connectedComponents"),
            credit="" if options.simulated else _CREDIT,
        )
        if _GEOMETRY in file:
            product.look = partial(_look, product, file[_GEOMETRY], grid)
        return product.scene(phase)


def _dates(path: Path, options: ReadOptions) -> Dates | None:
    """From the name: S1-GUNW-A-R-072-tops-20171123_20171111-145953-..."""
    clock = re.search(r"\d{8}_\d{8}-(\d\d)(\d\d)(\d\d)-", path.name)
    header = Header(path, [("the time in its name", ":".join(clock.groups()))] if clock else [])
    time_of_day = header.clock("the time in its name", options)
    return pair_at_time(dates_in_name(path), time_of_day)


def _look(product: Product, group: Any, grid: Grid) -> Array:
    path = product.path
    axes = [
        _hdf5.whole(path, group[f"{name}Meta"]).astype(float)
        for name in ("heights", "latitude", "longitude")
    ]
    incidence = _hdf5.floats(path, group["incidenceAngle"], 0, -9999)
    # The angle is anticlockwise from east. It is near ±180° on ascending tracks, so its sine and
    # cosine are interpolated and not the angle itself.
    angle = np.radians(_hdf5.floats(path, group["azimuthAngle"], -9999))
    layers = (
        _gunw.at_zero_height(path, cube, axes, grid)
        for cube in (incidence, np.cos(angle), np.sin(angle))
    )
    product.notes += [
        _gunw.NOTE,
        "Its azimuths are on the axes of an unstated UTM zone, up to 3° from true north.",
    ]
    return look_from_layers(
        path,
        lambda tilt, east, north: look_from_azimuth(np.degrees(np.arctan2(-east, north)), tilt),
        *layers,
    )
