"""One rectangular fault with uniform slip."""

import dataclasses
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, wrap_degrees
from insarquake._storage import Saveable
from insarquake.errors import InputError, warn
from insarquake.geometry import mechanism
from insarquake.geometry.frame import LocalFrame

if TYPE_CHECKING:
    from insarquake.geometry.mesh import Mesh
    from insarquake.kernels.rectangles import Plane

# A top edge this close to the surface is at the surface: published depths are rounded.
_ABOVE_GROUND_TOLERANCE = 0.5
BELOW_GROUND_TOLERANCE = 1e-3


def half_height(width: float, dip: float) -> float:
    """How far the centroid lies below the top edge."""
    return 0.5 * width * math.sin(math.radians(dip))


@dataclass(frozen=True, kw_only=True)
class Fault(Saveable):
    """A rectangle with uniform slip in an elastic half-space, located by its centroid.

    Parameters
    ----------
    lon, lat
        Degrees, WGS84.
    depth
        Metres to the centroid, positive down.
    strike, dip, rake
        Degrees, as in Aki and Richards: the fault dips to the right of its strike, and a rake of
        0 is left-lateral, 90 reverse. Strike is measured at the centroid.
    slip, length, width, opening
        Metres. Length is along strike and width down dip.
    rigidity, poisson
        The half-space: pascals, and Poisson's ratio.

    >>> fault = Fault(lon=45.86, lat=34.73, depth=14e3, strike=354, dip=15, rake=138,
    ...               slip=2.85, length=41e3, width=22e3)
    >>> round(fault.mw, 1)
    7.2
    """

    lon: float
    lat: float
    depth: float
    strike: float
    dip: float
    rake: float
    slip: float
    length: float
    width: float
    opening: float = 0.0
    rigidity: float = mechanism.RIGIDITY
    poisson: float = mechanism.POISSON

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            try:
                number = float(value)
            except (TypeError, ValueError):
                number = math.nan
            if not math.isfinite(number):
                raise InputError(f"The fault's {name} is {value!r}. Give a finite number.")
            assign(self, **{name: number})
        self._check()
        assign(
            self,
            lon=float(wrap_degrees(self.lon)),
            strike=self.strike % 360 % 360,  # The first remainder of −1e-20 is 360.
            rake=float(wrap_degrees(self.rake)),
        )

    def _check(self) -> None:
        check_latitude(self.lat)
        mechanism.check_medium(self.rigidity, self.poisson)
        if not 0 <= self.dip <= 90:
            raise InputError(
                f"Dip is {self.dip:g}°, and must lie between 0° and 90°. "
                "For a fault that dips the other way, add 180° to the strike."
            )
        if self.length <= 0 or self.width <= 0:
            raise InputError("The fault's length and width must be positive, in metres.")
        if self.slip < 0:
            raise InputError("Slip cannot be negative. To reverse it, add 180° to the rake.")
        half = half_height(self.width, self.dip)
        top = self.depth - half
        if top < -min(_ABOVE_GROUND_TOLERANCE, 1e-3 * half):
            raise InputError(
                f"The top of the fault is {-top / 1000:.3f} km above ground. Depth is that of the "
                f"centroid, in metres: make it at least {math.ceil(half)}, or reduce the width."
            )
        if self.depth <= BELOW_GROUND_TOLERANCE:
            raise InputError("The fault lies flat on the ground. Give it a depth, in metres.")
        if max(self.length, self.width, self.depth) < 200:
            warn(
                f"The fault is {self.length:g} m long, {self.width:g} m wide and {self.depth:g} m "
                "deep. Did you mean km? Lengths are in metres."
            )

    @classmethod
    def from_top_centre(
        cls, *, lon: float, lat: float, top_depth: float, **parameters: float
    ) -> "Fault":
        """A fault located by the middle of its top edge. Other parameters are as in `Fault`."""
        width, dip = parameters["width"], parameters["dip"]
        fault = cls(lon=lon, lat=lat, depth=top_depth + half_height(width, dip), **parameters)
        return fault._moved_down_dip(0.5 * width * math.cos(math.radians(dip)))

    @classmethod
    def from_surface_projection(cls, **parameters: float) -> "Fault":
        """A fault whose `lon` and `lat` are its centre projected up dip to the surface.

        `depth` is still that of the centroid.
        """
        fault = cls(**parameters)
        if fault.dip == 0:
            raise InputError("A horizontal fault never meets the surface. Give its centroid.")
        return fault._moved_down_dip(fault.depth / math.tan(math.radians(fault.dip)))

    def _moved_down_dip(self, distance: float) -> "Fault":
        """The fault whose centroid is `distance` down dip, on the map, of this one's position."""
        fault = self
        # Strike is measured at the centroid, which is not yet known; the correction is tiny.
        for _ in range(3):
            seen_here = fault.strike + math.degrees(self.frame.project(fault.lon, fault.lat)[2])
            azimuth = math.radians(seen_here + 90)
            lon, lat = self.frame.to_lonlat(
                distance * math.sin(azimuth), distance * math.cos(azimuth)
            )
            fault = self.replace(lon=lon, lat=lat)
        return fault

    def __str__(self) -> str:
        return (
            f"Fault at {self.lon:.3f}°, {self.lat:.3f}°, {self.depth / 1000:.1f} km deep: "
            f"{self.strike:.1f}/{self.dip:.1f}/{self.rake:.1f}, {self.slip:.2f} m on "
            f"{self.length / 1000:.1f} × {self.width / 1000:.1f} km, Mw {self.mw:.2f}"
        )

    def replace(self, **changes: Any) -> "Fault":
        """A copy with some parameters changed."""
        return dataclasses.replace(self, **changes)

    @property
    def frame(self) -> LocalFrame:
        """The local frame centred above the centroid."""
        return LocalFrame(self.lon, self.lat)

    @property
    def top_depth(self) -> float:
        """Metres to the top edge."""
        top = self.depth - half_height(self.width, self.dip)
        return top if top > BELOW_GROUND_TOLERANCE else 0.0

    @property
    def bottom_depth(self) -> float:
        """Metres to the bottom edge."""
        return self.top_depth + 2 * half_height(self.width, self.dip)

    @property
    def moment(self) -> float:
        """Seismic moment of the shear slip, in newton metres."""
        return self.rigidity * self.length * self.width * self.slip

    @property
    def mw(self) -> float:
        """Moment magnitude."""
        return mechanism.magnitude(self.moment)

    @property
    def strike_slip(self) -> float:
        """Metres, positive left-lateral."""
        return self.slip * math.cos(math.radians(self.rake))

    @property
    def dip_slip(self) -> float:
        """Metres, positive reverse."""
        return self.slip * math.sin(math.radians(self.rake))

    def position(self, along: ArrayLike, down: ArrayLike) -> Array:
        """Array (3, ...) of longitude, latitude and depth of places on the plane.

        `along` and `down` are metres from the centroid, along strike and down dip.
        """
        along_axis, up_axis, _ = mechanism.plane_axes(self.strike, self.dip)
        along, down = np.broadcast_arrays(along, down)
        east, north, up = np.multiply.outer(along_axis, along) - np.multiply.outer(up_axis, down)
        depth = np.maximum(self.top_depth + half_height(self.width, self.dip) - up, 0.0)
        return np.stack([*self.frame.to_lonlat(east, north), depth])

    def corners(self) -> Array:
        """Array (4, 3) of longitude, latitude, depth: along the top edge, back along the bottom."""
        return self.mesh(1, 1).corners[0]

    def auxiliary(self) -> "Fault":
        """The same source on the other nodal plane, lowered if it would stand above ground."""
        strike, dip, rake = mechanism.auxiliary_plane(self.strike, self.dip, self.rake)
        depth = max(self.depth, half_height(self.width, dip))
        return self.replace(strike=strike, dip=dip, rake=rake, depth=depth)

    def extended(self, margin: float | None = None) -> "Fault":
        """The same plane grown on every side, but not above ground, with the same moment.

        `margin` is in metres: by default 0.6 × √area, which leaves room for
        distributed slip to die out.
        """
        margin = 0.6 * math.sqrt(self.length * self.width) if margin is None else margin
        sin = math.sin(math.radians(self.dip))
        upward = margin if margin * sin <= self.top_depth else self.top_depth / sin
        lon, lat, depth = self.position(0.0, (margin - upward) / 2)
        length, width = self.length + 2 * margin, self.width + margin + upward
        return self.replace(
            lon=lon,
            lat=lat,
            depth=depth,
            strike=self.strike - math.degrees(self.frame.project(lon, lat)[2]),
            length=length,
            width=width,
            slip=self.slip * self.length * self.width / (length * width),
        )

    def mesh(self, n_strike: int, n_dip: int, triangles: bool = False) -> "Mesh":
        """The plane cut into `n_strike` by `n_dip` equal rectangles.

        With `triangles`, rectangle k is cut in two, into patches 2k and 2k + 1.
        """
        from insarquake.geometry.mesh import Mesh
        from insarquake.geometry.triangle_mesh import triangulated

        mesh = Mesh(planes=(self,), shapes=((n_strike, n_dip),))
        return triangulated(mesh) if triangles else mesh

    def displacement(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """Array (3, ...) of east, north and up surface displacement, in metres.

        On the trace of a fault that reaches the surface it is the mean of the two sides.
        """
        from insarquake.geometry.forward import displacement

        return displacement(self, lon, lat)

    def _plane(self, frame: LocalFrame) -> "Plane":
        from insarquake.kernels.rectangles import Plane

        east, north, rotation = map(float, frame.project(self.lon, self.lat))
        strike = self.strike + math.degrees(rotation)
        return Plane(east, north, self.top_depth, strike, self.dip, self.length, self.width)
