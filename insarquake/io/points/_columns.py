"""From the columns of a table to `Points`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.io._headings import POSITION, vocabulary
from insarquake.io._positions import position_columns, positions
from insarquake.io._table import Table, read_table
from insarquake.io.options import COLUMN_NAMES, ReadOptions
from insarquake.io.points._assembly import assemble, stated_look

AXES = ("east", "north", "up")
_SHORT = {"east": ("e",), "north": ("n",), "up": ("u", "v", "z", "vertical")}


def _spelled(patterns: str, axis: str) -> str:
    return " ".join(patterns.replace("*", word) for word in (axis, *_SHORT[axis]))


_PERSIAN = {"east": "شرق شرقی", "north": "شمال شمالی", "up": "بالا قائم"}
KNOWN = vocabulary(
    {
        **POSITION,
        "los": "dlos disp displacement losdisp losdisplacement defo deformation phase unw "
        "lineofsight جابجایی جابه‌جایی",
        **{
            axis: f"{axis[0]} {_PERSIAN[axis]} "
            + _spelled("look* *look los* *los unit* u* d* v* disp* *disp offset*", axis)
            for axis in AXES
        },
        "sigma": "sig σ std stddev stdev sd err error uncertainty sigmalos lossigma losstd خطا",
        **{
            f"sigma_{axis}": _spelled(
                "sigma* *sigma sig* *sig σ* s* sd* std* *std e* err* *err *error", axis
            )
            for axis in AXES
        },
        "heading": "head",
        "incidence": "inc incidenceangle incangle",
        "count": "pixels npixels",
        "site": "station sta stn ایستگاه",
    }
) | {"vertical": "up"}
_LENGTHS = ("m", "cm", "mm")


@dataclass(frozen=True)
class Stated:
    """What a format or a file says of its table. An option takes the place of each."""

    format: str
    columns: Sequence[str] | None = None
    kind: str | None = None
    unit: str | None = None
    positive: str | None = None
    notes: tuple[str, ...] = ()
    #: Whether the format writes zero for errors that it does not know.
    sigma_is_optional: bool = False


def open_table(path: Path, options: ReadOptions) -> Table:
    return read_table(path, KNOWN, options.encoding, options.decimal)


def to_points(table: Table, options: ReadOptions, stated: Stated, **by_row: Any) -> Points:
    """The table's points. `by_row` holds a covariance or cells that came in other files."""
    if stated.columns and not options.columns and len(stated.columns) != table.width:
        raise table.needs_columns(
            f"the {stated.format} format has {len(stated.columns)} columns, and this file does not"
        )
    places, units = table.roles(options.columns or stated.columns, KNOWN)
    kind = options.kind or stated.kind or ("gnss" if _holds_offsets(places, units) else None)
    components = [axis for axis in AXES if axis in places] if kind == "gnss" else []
    position = position_columns(places)
    if position is None or not ("los" in places or components):
        lacking = "displacement" if position else "position"
        raise table.needs_columns(
            f"no column is known to hold the {lacking}",
            f' {COLUMN_NAMES} For GNSS offsets give kind = "gnss" too, or only the `format` of '
            'their layout: "gnss-gbis", "gnss-aria", "gnss-csi", "gnss-velo", "gnss-slipberi" or '
            '"lldet".',
        )
    unused = {"site", "lon", "lat", "x", "y"} - {*position}
    values = table.numbers({name: at for name, at in places.items() if name not in unused})
    for name in {"los", *components} & {*values}:
        values[name] = np.where(values[name] == options.nodata, np.nan, values[name])
    lon, lat = positions(table, values, options.crs, options.xy_unit or units.get("x"))
    if "los" not in places:
        return _offsets(table, options, stated, lon, lat, values, units)

    look = _look(table, values, units, options.model_copy(update={"kind": kind}))
    if kind is None and _along_all_axes(look):
        kind = "gnss"
    options = options.model_copy(update={"kind": kind})
    # A format's sign goes with its look vectors, so it no longer holds if they are reversed.
    positive = None if options.look_direction == "to-ground" else stated.positive
    positive = "toward" if kind == "gnss" else positive
    scale, sigma_scale = _scales(table, options, stated, units, "los", "sigma", positive)
    if "count" in values:
        by_row["counts"] = np.clip(np.nan_to_num(values["count"], nan=1), 0, 2**53)
    if by_row.get("covariance") is not None:
        by_row["covariance"] = by_row["covariance"] * sigma_scale**2
    sigma = values["sigma"] * sigma_scale if "sigma" in values else None
    return assemble(
        table.path,
        options,
        stated.format,
        {"lon": lon, "lat": lat, "los": values["los"] * scale, "sigma": sigma, **by_row},
        look,
        lines=table.lines,
        notes=stated.notes,
        sigma_is_optional=stated.sigma_is_optional,
    )


