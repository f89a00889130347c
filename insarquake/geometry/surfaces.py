"""Triangular meshes of surfaces that are not flat: below a curved trace, or from any vertices."""

import math

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, wrap_degrees
from insarquake._limits import check_matrix
from insarquake.errors import InputError, warn
from insarquake.geometry.fault import Fault, TriangleMesh, half_height
from insarquake.geometry.frame import METRES_PER_DEGREE, LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY, depth_axes
from insarquake.geometry.triangles import (
    are_vertical,
    area_vectors,
    check_areas,
    checked_normals,
    checked_triangles,
    grid_of_triangles,
)


def mesh_from_trace(
    lon: ArrayLike,
    lat: ArrayLike,
    *,
    dip: float,
    rake: float,
    width: float,
    size: float,
    top_depth: float = 0.0,
    rigidity: float = RIGIDITY,
    poisson: float = POISSON,
) -> TriangleMesh:
    """Triangles on the surface that hangs from a curved trace.

    The trace slides down dip at right angles to the line between its ends, so the surface never
    folds. Each triangle has its own strike and dip, and its rake is measured from those.

    Parameters
    ----------
    lon, lat
        The top edge on the map, in the direction of strike: the fault dips to its right.
    dip, rake
        Degrees.
    width, size, top_depth
        Metres down dip; along the short sides of a triangle; and to the top edge.
    """
    lon, lat = np.ravel(lon).astype(float), np.ravel(lat).astype(float)
    if lon.size != lat.size or lon.size < 2 or not np.isfinite([lon, lat]).all():
        raise InputError("A trace needs at least two places, each a finite longitude and latitude.")
    if not 0 < size < math.inf:
        raise InputError(f"size is {size:g}. Give the side of a triangle, in metres.")
    frame = LocalFrame.around(lon, lat)
    line = np.column_stack(frame.to_local(lon, lat))
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
    chord = line[-1] - line[0]
    strike = math.degrees(math.atan2(*chord))
    plane = Fault.from_top_centre(
        lon=frame.lon,
        lat=frame.lat,
        top_depth=top_depth,
        strike=strike,
        dip=dip,
        rake=rake,
        slip=0,
        length=travelled[-1],
        width=width,
        rigidity=rigidity,
        poisson=poisson,
    )
    n_strike, n_dip = (max(1, round(side / size)) for side in (plane.length, width))
    check_matrix(n_strike * n_dip, 200, "The mesh", "size is in metres: make it larger.")
    places, faces = grid_of_triangles(plane.length, plane.width, n_strike, n_dip)
    top = np.column_stack([np.interp(places[:, 0], travelled, axis) for axis in line.T])
    if np.min(np.diff(top[: n_strike + 1], axis=0) @ chord) <= 0:
        raise InputError(
            "The trace turns back on itself. Put its places in order along strike, or mesh each "
            "part by itself and join them with +."
        )
    east, north, depth = np.outer(depth_axes(strike, dip)[1], places[:, 1])
    lon, lat = frame.to_lonlat(top[:, 0] + east, top[:, 1] + north)
    return TriangleMesh(
        planes=(plane,),
        shapes=((n_strike, n_dip),),
        vertices=np.column_stack([lon, lat, plane.top_depth + depth]),
        faces=faces,
        places=places,
        counts=(len(faces),),
    )


