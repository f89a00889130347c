"""What the heading of a table's column says: a quantity, and perhaps a unit."""

import re
from collections.abc import Mapping


def vocabulary(spellings: Mapping[str, str]) -> dict[str, str]:
    """From each quantity's other spellings, separated by spaces, to the quantity of each."""
    return {
        _folded(word): name for name, words in spellings.items() for word in (name, *words.split())
    }


def _folded(text: str) -> str:
    # Arabic keyboards give other code points for the Persian letters yeh and kaf.
    return re.sub(r"[^\w°]|_", "", text.casefold().replace("ي", "ی").replace("ك", "ک"))


POSITION = {
    "lon": "long longitude lng lond longitud طول طول‌جغرافیایی",
    "lat": "latitude latd latitud عرض عرض‌جغرافیایی",
    "x": "easting utmx xutm utme",
    "y": "northing utmy yutm utmn",
}
_UNITS = vocabulary(
    {
        "m": "meter meters metre metres متر",
        "cm": "centimeters centimetres سانتی‌متر",
        "mm": "millimeters millimetres میلی‌متر",
        "km": "kilometers kilometres کیلومتر",
        "rad": "radian radians رادیان",
        "deg": "° degree degrees dd °e °n dege degn degreeseast degreesnorth wgs84 درجه",
        "utc": "gmt",
        "rate": "mmyr mmy mma mmyear cmyr cmyear myr myear",
    }
)
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)[_ /,]+(?:in )?((?:[cm]?m[/_])?[^_ /,]+)")


def unit_named(text: str) -> str | None:
    """The unit that a cell names, if that is all it holds."""
    return _UNITS.get(_folded(text))


def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's name, without case or punctuation, and its unit.

    >>> split_heading("LOS (cm)"), split_heading("Depth_km"), split_heading("E(sig)")
    (('los', 'cm'), ('depth', 'km'), ('esig', None))
    """
    heading = heading.strip()[:80]
    for pattern in (_BRACKETED, _SUFFIXED):
        if (match := pattern.fullmatch(heading)) and (unit := unit_named(match[2])):
            return _folded(match[1]), unit
    return _folded(heading), None
