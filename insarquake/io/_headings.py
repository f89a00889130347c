"""What the heading of a table's column says: a quantity, and perhaps its unit or its time zone."""

import re
from collections.abc import Mapping
from dataclasses import dataclass


def vocabulary(spellings: Mapping[str, str]) -> dict[str, str]:
    """From each quantity's other spellings, separated by spaces, to the quantity of each."""
    return {
        _folded(word): name for name, words in spellings.items() for word in (name, *words.split())
    }


def _folded(text: str) -> str:
    # Arabic keyboards give other code points for the Persian letters yeh and kaf.
    return re.sub(r"[^\w°±]|_", "", text.casefold().replace("ي", "ی").replace("ك", "ک"))


POSITION = {
    "lon": "long longitude lng lond longitud longitudine boylam 经度 経度 طول طول‌جغرافیایی",
    "lat": "latitude latd latitud latitudine enlem 纬度 緯度 عرض عرض‌جغرافیایی",
    "x": "easting utmx xutm utme utmeast utmeasting",
    "y": "northing utmy yutm utmn utmnorth utmnorthing",
}
#: The units of degrees that count the other way.
REVERSED = {"lon": "degrees west", "lat": "degrees south"}

_POSITIONS = vocabulary(POSITION)
_UNITS = vocabulary(
    {
        "m": "meter meters metre metres متر",
        "cm": "centimeter centimeters centimetre centimetres سانتی‌متر",
        "mm": "millimeter millimeters millimetre millimetres میلی‌متر",
        "km": "kms kilometer kilometers kilometre kilometres کیلومتر",
        "rad": "radian radians رادیان",
        "deg": "° degree degrees dd decdeg decimaldegrees °e °n dege degn degreeseast "
        "degreesnorth wgs84 درجه",
        REVERSED["lon"]: "°w degw",
        REVERSED["lat"]: "°s",
        "rate": "mmyr mmy mma mmyear cmyr cmy cma cmyear myr myear",
    }
)
_HEMISPHERES = {
    "lon": vocabulary({"deg": "e east ew", REVERSED["lon"]: "w west"}),
    "lat": vocabulary({"deg": "n north ns", REVERSED["lat"]: "s south"}),
}
# Words that do not change which quantity is meant. Those of the second set may also name one.
_FILLERS = (
    vocabulary(
        {
            "of": "the in and",
            "observed": "obs measured coseismic co seismic static",
            "site": "station event epicentre epicenter epicentral hypocentre hypocenter",
            "component": "comp vector value decimal bsl below sea level hypocentral 24h",
        }
    ),
    vocabulary(
        {
            "displacement": "displacements disp displ offset offsets deformation motion movement "
            "shift change جابجایی جابه‌جایی"
        }
    ),
)
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WORD = re.compile(r"[°±]|[^\W_]+")
_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_ALONE = r"(?<![^\W_])(?:{})(?![^\W_])"
_DATE_LAYOUT = "|".join(r"[-/. ]?".join(f"{c}+" for c in order) for order in ("ymd", "dmy", "mdy"))
_CLOCK_LAYOUT = r"h[hr]?[:. ]?m(?:in|[mni])?(?:[:. ]?s(?:ec|[sc])?(?:\.[sf]+)?)?"
_LAYOUT = re.compile(
    _ALONE.format(f"({_DATE_LAYOUT})(?:[t _]?({_CLOCK_LAYOUT}))?|({_CLOCK_LAYOUT})"), re.IGNORECASE
)
_ZONE = re.compile(
    _ALONE.format(
        r"(?:utc|gmt|ut|universal|(?=[+-]\d\d?:?\d\d\)))"
        r"(?: ?([+-]) ?(\d\d?(?:[:.]?\d\d?)?))?|(local|lt|محلی)"
    ),
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    """A heading, taken apart.

    Attributes
    ----------
    words
        What is left to name the quantity, without case or punctuation.
    stem
        The same, joined, without the remarks in brackets.
    unit
        Two that disagree are joined by " or ".
    zone
        "UTC", an offset such as "UTC+3:30", or "local".
    date_order, clock
        "ymd", "dmy" or "mdy", and "hm" or "hms", if it shows how its cells are written.
    """

    text: str
    words: tuple[str, ...]
    stem: str
    unit: str | None
    zone: str | None
    date_order: str | None
    clock: str | None

    @property
    def name(self) -> str:
        return "".join(self.words)

    def loosely(self, known: Mapping[str, str]) -> str | None:
        """The quantity that it names, if words such as "observed" and "offset" are passed over."""
        words = self.words
        for fillers in ({}, *_FILLERS):
            words = tuple(word for word in words if word not in fillers)
            if found := known.get("".join(words)):
                return found
        return None


def read_heading(text: str) -> Heading:
    """Take a heading apart.

    >>> [(h.name, h.unit) for h in map(read_heading, ["LOS (cm)", "Depth_km", "E(sig)"])]
    [('los', 'cm'), ('depth', 'km'), ('esig', None)]
    """
    rest = re.sub(r"\+/?-", "±", text.strip()[:120]).replace("\u200c", "").replace("º", "°")
    zone = date_order = clock = None
    if layout := _LAYOUT.search(rest):
        date_order = layout[1] and "".join(dict.fromkeys(re.findall("[ymd]", layout[1].lower())))
        if shown := layout[2] or layout[3]:
            clock = "hms" if "s" in shown.lower() else "hm"
        rest = _LAYOUT.sub(" ", rest)
    rest = _CAPITAL.sub(" ", rest)
    if said := _ZONE.search(rest):
        zone = "local" if said[3] else f"UTC{said[1] or ''}{said[2] or ''}"
        rest = _ZONE.sub(" ", rest)
    units: list[str] = []
    # Every other part stood in brackets.
    parts = [_words(part, units, bool(n)) for n, part in enumerate(_BRACKETS.split(rest))]
    words = [word for part in parts for word in part]
    stem = "".join(word for part in parts[::2] for word in part)
    if not words and (layout or zone):
        words = ["date" if date_order and not clock else "time"]
    for at, word in enumerate(words[:2]):
        others = "".join(words[:at] + words[at + 1 :])
        if side := _HEMISPHERES.get(_POSITIONS.get(word, ""), {}).get(others):
            words, units = [word], [*units, side]
            break
    if {*units} & {*REVERSED.values()}:
        units = [unit for unit in units if unit != "deg"]
    unit = " or ".join(dict.fromkeys(units)) or None
    return Heading(text.strip(), tuple(words), stem, unit, zone, date_order, clock)


def _words(text: str, units: list[str], may_start_with_unit: bool) -> list[str]:
    """The words of `text`. Those that name a unit go to `units` instead."""
    left = [_folded(word) for word in _WORD.findall(text)]
    words: list[str] = []
    while left:
        size = next((n for n in (2, 1) if "".join(left[:n]) in _UNITS), 0)
        if size and (words or may_start_with_unit):
            units.append(_UNITS["".join(left[:size])])
            del left[:size]
            if words[-1:] in (["in"], ["dec"], ["decimal"]):
                words.pop()
        else:
            words.append(left.pop(0))
    return words


def is_remark(cell: str) -> bool:
    """Whether a cell holds only a unit, a time zone or the layout of a date."""
    heading = read_heading(f"x ({cell.strip('()[] ')})")
    return heading.name == "x" and any(
        (heading.unit, heading.zone, heading.date_order, heading.clock)
    )
