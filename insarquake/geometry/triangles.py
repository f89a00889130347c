"""Triangles as arrays of vertices and faces: their areas and normals, and checks of them."""

from typing import Any

import numpy as np

from insarquake._arrays import Array, check_latitude, frozen
from insarquake.errors import InputError

_SLIVER = 1e-6
# Rounded coordinates tilt a vertical triangle either way, by up to about this many degrees.
_VERTICAL = 0.5
#: Metres: anything shallower is at the surface.
BELOW_GROUND_TOLERANCE = 1e-3


def checked_triangles(vertices: Any, faces: Any) -> tuple[Array, Array]:
    """Read-only copies, with vertices within a millimetre of the ground put on it."""
    vertices, faces = np.array(vertices, dtype=np.float64), np.asarray(faces)
    if vertices.ndim != 2 or vertices.shape[1] != 3 or not np.isfinite(vertices).all():
        raise InputError("Give each vertex as a finite longitude, latitude and depth in metres.")
    check_latitude(vertices[:, 1])
    known = faces.size > 0 and np.isin(faces, np.arange(len(vertices))).all()
    if faces.ndim != 2 or faces.shape[1] != 3 or not known:
        raise InputError(
            f"Give each triangle as three vertex numbers, from 0 to {len(vertices) - 1}. "
            "If they count from 1, subtract 1."
        )
    depth = vertices[:, 2]
    if depth.min() < -BELOW_GROUND_TOLERANCE:
        raise InputError(
            f"Vertex {depth.argmin()} is {-depth.min() / 1000:.3f} km above ground. Depth is in "
            "metres, positive down: if these are heights, change their sign."
        )
    depth[depth <= BELOW_GROUND_TOLERANCE] = 0
    faces = frozen(faces, np.int64)
    if (lying := np.flatnonzero(depth[faces].max(axis=1) == 0)).size:
        raise InputError(f"Triangle {lying[0]} lies flat on the ground. Give it a depth in metres.")
    return frozen(vertices), faces


def area_vectors(corners: Array) -> Array:
    """For corners (n, 3, 3) as east, north and depth: towards the side that sees them clockwise."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def checked_normals(corners: Array) -> Array:
    """`area_vectors` of unit length."""
    vectors = area_vectors(corners)
    areas = np.linalg.norm(vectors, axis=1)
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    check_areas(areas, longest)
    return vectors / areas[:, None]


def are_vertical(normals: Array) -> Array:
    """Whether triangles with these normals (n, 3) are too steep to show which side is above."""
    return np.abs(normals[:, 2]) < np.sin(np.radians(_VERTICAL)) * np.linalg.norm(normals, axis=1)


def check_areas(areas: Array, longest: Array) -> None:
    if (thin := np.flatnonzero(areas <= _SLIVER * longest**2)).size:
        raise InputError(
            f"Triangle {thin[0]} has no area, because its three vertices lie on one line. "
            "Leave it out, or move a vertex."
        )


def grid_of_triangles(
    length: float, width: float, n_strike: int, n_dip: int
) -> tuple[Array, Array]:
    """The `places` and `faces` of a grid whose rectangle k is cut into triangles 2k and 2k + 1."""
    row, column = np.divmod(np.arange((n_strike + 1) * (n_dip + 1)), n_strike + 1)
    places = np.column_stack([column / n_strike * length, row / n_dip * width])
    first = np.flatnonzero((row < n_dip) & (column < n_strike))
    below = n_strike + 1
    return places, (first[:, None] + [0, 1, below + 1, 0, below + 1, below]).reshape(-1, 3)
