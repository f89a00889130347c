"""Fault traces from GeoJSON."""

import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from insarquake._files import PathLike
from insarquake.data.traces import Traces
from insarquake.errors import InputError
from insarquake.io import _geojson, text
from insarquake.io._geojson import member
from insarquake.io._vectors import in_degrees

_NAMES = ("name", "fault_name", "faultname", "fz_name", "نام")
#: How many lists deep each kind of geometry keeps its lines.
_NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


def read_traces(path: PathLike, *, credit: str = "", encoding: str | None = None) -> Traces:
    """Read the lines of a GeoJSON file, which may be zipped.

    Polygons give their outlines, and points are left out. `credit` names whom to thank wherever
    the traces are shown.
    """
    path = Path(path)
    zipped = path.is_file() and zipfile.is_zipfile(path)
    contents = _unzipped(path, encoding) if zipped else text.read_text(path, encoding)
    document = _geojson.parse(path, contents)
    lines, names = [], []
    for number, feature in enumerate(_geojson.features(document), 1):
        stored = {key.lower(): value for key, value in member(feature, "properties").items()}
        name = next(filter(None, (member(stored, key, str).strip() for key in _NAMES)), "")
        for coordinates in _lines(feature):
            if coordinates and len(line := _geojson.vertices(path, number, coordinates, 2)) > 1:
                lines.append(line)
                names.append(name)
    if not lines:
        raise InputError(f"{path}: holds no lines. Export the faults as LineString features.")
    lines = in_degrees(path, lines, _geojson.crs(document), "Export it in EPSG:4326.")
    return Traces(lines=tuple(lines), names=tuple(names), credit=credit)


def _lines(feature: Any) -> Iterator[Any]:
    for part in _geojson.geometries(feature):
        if (kind := member(part, "type", str)) in _NESTING:
            found = [part.get("coordinates")]
            for _ in range(_NESTING[kind]):
                found = [one for many in found for one in (many if type(many) is list else [many])]
            yield from found


def _unzipped(path: Path, encoding: str | None) -> str:
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            found = [
                entry
                for entry in archive.infolist()
                if entry.filename.lower().endswith((".geojson", ".json"))
                and not entry.filename.startswith("__MACOSX")
            ]
            if len(found) != 1 or found[0].file_size > text.MAX_TEXT_BYTES:
                raise InputError(
                    f"{path}: should hold one GeoJSON file of at most "
                    f"{text.MAX_TEXT_BYTES / 1e9:g} GB. Unpack it, and name the file you want."
                )
            unpacked = archive.extract(found[0], folder)
            try:
                return text.read_text(unpacked, encoding)
            except InputError as error:
                raise InputError(str(error).replace(unpacked, str(path))) from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError) as e:
        raise InputError(f"{path}: cannot be unpacked ({e}). Copy it again.") from e
