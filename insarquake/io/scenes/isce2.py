"""ISCE2 geocoded images, each with its .xml header."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.look import look_from_azimuth
from insarquake.io._companions import files_like, look_from_layers, on_grid
from insarquake.io._headers import Header, dates_in_name, header_text, parse_xml
from insarquake.io._plausibility import not_displacement, wrapped_phase
from insarquake.io._product import Product
from insarquake.io._rasters import (
    Raster,
    from_first_centre,
    is_tiff,
    make_grid,
    radar_coordinates,
    read_binary,
)
from insarquake.io.options import ReadOptions
from insarquake.io.text import ascii_digits, parse_time, read_start

NAME = "isce2"

_TYPES = {"float": "f4", "double": "f8", "byte": "u1", "short": "i2", "int": "i4", "long": "i8"}
_CONTENTS = {
    r"conncomp": "connected components",
    r"\.cor\b": "coherence",
    r"^los\.rdr|\.los\b": "look angles",
    r"^dem|^z\.rdr|\.(dem|hgt)\b": "elevation",
}


def recognises(path: Path) -> bool:
    return not is_tiff(path) and "<imagefile" in read_start(_xml(_image(path))).lower()


def read(path: Path, options: ReadOptions) -> Scene:
    path = _image(path)
    offsets = "offset" in path.name.lower()
    # Dense offsets hold azimuth and then range; an interferogram, amplitude and then phase.
    band = options.band or (1 if offsets and options.kind == "azimuth" else None)
    raster = _read_band(path, band, options.nodata, -10_000 if offsets else None)
    for pattern, contents in _CONTENTS.items():
        if re.search(pattern, path.name):
            raise not_displacement(path, contents, "Read the .unw.geo, which finds it by itself.")
    phase = ".unw" in path.name
    product = Product(
        path=path,
        options=options,
        format=NAME,
        unit="pixel" if offsets else "rad" if phase else None,
        positive="away" if phase else None,
        reference="unknown",
        coherence=partial(_beside, path, raster.grid, r"phsig\.cor\.geo", r".*\.(cor|phsig)\.geo"),
        components=partial(_beside, path, raster.grid, re.escape(path.stem) + r"\.conncomp\.geo"),
        elevation=partial(_beside, path, raster.grid, r"dem\.crop", r"z\.rdr\.geo"),
    )
    product.look = partial(_look, product, raster.grid)
    _add_acquisitions(product)
    product.notes.append("The header's starting values are the centre of the first pixel.")
    return product.scene(raster)


def _image(path: Path) -> Path:
    return path.with_suffix("") if path.suffix in (".xml", ".vrt") else path


def _xml(path: Path) -> Path:
    return path.parent / f"{path.name}.xml"


def _document(path: Path) -> Element:
    return parse_xml(path, ascii_digits(header_text(path)))


def _properties(path: Path, elements: list[Element]) -> Header:
    items = ((item.get("name", ""), item.findtext("value") or item.text or "") for item in elements)
    return Header(path, items)


def _read_band(path: Path, band: int | None = None, *gaps: float | None) -> Raster:
    """A band, the last by default. The header's own `file_name` is never followed."""
    xml = _xml(path)
    root = _document(xml)
    header = _properties(xml, root.findall("property"))
    axes = {
        part.get("name", "").lower(): _properties(xml, part.findall("property"))
        for part in root.findall("component")
    }
    x, y = (axes.get(name, Header(xml)) for name in ("coordinate1", "coordinate2"))
    if "delta" not in x or abs(x.number("delta")) >= 1:
        raise radar_coordinates(path, "Read its geocoded twin, whose name ends in .geo.")
    shape = (
        header.count("length") if "length" in header else y.count("size"),
        header.count("width") if "width" in header else x.count("size"),
    )
    # ISCE2 computes its first pixel at the starting values, though its .vrt calls them a corner.
    placing = (axis.number(key) for key in ("startingvalue", "delta") for axis in (x, y))
    grid = make_grid(path, shape, from_first_centre(*placing))
    number = header.text("data_type").lower()
    if number in ("cfloat", "cdouble"):
        raise wrapped_phase(path)
    order, scheme = header.text("byte_order", "l").lower(), header.text("scheme", "bil").lower()
    for key, value, known in (
        ("data_type", number, _TYPES),
        ("byte_order", order[:1], ("l", "b")),
        ("scheme", scheme, ("bil", "bip", "bsq")),
    ):
        if value not in known:
            raise header.error(key, f"is '{value[:20]}', not one of {', '.join(known)}")
    if not path.is_file():
        raise InputError(f"{path}: its header is there, but the image is not. Copy both.")
    bands = header.count("number_bands") if "number_bands" in header else 1
    dtype = ("<" if order[0] == "l" else ">") + _TYPES[number]
    values = read_binary(
        path, shape, dtype, 0, *gaps, band=band or bands, bands=bands, interleave=scheme
    )
    return Raster(path, values, grid)


def _images(folders: list[Path], *patterns: str) -> list[Path]:
    """The images with a header that match the first of `patterns` to match any."""
    for pattern in patterns:
        if found := [file for file in files_like(folders, pattern) if _xml(file).is_file()]:
            return found
    return []


def _beside(path: Path, grid: Grid, *patterns: str) -> Array | None:
    found = _images([path.parent], *patterns)
    return on_grid(_read_band(found[0]), grid) if found else None


def _look(product: Product, grid: Grid) -> Array | None:
    folder = product.path.absolute().parent
    folders = [folder]
    if folder.name == "interferogram":
        folders.append(folder.parent / "geometry")
    if folder.parent.name == "interferograms":
        folders += [folder.parent.parent / name for name in ("geom_reference", "geom_master")]
    found = _images(folders, r"los\.rdr\.geo", r".*\.los\.geo")
    if len(found) != 1:
        return None
    incidence, azimuth = (on_grid(_read_band(found[0], band), grid) for band in (1, 2))
    product.notes.append(f"Look vectors are from {found[0].name}.")
    return look_from_layers(found[0], look_from_azimuth, azimuth, incidence)


def _add_acquisitions(product: Product) -> None:
    """Dates and wavelength, from the run's folder or the names: the image's header has neither."""
    folder = product.path.absolute().parent
    product.dates = dates_in_name(product.path) or dates_in_name(product.path, folder.name)
    if folder.name in ("merged", "interferogram"):
        folder = folder.parent
    elif folder.parent.name == "interferograms" and folder.parent.parent.name == "merged":
        folder = folder.parents[2]
    first, second = (
        _acquisition(folder, "reference|master", product.options),
        _acquisition(folder, "secondary|slave", product.options),
    )
    if first is not None:
        product.wavelength = first[1]
        if second is not None and first[0] and second[0]:
            product.dates = first[0], second[0]


def _acquisition(
    folder: Path, role: str, options: ReadOptions
) -> tuple[datetime | None, float | None] | None:
    swaths = files_like([folder / name for name in role.split("|")], r"IW\d\.xml")
    found = swaths or files_like([folder], rf"({role})_slc\.xml")
    if not found:
        return None
    first: dict[str, str] = {}
    for item in _document(found[0]).iter("property"):
        first.setdefault(
            item.get("name", "").lower().replace("_", ""), item.findtext("value") or ""
        )
    header = Header(found[0], first.items())
    try:
        start = parse_time(header.text("sensingstart")) if "sensingstart" in header else None
    except InputError as error:
        raise InputError(f"{found[0]}: {error}") from None
    return start, header.wavelength("radarwavelength", options)
