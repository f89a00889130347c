"""Logarithm and arctangent without branches or library calls, so that loops over them vectorise.

Each also gives the remainder of its Taylor series to full relative precision. The remainders are
what let the dislocation kernel avoid dividing by cos(dip).
"""

import math
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

# Fused multiply-adds only: reordering sums would undo the care taken over cancellation.
OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True}
inlined = numba.njit(forceinline=True, **OPTIONS)


def compiled(function: Callable[..., Any]) -> Any:
    """Compiled once and kept on disk; or on every run, if no folder can be written to."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)


_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_TAN_EIGHTH_PI = math.tan(math.pi / 8)
_LN2 = math.log(2)


@intrinsic
def _to_bits(_context: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return numba.int64(numba.float64), generate


@intrinsic
def _from_bits(_context: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return numba.float64(numba.int64), generate


@inlined
def _odd_series(square: float) -> float:
    """1/3 + x/5 + x²/7 + …, to rounding for |x| ≤ 0.04.

    With x = u² it is (atanh u − u)/u³, and with x = −u² it is (u − atan u)/u³.
    """
    fourth = square * square
    even = 1 / 3 + fourth * (1 / 7 + fourth * (1 / 11 + fourth * (1 / 15 + fourth * (1 / 19))))
    odd = 1 / 5 + fourth * (1 / 9 + fourth * (1 / 13 + fourth * (1 / 17 + fourth * (1 / 21))))
    return even + square * odd


@inlined
def _log_parts(value: float) -> tuple[float, float, float, bool]:
    """ln(value); 1/(1 + mantissa); the series; and whether the mantissa is the value itself."""
    bits: Any = _to_bits(value)  # type: ignore[call-arg]
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa: Any = _from_bits(bits - (exponent << 52))
    reciprocal = 1.0 / (mantissa + 1.0)
    ratio = (mantissa - 1.0) * reciprocal
    square = ratio * ratio
    series = _odd_series(square)
    logarithm = numba.int32(exponent) * _LN2 + 2.0 * ratio * (1.0 + square * series)
    return logarithm, reciprocal, series, exponent == 0


@inlined
def log(value: float) -> float:
    """Natural logarithm of a positive, normal number."""
    return _log_parts(value)[0]


@inlined
def log1p_remainder(z: float) -> float:
    """(z − ln(1 + z))/z² for z > −1, which is 1/2 at zero."""
    logarithm, reciprocal, series, near_one = _log_parts(1.0 + z)
    small = reciprocal * (1.0 - 2.0 * z * reciprocal * reciprocal * series)
    large = (z - logarithm) / (z * z)
    return small if near_one else large


@inlined
def _atan_parts(top: float, bottom: float) -> tuple[float, float, bool]:
    """atan(top/bottom) for top, bottom ≥ 0; the series; and whether no reduction was needed."""
    steep = top > bottom
    low = bottom if steep else top
    high = top if steep else bottom
    # Turn by 0, π/8 or π/4, whichever leaves an angle within π/16.
    unturned = low <= 0.198912367379658 * high
    halfway = low <= 0.6681786379192989 * high
    tangent = 0.0 if unturned else (_TAN_EIGHTH_PI if halfway else 1.0)
    turn = 0.0 if unturned else (math.pi / 8 if halfway else math.pi / 4)
    ratio = (low - tangent * high) / (high + tangent * low)
    square = ratio * ratio
    series = _odd_series(-square)
    angle = turn + ratio * (1.0 - square * series)
    return (math.pi / 2 - angle if steep else angle), series, unturned & (not steep)


@inlined
def atan_ratio(top: float, bottom: float) -> float:
    """atan(top/bottom), within ±π/2. The two may not both be zero."""
    return math.copysign(_atan_parts(abs(top), abs(bottom))[0], top * bottom)


@inlined
def atan_remainder(w: float) -> float:
    """(w − atan w)/w³, which is 1/3 at zero."""
    size = abs(w)
    angle, series, small = _atan_parts(size, 1.0)
    large = (size - angle) / (size * size * size)
    return series if small else large
