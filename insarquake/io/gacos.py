"""Correcting tropospheric delay with GACOS maps."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._files import PathLike
from insarquake.data.corrections import Correction, corrected, deformation_of
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.errors import InputError, warn
from insarquake.io._delay_maps import interpolate, is_slant, map_of_date, metres_per_unit
from insarquake.io._headers import compact_date
from insarquake.io._rasters import Raster, is_tiff, read_tiff
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.io.scenes.roipac import read_with_header

_DONE = "Removed the GACOS delay"


def correct_gacos(
    data: Scene | Points,
    delays: PathLike | Sequence[PathLike],
    *,
    deformation: ArrayLike | None = None,
) -> Correction:
    """Remove the difference in tropospheric delay between the two acquisitions.

    More delay on the later date looks like motion away from the satellite, so the difference, in
    the line of sight, is added. Data outside the maps become gaps, with a warning.

    Parameters
    ----------
    delays
        A folder that holds the maps of both dates, or the two files, the earlier first. They are
        ``YYYYMMDD.ztd`` with its ``.rsc``, ``.ztd.tif``, or LiCSAR's ``.sltd.geo.tif`` or
        ``.ztd.geo.tif``.
    deformation
        What to leave out of the variances, as for `remove_ramp`.
    """
    if data.kind != "los":
        raise data._error(f"delay lies along the line of sight, and its kind is '{data.kind}'.")
    if any(note.startswith(_DONE) for note in data.notes):
        raise data._error("its GACOS delay is removed already. Correct the original.")
    files = _files(data, delays)
    change = _slant_delay(data, files[1])
    change -= _slant_delay(data, files[0])
    los = (data.los + change).astype(data.los.dtype, copy=False)
    valid, covered = int((~np.isnan(data.los)).sum()), ~np.isnan(los)
    names = f"{files[0].name} and {files[1].name}"
    if not covered.any():
        west, south, east, north = data.bounds
        raise InputError(
            f"{files[0]}: {names} do not cover {data.label}, which spans {west:.2f} to "
            f"{east:.2f}° E and {south:.2f} to {north:.2f}° N. Order GACOS for that area."
        )
    description = f"{_DONE} of {names}."
    if missing := valid - int(covered.sum()):
        gap = f"{missing:,} of its {valid:,} values ({missing / valid:.0%}) are not covered"
        warn(f"{data.label}: {gap} by {names}, and were left out. Order GACOS for a larger area.")
        description += f" {gap}, and were left out."
    left_out = deformation_of(data, deformation)
    if isinstance(data, Points):
        data, los, left_out = data.select(covered), los[covered], left_out[covered]
    return corrected(data, los, description, left_out)


def _files(data: Scene | Points, delays: PathLike | Sequence[PathLike]) -> list[Path]:
    if not isinstance(delays, Sequence) or isinstance(delays, str):
        if not Path(delays).is_dir():
            raise InputError(f"{delays}: is not a folder. Give a folder, or the two delay files.")
        if data.dates is None:
            raise MissingOptions(
                f"{data.label}: its dates are not known. Read it with `dates`, or give the two "
                "delay files, the earlier first.",
                ["dates"],
            )
        return [map_of_date(Path(delays), day) for day in data.dates]
    files = [Path(file) for file in delays]
    if len(files) != 2 or files[0] == files[1]:
        raise data._error("give two delay files, the earlier first, or their folder.")
    named = [re.search(r"(?<!\d)(19|20)\d{6}(?!\d)", file.name) for file in files]
    days = {compact_date(f, day[0]).date(): f for f, day in zip(files, named, strict=True) if day}
    if not all(named):
        return files
    if len(days) < 2 or (data.dates and sorted(days) != [day.date() for day in data.dates]):
        wanted = " and ".join(f"{day:%Y%m%d}" for day in data.dates or ()) or "its two dates"
        raise data._error(
            f"{files[0].name} and {files[1].name} are not of its dates. Use the maps of {wanted}."
        )
    return [days[day] for day in sorted(days)]


def _read(path: Path) -> Raster:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if is_tiff(path):
        return read_tiff(path, gap=0)
    return read_with_header(path, ReadOptions())[0]


def _slant_delay(data: Scene | Points, path: Path) -> Array:
    """One date's delay along the line of sight, in metres, in the shape of the data."""
    raster, slant = _read(path), is_slant(path)
    if not slant and data.look is None:
        raise data._no_look_error()
    metres = metres_per_unit(raster)
    delay = np.empty(data.shape, data.los.dtype)
    for part, lon, lat in _parts(data):
        delay[part] = metres * interpolate(raster, lon, lat)
    if not slant and data.look is not None:
        delay /= data.look[2]
    return delay


def _parts(data: Scene | Points) -> Iterator[tuple[Any, Array, Array]]:
    return data._strips() if isinstance(data, Scene) else iter([(..., data.lon, data.lat)])
