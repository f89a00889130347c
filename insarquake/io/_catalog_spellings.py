"""The headings of earthquake catalogues."""

import re

from insarquake.io._headings import POSITION, Heading, vocabulary
from insarquake.io._roles import Names, Scheme
from insarquake.io._table import Table

#: In order of preference, for a table that has several.
MAGNITUDES = ("magnitude", "mw", "ms", "ml", "mn", "mb", "md")
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")

KNOWN = vocabulary(
    {
        **POSITION,
        "depth": "dep focaldepth عمق",
        "magnitude": "mag m بزرگی بزرگا",
        **dict.fromkeys(MAGNITUDES[1:], ""),
        "magnitude_type": "magtype",
        "time": "datetime origintime timeutc utctime otime زمان ساعت زمان‌وقوع",
        "date": "origindate تاریخ",
        "year": "yr yyyy سال",
        "month": "mo mon ماه",
        "day": "dy روز",
        "hour": "hr",
        "minute": "min",
        "second": "sec",
    }
)
_WORDS_FOR_MAGNITUDE = ("mag", "magnitude", "بزرگی", "بزرگا")


def _scale(symbols: str, words: str) -> str:
    """A scale's symbols alone, and they or its words before or after a word for magnitude."""
    names = f"{symbols} {words}".split()
    return " ".join([symbols, *(f"{a}{b} {b}{a}" for a in names for b in _WORDS_FOR_MAGNITUDE)])


#: Spellings that count only for a quantity that no other column names.
_LOOSE = KNOWN | vocabulary(
    {
        "magnitude": _scale("mj mjma", "jma pref preferred") + " magnitud magnitudo 震级",
        "mw": _scale("mw mww mwc mwb mwr mwp", "moment"),
        "ms": _scale("ms ms20", "surfacewave"),
        "ml": _scale("ml mlv", "richter"),
        "mn": _scale("mn mblg", "nuttli"),
        "mb": _scale("mb", "bodywave"),
        "md": _scale("md", "duration coda"),
        "depth": "depthkm dpth evdp hypodepth prof profondeur profundidad profondità tiefe 深度",
        "lon": "evlo",
        "lat": "evla",
        "magnitude_type": "mtype typemag magscale magnitudescale",
        "time": "timestamp timez clock timeofday origin origindatetime ot hora heure "
        "uhrzeit ساعت‌وقوع",
        "date": "fecha datum تاریخ‌وقوع",
        "year": "yy years",
        "hour": "hh hrs hours",
        "minute": "mi mins minutes دقیقه",
        "second": "ss secs seconds ثانیه",
    }
)
#: What catalogues often hold beside the quantities that are used.
OTHER_QUANTITIES = frozenset(
    vocabulary({"rms": "residual residue gap nst dmin id updated error err erh erz unc sigma std"})
)

# The letter that stands for each heading which may be a part of a time. M may be three things.
_LETTERS = vocabulary(
    {
        "y": "yy yr yyyy year",
        "m": "mm mn mo mon month mi min minute",
        "d": "dd da dy day",
        "h": "hh ho hr hour",
        "s": "ss sc se sec second",
        "t": "date",
    }
)
_DAY = re.compile("ymd|dmy|mdy")
_CLOCK = re.compile("hms?")
_ZONE_WORD = re.compile(r"[a-z]{1,3}[sd]t|[cew]et|wib|trt|npt|pkt|aft|clt|msk")
_NO_VALUE = re.compile(r"err|unc|sig|std|sd|type|source|author|agency|n?st|num|±")
_WHOLE = re.compile(r"\d+(?:[.,]0*)?")


def zone_of(heading: Heading) -> str | None:
    """The zone of a column of times. Any that is not an offset from UTC counts as local."""
    remarked = _LOOSE.get(heading.stem) == "time" and not heading.loosely(_LOOSE)
    named = remarked or any(map(_ZONE_WORD.fullmatch, heading.words))
    return heading.zone or ("local" if named else None)


def _settle(table: Table, headings: list[Heading], names: Names) -> None:
    _settle_time_parts(table, headings, names)
    for at, heading in enumerate(headings):
        if names[at] == "magnitude" and heading.zone == "local":
            names[at] = "ml"
        if names[at] == "hour" and any(":" in cell for cell in table.sample(at)):
            names[at] = "time"
    # Of times in several zones, that in UTC is taken.
    for name in ("date", "time", *TIME_PARTS):
        ranks = {at: _rank(headings[at].zone) for at, other in enumerate(names) if other == name}
        for at, rank in ranks.items():
            if rank > min(ranks.values()):
                names[at] = None


def _rank(zone: str | None) -> int:
    return {"UTC": 0, None: 1, "local": 3}.get(zone, 2)


def _settle_time_parts(table: Table, headings: list[Heading], names: Names) -> None:
    """Tell a month from a minute from a magnitude, all headed M or MN, by their neighbours."""
    letters = "".join(_LETTERS.get(heading.name, ".") for heading in headings)
    found: dict[int, str] = {}
    for day in _DAY.finditer(letters):
        found |= {at: TIME_PARTS["ymd".index(c)] for at, c in enumerate(day[0], day.start())}
    for clock in _CLOCK.finditer(letters):
        start = clock.start()
        # Elsewhere H and M are a depth and a magnitude.
        is_hour = headings[start].name != "h" or letters[:start].endswith(("t", "d", "y"))
        if is_hour and all(map(_WHOLE.fullmatch, table.sample(start + 1))):
            found |= dict(zip(range(start, clock.end()), TIME_PARTS[3:], strict=False))
    for at, name in found.items():
        if names[at] not in TIME_PARTS and name not in names:
            names[at] = name


def _guess(table: Table, column: int, heading: Heading) -> str | None:
    if name := heading.loosely(_LOOSE):
        return None if name in ("x", "y") else name
    if heading.name in ("z", "h") and heading.unit == "km":
        return "depth"
    unzoned = "".join(word for word in heading.words if not _ZONE_WORD.fullmatch(word))
    if (name := _LOOSE.get(unzoned)) in ("date", "time"):
        return name
    # A remark in brackets names the agency of a magnitude, the calendar of a date, or the zone
    # of a time.
    name, remark = _LOOSE.get(heading.stem), heading.name.replace(heading.stem, "", 1)
    if name == "time":
        return name if any(":" in cell for cell in table.sample(column)) else None
    return name if name in (*MAGNITUDES, "date") and not _NO_VALUE.match(remark) else None


SCHEME = Scheme(KNOWN, _settle, _guess, alike=(" ".join(MAGNITUDES), "date time", "date day"))
