"""The flat, local frame in which elastic models are computed."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, check_latitude, wrap_degrees

#: Along a meridian, on average. It is for rough sizes: positions go through a `LocalFrame`.
METRES_PER_DEGREE = 111.2e3
_RADIUS = 6378137.0
_ECCENTRICITY = 0.08181919084262149


def _isometric(latitude: Array | float) -> Array:
    return np.arcsinh(np.tan(latitude)) - _ECCENTRICITY * np.arctanh(
        _ECCENTRICITY * np.sin(latitude)
    )


@dataclass(frozen=True)
class LocalFrame:
    """An azimuthal equidistant projection of WGS84, centred on (`lon`, `lat`).

    It goes through Gauss's conformal sphere, which gives the rotation of the grid in closed form
    and is several times as fast as geodesics. It knows no zones and no date line.

    >>> east, north = LocalFrame(180, 52).to_local([179.9, -179.9], 52)
    >>> round(float(east[1] - east[0]))
    13736
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, lon: ArrayLike, lat: ArrayLike) -> "LocalFrame":
        """The frame centred on the middle of some positions."""
        lon = np.ravel(lon)
        lon = wrap_degrees(lon, lon[0])
        middle = wrap_degrees((lon.min() + lon.max()) / 2)
        return cls(float(middle), float((np.min(lat) + np.max(lat)) / 2))

    @cached_property
    def _sphere(self) -> tuple[float, float, float, float, float]:
        """Radius, longitude stretch, isometric shift, and sine and cosine of the centre."""
        latitude = math.radians(self.lat)
        e2, sin, cos = _ECCENTRICITY**2, math.sin(latitude), math.cos(latitude)
        radius = _RADIUS * math.sqrt(1 - e2) / (1 - e2 * sin**2)
        stretch = math.sqrt(1 + e2 * cos**4 / (1 - e2))
        sin0, cos0 = sin / stretch, cos * math.sqrt(1 + e2 * cos**2 / (1 - e2)) / stretch
        shift = math.asinh(sin0 / cos0) - stretch * float(_isometric(latitude))
        return radius, stretch, shift, sin0, cos0

    def project(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array, Array]:
        """East and north in metres, and the grid azimuth of true north in radians."""
        check_latitude(lat)
        radius, stretch, shift, sin0, cos0 = self._sphere
        isometric = stretch * _isometric(np.radians(np.asarray(lat, dtype=np.float64))) + shift
        sin, cos = np.tanh(isometric), 1 / np.cosh(isometric)
        turn = stretch * np.radians(wrap_degrees(np.asarray(lon, dtype=np.float64) - self.lon))
        sin_turn, cos_turn = np.sin(turn), np.cos(turn)
        east, north = cos * sin_turn, cos0 * sin - sin0 * cos * cos_turn
        chord = np.maximum(np.sqrt(east * east + north * north), 1e-300)
        scale = radius * np.arctan2(chord, sin0 * sin + cos0 * cos * cos_turn) / chord
        rotation = np.arctan2(-sin_turn * (sin0 + sin), cos0 * cos + cos_turn * (1 + sin0 * sin))
        return scale * east, scale * north, rotation

    def to_local(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Array, Array]:
        """East and north of the centre, in metres."""
        return self.project(lon, lat)[:2]

    def to_lonlat(self, east: ArrayLike, north: ArrayLike) -> tuple[Array, Array]:
        """Longitude, within ±180°, and latitude of positions in metres."""
        radius, stretch, shift, sin0, cos0 = self._sphere
        east, north = np.asarray(east, dtype=np.float64), np.asarray(north, dtype=np.float64)
        arc = np.hypot(east, north) / radius
        scale = np.sinc(arc / np.pi) / radius
        x = np.cos(arc) * cos0 - scale * north * sin0
        y = scale * east
        z = np.cos(arc) * sin0 + scale * north * cos0
        isometric = (np.arcsinh(z / np.maximum(np.hypot(x, y), 1e-300)) - shift) / stretch
        sphere = isometric
        # Each pass gains a factor of the squared eccentricity.
        for _ in range(7):
            sphere = isometric + _ECCENTRICITY * np.arctanh(_ECCENTRICITY * np.tanh(sphere))
        lon = wrap_degrees(self.lon + np.degrees(np.arctan2(y, x)) / stretch)
        return lon, np.degrees(np.arctan(np.sinh(sphere)))

    def sites(self, lon: ArrayLike, lat: ArrayLike, look: ArrayLike) -> Array:
        """Array (5, n): east, north, and the vectors `look` turned with the grid."""
        east, north, rotation = self.project(np.ravel(lon), np.ravel(lat))
        look_east, look_north, look_up = np.asarray(look, dtype=np.float64)
        sin, cos = np.sin(rotation), np.cos(rotation)
        sites = np.empty((5, east.size))
        sites[0], sites[1], sites[4] = east, north, look_up
        sites[2] = look_east * cos + look_north * sin
        sites[3] = look_north * cos - look_east * sin
        return sites
