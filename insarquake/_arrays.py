"""Array types and the checks that every immutable object shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from insarquake.errors import InputError

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: Any = np.float64) -> Array:
    """A read-only copy, so that the caller's array and ours cannot change each other."""
    array = np.array(values, dtype=dtype)
    array.flags.writeable = False
    return array


def assign(instance: object, **fields: Any) -> None:
    """Set the fields of a frozen dataclass from its ``__post_init__``."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


def wrap_degrees(angle: Any, centre: float = 0.0) -> Any:
    """The equivalent angle within 180° of `centre`. One that is already there keeps every digit."""
    return angle - 360.0 * np.round((angle - centre) / 360.0)


def check_latitude(lat: ArrayLike) -> None:
    if np.any(np.abs(lat) > 90):
        raise InputError(
            f"Latitude reaches {np.nanmax(np.abs(lat)):g}°, beyond 90°. Longitude and latitude "
            "may be swapped, or these may be projected coordinates, which need their `crs`."
        )


def rms(values: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
