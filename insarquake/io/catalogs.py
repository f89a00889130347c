"""Earthquake catalogues: the USGS's CSV, and plain tables."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake._files import PathLike
from insarquake.data.catalog import Catalog
from insarquake.errors import InputError, warn
from insarquake.io import _times
from insarquake.io._headings import POSITION, vocabulary
from insarquake.io._positions import position_columns, positions
from insarquake.io._table import Table, read_table
from insarquake.io.options import METRES_PER_UNIT, MissingOptions, ReadOptions

#: In order of preference, for a table that has several.
_MAGNITUDES = ("magnitude", "mw", "ms", "ml", "mn", "mb", "md")
_CLOCK = ("year", "month", "day", "hour", "minute", "second")
_KNOWN = vocabulary(
    {
        **POSITION,
        "depth": "dep focaldepth عمق",
        "magnitude": "mag m بزرگی بزرگا",
        **dict.fromkeys(_MAGNITUDES[1:], ""),
        "magnitude_type": "magtype",
        "time": "datetime origintime utc timeutc utctime otime زمان ساعت زمان‌وقوع",
        "date": "origindate تاریخ",
        **dict(
            zip(_CLOCK, ("yr yyyy سال", "mo mon ماه", "dy روز", "hr", "min", "sec"), strict=True)
        ),
    }
)
_USGS_HEADER = ("time", "latitude", "longitude", "depth", "mag", "magtype", "nst", "gap")
_ISO = re.compile(
    r"(?:1[5-9]|20)\d\d-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)?", re.ASCII
)

_DEEPEST_KM = 800.0
_POSSIBLE_MAGNITUDES = (-5.0, 9.6)
# Scales that measure short-period waves or their duration stop growing well below this.
_SATURATING = ("ml", "mn", "mb", "md", "mblg", "mb_lg")
_SATURATED = 8.0


def read_catalog(
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    depth_unit: str | None = None,
    date_order: str | None = None,
    calendar: str | None = None,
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
    columns
        For a table with no header: ``lon``, ``lat`` (or ``x``, ``y``), ``depth``, ``magnitude``,
        and ``time``, ``date`` and ``time``, or ``year`` to ``second``. ``_`` skips a column.
    depth_unit
        ``"km"`` or ``"m"``. Kilometres, unless the header or the size of the depths speaks against.
    date_order
        ``"dmy"`` or ``"mdy"``, for dates such as 01/02/2024 that the table itself does not settle.
    calendar
        ``"gregorian"`` or ``"solar-hijri"``, for years that could be either.
    decimal, encoding, crs, xy_unit, name, credit, simulated
        As for `insarquake.read`.
    """
    path = Path(path)
    given = {"columns": columns, "date_order": date_order, "decimal": decimal, "crs": crs}
    options = ReadOptions.parse(given | {"encoding": encoding, "xy_unit": xy_unit}, path)
    if depth_unit not in (None, "km", "m"):
        raise InputError(f"{path}: depth_unit is '{depth_unit}'. Use 'km' or 'm'.")
    if calendar not in (None, "gregorian", "solar-hijri"):
        raise InputError(f"{path}: calendar is '{calendar}'. Use 'gregorian' or 'solar-hijri'.")
    table = read_table(path, _KNOWN, options.encoding, options.decimal)
    places, units = table.roles(options.columns, _KNOWN)
    if (position := position_columns(places)) is None:
        raise table.needs_columns(
            "no column is known to hold the position",
            " The names are lon, lat, depth, magnitude, date and time.",
        )
    wanted = (*position, "depth", *_MAGNITUDES)
    values = table.numbers({key: places[key] for key in wanted if key in places}, _MAGNITUDES)
    lon, lat = positions(table, values, options.crs, options.xy_unit or units.get("x"))
    if not (placed := np.isfinite(lon) & np.isfinite(lat)).any():
        raise table.error("no row has a position. Check the columns.")

    usgs = tuple(word.lower() for word in (table.header or ())[:8]) == _USGS_HEADER
    depth_unit = depth_unit or units.get("depth") or ("km" if usgs else None)
    notes: list[str] = []
    problems: list[str] = []
    if "depth" in values and depth_unit is None:
        notes.append("Depths are taken to be in kilometres.")
    depth = _depths(table, values.get("depth"), depth_unit, problems)
    magnitude = _magnitudes(table, places, values, problems)
    time = _origin_times(table, places, options.date_order, calendar)
    for what, unknown in (("depth", depth), ("magnitude", magnitude), ("time", time)):
        if np.isnan(unknown).all():
            notes.append(f"No column gives the {what}.")
    if not placed.all():
        problems.append(f"Rows with no position were left out: {_listed(table, ~placed)}.")
    for problem in problems:
        warn(f"{path}: {problem}")
    return Catalog(
        lon=lon[placed],
        lat=lat[placed],
        depth=depth[placed],
        magnitude=magnitude[placed],
        time=time[placed],
        name=name or path.stem,
        credit=credit or ("U.S. Geological Survey, ANSS Comprehensive Catalog" if usgs else ""),
        notes=(*notes, *problems),
        simulated=simulated,
    )


