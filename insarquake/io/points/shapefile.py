"""Points as a shapefile, whose attributes are read as the columns of a table."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.io._headings import POSITION, vocabulary
from insarquake.io._shapefiles import Shapefile, is_shapefile, read_shapefile
from insarquake.io._table import Table
from insarquake.io._vectors import in_degrees
from insarquake.io.options import METRES_PER_UNIT, MissingOptions, ReadOptions
from insarquake.io.points._columns import KNOWN, Stated, to_points

NAME = "shapefile"

_POSITIONS = vocabulary(POSITION)
# The name of an attribute has at most ten letters.
_SHORT_NAMES = vocabulary(
    {
        "los": "observed data displ displaceme deformatio",
        "sigma": "uncertaint",
        "incidence": "incidencea",
        "east": "coefeast coefe coseast cose lx losx",
        "north": "coefnorth coefn cosnorth cosn ly losy",
        "up": "coefup coefu cosup cosu lz losz",
    }
)
_SARSCAPE = {"observed", "coefeast", "coefnorth", "coefup"}


def recognises(path: Path) -> bool:
    return is_shapefile(path)


def read(path: Path, options: ReadOptions) -> Points:
    file = read_shapefile(path, options.encoding)
    if file.kind != "points":
        remedy = "To mask with it, use insarquake.read_polygons, or `masks` in a study."
        raise InputError(
            f"{path}: it holds {file.kind}, and displacements must be single points. "
            + (remedy if file.kind == "polygons" else "Export them so.")
        )
    if not file.shapes or not file.fields:
        raise InputError(f"{path}: it has no points with attributes. Put its .dbf beside it.")
    stored = np.concatenate([shape[0] for shape in file.shapes])
    headings = _headings(file, stored) if options.columns is None else file.fields
    update = {"crs": None, "xy_unit": None, "columns": _columns(path, file, headings, options)}
    cells = [
        [*map(_text, (*record, *place))]
        for record, place in zip(file.records, _places(path, file, stored, options), strict=True)
    ]
    # SARscape defines its values as displacement along the vector that it stores.
    sarscape = {*map(_folded, file.fields)} >= _SARSCAPE and options.columns is None
    table = Table.of_cells(path, [*headings, "lon", "lat"], cells)
    stated = Stated(NAME, positive="toward" if sarscape else None, sigma_is_optional=sarscape)
    try:
        return to_points(table, options.model_copy(update=update), stated)
    except MissingOptions as error:
        if "columns" not in error.options:
            raise
        raise _needs_columns(path, file, "its attributes do not settle what they hold") from None


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _text(value: Any) -> str:
    return "" if value is None else " ".join(str(value).split())


def _headings(file: Shapefile, stored: Array) -> list[str]:
    """The attributes' names as a table would have them. Copies of the position get none."""
    names = [_folded(field) for field in file.fields]
    headings = []
    for index, (field, name) in enumerate(zip(file.fields, names, strict=True)):
        if name in _POSITIONS or (name in ("east", "north") and _is_position(file, index, stored)):
            headings.append("stored position")
        elif name == "sigma" and {*names} >= _SARSCAPE:
            headings.append("sigma (m)")
        elif name not in KNOWN and (quantity := _SHORT_NAMES.get(name)):
            # East and North may only be the position, which leaves those quantities free.
            claimed = any(KNOWN.get(n) == quantity for n in names if n not in ("east", "north"))
            headings.append(field if claimed else quantity)
        else:
            headings.append(field)
    return headings


def _is_position(file: Shapefile, index: int, stored: Array) -> bool:
    """Whether East or North is a coordinate, and not an offset or a part of the look vector."""
    axis = _folded(file.fields[index])
    if any(_SHORT_NAMES.get(name) == axis != name for name in map(_folded, file.fields)):
        return True
    values = [record[index] for record in file.records]
    numbers = np.array([value if isinstance(value, int | float) else np.nan for value in values])
    return np.allclose(numbers, stored[:, int(axis == "north")], rtol=1e-5, atol=1e-3)


def _columns(
    path: Path, file: Shapefile, headings: list[str], options: ReadOptions
) -> tuple[str, ...] | None:
    """The user's names for the attributes, and then those of the shapes' own positions."""
    if options.columns is None:
        return None
    if len(options.columns) != len(headings):
        raise _needs_columns(path, file, f"`columns` names {len(options.columns)}")
    return *("_" if _folded(name) in _POSITIONS else name for name in options.columns), "lon", "lat"


def _needs_columns(path: Path, file: Shapefile, cause: str) -> MissingOptions:
    return MissingOptions(
        f"{path}: {cause}. Give `columns`, one name for each of its {len(file.fields)} attributes "
        f"({', '.join(file.fields)[:300]}): los, sigma, east, north and up, with '_' for those to "
        'skip. For GNSS offsets give kind = "gnss" too.',
        ["columns"],
    )


def _places(path: Path, file: Shapefile, stored: Array, options: ReadOptions) -> list[list[float]]:
    crs = options.crs or file.crs
    if crs is None and not (np.abs(stored) <= (360, 90)).all():
        raise MissingOptions(
            f"{path}: it has no .prj, and its positions are not degrees. Give `crs`, such as "
            '"EPSG:32638" for UTM zone 38N.',
            ["crs"],
        )
    metres = stored * METRES_PER_UNIT[options.xy_unit or "m"]
    return in_degrees(path, [metres], crs, "Give the right `crs`.")[0].tolist()
