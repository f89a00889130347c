"""The thirteen numbers that describe a rupture, and what is believed of them before any data.

Slip is expected to die away towards the edges of a rectangle, and to vary about that taper as a
von Kármán field. The rectangle may reach above the ground, which then cuts it off: that is how a
rupture comes to break the surface. No prior depends on the data, so planes can be compared.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from insarquake._arrays import Array, wrap_degrees
from insarquake.geometry.fault import Fault, half_height
from insarquake.geometry.frame import METRES_PER_DEGREE, LocalFrame
from insarquake.geometry.mechanism import depth_axes, from_other_side
from insarquake.inversion.finite_fault.priors import von_karman
from insarquake.inversion.source.priors import size_priors

# The first three are degrees. The next three are metres from the start's centroid: at right angles
# to the plane, and within it. The rest are natural logarithms. LENGTH, WIDTH and SLIP are those of
# uniform slip with the same moment and spread, so that they do not trade off with the TAPER.
STRIKE, DIP, RAKE, OFFSET, ALONG, DOWN, LENGTH, WIDTH, SLIP = range(9)
TAPER, VARIATION, RAKE_VARIATION, WANDER = range(9, 13)
_LIMITED = {
    "strike": STRIKE,
    "dip": DIP,
    "rake": RAKE,
    "length": LENGTH,
    "width": WIDTH,
    "slip": SLIP,
}

# The median of each, and the standard deviation of its logarithm. The taper is the power of a
# cosine: 0 is uniform slip, a crack is near 0.5, and a large power is a Gaussian hump.
_SHAPE_PRIORS = {
    TAPER: (1.0, 0.8),
    # Of slip, as a share of what the taper expects.
    VARIATION: (0.6, 0.3),
    # In radians.
    RAKE_VARIATION: (0.17, 0.5),
    # Of the fault from its plane, as a share of the square root of its area.
    WANDER: (0.015, 0.5),
}
_SHAPE_MEANS = np.log([median for median, _ in _SHAPE_PRIORS.values()])
_SHAPE_DEVIATIONS = np.array([deviation for _, deviation in _SHAPE_PRIORS.values()])
# Mai and Beroza (2002): the Hurst exponent, and the correlation length as a share of each side.
_HURST, _CORRELATION = 0.75, 0.25
# Degrees. Nodal planes are 90° apart, so each stays itself.
_TURN = 45.0
_LEAST_DIP = 1.0
# Beyond it, a first-order account of wander no longer holds.
_MOST_WANDER = 0.05
# Of the start's size: how softly limits hold what is not itself one of the numbers.
_GIVE = 0.02

Bounds = Mapping[str, tuple[float, float]]


def correlation(places: Array) -> Array:
    """Between the slip at `places` (n, 2), which are shares of a rupture's length and width."""
    distances = cdist(places, places)
    distinct, at = np.unique(distances.round(6), return_inverse=True)
    return von_karman(distinct, _CORRELATION, _HURST)[at].reshape(distances.shape)


def patch_centres(shape: tuple[int, int]) -> Array:
    """Array (patches, 2), as shares of the length and the width, in the order of a `Mesh`."""
    along, down = np.meshgrid(*((np.arange(count) + 0.5) / count for count in shape))
    return np.column_stack([along.ravel(), down.ravel()])


@lru_cache(maxsize=8)
def slip_patterns(shape: tuple[int, int]) -> Array:
    """Array (patterns, patches), largest first, whose sum with normal weights is the field."""
    sizes, patterns = np.linalg.eigh(correlation(patch_centres(shape)))
    return (patterns * np.sqrt(np.maximum(sizes, 1e-10))).T[::-1].copy()


class Outline(NamedTuple):
    """The part of a rupture's rectangle that is left when the ground has cut it."""

    #: East, north and depth of the first corner, and unit vectors along strike and down dip.
    corner: Array
    axes: Array
    #: Length and width, in metres.
    sides: Array
    #: The middle of the whole rectangle, in metres from that corner; and its sides.
    middle: Array
    whole_sides: Array
    power: float
    peak: float

    @property
    def centre(self) -> Array:
        return self.at(np.array([0.5, 0.5]))

    def at(self, shares: Array) -> Array:
        """East, north and depth (..., 3) at shares (..., 2) of the length and the width."""
        return self.corner + (shares * self.sides) @ self.axes

    def shares(self, places: Array) -> Array:
        """The reverse of `at`, for places that are projected onto the plane."""
        return (places - self.corner) @ self.axes.T / self.sides

    def expected_slip(self, shares: Array) -> Array:
        """In metres."""
        across = np.clip((shares * self.sides - self.middle) / self.whole_sides, -0.5, 0.5)
        taper = np.prod(np.maximum(np.cos(np.pi * across), 1e-12), axis=-1) ** self.power
        return self.peak * taper * np.all(np.abs(across) < 0.5, axis=-1)


