"""Errors for the points beside a rupture that reaches the surface.

The ground jumps there by the whole slip. A model whose trace is a few metres off puts a point on
the wrong side, and that one residual outweighs all the others and gives a descent no slope to
follow. Such points are given an error of the size of the jump, which all but leaves them out.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.geometry.mesh import Mesh

# In spacings of the points that are nearest to the fault.
_REACH = 1.5
_NEAREST = 20
_MOST_EDGES = 120


def beside_rupture(sets: Sequence[Points], mesh: Mesh, slip: Array) -> tuple[Points, ...]:
    """The data sets with those errors added. One that needs none is returned as it is."""
    corners = mesh.corners
    upper = np.argsort(corners[..., 2], axis=1, kind="stable")[:, :2, None]
    lon, lat, depth = np.moveaxis(np.take_along_axis(corners, upper, axis=1), -1, 0)
    edges = np.stack([*mesh.frame.to_local(lon, lat), depth], axis=-1)
    # Deep patches reach no point, and leaving them out keeps the arrays small.
    shallow = np.argsort(depth[:, 1], kind="stable")[:_MOST_EDGES]
    return tuple(_with_errors(points, mesh, edges[shallow], slip[shallow]) for points in sets)


def _with_errors(points: Points, mesh: Mesh, edges: Array, slip: Array) -> Points:
    if points.kind == "gnss" or len(points) < _NEAREST:
        return points
    east, north = mesh.frame.to_local(points.lon, points.lat)
    places = np.column_stack([east, north, np.zeros(east.size)])
    spacing = KDTree(places).query(places, [3])[0][:, 0]
    start, along = edges[:, :1], edges[:, 1:] - edges[:, :1]
    share = np.sum((places - start) * along, axis=2) / np.sum(along**2, axis=2)
    offset = places - start - np.clip(share, 0, 1)[..., None] * along
    across, depth = np.hypot(offset[..., 0], offset[..., 1]), offset[..., 2]
    reach = (
        _REACH * np.median(spacing[np.argsort(np.hypot(across, depth).min(axis=0))[:_NEAREST]])
        + 1e-3
    )
    outside = np.maximum(across - spacing / 2, 0)
    nearness = np.maximum(1 - (outside**2 + (2 * depth) ** 2) / reach**2, 0) ** 2
    added = np.max(0.5 * slip[:, None] * nearness, axis=0) ** 2
    if not added.any():
        return points
    if points.covariance is None:
        return points.replace(
            sigma=np.sqrt(added + (1 if points.sigma is None else points.sigma**2))
        )
    return points.replace(covariance=points.covariance + np.diag(added))