def mesh_from_vertices(
    vertices: ArrayLike,
    faces: ArrayLike | None = None,
    *,
    rake: float,
    strike: float | None = None,
    rigidity: float = RIGIDITY,
    poisson: float = POISSON,
) -> TriangleMesh:
    """A mesh of your own triangles, whose vertices may come in any order.

    The hanging wall of each triangle is the side above it.

    Parameters
    ----------
    vertices
        Longitude, latitude, and depth in metres: an array (v, 3), or (triangles, 3, 3) with no
        `faces`. Vertices at the same place are joined.
    faces
        Array (triangles, 3) of vertex numbers, from zero.
    rake
        Degrees: the direction of slip that an inversion assumes unless it is given another.
    strike
        A rough strike for the triangles that cannot show theirs: a vertical one has its hanging
        wall to the right of it, and a horizontal one takes it. By default they follow the others;
        a wholly vertical surface strikes between 0° and 180°, and a horizontal one north.
    """
    try:
        given = np.array(vertices, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"The vertices are not an array of numbers ({error}).") from error
    if faces is None and given.shape[-2:] == (3, 3):
        given, faces = given.reshape(-1, 3), np.arange(given.size // 3).reshape(-1, 3)
    given, numbers = checked_triangles(given, faces)
    # Sorting the vertices makes the mesh the same, to the last digit, for any order.
    joined, renumbered = np.unique(given[numbers.ravel()], axis=0, return_inverse=True)
    numbers = np.sort(renumbered.reshape(-1, 3), axis=1)
    frame = LocalFrame.around(joined[:, 0], joined[:, 1])
    local = np.column_stack([*frame.to_local(joined[:, 0], joined[:, 1]), joined[:, 2]])
    _check_as_given(joined[numbers], frame)
    if joined[:, 2].max() < 200 and np.ptp(local, axis=0).max() > 1000:
        warn(f"The deepest vertex is at {joined[:, 2].max():g} m. Did you mean km? Give metres.")

    normals = checked_normals(local[numbers])
    turned = _facing_the_footwall(normals, strike)
    numbers[turned] = numbers[turned, ::-1]
    normal = area_vectors(local[numbers]).sum(axis=0)
    sideways = math.hypot(*normal[:2])
    dip = math.degrees(math.atan2(sideways, abs(normal[2])))
    strike = math.degrees(math.atan2(-normal[1], normal[0])) if dip > 1e-4 else strike or 0.0

    axes = depth_axes(strike, dip)
    places = local @ axes.T
    low, high = places.min(axis=0), places.max(axis=0)
    east, north, depth = (low + high) / 2 @ axes
    length, width, _ = high - low
    lon, lat = frame.to_lonlat(east, north)
    plane = Fault(
        lon=float(lon),
        lat=float(lat),
        depth=max(depth, half_height(width, dip)),
        strike=strike - math.degrees(frame.project(lon, lat)[2]),
        dip=dip,
        rake=rake,
        slip=0,
        length=length,
        width=width,
        rigidity=rigidity,
        poisson=poisson,
    )
    side = math.sqrt(2 * length * width / len(numbers))
    return TriangleMesh(
        planes=(plane,),
        shapes=((max(1, round(length / side)), max(1, round(width / side))),),
        vertices=joined,
        faces=numbers,
        places=(places - low)[:, :2],
        counts=(len(numbers),),
    )


def _check_as_given(corners: Array, frame: LocalFrame) -> None:
    """Three places in line in longitude and latitude are slightly out of line once projected."""
    corners = corners - corners[:, :1]
    corners[..., 0] = wrap_degrees(corners[..., 0]) * math.cos(math.radians(frame.lat))
    corners[..., :2] *= METRES_PER_DEGREE
    longest = np.linalg.norm(np.ptp(corners, axis=1), axis=1)
    check_areas(np.linalg.norm(area_vectors(corners), axis=1), longest)


def _facing_the_footwall(normals: Array, strike: float | None) -> Array:
    turned = normals[:, 2] > 0
    vertical = are_vertical(normals)
    if strike is not None:
        right = depth_axes(strike, 90)[2]
    else:
        right = np.sum(np.where(turned, -1, 1)[~vertical, None] * normals[~vertical], axis=0)
        if math.hypot(*right[:2]) < 1e-6:
            # A normal and its opposite have the same doubled azimuth.
            doubled = np.sum((normals[:, 0] - 1j * normals[:, 1]) ** 2)
            right = depth_axes((math.degrees(np.angle(doubled)) / 2 + 0.1) % 180, 90)[2]
    return np.where(vertical, normals[:, :2] @ right[:2] < 0, turned)
