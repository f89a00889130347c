"""Surface displacement of triangular dislocations in an elastic half-space.

This is the solution of Comninou and Dundurs (1975) and of Nikkhoo and Walter (2015), in a form
that holds at the surface only. By reciprocity the displacement is the traction of Boussinesq's
and Cerruti's point loads, integrated over the triangle, and Stokes's theorem turns that into one
term for each edge; docs/triangles.md has the formulas. No dislocation line runs to infinity, so
nothing is singular above a vertex or in line with an edge. Shared edges are evaluated once.

Axes are east, north and depth. On an edge that lies in the surface, the result is the mean of the
two sides. At a vertex there, where the solution diverges as a logarithm, it is finite.
"""

import math
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.kernels.elementary import atan_ratio, compiled, inlined, log

_ON_TRACE = 1e-6
_BLOCK = 128
# Below this tangent of half its angle from the vertical, an edge's logarithm is a series.
_STEEP = 0.02
_Vector = tuple[float, float, float]
#: A vertex as a site sees it: the unit vector, its stereographic image, and ln(distance + depth).
_Sight = tuple[_Vector, complex, float]


class Edges(NamedTuple):
    """How triangles share their edges."""

    #: Array (edges, 2) of vertices.
    ends: Array
    #: The triangles on edge ``e`` are ``owners[starts[e]:starts[e + 1]]``.
    starts: Array
    owners: Array
    #: For each owner, 1 if it runs from the edge's first end to its second, and otherwise −1.
    senses: Array


