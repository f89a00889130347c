"""What is believed of faults before the data are seen, as rows of residuals.

Each function takes values (trials, faults, 9) and returns an array (rows, trials).
"""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.geometry.frame import LocalFrame
from insarquake.inversion.source.parameters import (
    DEPTH,
    DIP,
    LAT,
    LENGTH,
    LON,
    NAMES,
    SLIP,
    STRIKE,
    WIDTH,
    half_heights,
)

# Weak priors, as the mean and standard deviation of a natural logarithm. Without them a buried
# fault collapses to a line with huge slip, which fits as well and means nothing.
_ASPECT_RATIO = (math.log(1.5), 0.8)
_STRESS_DROP = (math.log(3e6), math.log(4))
_CIRCULAR_CRACK = 7 * math.pi**1.5 / 16
# Metres that faults are kept apart, so that pressing against the penalty does not make them cross.
_CLEARANCE = 30.0


def weak_priors(values: Array, rigidity: float) -> Array:
    length, width, slip = (np.log(values[..., index].T) for index in (LENGTH, WIDTH, SLIP))
    return size_priors(length, width, slip, rigidity)


def size_priors(length: Array, width: Array, slip: Array, rigidity: float) -> Array:
    """The same, from the natural logarithms of the three, in metres."""
    stress_drop = math.log(_CIRCULAR_CRACK * rigidity) + slip - (length + width) / 2
    return np.concatenate(
        [
            (length - width - _ASPECT_RATIO[0]) / _ASPECT_RATIO[1],
            (stress_drop - _STRESS_DROP[0]) / _STRESS_DROP[1],
        ]
    )


def stated_priors(values: Array, priors: Mapping[str, tuple[float, float]]) -> Array:
    first, rows = values[:, 0], []
    for name, (mean, deviation) in priors.items():
        if name == "depth":
            departure = first[:, DEPTH] + half_heights(first) - mean
        else:
            departure = first[:, NAMES.index(name)] - mean
        periodic = name in ("lon", "strike", "rake")
        rows.append((wrap_degrees(departure) if periodic else departure) / deviation)
    return np.reshape(rows, (len(rows), len(values)))


def crossing_penalties(values: Array, frame: LocalFrame, give: float) -> Array:
    """`give` is the metres of overlap that count as one standard deviation."""
    return np.maximum(overlaps(values, frame) + _CLEARANCE, 0) / give


def overlaps(values: Array, frame: LocalFrame) -> Array:
    """For each pair of faults, the metres that one must move to stop crossing the other.

    It is negative when they are apart. Two rectangles are apart if their shadows on some axis
    are, and only their own axes and the cross products of those need be tried.
    """
    east, north, rotation = frame.project(values[..., LON], values[..., LAT])
    centres = np.stack([east, north, -values[..., DEPTH] - half_heights(values)], axis=-1)
    strike, dip = np.radians(values[..., STRIKE]) + rotation, np.radians(values[..., DIP])
    along = np.stack([np.sin(strike), np.cos(strike), 0 * dip], axis=-1)
    down = np.stack([along[..., 1] * np.cos(dip), -along[..., 0] * np.cos(dip), -np.sin(dip)], -1)
    own = np.stack([along, down, np.cross(along, down)], axis=2)
    half_sides = own[:, :, :2] * values[..., [LENGTH, WIDTH], None] / 2
    rows = []
    for a, b in itertools.combinations(range(values.shape[1]), 2):
        crossed = np.cross(own[:, a, :, None], own[:, b, None]).reshape(-1, 9, 3)
        axes = np.concatenate([own[:, a], own[:, b], crossed], axis=1)
        sides = np.concatenate([half_sides[:, a], half_sides[:, b]], axis=1)
        shadows = np.abs(axes @ sides.transpose(0, 2, 1)).sum(axis=2)
        apart = np.abs(np.einsum("tax,tx->ta", axes, centres[:, a] - centres[:, b]))
        size = np.linalg.norm(axes, axis=2)
        rows.append(
            np.where(size > 1e-6, (shadows - apart) / np.maximum(size, 1e-6), np.inf).min(1)
        )
    return np.array(rows)
