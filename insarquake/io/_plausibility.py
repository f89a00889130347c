"""Telling, from the values alone, that a map is not what it was taken for."""

from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.geometry.look import may_look_left

_SAMPLED_PIXELS = 500_000
#: Metres. The largest surface displacement on record is about 50, on the sea floor.
LARGEST_DISPLACEMENT = 100.0


def wrapped_phase(path: Path) -> InputError:
    return InputError(
        f"{path}: it holds wrapped phase, which does not say how many fringes lie between two "
        "pixels. Use the unwrapped product, or unwrap it first (with SNAPHU, for example)."
    )


def not_displacement(path: Path, holds: str, remedy: str) -> InputError:
    return InputError(f"{path}: it holds {holds}, not displacement. {remedy}")


def value_range(values: Array) -> tuple[float, float]:
    """The least and the greatest value; NaN if there is none."""
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def is_wrapped(values: Array, period: float) -> bool:
    """Whether values fill one cycle, from zero or about it, and leap between its ends."""
    low, high = (value / period for value in value_range(values))
    in_a_cycle = (low >= -0.5005 and high <= 0.5005) or (low >= -0.0005 and high <= 1.0005)
    if not (in_a_cycle and high - low > 0.9):
        return False
    step = max(1, values.size // _SAMPLED_PIXELS)
    changes = np.diff(values[::step], axis=1), np.diff(values[:, ::step], axis=0)
    return sum(int((np.abs(change) > 0.75 * period).sum()) for change in changes) >= 5


def is_scrambled(values: Array) -> bool:
    """Whether floats look as if their bytes were reversed, which makes many absurd in size."""
    sample = np.abs(values[:: max(1, values.size // _SAMPLED_PIXELS)])
    sample = sample[sample > 0]
    # Subnormal numbers are what reversing does to values with few digits.
    return int(((sample > 1e12) | (sample < 1e-25)).sum()) > 0.25 * sample.size


def size_caution(los: Array) -> str | None:
    low, high = value_range(los)
    if (largest := max(-low, high)) > LARGEST_DISPLACEMENT:
        return (
            f"displacement reaches {largest:.4g} m, more than any earthquake's. Check `unit`, and "
            "give `nodata` if a number marks the gaps."
        )
    return None


def direction_caution(
    look: Array, latitude: float, by_heading: Array | None, side: str | None = None
) -> str | None:
    """Whether the vectors contradict the one that the stored heading gives, or any polar orbit.

    With the `side` that the radar looks to, the sign of their north part is checked too.
    """
    sample = look if look.ndim == 1 else look[:, :: max(1, look[0].size // _SAMPLED_PIXELS)]
    east, north, up = (float(np.nansum(part, dtype=float)) for part in sample)
    if by_heading is not None:
        turn = abs(np.angle(complex(east, north) / complex(*by_heading[:2]), deg=True))
        if turn > 30:
            return (
                f"the look vectors are {turn:.0f}° from the direction that its heading gives. They "
                "may be another track's. Check them, or give `heading` and `incidence`."
            )
    elif abs(latitude) < 70 and abs(north) > 1.5 * abs(east):
        return (
            "the look vectors point more north or south than east or west, which a satellite's "
            "in a polar orbit do not. East and north may be swapped, or a look azimuth may have "
            "been given as the heading."
        )
    # Vectors that point down get an error of their own.
    elif side == "right" and up > 0 and may_look_left(np.array([east, north])):
        return (
            "the look vectors have a positive north part, and a right-looking satellite's is "
            "negative on both passes. Check its sign, or that of the heading. If the radar looked "
            'left, give look_side = "left".'
        )
    return None