@dataclass(frozen=True, eq=False)
class RuptureSpace:
    """The ruptures that are near one uniform-slip fault, each a vector of thirteen numbers."""

    start: Fault
    low: Array
    high: Array
    #: Limits on position, which hold the equivalent uniform rectangle.
    walls: Bounds
    #: Half of the length and the width of a plane that was given, to which slip is confined.
    room: Array | None = None

    @classmethod
    def near(cls, start: Fault, limits: Bounds) -> "RuptureSpace":
        size = math.sqrt(start.length * start.width)
        # The strike of a gently dipping plane can change a lot while the plane hardly moves.
        swing = min(_TURN / max(math.sin(math.radians(start.dip)), 1e-3), 180)
        reach = np.array([swing, _TURN, 90, *[5 * size + start.depth] * 3, *[3.0] * 3])
        middle = _vector_of(start)
        reach = np.concatenate([reach, 3.5 * _SHAPE_DEVIATIONS])
        low, high = middle - reach, middle + reach
        low[DIP], high[WANDER] = max(low[DIP], _LEAST_DIP), math.log(_MOST_WANDER)
        if limits.keys() & {"strike", "dip", "rake"}:
            high[DIP] = min(high[DIP], 90)
        for name, at in _LIMITED.items():
            if name in limits:
                ends = np.array(limits[name]) if at <= RAKE else np.log(limits[name])
                if at in (STRIKE, RAKE):
                    ends += 360 * round((middle[at] - ends.mean()) / 360)
                low[at], high[at] = np.clip([low[at], high[at]], *ends)
        low[DIP], high[DIP] = np.maximum([low[DIP], high[DIP]], 1e-3)
        walls = {
            name: limits[name] for name in limits.keys() & {"lon", "lat", "depth", "top_depth"}
        }
        return cls(start, low, high, walls)

    @classmethod
    def within(cls, plane: Fault, limits: Bounds) -> "RuptureSpace":
        """Ruptures on a known plane, which has a rough rake and mean slip."""
        held = {"strike": (plane.strike,) * 2, "dip": (plane.dip,) * 2}
        space = cls.near(plane, {**limits, **held})
        space.low[OFFSET] = space.high[OFFSET] = 0
        space.high[SLIP] += 3
        return dataclasses.replace(space, room=np.array([plane.length, plane.width]) / 2)

    @cached_property
    def frame(self) -> LocalFrame:
        return self.start.frame

    @property
    def free(self) -> Array:
        return self.low < self.high

    @property
    def first(self) -> Array:
        """The vector that is most like the start."""
        return np.clip(_vector_of(self.start), self.low, self.high)

    def grown(self, vector: Array) -> Array:
        """The same rupture with room for faint slip far from its middle."""
        change = np.zeros(vector.size)
        change[[LENGTH, WIDTH, SLIP, TAPER]] = 0.2, 0.3, -0.5, 0.7
        return np.clip(vector + change, self.low, self.high)

    def scales(self, vector: Array) -> Array:
        """For each number, a change that is as large as one step of a search should be."""
        sides = np.exp(vector[[WIDTH, LENGTH, WIDTH]])
        return np.array([15, 15, 20, *sides / 2, 0.7, 0.7, 0.7, *[1.5] * len(_SHAPE_PRIORS)])

    def outline(self, vector: Array) -> Outline:
        axes, power = depth_axes(vector[STRIKE], vector[DIP]), math.exp(vector[TAPER])
        sides = np.exp(vector[[LENGTH, WIDTH]])
        # The variance of a position under cosᵖ is proportional to the trigamma of 1 + p/2.
        whole = sides * math.sqrt(special.zeta(2, 1) / special.zeta(2, 1 + power / 2))
        mean_taper = (special.beta(0.5, (power + 1) / 2) / math.pi) ** 2
        peak = math.exp(vector[SLIP]) * np.prod(sides / whole) / mean_taper
        origin, middle = self._origin(vector, axes), vector[[ALONG, DOWN]]
        least, most = self._room(origin, axes)
        first = np.clip(middle - whole / 2, least, np.maximum(most - whole / 20, least))
        last = np.clip(middle + whole / 2, first + whole / 20, np.maximum(most, first + 1))
        corner = origin + first @ axes[:2]
        corner[2] = corner[2] if corner[2] > 1e-3 else 0.0
        return Outline(corner, axes[:2], last - first, middle - first, whole, power, float(peak))

    def _origin(self, vector: Array, axes: Array) -> Array:
        return np.array([0, 0, self.start.depth]) + vector[OFFSET] * axes[2]

    def _room(self, origin: Array, axes: Array) -> tuple[Array, Array]:
        """How far slip may reach from the origin, along strike and down dip."""
        if self.room is not None:
            return -self.room, self.room
        return np.array([-np.inf, -origin[2] / axes[1, 2]]), np.full(2, np.inf)

    def priors(self, vector: Array) -> Array:
        """Departures in standard deviations. Their sum of squares is −2·ln(prior)."""
        axes, sides = depth_axes(vector[STRIKE], vector[DIP]), np.exp(vector[[LENGTH, WIDTH]])
        origin, middle = self._origin(vector, axes), vector[[ALONG, DOWN]]
        least, most = self._room(origin, axes)
        # Slip is not expected to be largest beyond the ground.
        beyond = (middle - np.clip(middle, least, most)) / (0.1 * sides)
        sizes = size_priors(vector[[LENGTH]], vector[[WIDTH]], vector[[SLIP]], self.start.rigidity)
        shapes = (vector[TAPER:] - _SHAPE_MEANS) / _SHAPE_DEVIATIONS
        # Large powers all give one hump, on ever larger planes.
        shapes[0] += max(shapes[0], 0) ** 2
        walls = self._walls(origin + middle @ axes[:2], sides[1] * axes[1, 2] / 2)
        # Every direction of the plane's normal is equally likely.
        tilt = math.copysign(math.sqrt(-2 * math.log(min(axes[1, 2], 1))), 90 - vector[DIP])
        return np.concatenate([sizes, shapes, beyond, [tilt], walls])

    def _walls(self, middle: Array, half: float) -> list[float]:
        if not self.walls:
            return []
        lon, lat = self.frame.to_lonlat(*middle[:2])
        top = max(middle[2] - half, 0)
        values = {"lon": lon, "lat": lat, "top_depth": top, "depth": (top + middle[2] + half) / 2}
        give, rows = _GIVE * math.sqrt(self.start.length * self.start.width), []
        for name, (low, high) in sorted(self.walls.items()):
            value = wrap_degrees(lon, (low + high) / 2) if name == "lon" else values[name]
            metres = METRES_PER_DEGREE if name in ("lon", "lat") else 1
            rows.append(float(value - np.clip(value, low, high)) * metres / give)
        return rows

    def angles(self, vector: Array, lon: float, lat: float) -> tuple[float, float, float]:
        """Strike from north at a place; dip, which may pass 90°; and rake."""
        turn = math.degrees(self.frame.project(lon, lat)[2]) * bool(self.free[STRIKE])
        strike = np.clip(vector[STRIKE] - turn, self.low[STRIKE], self.high[STRIKE])
        return float(strike), float(vector[DIP]), float(vector[RAKE])

    def at_bound(self, vector: Array) -> list[str]:
        """The names of the angles and sizes that have run into a limit."""
        near = np.minimum(vector - self.low, self.high - vector) < 1e-3 * self.scales(vector)
        return [name for name, at in _LIMITED.items() if self.free[at] and near[at]]

    def plane(
        self, vector: Array, beside: float = 0.0, above: float = 0.0, below: float = 0.0
    ) -> Fault:
        """The outline with the expected moment, and margins in metres that stay below ground."""
        outline = self.outline(vector)
        mean = float(outline.expected_slip(patch_centres((20, 20))).mean())
        extra = np.array([beside, below]) / outline.sides
        first = (
            -np.array([beside, min(above, outline.corner[2] / outline.axes[1, 2])]) / outline.sides
        )
        length, width = (1 + extra - first) * outline.sides
        lon, lat = map(float, self.frame.to_lonlat(*outline.at((1 + extra + first) / 2)[:2]))
        angles = self.angles(vector, lon, lat)
        strike, dip, rake = from_other_side(*angles) if angles[1] > 90 else angles
        top = max(float(outline.at(first)[2]), 0)
        return self.start.replace(
            lon=lon,
            lat=lat,
            depth=top + half_height(width, dip),
            strike=strike,
            dip=dip,
            rake=rake,
            slip=mean * np.prod(outline.sides) / (length * width),
            length=length,
            width=width,
            opening=0,
        )


def _vector_of(fault: Fault) -> Array:
    sizes = np.log([fault.length, fault.width, max(fault.slip, 1e-3)])
    return np.array([fault.strike, fault.dip, fault.rake, 0, 0, 0, *sizes, *_SHAPE_MEANS])
