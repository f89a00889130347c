"""The nine numbers that are searched for each fault, and the limits on them.

A search works on *coordinates*: scaled so that one unit is a modest change in any of them, with
logarithms for sizes, and with the depth of the top edge, so that no fault can stand above ground.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.errors import InputError, suggestion, warn
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import METRES_PER_DEGREE
from insarquake.geometry.mechanism import from_other_side

Limits = Mapping[str, Sequence[float]]

NAMES = ("lon", "lat", "top_depth", "strike", "dip", "length", "width", "rake", "slip")
LON, LAT, DEPTH, STRIKE, DIP, LENGTH, WIDTH, RAKE, SLIP = range(9)
_CIRCULAR = ("lon", "strike", "rake")
_LOGARITHMIC = np.isin(np.arange(9), [LENGTH, WIDTH, SLIP])
_UNITS = np.array([0.02, 0.02, 2000.0, 10.0, 10.0, 0.3, 0.3, 10.0, 0.3])
_POSSIBLE: dict[str, tuple[float, float]] = {
    "lat": (-90, 90),
    "dip": (0, 90),
    "top_depth": (0, 7e5),
    "depth": (0, 7e5),
}
_REACH = 150e3
#: Metres in one unit of the latitude's coordinate.
POSITION_UNIT = _UNITS[LAT] * METRES_PER_DEGREE
_AT_BOUND = 0.01


def _check_name(name: str) -> None:
    if name not in (*NAMES, "depth"):
        known = suggestion(str(name), (*NAMES, "depth"))
        raise InputError(f"'{name}' is not a parameter of a fault. {known}")


def checked_priors(priors: Limits | None) -> dict[str, tuple[float, float]]:
    checked = {}
    for name, pair in (priors or {}).items():
        _check_name(name)
        if np.shape(pair) != (2,) or not np.isfinite(pair).all() or pair[1] <= 0:
            raise InputError(
                f"The prior on {name} is {pair}. Give its mean and a positive standard deviation."
            )
        checked[name] = (float(pair[0]), float(pair[1]))
    return checked


def _within(name: str, value: float, low: float, high: float) -> bool:
    if name in _CIRCULAR:
        value = wrap_degrees(value, (low + high) / 2)
    # Adding a turn rounds, which must not push out a value that is on its bound.
    return bool(low - 1e-9 <= value <= high + 1e-9)


def checked_limits(
    bounds: Limits | None, fixed: Mapping[str, float] | None
) -> dict[str, tuple[float, float]]:
    """Bounds and fixed values as one (low, high) for each name. The two must not conflict."""
    limits: dict[str, tuple[float, float]] = {}
    pairs = [*(bounds or {}).items(), *((name, (v, v)) for name, v in (fixed or {}).items())]
    for name, pair in pairs:
        _check_name(name)
        try:
            low, high = map(float, pair)
        except (TypeError, ValueError):
            low = high = math.nan
        if name in _CIRCULAR and high < low:
            high += 360
        least, most = _POSSIBLE.get(name, (-720, 720))
        if name in ("length", "width", "slip"):
            least, most = 1e-6, 2e6
        if not least <= low <= high <= most:
            raise InputError(
                f"The limits on {name}, {pair}, are not possible. Give [low, high] or one fixed "
                f"value, between {least:g} and {most:g}, in metres or degrees."
            )
        if name in limits and not _within(name, low, *limits[name]):
            given = ", ".join(f"{float(end):g}" for end in (bounds or {})[name])
            raise InputError(
                f"{name} is fixed at {low:g}, outside its bounds [{given}]. Change one of them, "
                f"or leave {name} out of `bounds` or of `fixed`."
            )
        if name in ("depth", "length", "width") and high < 200:
            warn(f"{name} is limited to {high:g} m. Did you mean km? Lengths are in metres.")
        limits[name] = (low, high)
    if "depth" in limits and "top_depth" in limits:
        raise InputError("Limit either the centroid's `depth` or the `top_depth`, not both.")
    return limits


@dataclass(frozen=True, eq=False)
class FaultSpace:
    """The limits of one fault's *values*: lon, lat, top depth, strike, dip and so on, as `NAMES`.

    Where the orientation is not limited, dip runs on past 90°, so that a search can carry a
    plane through the vertical.
    """

    low: Array
    high: Array
    #: Whether the third limit, and the third coordinate, is the depth of the centroid instead.
    by_centroid: bool

    @classmethod
    def near(cls, lon: float, lat: float, limits: dict[str, tuple[float, float]]) -> "FaultSpace":
        reach = _REACH / METRES_PER_DEGREE
        across = min(reach / max(math.cos(math.radians(lat)), 1e-3), 180)
        oriented = bool({"strike", "dip", "rake"} & set(limits))
        ranges = {
            "lon": (lon - across, lon + across),
            "lat": (max(lat - reach, -90), min(lat + reach, 90)),
            "top_depth": limits.get("depth", (0, 100e3)),
            "strike": (-math.inf, math.inf),
            "dip": (1, 90 if oriented else 179),
            "length": (300, 600e3),
            "width": (300, 200e3),
            "rake": (-math.inf, math.inf),
            "slip": (1e-3, 50),
        } | limits
        low, high = np.array([ranges[name] for name in NAMES], dtype=float).T
        turns = 360 * round(((low[LON] + high[LON]) / 2 - lon) / 360)
        low[LON], high[LON] = low[LON] - turns, high[LON] - turns
        space = cls(low, high, by_centroid="depth" in limits)
        least_depth = 0.5 * low[WIDTH] * math.sin(math.radians(low[DIP]))
        if space.by_centroid and least_depth > high[DEPTH] + 1e-6:
            raise InputError(
                "With these limits on depth, width and dip the fault stands above ground. "
                f"Allow its centroid a depth of at least {math.ceil(least_depth)} m."
            )
        return space

    @property
    def free(self) -> Array:
        return self.low < self.high

    @property
    def coordinate_bounds(self) -> tuple[Array, Array]:
        return _to_coordinates(self.low), _to_coordinates(self.high)

    def values(self, coordinates: Array) -> Array:
        """Values (..., 9) at coordinates (..., 9)."""
        values = coordinates * _UNITS
        values[..., _LOGARITHMIC] = np.exp(values[..., _LOGARITHMIC])
        values = np.clip(values, self.low, self.high)
        if self.by_centroid:
            # A fault that would stand above ground yields in width, then depth, then dip.
            depth, dip, width = values[..., DEPTH], values[..., DIP], values[..., WIDTH]
            sin = np.maximum(np.sin(np.radians(dip)), 1e-9)
            width[...] = np.clip(2 * depth / sin, self.low[WIDTH], width)
            depth[...] = np.clip(width * sin / 2, depth, self.high[DEPTH])
            steepest = np.degrees(np.arcsin(np.minimum(2 * depth / width, 1)))
            too_steep = width * sin / 2 > depth + 1e-6
            dip[...] = np.where(too_steep, np.where(dip > 90, 180 - steepest, steepest), dip)
            depth[...] = np.maximum(depth - half_heights(values), 0)
        return values

    def coordinates(self, values: Array) -> Array:
        """The coordinates within the limits that are nearest to values (..., 9)."""
        values = np.array(values, dtype=float)
        if self.by_centroid:
            values[..., DEPTH] += half_heights(values)
        for angle in (LON, STRIKE, RAKE):
            if math.isfinite(self.low[angle]):
                middle = (self.low[angle] + self.high[angle]) / 2
                values[..., angle] = wrap_degrees(values[..., angle], middle)
        return _to_coordinates(np.clip(values, self.low, self.high))

    def narrowed(self, index: int, centre: float, margin: float) -> "FaultSpace":
        """With one parameter also kept within `margin` of `centre`, which the limits allow."""
        low, high = self.low.copy(), self.high.copy()
        low[index], high[index] = (
            max(low[index], centre - margin),
            min(high[index], centre + margin),
        )
        return FaultSpace(low, high, self.by_centroid)

    def at_bound(self, coordinates: Array) -> tuple[str, ...]:
        """The names of the free parameters that have run into a limit."""
        low, high = self.coordinate_bounds
        nearness = np.minimum(coordinates - low, high - coordinates)
        stopped = self.free & (nearness < _AT_BOUND * np.minimum(high - low, 1))
        names = [*NAMES[:DEPTH], "depth" if self.by_centroid else "top_depth", *NAMES[STRIKE:]]
        return tuple(name for name, is_stopped in zip(names, stopped, strict=True) if is_stopped)


def _to_coordinates(values: Array) -> Array:
    coordinates = values.copy()
    coordinates[..., _LOGARITHMIC] = np.log(values[..., _LOGARITHMIC])
    return coordinates / _UNITS


def half_heights(values: Array) -> Array:
    return 0.5 * values[..., WIDTH] * np.sin(np.radians(values[..., DIP]))


def values_of(fault: Fault) -> Array:
    return np.array([getattr(fault, name) for name in NAMES])


def turned_over(values: Array) -> Array:
    """The same faults, described from their other side."""
    values, angles = values.copy(), [STRIKE, DIP, RAKE]
    values.T[angles] = from_other_side(*values.T[angles])
    return values


def fault_at(values: Array, rigidity: float, poisson: float) -> Fault:
    values = turned_over(values) if values[DIP] > 90 else values
    named = dict(zip(NAMES, values.tolist(), strict=True))
    # Rounding returns a fixed centroid depth exactly as it was given.
    depth = round(named.pop("top_depth") + float(half_heights(values)), 6)
    return Fault(**named, depth=depth, rigidity=rigidity, poisson=poisson)