def _holds_offsets(places: dict[str, int], units: dict[str, str]) -> bool:
    """Whether east, north and up are displacements, and not the parts of a look vector."""
    return "los" not in places and (
        "site" in places or any(f"sigma_{a}" in places or units.get(a) in _LENGTHS for a in AXES)
    )


def _along_all_axes(look: Array | None) -> bool:
    """Whether the rows are the east, north and up components of GNSS sites."""
    return look is not None and bool(np.isin(look, (0, 1)).all() and look.any(axis=-1).all())


def _scales(
    table: Table,
    options: ReadOptions,
    stated: Stated,
    units: dict[str, str],
    value: str,
    error: str,
    positive: str | None,
) -> tuple[float, float]:
    """The factors that take the columns `value` and `error` to metres."""
    for name, option in ((value, options.unit), (error, options.sigma_unit or options.unit)):
        if not option and units.get(name, "m") not in (*_LENGTHS, "rad"):
            held = "a velocity" if units[name] == "rate" else f"in {units[name]}"
            raise table.error(
                f"column '{name}' is {held}, which is not a displacement. Check the columns, "
                "or give `unit`."
            )
    unit = options.unit or units.get(value) or stated.unit
    scale = options.scale(table.path, unit=unit, positive=positive)
    own = units.get(error) if units.get(error) in (*_LENGTHS, "rad") else None
    errors = options.model_copy(update={"unit": options.sigma_unit or own or unit})
    return scale, abs(errors.scale(table.path, positive=positive))


def _look(
    table: Table, values: dict[str, Array], units: dict[str, str], options: ReadOptions
) -> Array | None:
    present = [axis for axis in AXES if axis in values]
    if 0 < len(present) < 3:
        raise table.needs_columns(f"the look vector has only its {' and '.join(present)} part")
    angles = {
        name: np.degrees(values[name]) if units.get(name) == "rad" else values[name]
        for name in ("heading", "incidence")
        if name in values
    }
    vectors = np.stack([values[axis] for axis in AXES]) if present else None
    return stated_look(table.path, options, vectors, **angles)


def _offsets(
    table: Table,
    options: ReadOptions,
    stated: Stated,
    lon: Array,
    lat: Array,
    values: dict[str, Array],
    units: dict[str, str],
) -> Points:
    """One point for each component of each site, site by site."""
    if options.positive not in (None, "toward"):
        raise InputError(
            f"{table.path}: GNSS offsets are positive east, north and up. Leave `positive` out."
        )
    options = options.model_copy(update={"kind": "gnss"})
    axes = [axis for axis in AXES if axis in values]
    errors = [f"sigma_{axis}" if f"sigma_{axis}" in values else "sigma" for axis in axes]
    if 0 < sum(name in values for name in errors) < len(axes):
        raise table.needs_columns("only some components have a standard error")
    offsets, sigmas = [], []
    for axis, error in zip(axes, errors, strict=True):
        scale, sigma_scale = _scales(table, options, stated, units, axis, error, "toward")
        offsets.append(values[axis] * scale)
        if error in values:
            sigmas.append(values[error] * sigma_scale)
    arrays = {
        "lon": np.repeat(lon, len(axes)),
        "lat": np.repeat(lat, len(axes)),
        "los": np.column_stack(offsets).ravel(),
        "sigma": np.column_stack(sigmas).ravel() if sigmas else None,
    }
    look = np.tile(np.eye(3)[:, [AXES.index(axis) for axis in axes]], len(lon))
    lines = np.repeat(table.lines, len(axes))
    return assemble(
        table.path, options, stated.format, arrays, look, lines=lines, notes=stated.notes
    )
