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


def nearest_to_limits(faults: Sequence[Fault], limits: Limits) -> Fault:
    """The first of the faults whose strike and dip need the least change to be allowed."""

    def excess(fault: Fault) -> float:
        total = 0.0
        for name in {"strike", "dip"} & set(limits):
            low, high = limits[name]
            away = abs(wrap_degrees(getattr(fault, name) - (low + high) / 2))
            total += max(away - (high - low) / 2, 0)
        return total

    return min(faults, key=excess)


def search_box(
    guide: Fault, width: float, limits: Limits, smoothing: tuple[float, float]
) -> tuple[Array, Array]:
    """Low and high values: as limited, and otherwise generously round `guide`."""
    box = {
        name: (getattr(guide, name) - m, getattr(guide, name) + m) for name, m in _MARGINS.items()
    }
    box["dip"] = (max(box["dip"][0], LEAST_DIP), box["dip"][1])
    box["offset"] = (-_OFFSET_SHARE * width, _OFFSET_SHARE * width)
    box |= {"log_smoothing": smoothing} | limits
    for name in ("strike", "rake"):
        # A whole circle has its walls put where they are least in the way.
        if box[name][1] - box[name][0] >= 360:
            box[name] = (getattr(guide, name) - 180, getattr(guide, name) + 180)
    low, high = np.transpose([box[name] for name in PARAMETERS])
    return low, high
