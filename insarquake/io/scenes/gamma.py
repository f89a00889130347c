"""GAMMA geocoded rasters, binary or GeoTIFF, with their .par files."""

import re
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from insarquake._arrays import Array, wrap_degrees
from insarquake.data.grid import WGS84, Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io._companions import files_like, look_from_theta_phi, read_layer
from insarquake.io._headers import Header, at_time, compact_date, dates_in_name, utm
from insarquake.io._plausibility import is_scrambled, not_displacement, wrapped_phase
from insarquake.io._product import Product
from insarquake.io._rasters import (
    Raster,
    from_first_centre,
    is_tiff,
    make_grid,
    open_tiff,
    radar_coordinates,
    read_binary,
    read_tiff,
)
from insarquake.io.options import MissingOptions, ReadOptions
from insarquake.io.text import read_start

NAME = "gamma"

_CONTENTS = {
    "cc": "coherence",
    "coh": "coherence",
    "dem": "elevation",
    "hgt": "elevation",
    "inc": "incidence angles",
    "theta": "look angles",
    "phi": "look angles",
}
_RASTERS = {"unw", "disp", "diff", "int", "rng", "azi", "geo", *_CONTENTS}


def recognises(path: Path) -> bool:
    if is_tiff(path):
        with open_tiff(path) as dataset:
            if dataset.tags().get("INSAR_PROCESSOR") == "GAMMA":
                return True
        return "unw" in _words(path) and bool(_parameter_files(path, "radar_frequency"))
    return (
        path.is_file()
        and path.suffix.lower() not in (".mat", ".npz", ".h5", ".nc", ".zip")
        and bool(_RASTERS.intersection(_words(path)))
        and not read_start(path)
        and bool(_parameter_files(path, "dem_projection|radar_frequency"))
    )


def read(path: Path, options: ReadOptions) -> Scene:
    words = _words(path)
    last = next((word for word in reversed(words) if word in _RASTERS - {"geo"}), "")
    if last in _CONTENTS:
        raise not_displacement(path, _CONTENTS[last], "Read the unwrapped phase.")
    phase = "unw" in words and last != "disp"
    if not phase and last in ("diff", "int"):
        raise wrapped_phase(path)
    product = Product(
        path=path,
        options=options,
        format=NAME,
        kind="azimuth" if last == "azi" else "los",
        unit="rad" if phase else None,
        positive="away" if phase else None,
        reference="unknown",
        dates=dates_in_name(path),
    )
    dtype = ">f4"
    if is_tiff(path):
        raster = read_tiff(path, options, gap=0)
        _add_tags(product, Header(path, raster.tags.items()))
    else:
        raster, dtype = _read_binary(product)
    _add_acquisitions(product)
    product.look = partial(_look, product, raster.grid, dtype)
    pair = re.search(r"\d{8}[-_]\d{8}", path.name)
    start = f".*{pair[0]}" if pair else re.escape(path.name.partition(".")[0])
    product.coherence = partial(_beside, path, rf"{start}.*[._](cc|coh)", raster.grid, dtype)
    product.elevation = partial(_beside, path, r".*[._]dem", raster.grid, dtype)
    return product.scene(raster)


def _words(path: Path) -> list[str]:
    return re.split(r"[._-]", path.name.lower())


def _parameter_files(path: Path, key: str) -> list[Path]:
    pattern = re.compile(rf"^\s*({key})\s*:", re.IGNORECASE | re.MULTILINE)
    files = files_like([path.parent], r".*[._]par")
    return [file for file in files if pattern.search(read_start(file))]


def _read_binary(product: Product) -> tuple[Raster, str]:
    path, options = product.path, product.options
    size = path.stat().st_size
    maps = [Header.read(file) for file in _parameter_files(path, "dem_projection")]
    fitting = [m for m in maps if 4 * m.count("nlines") * m.count("width") == size]
    if not fitting:
        images = [Header.read(file) for file in _parameter_files(path, "range_samples")]
        if not maps or any(
            4 * image.count("range_samples") * image.count("azimuth_lines") == size
            for image in images
        ):
            raise radar_coordinates(
                path, "Geocode it first or, if it is geocoded, put the map's .par file beside it."
            )
    grids = {_grid(path, header, options): header for header in fitting or maps[:1]}
    if len(grids) > 1:
        names = " and ".join(header.path.name for header in grids.values())
        raise InputError(f"{path}: {names} both fit it. Keep only its own beside it.")
    (grid,) = grids
    order = options.byte_order or "big"
    band = partial(read_binary, path, grid.shape)
    dtype = ">f4" if order == "big" else "<f4"
    values = band(dtype, 0, options.nodata)
    if is_scrambled(values) and options.byte_order is None:
        dtype, values = "<f4", band("<f4", 0, options.nodata)
        product.notes.append("It is little-endian: as big-endian its values are absurd.")
    if is_scrambled(values):
        raise InputError(f"{path}: as float32 its values are absurd. Check `byte_order`.")
    product.notes.append("The corner in the map's .par is taken as the first pixel's centre.")
    return Raster(path, values, grid), dtype


