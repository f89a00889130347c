"""Shapefiles, loose or zipped: their shapes, attributes and coordinate system."""

import io
import struct
import warnings
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.io._archives import is_zip, members, open_zip, read_member
from insarquake.io._rasters import damaged

_SUFFIXES = (".shp", ".shx", ".dbf", ".prj")
#: The last digit of a shape's type. Those with heights or measures add 10 or 20.
_KINDS = {1: "points", 3: "lines", 5: "polygons", 8: "groups of points"}


@dataclass(frozen=True)
class Shapefile:
    """Each of `shapes` is a list of its parts, which are arrays (n, 2) of x and y."""

    kind: str
    shapes: list[list[Array]]
    fields: list[str]
    records: list[list[Any]]
    crs: str | None


def is_shapefile(path: Path) -> bool:
    if is_zip(path):
        with open_zip(path) as archive:
            return bool(members(archive, ".shp"))
    return path.is_file() and path.suffix.lower() in _SUFFIXES


def read_shapefile(path: Path, encoding: str | None = None) -> Shapefile:
    import shapefile

    parts = _unzipped(path) if is_zip(path) else _loose(path)
    if ".shp" not in parts:
        raise InputError(f"{path}: its .shp is not beside it. Copy all of a shapefile's parts.")
    # Its header states its length, in words of two bytes.
    stated = 2 * int.from_bytes(parts[".shp"][24:28], "big")
    if parts[".shp"][:4] != (9994).to_bytes(4, "big") or len(parts[".shp"]) < max(stated, 100):
        raise damaged(path, "the .shp is not as its header describes it")
    # Given a name, pyshp would also follow one that is an address.
    streams: dict[str, Any] = {s[1:]: io.BytesIO(parts[s]) for s in (".shp", ".dbf") if s in parts}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            reader = shapefile.Reader(
                **streams, encoding=encoding or "utf-8", encodingErrors="replace"
            )
            shapes = [_parts(shape) for shape in reader.iterShapes()]
            fields = []
            records: list[Any] = [[] for _ in shapes]
            if "dbf" in streams:
                fields = [field[0] for field in reader.fields[1:]]
                records = [reader.record(index) for index in range(len(reader))]
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError) as error:
        raise damaged(path, error) from error
    if len(records) != len(shapes):
        raise damaged(path, f"it has {len(shapes):,} shapes and {len(records):,} records")
    # A record that is marked as deleted leaves its shape behind.
    kept = [index for index, record in enumerate(records) if record is not None and shapes[index]]
    return Shapefile(
        _KINDS.get(reader.shapeType % 10 if reader.shapeType < 30 else 0, "other shapes"),
        [shapes[index] for index in kept],
        fields,
        [list(records[index]) for index in kept],
        parts.get(".prj", b"").decode("utf-8-sig", "replace").strip() or None,
    )


def _parts(shape: Any) -> list[Array]:
    if not len(shape.points):
        return []
    return np.split(np.array(shape.points, float)[:, :2], list(shape.parts)[1:])


def _loose(path: Path) -> dict[str, bytes]:
    siblings = (file for file in path.parent.iterdir() if file.stem == path.stem)
    return {f.suffix.lower(): f.read_bytes() for f in siblings if f.suffix.lower() in _SUFFIXES}


def _unzipped(path: Path) -> dict[str, bytes]:
    with open_zip(path) as archive:
        if len(found := members(archive, ".shp")) != 1:
            raise InputError(
                f"{path}: it holds {len(found)} shapefiles. Unpack it, and name the one you want."
            )
        return {
            PurePosixPath(name).suffix.lower(): read_member(path, archive, name)
            for name in members(archive, *_SUFFIXES)
            if name[:-4] == found[0][:-4]
        }
