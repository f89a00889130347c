"""The vertices of mapped points, lines and polygons, in longitude and latitude."""

from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.io._rasters import check_crs


def in_degrees(path: Path, parts: list[Array], crs: str | None, remedy: str) -> list[Array]:
    """Arrays (n, 2) in the coordinate system `crs`, or with none already in degrees, as WGS84."""
    places = np.concatenate(parts)
    if crs:
        import pyproj

        check_crs(path, crs)
        try:
            transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except (pyproj.exceptions.ProjError, UnicodeError):
            raise InputError(
                f"{path}: '{crs[:60]}' is not a known coordinate system. {remedy}"
            ) from None
        places = np.column_stack(transformer.transform(*places.T))
    if not (np.abs(places) <= (360, 90)).all():
        raise InputError(
            f"{path}: its coordinates are not longitude and latitude, in that order. {remedy}"
        )
    return np.split(places, np.cumsum([len(part) for part in parts])[:-1])
