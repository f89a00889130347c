"""Look vectors: east, north and up, of unit length, from the ground to the satellite."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.errors import InputError


def look_vector(
    heading: ArrayLike, incidence: ArrayLike, look_side: Literal["right", "left"] = "right"
) -> Array:
    """The look vector, shape (3, ...), of a radar that flies on `heading`.

    Parameters
    ----------
    heading
        Flight direction, in degrees clockwise from north.
    incidence
        Degrees from the vertical, at the ground.
    look_side
        The side that the radar looks to.

    >>> look_vector(-12, 39).round(4)
    array([-0.6156, -0.1308,  0.7771])
    """
    if look_side not in ("right", "left"):
        raise InputError(f"A radar looks to the 'right' or the 'left', not '{look_side}'.")
    azimuth = (90 if look_side == "right" else -90) - np.asarray(heading)
    return look_from_azimuth(azimuth, incidence)


def look_from_azimuth(azimuth: ArrayLike, incidence: ArrayLike) -> Array:
    """The look vector from ISCE's and MintPy's angles.

    `azimuth` is the direction from the ground to the satellite, in degrees anticlockwise from
    north. `incidence` is in degrees from the vertical.
    """
    if np.any(np.less(incidence, 0) | np.greater(incidence, 90)):
        raise InputError(
            "Incidence must lie between 0° and 90° from the vertical. "
            "Check that heading and incidence are not swapped."
        )
    azimuth, incidence = np.broadcast_arrays(np.radians(azimuth), np.radians(incidence))
    horizontal = np.sin(incidence)
    return np.stack(
        [-horizontal * np.sin(azimuth), horizontal * np.cos(azimuth), np.cos(incidence)]
    )


def look_from_elevation(theta: ArrayLike, phi: ArrayLike) -> Array:
    """The look vector from the ``lv_theta`` and ``lv_phi`` of GAMMA, HyP3 and Kite.

    `theta` is the elevation above the horizontal and `phi` the direction anticlockwise from east,
    both in radians.
    """
    return look_from_azimuth(np.degrees(phi) - 90, 90 - np.degrees(theta))


def look_angles(look: ArrayLike) -> tuple[Array, Array]:
    """Heading and incidence in degrees, for a radar that looks to the right."""
    east, north, up = np.asarray(look)
    heading = np.degrees(np.arctan2(north, -east)) % 360
    return heading, np.degrees(np.arctan2(np.hypot(east, north), up))


def may_look_left(look: Array) -> bool:
    """Whether a radar that looked to the right would be flying east.

    A vector does not tell the side, but radar satellites fly a little west of north or south.
    """
    return bool(look[1] > 0.01 * np.hypot(look[0], look[1]))