def edges_of(faces: Array) -> Edges:
    """The distinct edges of triangles (n, 3) of vertex numbers."""
    sides = np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2).astype(np.int64)
    keys = sides.min(axis=1) * (sides.max() + 1) + sides.max(axis=1)
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
    senses = np.where(sides[order, 0] < sides[order, 1], 1.0, -1.0)
    return Edges(np.sort(sides[order[starts[:-1]]], axis=1), starts, order // 3, senses)


@inlined
def _times(factor: float, value: complex) -> complex:
    """Without the products with zero that promoting `factor` to complex would cost."""
    return complex(factor * value.real, factor * value.imag)


@inlined
def _square_size(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def _vector(rows: Array, k: int) -> _Vector:
    return rows[k], rows[_BLOCK + k], rows[2 * _BLOCK + k]


@inlined
def _sight(rows: Array, k: int) -> _Sight:
    image = complex(rows[3 * _BLOCK + k], rows[4 * _BLOCK + k])
    return _vector(rows, k), image, rows[5 * _BLOCK + k]


@inlined
def _sloping_logs(a: complex, b: complex, tilt: complex, inverse: complex) -> tuple[complex, ...]:
    """Between images a and b, the changes in ln(1 + tilt·w) and in (tilt·w − that)/tilt²."""
    turn = a.conjugate() * b
    size = 0.5 * log(_square_size(tilt * b + 1.0) / _square_size(tilt * a + 1.0))
    change = complex(size, atan_ratio(turn.imag, 1.0 + turn.real))
    return change, (b - a - change * inverse) * inverse


@inlined
def _log_remainder(u: complex) -> complex:
    """(u − ln(1 + u))/u², for |u| below `_STEEP`."""
    tail = 1 / 6 - u * (1 / 7 - u * (1 / 8 - u * (1 / 9)))
    return 1 / 2 - u * (1 / 3 - u * (1 / 4 - u * (1 / 5 - u * tail)))


@inlined
def _steep_logs(a: complex, b: complex, tilt: complex) -> tuple[complex, ...]:
    """The same without dividing by `tilt`, which is zero for a vertical edge."""
    rest = b * b * _log_remainder(tilt * b) - a * a * _log_remainder(tilt * a)
    return tilt * (b - a - tilt * rest), rest


@inlined
def _buried_edge(
    top: _Sight,
    bottom: _Sight,
    logs: tuple[complex, ...],
    tilt: complex,
    elastic: float,
    look: _Vector,
) -> _Vector:
    """An edge's share of the displacement along `look`, for unit slip along each axis.

    `tilt` is the conjugate of the image of the edge's direction, and `elastic` is 1 − 2ν times
    that direction's downward part.
    """
    (ax, ay, az), a, log_a = top
    (bx, by, bz), b, log_b = bottom
    change, rest = logs
    east, north, down = look
    x, y, z = ax + bx, ay + by, az + bz
    across = east * (ay * z - az * y) + north * (az * x - ax * z) + down * (ax * y - ay * x)
    arc = 2.0 * across / (x * x + y * y + z * z)
    solid_angle = 2.0 * change.imag

    # The integrals of 1, w and w² along the edge, each over the distance.
    stretch = 1.0 + _square_size(tilt)
    zeroth = log_b - log_a + 2.0 * change.real
    first = _times(zeroth, tilt.conjugate()) - _times(stretch, b - a - tilt * rest)
    second = tilt.conjugate() * first - _times(stretch, rest)
    level = complex(0.5 * east, 0.5 * north)
    slope = _times(down, first) - _times(zeroth, level) + level.conjugate() * second
    return (
        elastic * slope.imag - east * solid_angle - x * arc,
        -elastic * slope.real - north * solid_angle - y * arc,
        -down * solid_angle - z * arc,
    )


@inlined
def _surface_edge(a: _Vector, b: _Vector, on_line: bool, look: _Vector) -> _Vector:
    """The limit of `_buried_edge` for an edge in the surface, across which it jumps."""
    x, y = a[0] + b[0], a[1] + b[1]
    angle = 2.0 * atan_ratio(a[0] * y - a[1] * x, 0.5 * (x * x + y * y))
    angle = 0.0 if on_line else angle
    east, north, down = look
    return down * (a[1] - b[1]) - east * angle, down * (b[0] - a[0]) - north * angle, -down * angle


@compiled
def _see_vertex(vertex: Array, places: Array, count: int, rows: Array) -> None:
    east, north, depth = vertex[0], vertex[1], vertex[2]
    for k in range(count):
        x, y = east - places[k], north - places[_BLOCK + k]
        x = _ON_TRACE if abs(x) + abs(y) + depth < 0.5 * _ON_TRACE else x
        distance = math.sqrt(x * x + y * y + depth * depth)
        pair = 1.0 / (distance * (distance + depth))
        over_distance, over_sum = pair * (distance + depth), pair * distance
        rows[k] = x * over_distance
        rows[_BLOCK + k] = y * over_distance
        rows[2 * _BLOCK + k] = depth * over_distance
        rows[3 * _BLOCK + k] = x * over_sum
        rows[4 * _BLOCK + k] = y * over_sum
        rows[5 * _BLOCK + k] = log(distance + depth)


@compiled
def _see_edge(
    top: Array,
    bottom: Array,
    a: Array,
    b: Array,
    places: Array,
    looks: Array,
    count: int,
    poisson: float,
    rows: Array,
) -> None:
    x, y, z = bottom[0] - top[0], bottom[1] - top[1], bottom[2] - top[2]
    length = math.sqrt(x * x + y * y + z * z)
    tilt = complex(x / (length + z), -y / (length + z))
    elastic = (1.0 - 2.0 * poisson) * z / length
    # One loop for each kind of edge, so that none holds a branch.
    if bottom[2] == 0.0:
        east, north = top[0], top[1]
        for k in range(count):
            aside = x * (places[_BLOCK + k] - north) - y * (places[k] - east)
            rows[k], rows[_BLOCK + k], rows[2 * _BLOCK + k] = _surface_edge(
                _vector(a, k), _vector(b, k), abs(aside) <= _ON_TRACE * length, _vector(looks, k)
            )
    elif abs(tilt) < _STEEP:
        for k in range(count):
            start, end = _sight(a, k), _sight(b, k)
            rows[k], rows[_BLOCK + k], rows[2 * _BLOCK + k] = _buried_edge(
                start, end, _steep_logs(start[1], end[1], tilt), tilt, elastic, _vector(looks, k)
            )
    else:
        inverse = _times(1.0 / _square_size(tilt), tilt.conjugate())
        for k in range(count):
            start, end = _sight(a, k), _sight(b, k)
            logs = _sloping_logs(start[1], end[1], tilt, inverse)
            rows[k], rows[_BLOCK + k], rows[2 * _BLOCK + k] = _buried_edge(
                start, end, logs, tilt, elastic, _vector(looks, k)
            )


@compiled
def _fill(
    sites: Array,
    start: int,
    stop: int,
    vertices: Array,
    edges: tuple[Array, Array, Array, Array],
    slips: Array,
    poisson: float,
    out: Array,
) -> None:
    ends, starts, owners, senses = edges
    scale = 0.5 / math.pi
    places, looks, share = np.empty(2 * _BLOCK), np.empty(3 * _BLOCK), np.empty(3 * _BLOCK)
    seen = np.empty((len(vertices), 6 * _BLOCK))

    for first in range(start, stop, _BLOCK):
        count = min(_BLOCK, stop - first)
        for k in range(count):
            places[k], places[_BLOCK + k] = sites[0, first + k], sites[1, first + k]
            looks[k] = scale * sites[2, first + k]
            looks[_BLOCK + k] = scale * sites[3, first + k]
            looks[2 * _BLOCK + k] = -scale * sites[4, first + k]
        for vertex in range(len(vertices)):
            _see_vertex(vertices[vertex], places, count, seen[vertex])
        for triangle in range(out.shape[0]):
            for component in range(out.shape[1]):
                out[triangle, component, first : first + count] = 0.0

        for edge in range(len(ends)):
            a, b, sense = ends[edge, 0], ends[edge, 1], 1.0
            if vertices[a, 2] > vertices[b, 2]:
                a, b, sense = b, a, -1.0
            _see_edge(
                vertices[a], vertices[b], seen[a], seen[b], places, looks, count, poisson, share
            )
            for use in range(starts[edge], starts[edge + 1]):
                triangle, sign = owners[use], sense * senses[use]
                for component in range(out.shape[1]):
                    slip = slips[triangle, component]
                    x, y, z = sign * slip[0], sign * slip[1], sign * slip[2]
                    target = out[triangle, component, first:]
                    for k in range(count):
                        target[k] += (
                            x * share[k] + y * share[_BLOCK + k] + z * share[2 * _BLOCK + k]
                        )


def fill_triangle_displacements(
    out: Array,
    sites: Array,
    vertices: Array,
    edges: Edges,
    slips: Array,
    poisson: float = 0.25,
    span: tuple[int, int] | None = None,
) -> None:
    """Write each triangle's displacement for each of its slip vectors into `out`.

    Parameters
    ----------
    out : array (triangles, components, n), C order
    sites, span
        As for rectangles.
    vertices : array (vertices, 3)
        East, north and depth in metres. A depth is zero, or at least a millimetre.
    slips : array (triangles, components, 3)
        East, north and downward motion, against the other side, of the side from which the
        triangle's vertices run clockwise.
    """
    start, stop = span or (0, sites.shape[1])
    # Compiled code checks no index.
    matching = out.shape == (*slips.shape[:2], sites.shape[1]) and edges.owners.size == 3 * len(out)
    if not matching or edges.ends.max() >= len(vertices):
        raise ValueError(f"out has shape {out.shape}, which does not match the sites and triangles")
    vertices, slips = (np.array(part, dtype=np.float64, order="C") for part in (vertices, slips))
    _fill(sites, start, stop, vertices, tuple(edges), slips, float(poisson), out)
