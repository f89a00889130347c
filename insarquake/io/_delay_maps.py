"""GACOS maps of delay: finding a date's, its unit, and its value between pixels."""

from datetime import datetime
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.errors import InputError
from insarquake.io._companions import first_file
from insarquake.io._plausibility import value_range
from insarquake.io._rasters import Raster

_ENDINGS = (".ztd", ".ztd.tif", ".sltd.geo.tif", ".ztd.geo.tif")
#: Metres: zenith delay is about 2.4 at sea level and 0.7 on the highest mountains.
_LARGEST_DELAY = 10.0
#: Radians of Sentinel-1 phase, which are 0.44 m.
_LEAST_ZENITH_PHASE = 100.0


def is_slant(path: Path) -> bool:
    """Whether a map holds delay along the line of sight, and not at the zenith."""
    return "sltd" in path.name


def map_of_date(folder: Path, when: datetime) -> Path:
    day = f"{when:%Y%m%d}"
    places = (folder, folder / day, folder / "epochs" / day, folder / "GACOS")
    found = first_file(*(place / f"{day}{end}" for place in places for end in _ENDINGS))
    if found is None:
        raise InputError(
            f"{folder}: it has no GACOS map for {day} ({day}.ztd, .ztd.tif or .sltd.geo.tif). "
            "Order or download that date."
        )
    return found


def metres_per_unit(raster: Raster) -> float:
    """The metres in a map's unit. LiCSAR stores slant and zenith delay as Sentinel-1 phase."""
    stored = np.abs(value_range(raster.values)).max()
    # Other programs give the same name to maps in metres, whose numbers are 227 times smaller.
    zenith_phase = ".geo." in raster.path.name and stored > _LEAST_ZENITH_PHASE
    metres = SENTINEL1_WAVELENGTH / (4 * np.pi) if is_slant(raster.path) or zenith_phase else 1.0
    if (largest := metres * stored) > _LARGEST_DELAY:
        raise InputError(
            f"{raster.path}: its delay reaches {largest:.3g} m, but the atmosphere's is about 2 m. "
            "Use the file as GACOS or LiCSAR made it."
        )
    return metres


def interpolate(raster: Raster, lon: Array, lat: Array) -> Array:
    """Bilinear, from the neighbours that have a value; NaN if the nearest has none."""
    (rows, columns), values = raster.grid.shape, raster.values
    row, column = raster.grid.index(lon, lat)
    inside = (np.abs(row - (rows - 1) / 2) <= rows / 2) & (
        np.abs(column - (columns - 1) / 2) <= columns / 2
    )
    row = np.clip(np.where(inside, row, 0), 0, rows - 1)
    column = np.clip(np.where(inside, column, 0), 0, columns - 1)
    total, weights = np.zeros(row.shape), np.zeros(row.shape)
    for near_row in (np.floor(row), np.floor(row) + 1):
        for near_column in (np.floor(column), np.floor(column) + 1):
            value = values[
                np.minimum(near_row, rows - 1).astype(int),
                np.minimum(near_column, columns - 1).astype(int),
            ]
            weight = (1 - np.abs(row - near_row)) * (1 - np.abs(column - near_column))
            weights += np.where(np.isnan(value), 0, weight)
            total += np.where(np.isnan(value), 0, weight * value)
    known = inside & ~np.isnan(values[np.round(row).astype(int), np.round(column).astype(int)])
    return total / np.where(known, weights, np.nan)
