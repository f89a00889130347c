"""Surface displacement of rectangular dislocations in an elastic half-space (Okada 1985).

Okada's terms I1 to I5 divide by cos(dip), and lose digits long before a fault is vertical. Here
the division is done on paper, which leaves one set of formulas for every dip; docs/methods.md
has them. A plane is cut into a grid of patches, and each grid corner is evaluated once.

On the trace of a plane that reaches the surface, the result is the mean of the two sides. At the
tips of the trace, where the solution diverges as a logarithm, it is the value 1 µm away.
"""

import math
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.kernels.elementary import (
    atan_ratio,
    atan_remainder,
    compiled,
    inlined,
    log,
    log1p_remainder,
)

_ON_PLANE = 1e-6
# Small enough that two rows of corners stay in the processor's cache.
_BLOCK = 256
_Vector = tuple[float, float, float]


class Plane(NamedTuple):
    """A plane in a local frame, located by its centroid. Metres and degrees."""

    east: float
    north: float
    top_depth: float
    strike: float
    dip: float
    length: float
    width: float


@inlined
def _corner(
    xi: float,
    y: float,
    depth: float,
    q: float,
    sin: float,
    cos: float,
    elastic: float,
    look: _Vector,
) -> _Vector:
    """One corner's share of strike slip, dip slip and opening, along `look`.

    `xi` and `q` are Okada's ξ and q, `y` and `depth` his ỹ and d̃, and `elastic` is μ/(λ + μ).
    """
    eta = y * cos + depth * sin
    across = y * y + depth * depth
    r = math.sqrt(xi * xi + across)
    half = 1.0 / (1.0 + sin)
    tilt = cos * half
    r_eta = r + eta
    r_depth = r + depth
    r_tilted = r_depth + y * tilt

    # Division is the slowest step, so reciprocals are taken in pairs.
    pair = 1.0 / (r * r_eta)
    over_r, q_eta = pair * r_eta, q * pair
    pair = 1.0 / (r_depth * r_tilted)
    over_depth, over_tilted = pair * r_tilted, pair * r_depth
    # R + ξ cancels for negative ξ, where it equals (η² + q²)/(R − ξ).
    r_xi = r + abs(xi)
    q_xi = q * over_r * (r_xi if xi < 0.0 else 1.0) / (across if xi < 0.0 else r_xi)
    theta = atan_ratio(xi * eta, q * r)
    theta = 0.0 if (abs(q) <= _ON_PLANE) & (depth > 0.0) else theta

    log_eta = log(r_eta)
    g = (q + eta * tilt) * over_depth
    log_rest = log1p_remainder(cos * g)
    v = xi * half * over_tilted
    w = v * cos
    atan_rest = w * atan_remainder(w)
    i1 = -elastic * v * (tilt + y * over_depth + 2.0 * sin * v * atan_rest)
    i3 = elastic * (half * (eta * over_depth - log_eta) + sin * g * g * log_rest)
    i2 = -elastic * log_eta - i3
    i4 = elastic * (tilt * log_eta - g * (1.0 - cos * g * log_rest))
    i5 = -2.0 * elastic * v * (1.0 - w * atan_rest)

    along, left, up = look
    in_plane = left * cos + up * sin
    normal = up * cos - left * sin
    radial = left * y + up * depth
    shared = sin * (along * i3 + left * i1 + up * i5)
    strike_slip = (
        q_eta * (along * xi + radial + in_plane * r)
        + along * theta
        + sin * (along * i1 + left * i2 + up * i4)
    )
    dip_slip = along * q * over_r + q_xi * radial + in_plane * theta - cos * shared
    opening = (
        along * q * q_eta
        + q_xi * (up * y - left * depth)
        + normal * (xi * q_eta - theta)
        - sin * shared
    )
    return -strike_slip, -dip_slip, opening


@compiled
def _fill(
    sites: Array,
    start: int,
    stop: int,
    plane: Array,
    n_strike: int,
    n_dip: int,
    poisson: float,
    out: Array,
) -> None:
    east, north, top, strike, dip, length, width = plane
    sin_strike, cos_strike = math.sin(math.radians(strike)), math.cos(math.radians(strike))
    sin, cos = math.sin(math.radians(dip)), math.sin(math.radians(90.0 - dip))
    elastic = 1.0 - 2.0 * poisson
    scale = 0.5 / math.pi
    # Flat scratch arrays with constant offsets let the compiler see that nothing overlaps.
    local = np.empty(6 * _BLOCK)
    corners = np.empty((2, n_strike + 1, 3 * _BLOCK))

    for first in range(start, stop, _BLOCK):
        count = min(_BLOCK, stop - first)
        for k in range(count):
            site = first + k
            to_east, to_north = sites[0, site] - east, sites[1, site] - north
            y = to_north * sin_strike - to_east * cos_strike - 0.5 * width * cos
            if top == 0.0 and abs(y * sin) <= _ON_PLANE:
                y = _ON_PLANE
            local[k] = to_east * sin_strike + to_north * cos_strike + 0.5 * length
            local[_BLOCK + k] = y
            local[2 * _BLOCK + k] = y * sin - top * cos
            look_east, look_north = scale * sites[2, site], scale * sites[3, site]
            local[3 * _BLOCK + k] = look_east * sin_strike + look_north * cos_strike
            local[4 * _BLOCK + k] = look_north * sin_strike - look_east * cos_strike
            local[5 * _BLOCK + k] = scale * sites[4, site]

        for row in range(n_dip + 1):
            down = width * row / n_dip
            lower, upper = corners[row % 2], corners[1 - row % 2]
            for column in range(n_strike + 1):
                along = length * column / n_strike
                values = lower[column]
                for k in range(count):
                    values[k], values[_BLOCK + k], values[2 * _BLOCK + k] = _corner(
                        local[k] - along,
                        local[_BLOCK + k] + down * cos,
                        top + down * sin,
                        local[2 * _BLOCK + k],
                        sin,
                        cos,
                        elastic,
                        (local[3 * _BLOCK + k], local[4 * _BLOCK + k], local[5 * _BLOCK + k]),
                    )
                if row == 0 or column == 0:
                    continue
                patch = (row - 1) * n_strike + column - 1
                for component in range(out.shape[1]):
                    at = component * _BLOCK
                    target = out[patch, component, first:]
                    a, b = lower[column - 1, at:], lower[column, at:]
                    c, d = upper[column - 1, at:], upper[column, at:]
                    for k in range(count):
                        target[k] = (a[k] - b[k]) - (c[k] - d[k])


def fill_unit_displacements(
    out: Array,
    sites: Array,
    plane: Plane,
    shape: tuple[int, int] = (1, 1),
    poisson: float = 0.25,
    span: tuple[int, int] | None = None,
) -> None:
    """Write each patch's displacement for unit slip into `out`.

    Parameters
    ----------
    out : array (patches, 2 or 3, n), C order
        Left-lateral slip, reverse slip and, if there is room, opening. Patches run along strike,
        top row first.
    sites : array (5, n), C order
        East and north position, then the east, north and up parts of the direction to project on.
    shape
        Patches along strike and down dip.
    span
        The range of sites to fill, so that threads can share one output. All by default.
    """
    start, stop = span or (0, sites.shape[1])
    # Compiled code checks no index.
    if out.shape[::2] != (shape[0] * shape[1], sites.shape[1]) or out.shape[1] > 3:
        raise ValueError(f"out has shape {out.shape}, which does not match the sites and patches")
    _fill(sites, start, stop, np.array(plane, dtype=np.float64), *shape, float(poisson), out)
