"""Polygons from GeoJSON, KML, KMZ or a shapefile."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from insarquake._arrays import Array
from insarquake._files import PathLike
from insarquake.data.polygons import Polygons
from insarquake.errors import InputError, warn
from insarquake.io import _geojson
from insarquake.io._archives import is_zip, members, open_zip, read_member
from insarquake.io._headers import parse_xml
from insarquake.io._shapefiles import is_shapefile, read_shapefile
from insarquake.io._vectors import in_degrees
from insarquake.io.text import read_text

#: The polygons, each a list of rings; the coordinate system; and how many shapes are no polygons.
_Found = tuple[list[list[Array]], str | None, int]

_PIECES_ACROSS = 200


def read_polygons(path: PathLike, *, crs: str | None = None) -> Polygons:
    """Read the polygons of a GeoJSON, KML or KMZ file, or of a shapefile, to mask or crop with.

    Parameters
    ----------
    path
        The file. GeoJSON and shapefiles may be zipped.
    crs
        Its coordinate system, such as ``"EPSG:32638"``, in place of the one that it states. One
        that states none is taken to be in degrees.

    Returns
    -------
    Polygons
        In degrees of longitude and latitude, with their holes. Points and lines are left out, with
        a warning.
    """
    path = Path(path).expanduser() if str(path).startswith("~/") else Path(path)
    try:
        polygons, stored, others = _from_shapefile(path) if is_shapefile(path) else _from_text(path)
    except OSError as error:
        raise InputError(
            f"{error.filename or path}: cannot be read ({error.strerror or error}). "
            "Check its name and permissions."
        ) from error
    if not (polygons := [rings for rings in polygons if rings]):
        raise InputError(
            f"{path}: holds no polygons{', only points or lines' * bool(others)}. Draw the area "
            "as a polygon, and export it again."
        )
    if others:
        warn(f"{path}: {others:,} of its shapes are points or lines, and were left out.")
    rings = [ring for polygon in polygons for ring in polygon]
    if any(len(ring) < 3 or not np.isfinite(ring).all() for ring in rings):
        raise InputError(f"{path}: a polygon has fewer than three corners. Correct it.")
    # An edge that is straight in a projection is curved in degrees.
    if max(np.abs(ring).max() for ring in rings) > 360:
        rings = [*map(_subdivided, rings)]
    remedy = "Export it in EPSG:4326, or with its coordinate system (a shapefile's .prj)."
    placed = iter(in_degrees(path, rings, crs or stored, remedy))
    return Polygons(
        rings=tuple(tuple(next(placed) for _ in polygon) for polygon in polygons), name=path.name
    )


def _subdivided(ring: Array) -> Array:
    closed = np.vstack([ring, ring[:1]])
    lengths = np.hypot(*np.diff(closed, axis=0).T)
    counts = np.ceil(_PIECES_ACROSS * lengths / (np.ptp(ring, axis=0).max() or 1)).astype(int)
    if not counts.any():
        return ring
    steps = np.concatenate([edge + np.arange(n) / max(n, 1) for edge, n in enumerate(counts)])
    return np.column_stack([np.interp(steps, np.arange(len(closed)), axis) for axis in closed.T])


def _from_shapefile(path: Path) -> _Found:
    file = read_shapefile(path)
    return (file.shapes, file.crs, 0) if file.kind == "polygons" else ([], None, len(file.shapes))


def _from_text(path: Path) -> _Found:
    # Only numbers are used, so a name in an unknown code page does no harm.
    text = _unzipped(path) if is_zip(path) else read_text(path, lenient=True)
    if text.lstrip().startswith("<"):
        return _from_kml(path, text)
    if not text.lstrip().startswith("{"):
        raise InputError(f"{path}: is not GeoJSON, KML or a shapefile. Export the polygons as one.")
    return _from_geojson(path, text)


def _unzipped(path: Path) -> str:
    with open_zip(path) as archive:
        found = members(archive, ".kml", ".geojson", ".json")
        if len(found) != 1:
            raise InputError(
                f"{path}: should hold one KML file, GeoJSON file or shapefile. Unpack it, and "
                "name the file you want."
            )
        return read_member(path, archive, found[0]).decode("utf-8-sig", "replace")


def _from_geojson(path: Path, text: str) -> _Found:
    document, polygons, others = _geojson.parse(path, text), [], 0
    for number, feature in enumerate(_geojson.features(document), 1):
        for geometry in _geojson.geometries(feature):
            kind, coordinates = geometry.get("type"), _geojson.member(geometry, "coordinates", list)
            if kind not in ("Polygon", "MultiPolygon"):
                others += bool(coordinates)
                continue
            for rings in [coordinates] if kind == "Polygon" else coordinates:
                listed = rings if isinstance(rings, list) else [rings]
                polygons.append([_geojson.vertices(path, number, ring, 2) for ring in listed])
    return polygons, _geojson.crs(document), others


def _from_kml(path: Path, text: str) -> _Found:
    # The text is decoded already, whatever its first line declares.
    root = parse_xml(path, re.sub(r"^\s*<\?xml[^>]*>", "", text))
    polygons = [
        [_kml_ring(path, ring.text or "") for ring in _named(polygon, "coordinates")]
        for polygon in _named(root, "Polygon")
    ]
    return polygons, None, len([*_named(root, "Point"), *_named(root, "LineString")])


def _named(parent: Element, name: str) -> Iterator[Element]:
    """The descendants of that name, in the namespace of any version of KML."""
    return (element for element in parent.iter() if element.tag.rpartition("}")[2] == name)


def _kml_ring(path: Path, text: str) -> Array:
    """From corners as longitude,latitude or longitude,latitude,height, with spaces between."""
    corners = [corner.split(",") for corner in re.sub(r"\s*,\s*", ",", text).split()]
    try:
        if all(len(corner) in (2, 3) for corner in corners):
            return np.array([corner[:2] for corner in corners], float).reshape(-1, 2)
    except ValueError:
        pass  # The message below covers it.
    raise InputError(
        f"{path}: the corners '{' '.join(text.split())[:60]}' are not each longitude,latitude "
        "with an optional height. Export it again."
    )
