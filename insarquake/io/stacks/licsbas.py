"""LiCSBAS time series: cum.h5 and cum_filt.h5."""

import re
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._companions import files_like, first_file, look_from_parts
from insarquake.io._headers import Header, compact_date
from insarquake.io._product import Product
from insarquake.io._rasters import from_first_centre, make_grid, radar_coordinates
from insarquake.io.options import MissingOptions, ReadOptions

NAME = "licsbas"

_PLACING = ("corner_lon", "corner_lat", "post_lon", "post_lat")
_LOOK = ("E.geo", "N.geo", "U.geo")


def recognises(path: Path) -> bool:
    return _hdf5.holds(path, "cum", "imdates")


def read(path: Path, options: ReadOptions) -> Stack:
    from insarquake.io.stacks._lazy import Hdf5Layers, check_cube, date_texts, lazy_layers

    with _hdf5.open_hdf5(path) as file:
        days = [compact_date(path, text) for text in date_texts(path, file["imdates"])]
        check_cube(path, file["cum"], len(days))
        grid = _grid(path, file)
        along_track = options.kind != "los" and _is_along_track(path, file, options)
        product = Product(
            path=path,
            options=options,
            format=NAME,
            unit="mm",
            kind="azimuth" if along_track else "los",
            # The sign of burst overlaps is not documented, so it is asked for.
            positive=None if along_track else "forward" if options.kind == "azimuth" else "toward",
            coherence=partial(_layer, path, file, "coh_avg", grid),
            elevation=partial(_layer, path, file, "hgt", grid),
        )
        if all(name in file for name in _LOOK):
            product.look = partial(_look, path, file, grid)
        if "filt" in path.name:
            product.caution("it is filtered in time, which smears a step. Prefer cum.h5.")
        clock = _time_of_day(product)
        indices = tuple(range(len(days)))
        try:
            factors = (product.scale(),) * len(days)
        except MissingOptions as error:
            cause = " It holds motion along the track, from burst overlaps." if along_track else ""
            raise MissingOptions(f"{error}{cause}", error.options) from None
        reader = Hdf5Layers(path.absolute(), "cum", indices, factors, (options.nodata,))
        return product.build(
            Stack,
            los=lazy_layers(reader, (len(days), *grid.shape), file["cum"].chunks),
            grid=grid,
            times=[product.options.timed(day + clock) for day in days],
            **product.layers(grid),
        )


def _is_along_track(path: Path, file: Any, options: ReadOptions) -> bool:
    """Whether LiCSBAS ran with --sbovl. The file does not record it, so its surroundings must."""
    if all(name in file for name in _LOOK):
        north, up = (np.abs(_hdf5.layer(path, file[name])) > 0.1 for name in ("N.geo", "U.geo"))
        if north.any() and not up.any():
            return True
    folder = path.absolute().parent
    if re.search(r"(?i)bovl|(?<![a-z])s?boi(?![a-z])", f"{folder.name} {path.name}"):
        return True
    inputs = folder.parent / folder.name.removeprefix("TS_")
    pairs = sorted(inputs.glob("[12]*_[12]*"))[:20]
    if not files_like(pairs, r".*\.s?bovldiff\.adf\.mm"):
        return False
    if files_like(pairs, r".*\.unw") and options.kind is None:
        raise MissingOptions(
            f"{path}: {inputs.name} holds both interferograms and burst overlaps, and the file "
            'does not say which it was made from. Give `kind`: "azimuth" if LiCSBAS ran with '
            '--sbovl, and otherwise "los".',
            ["kind"],
        )
    return True


def _grid(path: Path, file: Any) -> Grid:
    if not any(name in file for name in _PLACING):
        raise radar_coordinates(path)
    # Despite its name, the corner is the centre of the first pixel.
    transform = from_first_centre(*map(_hdf5.scalars(path, file, *_PLACING).number, _PLACING))
    return make_grid(path, file["cum"].shape[1:], transform)


def _layer(path: Path, file: Any, name: str, grid: Grid) -> Array | None:
    if name not in file:
        return None
    if file[name].shape != grid.shape:
        raise InputError(
            f"{path}: the grid of {name} does not match that of the displacement. "
            "Run LiCSBAS again on one grid."
        )
    return _hdf5.layer(path, file[name])


def _look(path: Path, file: Any, grid: Grid) -> Array:
    parts = (_layer(path, file, name, grid) for name in _LOOK)
    return look_from_parts((part for part in parts if part is not None), grid.shape)


def _time_of_day(product: Product) -> timedelta:
    """cum.h5 has only dates. The frame's metadata.txt, beside it or in GEOC, has the time."""
    folder = product.path.absolute().parent
    places = [folder / "metadata.txt"]
    if folder.name.startswith("TS_GEOC"):
        places.append(folder.parent / "GEOC" / "metadata.txt")
    metadata = first_file(*places)
    header = Header.read(metadata, last_wins=True) if metadata else Header(product.path)
    product.wavelength = header.wavelength_from_frequency("radar_freq", product.options)
    product.heading = header.heading("heading", product.options)
    product.incidence = header.incidence("avg_incidence_angle", product.options)
    if "center_time" not in header and product.options.time_of_day is None:
        product.notes.append("The time of day is not known. Give `time_of_day` if it matters.")
    return header.clock("center_time", product.options)
