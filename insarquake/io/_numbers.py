"""Numbers as people and spreadsheets spell them."""

import math
import re

_MISSING = frozenset(
    ("", "-", "--", "---", "?", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "null", "none", "nd")
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}((?:\1\d{3})*)((?!\1)[.,]\d*)?", re.ASCII)
_HEMISPHERE = re.compile(r"([NSEW]?) ?(\d.*?) ?([NSEW]?)", re.IGNORECASE)
_SEXAGESIMAL = re.compile(
    r"""([+-]?)(\d{1,3}) ?[°º] ?(\d\d?(?:[.,]\d+)?) ?['′’]"""
    r"""(?: ?(\d\d?(?:[.,]\d+)?) ?(?:["″”]|'')?)?"""
)
_SPACED = re.compile(r"^(\d{1,3})[ :](\d\d?)[ :](?=\d)")
_SITE_CODE = re.compile(r"[NSEW]\d+", re.IGNORECASE)
# A mark that cannot be separating thousands: no three digits after it, or a zero or four before.
_DECIMAL = {
    mark: re.compile(rf"\d[{mark}](?:\d\d?(?![\d.,])|\d{{4}})|(?:(?<![\d.,])0|\d{{4}})[{mark}]\d")
    for mark in ".,"
}


class AmbiguousNumber(ValueError):
    """A number such as 1,234, whose mark may be decimal or may separate thousands."""


class WrongHemisphere(ValueError):
    """A latitude that ends in E or W, or a longitude that ends in N or S."""


def decimal_marks(text: str) -> set[str]:
    """The marks that some number in `text` can only be using as its decimal mark."""
    return {mark for mark, pattern in _DECIMAL.items() if mark in text and pattern.search(text)}


def number(cell: str, decimal: str | None, *, sides: str = "") -> float:
    """The value of a cell, without any error after a ±, or NaN if it is missing.

    With `sides`, the letters of its hemispheres, it is an angle as people write them.
    """
    cell = cell.strip()
    if cell.lower() in _MISSING:
        return math.nan
    if len(cell) > 100:
        raise ValueError(cell)
    before, _, error = cell.partition("±")
    if before and error:
        number(error, ".")
        cell = before.strip()
    if sides:
        return _angle(cell, decimal, sides)
    if match := _GROUPED.fullmatch(cell):
        mark, certain = match[1], match[1] not in ".," or match[2] or match[3]
        if not certain and decimal is None:
            raise AmbiguousNumber(cell)
        if certain or mark != decimal:
            cell = cell.replace(mark, "")
    cell = cell.replace(",", ".")
    # Fortran writes its exponents with a D.
    if _PLAIN.fullmatch(cell) and math.isfinite(value := float(cell.lower().replace("d", "e"))):
        return value
    raise ValueError(cell)


def _angle(cell: str, decimal: str | None, sides: str) -> float:
    sign = 1
    if (match := _HEMISPHERE.fullmatch(cell)) and len(side := (match[1] + match[3]).upper()) == 1:
        if side not in sides:
            raise WrongHemisphere(cell)
        # The letter shows that 45 30 00 is one angle.
        cell, sign = _SPACED.sub(r"\1°\2'", match[2]), -1 if side in "SW" else 1
    if not (match := _SEXAGESIMAL.fullmatch(cell)):
        return sign * number(cell.rstrip("°º"), decimal)
    minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[2:])
    if max(minutes, seconds) > 60:
        raise ValueError(cell)
    return (-1 if match[1] == "-" else sign) * (int(match[2]) + minutes / 60 + seconds / 3600)


def is_number(cell: str) -> bool:
    """Whether a cell holds a number or NaN, however it is spelled."""
    if _SITE_CODE.fullmatch(cell.strip()):
        return False
    try:
        return not math.isnan(number(cell, ".", sides="NSEW")) or cell.strip().lower() == "nan"
    except ValueError:
        return False
