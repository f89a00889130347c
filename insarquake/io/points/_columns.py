"""From the columns of a table to `Points`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.io._positions import position_columns, positions
from insarquake.io._roles import Roles, find_roles
from insarquake.io._table import Table, read_table
from insarquake.io.options import COLUMN_NAMES, MissingOptions, ReadOptions
from insarquake.io.points._assembly import assemble, stated_look
from insarquake.io.points._spellings import AXES, KNOWN, OTHER_QUANTITIES, POSITIONS, SCHEME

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
    #: Whether the format's own header gives its columns the names of other quantities.
    header_misleads: bool = False
    #: Whether insarquake wrote the file.
    ours: bool = False


def open_table(path: Path, options: ReadOptions) -> Table:
    return read_table(path, KNOWN, options.encoding, options.decimal)


def to_points(table: Table, options: ReadOptions, stated: Stated, **by_row: Any) -> Points:
    """The table's points. `by_row` holds a covariance or cells that came in other files."""
    if stated.columns and not options.columns and len(stated.columns) != table.width:
        raise table.needs_columns(
            f"the {stated.format} format has {len(stated.columns)} columns, and this file does not"
        )
    given_by = "`columns`" if options.columns else f'format = "{stated.format}"'
    roles = find_roles(
        table,
        SCHEME,
        options.columns or stated.columns,
        None if stated.header_misleads else given_by,
    )
    places = roles.places
    kind = options.kind or stated.kind or ("gnss" if _holds_offsets(roles) else None)
    components = [axis for axis in AXES if axis in places] if kind == "gnss" else []
    position = position_columns(places)
    if position is None or not ("los" in places or components):
        wanting = "displacement" if position else "position"
        raise table.needs_columns(
            f"no column is known to hold the {wanting}",
            f' {COLUMN_NAMES} For GNSS offsets give kind = "gnss" too, or only the `format` of '
            'their layout: "gnss-gbis", "gnss-aria", "gnss-csi", "gnss-velo", "gnss-slipberi" or '
            '"lldet".',
        )
    if "los" in places:
        wanted = {"los", "sigma", "count", *_look_columns(roles, options)}
    else:
        wanted = {*components, *(_error_column(places, axis) for axis in components)}
    values = table.numbers({n: at for n, at in places.items() if n in (*position, *wanted)})
    for name in {"los", *components} & {*values}:
        values[name] = np.where(values[name] == options.nodata, np.nan, values[name])
    lon, lat = positions(roles, values, options.crs, options.xy_unit)
    if "los" not in places:
        return _offsets(roles, options, stated, lon, lat, values)

    if "sigma" not in values and (errors := table.errors("los", places["los"])) is not None:
        values["sigma"] = errors
    look = _look(roles, values, options.model_copy(update={"kind": kind}))
    if kind is None and _along_all_axes(look):
        kind = "gnss"
    options = options.model_copy(update={"kind": kind})
    # A format's sign goes with its look vectors, so it no longer holds if they are reversed.
    positive = None if options.look_direction == "to-ground" else stated.positive
    positive = "toward" if kind == "gnss" else positive
    scale, sigma_scale = _scales(roles, options, stated, "los", "sigma", positive)
    if "count" in values:
        by_row["counts"] = np.clip(np.nan_to_num(values["count"], nan=1), 0, 2**53)
    if by_row.get("covariance") is not None:
        by_row["covariance"] = by_row["covariance"] * sigma_scale**2
    sigma = values["sigma"] * sigma_scale if "sigma" in values else None
    lacking = ["look direction"] * (look is None)
    lacking += ["standard error"] * (sigma is None and options.sigma is None)
    roles.name_unused({"site", *values}, lacking, OTHER_QUANTITIES | POSITIONS)
    return assemble(
        table.path,
        options,
        stated.format,
        {"lon": lon, "lat": lat, "los": values["los"] * scale, "sigma": sigma, **by_row},
        look,
        lines=table.lines,
        notes=(*stated.notes, *roles.notes),
        sigma_is_optional=stated.sigma_is_optional,
        ours=stated.ours,
    )


def _holds_offsets(roles: Roles) -> bool:
    """Whether east, north and up are displacements, and not the parts of a look vector."""
    places = roles.places
    return "los" not in places and (
        "site" in places or any(f"sigma_{a}" in places or roles.unit(a) in _LENGTHS for a in AXES)
    )


