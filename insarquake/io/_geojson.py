"""What fault traces, polygons and slip models share when they come as GeoJSON."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError


def parse(path: Path, text: str) -> dict[str, Any]:
    try:
        document = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        opened = text.count("{") + text.count("[") > text.count("}") + text.count("]")
        if opened and "}" not in text[error.pos :]:
            raise InputError(
                f"{path}: ends in the middle of its GeoJSON, so it is truncated. Copy it again."
            ) from None
        raise InputError(
            f"{path}: line {error.lineno} is not GeoJSON ({error.msg}). Correct it, or export "
            "the layer again as GeoJSON."
        ) from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or "type" not in document:
        raise InputError(f"{path}: is JSON but not GeoJSON. Export the layer as GeoJSON.")
    return document


def member(node: Any, key: str, kind: type = dict) -> Any:
    """``node[key]`` if it is there and is of this kind, and otherwise an empty one."""
    value = node.get(key) if isinstance(node, dict) else None
    return value if isinstance(value, kind) else kind()


def features(document: dict[str, Any]) -> list[Any]:
    if document["type"] == "FeatureCollection":
        return list(member(document, "features", list))
    return [document if document["type"] == "Feature" else {"geometry": document}]


def vertices(path: Path, feature: int, coordinates: Any, size: int) -> Array:
    """Array (n, `size`) from a list of positions, each of which has at least `size` numbers."""
    try:
        array = np.array([position[:size] for position in coordinates], dtype=float)
        if array.ndim == 2 and array.shape[1] == size and (np.abs(array) < 1e9).all():
            return array
    except (TypeError, ValueError, KeyError, OverflowError):
        pass  # The message below covers every way to be malformed.
    raise InputError(
        f"{path}: feature {feature} does not have {size} finite numbers for each vertex. "
        "Correct it, or leave it out."
    )


def geometries(feature: Any) -> Iterator[dict[str, Any]]:
    """A feature's geometry, and the members of any collections in it."""
    waiting = [member(feature, "geometry")]
    for geometry in waiting:
        waiting += [part for part in member(geometry, "geometries", list) if isinstance(part, dict)]
        yield geometry


def crs(document: dict[str, Any]) -> str | None:
    """Today's GeoJSON is always in degrees, but GIS programs still write it with another `crs`."""
    return member(member(member(document, "crs"), "properties"), "name", str) or None
