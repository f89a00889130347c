"""The origin times of a catalogue, from however many columns hold them."""

import re
from datetime import UTC, tzinfo

import numpy as np

from insarquake._arrays import Array
from insarquake.io import _times
from insarquake.io._catalog_spellings import TIME_PARTS, zone_of
from insarquake.io._roles import Roles
from insarquake.io.options import MissingOptions

_ISO = re.compile(
    r"(?:1[5-9]|20)\d\d-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?)?", re.ASCII
)
_MISSING = ("", "nan", "nat", "na", "n/a", "-", "--")
_POINT_ZERO = re.compile(r"^(\d+)[.,]0*$")
_DIGITS = re.compile(r"(\d{1,6})([.,]\d*)?")
_SPELLED_CLOCK = re.compile(r"(\d\d?) ?[h. ] ?(\d\d?) ?[m. ] ?(\d\d?(?:[.,]\d+)?)s?")
_BARE_CLOCK = re.compile(r"\d\d?:\d\d?(?::[\d.,]+)?")
_MIDNIGHT = re.compile(r"[T ]00?:00(?::00(?:\.0+)?)?$")


def time_columns(roles: Roles) -> list[str]:
    """The quantities that make up the origin time, in order."""
    places = roles.places
    cells = roles.table.sample(places["time"])[:10] if "time" in places else []
    day = ["date"] if "date" in places else [*TIME_PARTS[:3]] * ({*TIME_PARTS[:3]} <= {*places})
    if any(re.match(r"\d{4}-", cell) for cell in cells) or (
        cells and all(map(_times.has_clock, cells))
    ):
        return ["time"]
    if "time" in places:
        lacks_seconds = day and "second" in places and all(c.count(":") < 2 for c in cells)
        return [*day, "time", *["second"] * bool(lacks_seconds and all(len(c) < 6 for c in cells))]
    if day and "hour" in places:
        return day + [name for name in TIME_PARTS[3:] if name in places]
    return day


def origin_times(
    roles: Roles, order: str | None, calendar: str | None, time_zone: str | None
) -> tuple[Array, bool]:
    """Each row's time in UTC, NaT where it has none, and whether any has a time of day."""
    table, used = roles.table, time_columns(roles)
    texts = _texts(roles, used)
    filled = [text for text in texts if text]
    timed = any(map(_times.has_clock, filled[:200]))
    zone = _zone(roles, used, filled if timed else [], time_zone)
    times = np.full(len(texts), np.datetime64("NaT", "us"))
    plain = [text.removesuffix("Z") for text in texts]
    as_written = zone == UTC and calendar != "solar-hijri"
    if not filled or (as_written and all(not text or _ISO.fullmatch(text) for text in plain)):
        try:
            return np.array(plain, dtype=times.dtype), timed
        except ValueError:
            pass  # A leap second, or a day that does not exist: the loop below tells which.
    if _BARE_CLOCK.fullmatch(filled[0]):
        raise table.needs_columns("it has times of day, and no column is known to hold the date")
    if calendar is None and all(map(_times.may_be_solar_hijri, filled)):
        raise MissingOptions(
            f"{table.path}: dates such as '{filled[0]}' may be Solar Hijri. Give `calendar` "
            '("solar-hijri" or "gregorian"). Times of day are read as UTC unless they have a zone.',
            ["calendar"],
        )
    headed = roles.headings[roles.places[used[0]]].date_order
    roles.overruled("date_order", order, used[0], headed)
    order = "ymd" if "year" in used else order or headed
    order = order or next(filter(None, map(_times.order_shown_by, filled)), None)
    for row, text in enumerate(texts):
        try:
            if text:
                time = _times.parse(text, order, calendar or "gregorian", zone)
                times[row] = time.replace(tzinfo=None)
        except _times.UnknownOrder as error:
            raise MissingOptions(
                f'{table.error(str(error), row)} Or give `date_order` ("dmy", "mdy" or "ymd").',
                ["date_order"],
            ) from None
        except ValueError as error:
            raise table.error(str(error), row) from None
    if any(map(_times.has_short_year, filled[:200])):
        span = " to ".join(dict.fromkeys(str(end(times))[:4] for end in (np.nanmin, np.nanmax)))
        roles.notes.append(f"Years have no century, and are read as {span}.")
    return times, timed


