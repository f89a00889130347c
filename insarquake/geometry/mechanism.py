"""Moment, magnitude and the directions that make up a focal mechanism."""

import math
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError

RIGIDITY = 30e9
POISSON = 0.25


def magnitude(moment: float) -> float:
    """Mw = (log10 M0 − 9.1)/1.5, for a moment in newton metres. Minus infinity for none."""
    return float(magnitudes(moment)) if moment > 0 else -math.inf


def magnitudes(moments: Array | float) -> Array:
    return (np.log10(np.asarray(moments, dtype=float)) - 9.1) / 1.5


def moment_from_magnitude(mw: float) -> float:
    """The moment in newton metres."""
    return 10 ** (1.5 * mw + 9.1)


def check_medium(rigidity: float, poisson: float) -> None:
    if not 1e6 <= rigidity < math.inf:
        raise InputError(f"Rigidity is in pascals, so {rigidity:g} is not rock. 30 GPa is 30e9.")
    if not -1 < poisson <= 0.5:
        raise InputError(f"Poisson's ratio is {poisson:g}. It must lie above −1 and up to 0.5.")


def plane_axes(strike: float, dip: float) -> Array:
    """Rows: along strike, up dip, and the normal into the hanging wall; each east, north, up."""
    strike, dip = math.radians(strike), math.radians(dip)
    along = np.array([math.sin(strike), math.cos(strike), 0.0])
    left = np.array([-math.cos(strike), math.sin(strike), 0.0])
    up = np.array([0.0, 0.0, 1.0])
    sin, cos = math.sin(dip), math.cos(dip)
    return np.array([along, cos * left + sin * up, cos * up - sin * left])


def depth_axes(strike: float, dip: float) -> Array:
    """Rows: along strike, down dip, and into the hanging wall; each east, north and down."""
    return plane_axes(strike, dip) * [1, 1, -1] * [[1], [-1], [1]]


def slip_direction(strike: float, dip: float, rake: float) -> Array:
    """The motion of the hanging wall, as a unit vector east, north, up."""
    along, up_dip, _ = plane_axes(strike, dip)
    return math.cos(math.radians(rake)) * along + math.sin(math.radians(rake)) * up_dip


def auxiliary_plane(strike: float, dip: float, rake: float) -> tuple[float, float, float]:
    """Strike, dip and rake of the other nodal plane."""
    normal, slip = slip_direction(strike, dip, rake), plane_axes(strike, dip)[2]
    if normal[2] < 0:
        normal, slip = -normal, -slip
    strike = math.degrees(math.atan2(-normal[1], normal[0])) % 360
    dip = math.degrees(math.atan2(math.hypot(normal[0], normal[1]), normal[2]))
    along, up_dip, _ = plane_axes(strike, dip)
    return strike, dip, math.degrees(math.atan2(slip @ up_dip, slip @ along))


def from_other_side(strike: Any, dip: Any, rake: Any) -> tuple[Any, Any, Any]:
    """The same plane and slip, with the walls changed over: a dip of 100° becomes one of 80°."""
    return strike + 180, 180 - dip, -rake


def angle_between_planes(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The angle, 0° to 90°, between two planes given as (strike, dip)."""
    cosine = abs(plane_axes(*first)[2] @ plane_axes(*second)[2])
    return math.degrees(math.acos(min(cosine, 1.0)))
