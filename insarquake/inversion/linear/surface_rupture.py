"""The error of points that lie beside the trace of a surface rupture."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.slip_model import SlipModel

# In spacings of the points that are nearest to the fault.
_REACH = 1.5
# Standard deviations, as shares of the slip. A descent stops at any point that has weight and lies
# on the trace, and then takes the jump there for a very sharp peak.
_BESIDE, _ON_THE_TRACE = 0.5, 5.0
# As shares of the reach: the distance that is on the trace, and the depth that makes no jump. The
# points over a top edge that is any deeper are those that tell most about the dip.
_TOUCHING, _BURIED = 0.04, 0.25
_NEAREST_POINTS = 20
_MOST_EDGES = 120


def variance_beside_rupture(points: Points, model: SlipModel | Sequence[Fault]) -> Array:
    """Square metres for each point: zero, except beside slip that reaches the surface.

    The ground jumps there by the whole slip. A model whose trace is a few metres off puts a point
    on the wrong side, and that one residual outweighs all the others and gives a descent no slope
    to follow. An error of the size of the jump all but leaves such points out.
    """
    if points.kind == "gnss" or len(points) < _NEAREST_POINTS:
        return np.zeros(len(points))
    if isinstance(model, SlipModel):
        mesh, slip = model.mesh, model.slip
    else:
        mesh = Mesh(planes=tuple(model), shapes=((1, 1),) * len(model))
        slip = np.array([fault.slip for fault in model])
    corners = mesh.corners
    upper = np.argsort(corners[..., 2], axis=1, kind="stable")[:, :2, None]
    lon, lat, depth = np.moveaxis(np.take_along_axis(corners, upper, axis=1), -1, 0)
    # Deep patches reach no point, and leaving them out keeps the arrays small.
    shallow = np.argsort(depth[:, 1], kind="stable")[:_MOST_EDGES]
    edges, slip = np.stack([*mesh.frame.to_local(lon, lat), depth], -1)[shallow], slip[shallow]

    east, north = mesh.frame.to_local(points.lon, points.lat)
    places = np.column_stack([east, north, np.zeros(east.size)])
    spacing = KDTree(places).query(places, [3])[0][:, 0]
    start, along = edges[:, :1], edges[:, 1:] - edges[:, :1]
    share = np.sum((places - start) * along, axis=2) / np.sum(along**2, axis=2)
    offset = places - start - np.clip(share, 0, 1)[..., None] * along
    across, depth = np.hypot(offset[..., 0], offset[..., 1]), offset[..., 2]
    nearest = np.argsort(np.hypot(across, depth).min(axis=0))[:_NEAREST_POINTS]
    reach = _REACH * np.median(spacing[nearest]) + 1e-3
    outside = np.maximum(across - spacing / 2, 0)
    nearness = np.maximum(1 - (outside**2 + (depth / _BURIED) ** 2) / reach**2, 0) ** 2
    touching = np.exp(-(across**2 + depth**2) / (_TOUCHING * reach) ** 2)
    shares = _BESIDE * nearness + _ON_THE_TRACE * touching
    return np.max(slip[:, None] * shares, axis=0) ** 2