def _zone(roles: Roles, used: list[str], texts: list[str], given: str | None) -> tzinfo:
    table = roles.table
    zones = {zone: name for name in used if (zone := zone_of(roles.headings[roles.places[name]]))}
    if "date" in used and zones == {"UTC": "time"}:
        day, clock = (roles.places[name] for name in ("date", "time"))
        if any(heading.zone for heading in roles.headings[day + 1 : clock]):
            roles.caution(
                "Its dates are taken to be in UTC, though a local time stands next to them. If "
                "they are local, choose that time with `columns`, and give `time_zone`."
            )
    if given is not None:
        if (chosen := _times.zone_named(str(given))) is None:
            raise table.error(
                f"'{given}' is not a time zone. Give `time_zone` as an offset such as "
                '"+03:30", or as a name such as "Asia/Tehran".'
            )
        for zone, name in zones.items():
            if _times.zone_named(zone) not in (None, chosen):
                roles.overruled("time_zone", given, name, zone)
        return chosen
    if not zones or all(map(_times.has_zone, texts)):
        return UTC
    if len(zones) > 1 and "UTC" in zones:
        raise table.needs_columns(f"its date and time are in two zones, {' and '.join(zones)}")
    zone = min(zones)
    if (found := _times.zone_named(zone)) is None:
        heading = roles.headings[roles.places[zones[zone]]].text
        raise MissingOptions(
            f"{table.path}: the heading '{heading}' says that times are not in UTC, and not by "
            'how much. Give `time_zone`, such as "+03:30" or "Asia/Tehran", or put the time '
            "zone in the heading, as in 'Time (UTC+3:30)'.",
            ["time_zone"],
        )
    return found


def _texts(roles: Roles, used: list[str]) -> list[str]:
    """Each row's origin time as one piece of text, empty where it has none."""
    count = len(roles.table.rows)
    cells = {
        name: ["" if cell.lower() in _MISSING else cell for cell in roles.table.text(at)]
        for name, at in roles.places.items()
        if name in used
    }
    if used in ([], ["time"]):
        return cells.get("time", [""] * count)
    # A program that keeps every column as floats writes the year 2017.0.
    for name in {"date", *TIME_PARTS[:5]} & {*cells}:
        cells[name] = [_POINT_ZERO.sub(r"\1", cell) for cell in cells[name]]
    days = cells.get("date") or [
        "-".join(parts).strip("-")
        for parts in zip(*(cells[name] for name in TIME_PARTS[:3]), strict=True)
    ]
    if "time" in cells:
        layout = "hm" if "second" in cells else roles.headings[roles.places["time"]].clock
        fields = [_with_colons(cells["time"], layout)]
        fields += [cells["second"]] if "second" in cells else []
        clocks = [":".join(filter(None, row)) * bool(row[0]) for row in zip(*fields, strict=True)]
    elif "hour" in cells:
        fields = [cells.get(name, [""] * count) for name in TIME_PARTS[3:]]
        clocks = [":".join(cell or "0" for cell in row) for row in zip(*fields, strict=True)]
    else:
        return days
    # A spreadsheet adds midnight to a date.
    return [
        f"{_MIDNIGHT.sub('', day)} {clock}".strip() if day or "time" in cells else ""
        for day, clock in zip(days, clocks, strict=True)
    ]


def _with_colons(clocks: list[str], layout: str | None) -> list[str]:
    """Times of day such as 181817, from which a spreadsheet may have dropped the first zeros."""
    matches = [_DIGITS.fullmatch(clock) for clock in clocks]
    longest = max((len(match[1]) for match in matches if match), default=0)
    written = []
    for clock, match in zip(clocks, matches, strict=True):
        if match and (layout == "hms" or longest > 4):
            digits = match[1].zfill(6)
            clock = f"{digits[:2]}:{digits[2:4]}:{digits[4:]}{(match[2] or '').rstrip('.,')}"
        elif match and not (match[2] or "").strip(".,0") and (layout or longest > 2):
            clock = f"{match[1].zfill(4)[:2]}:{match[1].zfill(4)[2:]}"
        elif spelled := _SPELLED_CLOCK.fullmatch(clock):
            clock = ":".join(spelled.groups())
        written.append(clock)
    return written
