"""Numbers as people and spreadsheets spell them."""

import math
import re

_MISSING = frozenset(
    ("", "-", "--", "---", "?", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "null", "none", "nd")
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}((?:\1\d{3})*)((?!\1)[.,]\d*)?", re.ASCII)
_HEMISPHERE = re.compile(r"([^°+-]*?) ?°? ?([NSEW])")
# A mark that cannot be separating thousands: no three digits after it, or a zero or four before.
_DECIMAL = {
    mark: re.compile(rf"\d[{mark}](?:\d\d?(?![\d.,])|\d{{4}})|(?:(?<![\d.,])0|\d{{4}})[{mark}]\d")
    for mark in ".,"
}


class AmbiguousNumber(ValueError):
    """A number such as 1,234, whose mark may be decimal or may separate thousands."""


def decimal_marks(text: str) -> set[str]:
    """The marks that some number in `text` can only be using as its decimal mark."""
    return {mark for mark, pattern in _DECIMAL.items() if mark in text and pattern.search(text)}


def number(cell: str, decimal: str | None, *, angle: bool = False) -> float:
    """The value of a cell, or NaN if it is missing. An `angle` may end in °, N, S, E or W."""
    cell = cell.strip()
    if cell.lower() in _MISSING:
        return math.nan
    if len(cell) > 100:
        raise ValueError(cell)
    if angle and (match := _HEMISPHERE.fullmatch(cell)):
        return number(match[1], decimal) * (-1 if match[2] in "SW" else 1)
    cell = cell.removesuffix("°").rstrip() if angle else cell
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


def is_number(cell: str) -> bool:
    """Whether a cell holds a number or NaN, however it is spelled."""
    try:
        return not math.isnan(number(cell, ".", angle=True)) or cell.strip().lower() == "nan"
    except ValueError:
        return False