def _grid(path: Path, header: Header, options: ReadOptions) -> Grid:
    projection = header.text("DEM_projection").upper()
    x, y, crs = "east", "north", options.crs
    if projection == "EQA":
        x, y, crs = "lon", "lat", crs or WGS84
    elif projection == "UTM" and crs is None:
        zone = header.number("projection_zone")
        crs = utm(header, "projection_zone", abs(zone), zone < 0 or _is_southern(header))
    elif crs is None:
        raise MissingOptions(
            f"{header.path}: the projection '{projection[:20]}' is neither EQA nor UTM. "
            "Give its `crs`.",
            ["crs"],
        )
    placing = (header.number(f"{key}_{axis}") for key in ("corner", "post") for axis in (x, y))
    transform = from_first_centre(*placing)
    return make_grid(path, (header.count("nlines"), header.count("width")), transform, crs)


def _is_southern(header: Header) -> bool:
    return "false_northing" in header and header.number("false_northing") > 0


def _add_tags(product: Product, tags: Header) -> None:
    """The tags that PyRate gives to GAMMA's files."""
    product.wavelength = tags.wavelength("WAVELENGTH_METRES", product.options)
    product.incidence = tags.incidence("INCIDENCE_DEGREES", product.options)
    if "FIRST_DATE" in tags and "SECOND_DATE" in tags:
        first, second = (
            compact_date(product.path, tags.text(f"{which}_DATE").replace("-", ""))
            + tags.clock(f"{which}_TIME", product.options)
            for which in ("FIRST", "SECOND")
        )
        product.dates = first, second
    if "DATA_UNITS" in tags and tags.text("DATA_UNITS") != "RADIANS":
        product.unit = product.positive = None


def _add_acquisitions(product: Product) -> None:
    """The wavelength, angles and times of day in the images' .par files."""
    options = product.options
    images = [Header.read(file) for file in _parameter_files(product.path, "radar_frequency")]
    dates = product.dates or options.dates
    times = [_acquired(image, options) for image in images]
    if dates is not None:
        # Another track's images may share the folder, so only this pair's are used.
        found = [
            next((i for i, time in enumerate(times) if time and time.date() == day.date()), None)
            for day in dates
        ]
        if product.dates is not None:
            clocks = [times[i] for i in found if i is not None] or [None]
            first, second = (
                at_time(day, _since_midnight(clock))
                for day, clock in zip(dates, (clocks[0], clocks[-1]), strict=True)
            )
            product.dates = first, second
        undated = [image for image, time in zip(images, times, strict=True) if time is None]
        images = [images[i] for i in found if i is not None] or undated
    headings = [h for image in images if (h := image.heading("heading", options)) is not None]
    if not images or any(abs(wrap_degrees(other - headings[0])) > 5 for other in headings):
        return
    image = images[0]
    product.wavelength = image.wavelength_from_frequency("radar_frequency", options)
    product.heading = image.heading("heading", options)
    product.incidence = image.incidence("incidence_angle", options) or product.incidence
    product.side = "left" if (image.within("azimuth_angle", -180, 180) or 90) < 0 else "right"
    product.notes.append(f"The wavelength is from {image.path.name}.")


def _since_midnight(when: datetime | None) -> timedelta:
    if when is None:
        return timedelta()
    return when - when.replace(hour=0, minute=0, second=0, microsecond=0)


def _acquired(image: Header, options: ReadOptions) -> datetime | None:
    if "date" not in image:
        return None
    match = re.fullmatch(r"(\d{4})[\s-]+(\d\d?)[\s-]+(\d\d?)(\s.*)?", image.text("date"))
    if match is None:
        raise image.error("date", "is not a year, a month and a day")
    day = compact_date(image.path, f"{match[1]}{int(match[2]):02}{int(match[3]):02}")
    if "center_time" in image:
        return day + image.seconds("center_time", options)
    clock = Header(image.path, [("date", ":".join((match[4] or "").split()))])
    return day + clock.clock("date", options)


def _named(path: Path, pattern: str) -> list[Path]:
    ending = r"([._](geo|utm|eqa))?" + (r"\.tif" if is_tiff(path) else "")
    return files_like([path.parent], pattern + ending)


def _beside(path: Path, pattern: str, grid: Grid, dtype: str) -> Array | None:
    found = _named(path, pattern)
    return read_layer(found[0], grid, 0, dtype) if len(found) == 1 else None


def _look(product: Product, grid: Grid, dtype: str) -> Array | None:
    thetas = _named(product.path, r".*lv_theta")
    if len(thetas) > 1:
        own = [product.path.name.partition(".")[0], *(f"{d:%Y%m%d}" for d in product.dates or ())]
        thetas = [file for file in thetas if any(part in file.name for part in own)]
    if len(thetas) != 1:
        return None
    phi = thetas[0].with_name(thetas[0].name.replace("lv_theta", "lv_phi"))
    if not phi.is_file():
        return None
    product.notes.append(f"Look vectors are from {thetas[0].name} and {phi.name}.")
    angles = (read_layer(file, grid, 0, dtype) for file in (thetas[0], phi))
    return look_from_theta_phi(thetas[0], *angles)
