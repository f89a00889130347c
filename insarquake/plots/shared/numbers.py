"""Round numbers, and numbers as figures and widgets write them."""

import math

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, pattern: str = "g") -> str:
    """With a true minus sign, and none on zero."""
    return format(value, f"z{pattern}").replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}"


def compass_point(azimuth: float) -> str:
    return ("N", "NE", "E", "SE", "S", "SW", "W", "NW")[round(azimuth / 45) % 8]


def _round_numbers(value: float, steps: tuple[float, ...]) -> list[float]:
    return [step * 10.0 ** math.floor(math.log10(value) + 1e-9) for step in steps]


def round_down(value: float) -> float:
    """The largest of 1, 2 and 5, times a power of ten, that does not exceed a positive `value`."""
    return max(each for each in _round_numbers(value, (1, 2, 5)) if each <= value * (1 + 1e-8))


def round_up(value: float) -> float:
    """The nearest round number at or above a positive `value`."""
    choices = _round_numbers(value, (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10))
    return min(each for each in choices if each >= value * (1 - 1e-9))
