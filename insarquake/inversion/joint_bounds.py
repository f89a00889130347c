"""The box that the joint search explores."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.errors import InputError, suggestion
from insarquake.geometry.fault import Fault
from insarquake.inversion.joint_problem import LEAST_DIP, PARAMETERS

Limits = dict[str, tuple[float, float]]

_MARGINS = {"strike": 40.0, "dip": 25.0, "rake": 45.0}
_OFFSET_SHARE = 0.25


def checked_joint_limits(
    bounds: Mapping[str, Sequence[float]] | None, fixed: Mapping[str, float] | None
) -> Limits:
    """Bounds and fixed values as one table of ranges."""
    bounds, fixed = bounds or {}, fixed or {}
    if both := sorted(set(bounds) & set(fixed)):
        raise InputError(f"{both[0]} is both bounded and fixed. Give one or the other.")
    limits = {}
    for name, pair in {**bounds, **{name: (v, v) for name, v in fixed.items()}}.items():
        if name not in PARAMETERS:
            raise InputError(
                f"'{name}' is not a parameter of the joint search. {suggestion(name, PARAMETERS)}"
            )
        try:
            low, high = map(float, pair)
        except (TypeError, ValueError):
            low = high = math.nan
        if name in ("strike", "rake") and high < low:
            high += 360
        if not (math.isfinite(low + high) and low <= high):
            raise InputError(f"{name} is limited to {pair!r}. Give finite numbers, low then high.")
        if name == "dip":
            if low < 0 or high > 180 - LEAST_DIP or high < LEAST_DIP:
                raise InputError(
                    f"dip is limited to {pair!r}. Give 1° to 179°; past 90° it leans the other way."
                )
            low = max(low, LEAST_DIP)
        if name == "log_smoothing" and max(-low, high) > 20:
            raise InputError(f"log_smoothing is limited to {pair!r}. Give log₁₀ of the weight.")
        limits[name] = (low, high)
    if sum(low == high for low, high in limits.values()) == len(PARAMETERS):
        raise InputError("Every parameter is fixed. Free one, or use `fit_slip` on this plane.")
    return limits


def allows(limits: Limits, fault: Fault) -> bool:
    """Whether the fault's strike and dip are within the limits."""
    return all(
        abs(wrap_degrees(getattr(fault, name) - (low + high) / 2)) <= (high - low) / 2 + 1e-6
        for name, (low, high) in limits.items()
        if name in ("strike", "dip")
    )


def angle_limits(limits: Limits) -> Limits:
    """The limits that a uniform-slip fault shares. Its dip cannot pass 90°."""
    angles = {name: pair for name, pair in limits.items() if name in _MARGINS}
    if "dip" in angles:
        angles["dip"] = (min(angles["dip"][0], 90), min(angles["dip"][1], 90))
    return angles


def search_box(
    pivot: Fault, width: float, limits: Limits, smoothing: tuple[float, float]
) -> tuple[Array, Array]:
    """Low and high values: as limited, and otherwise generously round `pivot`."""
    box = {
        name: (getattr(pivot, name) - m, getattr(pivot, name) + m) for name, m in _MARGINS.items()
    }
    box["dip"] = (max(box["dip"][0], LEAST_DIP), box["dip"][1])
    box["offset"] = (-_OFFSET_SHARE * width, _OFFSET_SHARE * width)
    box |= {"log_smoothing": smoothing} | limits
    for name in ("strike", "rake"):
        # A whole circle has its walls put where they are least in the way.
        if box[name][1] - box[name][0] >= 360:
            box[name] = (getattr(pivot, name) - 180, getattr(pivot, name) + 180)
    low, high = np.transpose([box[name] for name in PARAMETERS])
    return low, high
