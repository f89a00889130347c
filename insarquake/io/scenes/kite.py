"""Kite scenes: a .npz of arrays and a .yml that places them."""

import math
import tokenize
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import WGS84, Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io._archives import open_zip
from insarquake.io._companions import look_from_theta_phi
from insarquake.io._headers import Dates, Header, header_text
from insarquake.io._product import Product
from insarquake.io._rasters import Raster, as_floats, check_shape, damaged, make_grid
from insarquake.io.options import ReadOptions
from insarquake.io.text import ascii_digits, parse_time, read_start

NAME = "kite"

# What Kite saves for the two acquisitions unless an importer sets them.
_PLACEHOLDERS = (
    datetime(2016, 12, 7, 13, 9, 22, tzinfo=UTC),
    datetime(2016, 12, 20, 13, 8, 45, tzinfo=UTC),
)


def recognises(path: Path) -> bool:
    return path.suffix == ".npz" or (path.suffix == ".yml" and "kite" in read_start(path))


def read(path: Path, options: ReadOptions) -> Scene:
    arrays, settings = path.with_suffix(".npz"), path.with_suffix(".yml")
    for file in (arrays, settings):
        if not file.is_file():
            raise InputError(f"{path}: a Kite scene needs {file.name} too. Put it beside this one.")
    config = _config(settings)
    frame, meta = (_section(settings, config, name) for name in ("frame", "meta"))
    los = as_floats(_array(arrays, "arr_0"), options.nodata)
    check_shape(arrays, los.shape)
    product = Product(
        path=path,
        options=options,
        format=NAME,
        unit="m",
        positive="toward",
        dates=_dates(meta),
        wavelength=meta.wavelength("wavelength", options),
        look=partial(_look, arrays, los.shape),
    )
    steps = ("deramp", "aps", "gacos")
    if applied := [s for s in steps if _section(settings, config, s).text("applied", "") == "true"]:
        product.caution(
            f"Kite saves a scene without its corrections ({', '.join(applied)}). Apply them here."
        )
    return product.scene(Raster(arrays, los, _grid(product, frame, los.shape)))


def _config(path: Path) -> Any:
    import yaml

    try:
        # This loader makes only text, lists and mappings, whatever the tags ask for.
        return yaml.load(ascii_digits(header_text(path)), yaml.BaseLoader)
    except InputError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise damaged(path, " ".join(str(error).split())) from None


def _section(path: Path, config: Any, name: str) -> Header:
    section = config.get(name) if isinstance(config, dict) else None
    items = section.items() if isinstance(section, dict) else ()
    return Header(path, ((k, v) for k, v in items if isinstance(v, str) and v != "null"))


def _array(path: Path, name: str) -> Array:
    """An array of numbers, whose size is checked before it is read. Nothing is unpickled."""
    from numpy.lib import format as npy

    with open_zip(path) as archive:
        if f"{name}.npy" not in archive.namelist():
            raise InputError(
                f"{path}: it has no {name}, so it is not a Kite scene. Save it in Kite."
            )
        with archive.open(f"{name}.npy") as member:
            old = npy.read_magic(member) == (1, 0)
            try:
                header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
                shape, _, dtype = header(member)
            except (SyntaxError, tokenize.TokenError) as error:
                raise damaged(path, error) from None
            if dtype.kind not in "fiu":
                raise InputError(f"{path}: {name} does not hold numbers. Save the scene again.")
            check_shape(path, shape if len(shape) == 2 else (1, math.prod(shape)))
            member.seek(0)
            return as_floats(np.atleast_1d(npy.read_array(member, allow_pickle=False)))


def _look(path: Path, shape: tuple[int, ...]) -> Array:
    theta, phi = _array(path, "arr_1"), _array(path, "arr_2")
    if theta.size == phi.size == 1:
        return look_from_theta_phi(path, theta.reshape(1, 1), phi.reshape(1, 1))[:, 0, 0]
    if any(angle.size != 1 and angle.shape != shape for angle in (theta, phi)):
        raise InputError(
            f"{path}: the grid of its look angles does not match that of the displacement. "
            "Save the scene again, or give `heading` and `incidence`."
        )
    return look_from_theta_phi(path, *(np.broadcast_to(a.squeeze(), shape) for a in (theta, phi)))


def _dates(meta: Header) -> Dates | None:
    if "time_master" not in meta or "time_slave" not in meta:
        return None
    try:
        first, second = (parse_time(meta.text(f"time_{role}")) for role in ("master", "slave"))
    except InputError as error:
        raise InputError(f"{meta.path}: {error}") from None
    offsets = (when - unset for when, unset in zip((first, second), _PLACEHOLDERS, strict=True))
    if any(abs(offset.total_seconds()) <= 1 for offset in offsets):
        return None
    # Some importers write 1970 for a time that they do not know.
    return None if first == second or min(first, second).year <= 1970 else (first, second)


def _grid(product: Product, frame: Header, shape: tuple[int, ...]) -> Grid:
    lon, lat = frame.number("llLon"), frame.number("llLat")
    old = "dLon" in frame and "dE" not in frame
    across, up = map(frame.number, ("dLon", "dLat") if old else ("dE", "dN"))
    spacing = "degree" if old else frame.text("spacing", "meter").lower()
    if spacing not in ("degree", "meter") or min(across, up) <= 0:
        raise frame.error("the spacing", "must be positive, and in 'degree' or 'meter'")
    if spacing == "meter" and across < 0.1:
        raise frame.error("spacing", f"is in metres, but a step of {across:g} must be in degrees")
    product.notes.append("llLon and llLat are taken as the outer corner, as importers store it.")
    if spacing == "degree":
        return make_grid(frame.path, shape, (across, 0, lon, 0, up, lat), WGS84)
    product.notes.append("Its metres run east and north from that corner, as in Kite's models.")
    crs = f"+proj=aeqd +lon_0={lon!r} +lat_0={lat!r} +datum=WGS84 +units=m"
    return make_grid(frame.path, shape, (across, 0, 0, 0, up, 0), crs)
