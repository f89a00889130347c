"""The finite-fault GeoJSON of the USGS: one polygon for each patch, with depths in metres."""

import json
import math
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._colour_tables import hex_colours
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.geometry.slip_model import SlipModel
from insarquake.io import _geojson
from insarquake.io._geojson import member
from insarquake.io.slip import export
from insarquake.io.slip.patches import Patches, check_count, with_moments
from insarquake.io.slip.source import Source
from insarquake.io.slip.triangles import model_on_triangles

NAME = "geojson"
SUFFIXES = (".geojson", ".json")

_DEFAULTS = {"slip": None, "rake": None, "rigidity": RIGIDITY, "poisson": POISSON}


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{")


def read(source: Source) -> SlipModel:
    features = _geojson.features(_geojson.parse(source.path, source.text))
    check_count(source.path, len(features))
    numbered = list(enumerate(features, 1))
    table = np.array([_properties(source, *each) for each in numbered])
    values = dict(zip((*_DEFAULTS, *export.TRIANGLE_KEYS), table.T, strict=True))
    rings = [_corners(source, *each) for each in numbered]
    for number, ring in enumerate(rings, 1):
        if len(ring) not in (3, 4) or len(ring) != len(rings[0]):
            raise source.error(
                f"feature {number} has {len(ring)} corners. A model must be all rectangles, or "
                "all triangles."
            )
    corners = np.array(rings)
    if 0 < corners[..., 2].max() < 300 and np.ptp(corners[..., 1]) > 0.02:
        raise source.error(
            f"its depths reach only {corners[..., 2].max():g}, so they are not in metres. "
            "Convert them to metres, positive down."
        )
    if corners.shape[1] == 3:
        model = model_on_triangles(source.path, corners, **values, simulated=source.simulated)
    else:
        patches = Patches.from_corners(source.path, corners)
        model = patches.model(**{key: values[key] for key in _DEFAULTS}, simulated=source.simulated)
    stored = [_stored(feature) for feature in features]
    moments = np.array([_optional(each.get("sf_moment")) for each in stored])
    if "rigidity" in stored[0] or not (np.abs(moments) < 1e100).all():
        return model
    return with_moments(source.path, model, moments)


def _stored(feature: Any) -> dict[str, Any]:
    return {key.lower(): value for key, value in member(feature, "properties").items()}


def _properties(source: Source, number: int, feature: Any) -> list[float]:
    stored = _stored(feature)
    values = []
    for key, default in _DEFAULTS.items():
        try:
            values.append(float(stored.get(key, default)))  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            raise source.error(
                f"feature {number} has no number for '{key}'. Every patch needs its slip and "
                "rake. For mapped faults use insarquake.read_traces."
            ) from None
    return values + [_optional(stored.get(key)) for key in export.TRIANGLE_KEYS]


def _optional(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _corners(source: Source, number: int, feature: Any) -> Array:
    geometry = member(feature, "geometry")
    rings = member(geometry, "coordinates", list)
    # GIS programs save a polygon as a collection of one.
    if geometry.get("type") == "MultiPolygon" and len(rings) == 1 and isinstance(rings[0], list):
        rings = rings[0]
    ring = _geojson.vertices(source.path, number, rings[0] if len(rings) == 1 else None, 3)
    return ring[:-1] if (ring[0] == ring[-1]).all() else ring


def text(model: SlipModel, credit: str) -> str:
    mesh, slip = model.mesh, model.slip
    rigidity, poisson = export.medium(model)
    columns = {
        "slip": slip,
        "rake": model.rake,
        "sf_moment": rigidity * mesh.areas * slip,
        "strike": mesh.strike,
        "dip": mesh.dip,
        "rigidity": rigidity,
        "poisson": poisson,
    } | export.of_triangles(model)
    colours = hex_colours("lajolla_r", slip / (model.peak_slip or 1))
    features = []
    for index, corners in enumerate(export.outlines(model)):
        ring = [[round(x, 8), round(y, 8), round(z, 3)] for x, y, z in corners.tolist()]
        properties: dict[str, Any] = {key: part[index].item() for key, part in columns.items()}
        properties |= {"fill": colours[index], "fill-opacity": 1, "stroke-width": 0.5}
        if model.simulated:
            properties["simulated"] = True  # GIS programs show properties, and drop metadata.
        geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    metadata = {
        "title": export.title(model),
        "simulated": model.simulated,
        "credit": credit,
        "mag": round(export.stated_mw(model), 3),
        "moment": model.moment,
        "units": "metres, degrees, newton metres and pascals; depth is positive down",
    }
    rows = ",\n".join(map(json.dumps, features))
    return (
        f'{{"type": "FeatureCollection",\n"metadata": {json.dumps(metadata)},\n'
        f'"features": [\n{rows}\n]}}\n'
    )
