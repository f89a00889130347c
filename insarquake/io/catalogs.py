"""Earthquake catalogues: the USGS's CSV, and plain tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake._files import PathLike
from insarquake.data.catalog import Catalog
from insarquake.errors import InputError
from insarquake.io._catalog_spellings import KNOWN, MAGNITUDES, OTHER_QUANTITIES, SCHEME
from insarquake.io._origin_times import origin_times, time_columns
from insarquake.io._positions import position_columns, positions
from insarquake.io._roles import Roles, find_roles
from insarquake.io._table import Table, read_table
from insarquake.io.options import METRES_PER_UNIT, MissingOptions, ReadOptions

_USGS_HEADER = ("time", "latitude", "longitude", "depth", "mag", "magtype", "nst", "gap")

_DEEPEST_KM = 800.0
_POSSIBLE_MAGNITUDES = (-5.0, 9.6)
# Scales that measure short-period waves or their duration stop growing well below this.
_SATURATING = ("ml", "mn", "mb", "md", "mblg", "mb_lg")
_SATURATED = 8.0
_PLACEHOLDERS = (0.0, -1.0)


def read_catalog(
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    depth_unit: str | None = None,
    date_order: str | None = None,
    calendar: str | None = None,
    time_zone: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    xy_unit: str | None = None,
    name: str | None = None,
    credit: str | None = None,
    simulated: bool = False,
) -> Catalog:
    """Read an earthquake catalogue from a table.

    A magnitude or depth that no earthquake can have becomes NaN, with a warning that names its
    line; the earthquake is kept.

    Parameters
    ----------
    path
        A text file with one earthquake in each row.
    columns
        For a table with no header: ``lon``, ``lat`` (or ``x``, ``y``), ``depth``, ``magnitude``,
        and ``time``, ``date`` and ``time``, or ``year`` to ``second``. ``_`` skips a column.
    depth_unit
        ``"km"`` or ``"m"``. Kilometres, unless the header or the size of the depths speaks against.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, for dates such as 01/02/2024 or 11/12/17 that the table
        itself does not settle.
    calendar
        ``"gregorian"`` or ``"solar-hijri"``, for years that could be either.
    time_zone
        The zone of times that state none: an offset such as ``"+03:30"``, or a name such as
        ``"Asia/Tehran"``, which follows summer time. By default that of the heading, or else UTC.
    decimal, encoding, crs, xy_unit, name, credit, simulated
        As for `insarquake.read`.

    Returns
    -------
    Catalog
        Depths in metres and times in UTC. Its `notes` name the columns that were not used.
    """
    path = Path(path)
    given = {"columns": columns, "date_order": date_order, "decimal": decimal, "crs": crs}
    options = ReadOptions.parse(given | {"encoding": encoding, "xy_unit": xy_unit}, path)
    if depth_unit not in (None, "km", "m"):
        raise InputError(f"{path}: depth_unit is '{depth_unit}'. Use 'km' or 'm'.")
    if calendar not in (None, "gregorian", "solar-hijri"):
        raise InputError(f"{path}: calendar is '{calendar}'. Use 'gregorian' or 'solar-hijri'.")
    table = read_table(path, KNOWN, options.encoding, options.decimal)
    roles = find_roles(table, SCHEME, options.columns)
    places = roles.places
    if (position := position_columns(places)) is None:
        raise table.needs_columns(
            "no column is known to hold the position",
            " The names are lon, lat, depth, magnitude, date and time.",
        )
    wanted = (*position, "depth", *MAGNITUDES)
    values = table.numbers({key: places[key] for key in wanted if key in places}, MAGNITUDES)
    lon, lat = positions(roles, values, options.crs, options.xy_unit)
    if not (placed := np.isfinite(lon) & np.isfinite(lat)).any():
        raise table.error("no row has a position. Check the columns.")

    usgs = tuple(word.lower() for word in (table.header or ())[:8]) == _USGS_HEADER
    roles.overruled("depth_unit", depth_unit, "depth", roles.unit("depth"))
    depth_unit = depth_unit or roles.unit("depth") or ("km" if usgs else None)
    if "depth" in values and depth_unit is None:
        roles.notes.append("Depths are taken to be in kilometres.")
    depth = _depths(roles, values.get("depth"), depth_unit)
    magnitude = _magnitudes(roles, values)
    time, timed = origin_times(roles, options.date_order, calendar, time_zone)
    columns_read = {"depth": depth, "magnitude": magnitude, "time": time}
    lacking = [what for what, column in columns_read.items() if np.isnan(column).all()]
    if not timed and "time" not in lacking:
        lacking.append("time of day")
    roles.notes.extend(f"No column gives the {what}." for what in lacking)
    harmless = OTHER_QUANTITIES.union(("date", "time") if timed else ())
    roles.name_unused({*values, *time_columns(roles), "magnitude_type"}, lacking, harmless)
    if not placed.all():
        roles.caution(f"Rows with no position were left out: {_listed(table, ~placed)}.")
    return Catalog(
        lon=lon[placed],
        lat=lat[placed],
        depth=depth[placed],
        magnitude=magnitude[placed],
        time=time[placed],
        name=name or path.stem,
        credit=credit or ("U.S. Geological Survey, ANSS Comprehensive Catalog" if usgs else ""),
        notes=tuple(roles.notes),
        simulated=simulated,
    )


def _listed(table: Table, marked: Array, column: int | None = None) -> str:
    rows = np.flatnonzero(marked)
    cells = None if column is None else table.text(column)
    shown = [
        f"line {table.lines[row]}" + (f" ({cells[row][:20]})" if cells else "") for row in rows[:10]
    ]
    return ", ".join(shown) + (f" and {len(rows) - 10:,} more" if len(rows) > 10 else "")


def _depths(roles: Roles, stored: Array | None, unit: str | None) -> Array:
    table = roles.table
    if stored is None or np.isnan(stored).all():
        return np.full(len(table.rows), np.nan)
    known = stored[~np.isnan(stored)]
    if unit not in ("km", "m") and (unit or np.mean(known > _DEEPEST_KM) > 0.05):
        raise MissingOptions(
            f"{table.path}: depths reach {known.max():g}, and the file does not say that they are "
            'in kilometres or in metres. Give `depth_unit` ("km" or "m").',
            ["depth_unit"],
        )
    km = stored * (METRES_PER_UNIT[unit or "km"] / 1000)
    # Earthquakes in mountains lie a little above sea level.
    if np.mean((km < -5) & (km > -_DEEPEST_KM)) > 0.25 and not (known > 0).any():
        raise table.error("its depths are negative. Give them positive downwards.")
    if (corrupt := (km > _DEEPEST_KM) | (km < -9)).any():
        roles.caution(f"Corrupt depths are treated as unknown: {_listed(table, corrupt)}.")
    return np.where(corrupt, np.nan, km) * 1000


def _magnitudes(roles: Roles, values: dict[str, Array]) -> Array:
    table, places = roles.table, roles.places
    lowest, highest = _POSSIBLE_MAGNITUDES
    scales = []
    for scale in (scale for scale in MAGNITUDES if scale in values):
        stored = values[scale]
        saturates = np.array(scale in _SATURATING)
        if "magnitude_type" in places and (stored > _SATURATED).any():
            types = [cell.lower() in _SATURATING for cell in table.text(places["magnitude_type"])]
            saturates = saturates | types
        corrupt = (stored < lowest) | (stored > np.where(saturates, _SATURATED, highest))
        if corrupt.any():
            roles.caution(
                "Corrupt magnitudes, which no earthquake has on this scale, are treated as "
                f"unknown: {_listed(table, corrupt, places[scale])}."
            )
        scales.append(np.where(corrupt, np.nan, stored))
    if len(scales) > 1:
        scales = _without_placeholders(roles, np.array(scales))
    magnitude = np.full(len(table.rows), np.nan)
    for stored in scales:
        magnitude = np.where(np.isnan(magnitude), stored, magnitude)
    return magnitude


def _without_placeholders(roles: Roles, scales: Array) -> list[Array]:
    """Catalogues with a column for each scale write 0 or −1 where one was not measured."""
    marked = np.isin(scales, _PLACEHOLDERS)
    measured = np.where(marked, np.nan, scales)
    # Among microearthquakes they are also real magnitudes.
    if (measured < 1).any():
        marked &= (measured >= 1).any(axis=0)
    if marked.any():
        roles.notes.append("A magnitude of 0 or −1 is taken to mean that it was not measured.")
    return list(np.where(marked, np.nan, scales))
