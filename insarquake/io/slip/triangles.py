"""From a file's list of triangles to a `SlipModel` on a `TriangleMesh`."""

import dataclasses
import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.geometry.fault import TriangleMesh
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.slip_model import SlipModel
from insarquake.geometry.surfaces import mesh_from_vertices
from insarquake.geometry.triangles import are_vertical, area_vectors
from insarquake.io.slip.patches import check_corners, check_slip


def model_on_triangles(
    path: Path,
    corners: Array,
    *,
    slip: Array,
    rake: Array,
    rigidity: Array,
    poisson: Array,
    strike: Array,
    surface: Array,
    simulated: bool,
) -> SlipModel:
    """The model, with its patches in the order of the file.

    `corners` is an array (n, 3, 3) of longitude, latitude and depth, and the other arrays have a
    value for each triangle. `strike` and `surface` are NaN where the file has none.
    """
    check_corners(path, corners)
    check_slip(path, slip, rake)
    kinds = np.column_stack([np.nan_to_num(surface), rigidity, poisson])
    starts = np.flatnonzero((kinds[1:] != kinds[:-1]).any(axis=1)) + 1
    meshes = []
    for start, stop in pairwise([0, *starts, len(corners)]):
        part = slice(start, stop)
        direction = float(np.angle(slip[part] @ np.exp(1j * np.radians(rake[part])), deg=True))
        medium = {"rigidity": rigidity[start], "poisson": poisson[start]}
        try:
            meshes.append(_surface(corners[part], strike[part], rake=direction, **medium))
        except InputError as error:
            raise InputError(f"{path}: counting patch {start + 1} as 0: {error}") from None
    return SlipModel.from_rake(_joined(meshes), slip, rake, simulated=simulated)


def _surface(corners: Array, strike: Array, **properties: float) -> TriangleMesh:
    """GIS programs reverse rings, so their direction decides only where nothing else can."""
    frame = LocalFrame.around(corners[..., 0].ravel(), corners[..., 1].ravel())
    normals = _area_vectors(corners, frame)
    stated = np.isfinite(strike)
    angle = np.radians(np.where(stated, strike, 0))
    on_the_left = stated & (normals[:, 0] * np.cos(angle) < normals[:, 1] * np.sin(angle))
    normals[np.where(are_vertical(normals), on_the_left, normals[:, 2] > 0)] *= -1

    east, north, _ = normals.sum(axis=0)
    rough = math.degrees(math.atan2(-north, east))
    if np.ptp(corners[..., 2]) == 0:
        # A horizontal surface has no strike of its own, and its rake is measured from one.
        if not stated[0]:
            raise InputError("the triangles are horizontal, so each needs its 'strike'.")
        rough = strike[0]
    mesh = mesh_from_vertices(corners, strike=rough, **properties)
    turned = np.sum(_area_vectors(mesh.corners, frame) * normals, axis=1) < 0
    faces = np.where(turned[:, None], mesh.faces[:, ::-1], mesh.faces)
    return dataclasses.replace(mesh, faces=faces)


def _area_vectors(corners: Array, frame: LocalFrame) -> Array:
    lon, lat, depth = corners.reshape(-1, 3).T
    return area_vectors(np.column_stack([*frame.to_local(lon, lat), depth]).reshape(-1, 3, 3))


def _joined(meshes: Sequence[TriangleMesh]) -> TriangleMesh:
    """By halves, since joining one at a time would take the square of their number."""
    half = len(meshes) // 2
    return _joined(meshes[:half]) + _joined(meshes[half:]) if half else meshes[0]