def _listed(table: Table, marked: Array, column: int | None = None) -> str:
    rows = np.flatnonzero(marked)
    cells = None if column is None else table.text(column)
    shown = [
        f"line {table.lines[row]}" + (f" ({cells[row][:20]})" if cells else "") for row in rows[:10]
    ]
    return ", ".join(shown) + (f" and {len(rows) - 10:,} more" if len(rows) > 10 else "")


def _depths(table: Table, stored: Array | None, unit: str | None, problems: list[str]) -> Array:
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
        problems.append(f"Corrupt depths are treated as unknown: {_listed(table, corrupt)}.")
    return np.where(corrupt, np.nan, km) * 1000


def _magnitudes(
    table: Table, places: dict[str, int], values: dict[str, Array], problems: list[str]
) -> Array:
    magnitude = np.full(len(table.rows), np.nan)
    lowest, highest = _POSSIBLE_MAGNITUDES
    for scale in (scale for scale in _MAGNITUDES if scale in values):
        stored = values[scale]
        saturates = np.array(scale in _SATURATING)
        if "magnitude_type" in places and (stored > _SATURATED).any():
            types = [cell.lower() in _SATURATING for cell in table.text(places["magnitude_type"])]
            saturates = saturates | types
        corrupt = (stored < lowest) | (stored > np.where(saturates, _SATURATED, highest))
        if corrupt.any():
            problems.append(
                "Corrupt magnitudes, which no earthquake has on this scale, are treated as "
                f"unknown: {_listed(table, corrupt, places[scale])}."
            )
        magnitude = np.where(np.isnan(magnitude) & ~corrupt, stored, magnitude)
    return magnitude


def _origin_times(
    table: Table, places: dict[str, int], order: str | None, calendar: str | None
) -> Array:
    texts = _time_texts(table, places)
    times = np.full(len(texts), np.datetime64("NaT", "us"))
    plain = [text.removesuffix("Z") for text in texts]
    if calendar != "solar-hijri" and all(not text or _ISO.fullmatch(text) for text in plain):
        try:
            return np.array(plain, dtype=times.dtype)
        except ValueError:
            pass  # A leap second, or a day that does not exist: the loop below tells which.
    filled = [text for text in texts if text]
    if calendar is None and all(map(_times.may_be_solar_hijri, filled)):
        raise MissingOptions(
            f"{table.path}: dates such as '{filled[0]}' may be Solar Hijri. Give `calendar` "
            '("solar-hijri" or "gregorian"). Times of day are read as UTC unless they have a zone.',
            ["calendar"],
        )
    order = order or next(filter(None, map(_times.order_shown_by, filled)), None)
    for row, text in enumerate(texts):
        try:
            if text:
                times[row] = _times.parse(text, order, calendar or "gregorian").replace(tzinfo=None)
        except InputError as error:
            option = ' Or give `date_order` ("dmy" or "mdy").' * ("month first" in str(error))
            raise table.error(f"{error}{option}", row) from None
    return times


def _time_texts(table: Table, places: dict[str, int]) -> list[str]:
    """Each row's origin time as one piece of text, empty where it has none."""
    if {*_CLOCK[:3]} <= {*places} and "date" not in places:
        dates = map("-".join, zip(*(table.text(places[p]) for p in _CLOCK[:3]), strict=True))
        parts = [list(dates)]
    else:
        parts = [table.text(places["date"])] if "date" in places else []
    if "time" in places:
        clock = table.text(places["time"])
        whole = any(re.match(r"\d{4}-", cell) for cell in clock[:10])
        parts = [clock] if whole else [*parts, clock]
    elif parts and "hour" in places:
        zeros = ["0"] * len(table.rows)
        fields = [table.text(places[p]) if p in places else zeros for p in _CLOCK[3:]]
        parts.append([":".join(cell or "0" for cell in row) for row in zip(*fields, strict=True)])
    texts = [" ".join(row).strip() for row in zip(*parts, strict=True)] or [""] * len(table.rows)
    return [
        "" if text.lower() in ("nan", "nat", "na", "n/a", "-", "--") else text for text in texts
    ]