def _error_column(names: Collection[str], axis: str) -> str:
    return f"sigma_{axis}" if f"sigma_{axis}" in names else "sigma"


def _look_columns(roles: Roles, options: ReadOptions) -> list[str]:
    """The columns of the look direction that no option and no other column takes the place of."""
    angles = [name for name in ("heading", "incidence") if getattr(options, name) is None]
    present = [axis for axis in AXES if axis in roles.places]
    if 0 < len(present) < 3:
        raise roles.table.needs_columns(
            f"the look vector has only its {' and '.join(present)} part"
        )
    return present if present and len(angles) == 2 else angles


def _along_all_axes(look: Array | None) -> bool:
    """Whether the rows are the east, north and up components of GNSS sites."""
    return look is not None and bool(np.isin(look, (0, 1)).all() and look.any(axis=-1).all())


def _scales(
    roles: Roles,
    options: ReadOptions,
    stated: Stated,
    value: str,
    error: str,
    positive: str | None,
) -> tuple[float, float]:
    """The factors that take the columns `value` and `error` to metres."""
    table = roles.table
    for name, key in ((value, "unit"), (error, "sigma_unit")):
        headed, given = roles.unit(name) or "", getattr(options, key)
        if " or " in headed and not given:
            raise MissingOptions(
                f"{table.path}: its header gives column '{name}' in {headed}. Correct it, or "
                f"give `{key}`.",
                [key],
            )
        if headed in (*_LENGTHS, "rad") or " or " in headed:
            roles.overruled(key, given, name, headed)
        elif headed and not (given or options.unit):
            held = "a velocity" if headed == "rate" else f"in {headed}"
            raise table.error(
                f"column '{name}' is {held}, which is not a displacement. Check the columns, "
                "or give `unit`."
            )
    unit = options.unit or roles.unit(value) or stated.unit
    scale = options.scale(table.path, unit=unit, positive=positive)
    own = roles.unit(error) if roles.unit(error) in (*_LENGTHS, "rad") else None
    errors = options.model_copy(update={"unit": options.sigma_unit or own or unit})
    return scale, abs(errors.scale(table.path, positive=positive))


def _look(roles: Roles, values: dict[str, Array], options: ReadOptions) -> Array | None:
    angles = {
        name: np.degrees(values[name]) if roles.unit(name) == "rad" else values[name]
        for name in ("heading", "incidence")
        if name in values
    }
    vectors = np.stack([values[axis] for axis in AXES]) if "up" in values else None
    return stated_look(roles.table.path, options, vectors, **angles)


def _offsets(
    roles: Roles,
    options: ReadOptions,
    stated: Stated,
    lon: Array,
    lat: Array,
    values: dict[str, Array],
) -> Points:
    """One point for each component of each site, site by site."""
    table = roles.table
    if options.positive not in (None, "toward"):
        raise InputError(
            f"{table.path}: GNSS offsets are positive east, north and up. Leave `positive` out."
        )
    options = options.model_copy(update={"kind": "gnss"})
    axes = [axis for axis in AXES if axis in values]
    for axis in axes:
        if (in_cells := table.errors(axis, roles.places[axis])) is not None:
            values.setdefault(f"sigma_{axis}", in_cells)
    errors = [_error_column(values, axis) for axis in axes]
    if 0 < sum(name in values for name in errors) < len(axes):
        raise table.needs_columns("only some components have a standard error")
    offsets, sigmas = [], []
    for axis, error in zip(axes, errors, strict=True):
        scale, sigma_scale = _scales(roles, options, stated, axis, error, "toward")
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
    lacking = [f"{axis} offset" for axis in AXES if axis not in axes]
    # A column called height may be the missing uplift, and x and y the missing east and north.
    harmless = OTHER_QUANTITIES | (frozenset() if lacking else POSITIONS)
    if not sigmas and options.sigma is None:
        lacking.append("standard errors")
        roles.notes.append(
            "It has no standard errors, so an inversion will assume some. Give `sigma`, or add the "
            "columns sigma_east, sigma_north and sigma_up."
        )
    roles.name_unused({"site", *values}, lacking, harmless)
    notes = (*stated.notes, *roles.notes)
    return assemble(table.path, options, stated.format, arrays, look, lines=lines, notes=notes)
