"""Numbers as figures and widgets write them. Widgets load this without Matplotlib."""

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, pattern: str = "g") -> str:
    """With a true minus sign, and none on zero."""
    return format(value, f"z{pattern}").replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}"
