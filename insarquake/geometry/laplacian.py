"""The Laplacian that regularises slip, on a grid of rectangles and on any triangles."""

from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError

# The sums of w·x, w·y, w·x², w·x·y and w·y² that make a Laplacian.
_MOMENTS = np.array([0.0, 0.0, 2.0, 0.0, 2.0])
_EXACTNESS = 1e4
# As a share of an even weighting. It keeps every triangle tied to its neighbours.
_LEAST_WEIGHT = 0.02


def second_difference(count: int, size: float, free_start: bool) -> Any:
    """Sparse matrix of ∂²/∂x² on `count` patches across `size` metres, with zero at both ends.

    With `free_start`, it is the slope that is zero at the first end.
    """
    from scipy import sparse

    # The value beyond an edge mirrors the last one: with its sign changed, slip is zero on the edge
    # itself; unchanged, its slope is.
    middle = np.full(count, -2.0)
    middle[0] += 1 if free_start else -1
    middle[-1] -= 1
    beside = sparse.eye_array(count, k=1)
    return (sparse.diags_array(middle) + beside + beside.T) * (count / size) ** 2


def triangle_laplacian(places: Array, faces: Array, axes: Array, held: Array, free: Array) -> Any:
    """Sparse matrix of ∇², in 1/m², for slip that is constant on each triangle.

    The usual operator, on a triangle's three neighbours, is not zero for slip that varies linearly,
    and so depends on how a surface was cut. This one weights all the triangles that share a vertex
    so that it is exact for any quadratic. No weight is negative, so no rough pattern escapes it.

    Parameters
    ----------
    places : array (vertices, 3)
        Metres.
    axes : array (triangles, 2, 3)
        Two directions at right angles in each triangle.
    held, free : arrays (edges, 3)
        The two vertices and the triangle of each outer edge on which slip is zero, and of each
        across which its slope is.
    """
    from scipy import sparse
    from scipy.optimize import nnls
    from scipy.sparse.csgraph import connected_components

    count, centres = len(faces), places[faces].mean(axis=1)
    start, along = places[free[:, 0]], places[free[:, 1]] - places[free[:, 0]]
    share = np.sum((centres[free[:, 2]] - start) * along, axis=1) / np.sum(along**2, axis=1)
    mirrored = 2 * (start + share[:, None] * along) - centres[free[:, 2]]
    pinned = np.unique(held[:, :2])
    # Slip is known at the centres, at their images in a free edge, and on the held edges. Each
    # group gives places, the vertices that they touch, and whose slip they have: −1 for zero.
    groups = [
        (centres, faces, np.arange(count)),
        (mirrored, free[:, :2], free[:, 2]),
        (places[held[:, :2]].mean(axis=1), held[:, :2], np.full(len(held), -1)),
        (places[pinned], pinned[:, None], np.full(len(pinned), -1)),
    ]
    nodes, owner = (np.concatenate([group[k] for group in groups]) for k in (0, 2))
    touching = sparse.vstack([_incidence(group[1], len(places)) for group in groups], format="csr")
    near = sparse.csr_array(touching[:count] @ touching.T)
    parts, part = connected_components(near[:, :count], directed=False)
    if len(np.unique(part[held[:, 2]])) < parts:
        raise InputError(
            "A part of the mesh has no buried edge on which slip could end, so it cannot be "
            "smoothed. Leave its bottom or its ends open."
        )

    rows, columns, values = [], [], []
    for triangle, others in enumerate(np.split(near.indices, near.indptr[1:-1])):
        others = others[others != triangle]
        offsets = nodes[others] - centres[triangle]
        distance = np.linalg.norm(offsets, axis=1) + 1e-9
        size = distance.mean()
        # Neighbours on a curved surface are unfolded into the triangle's plane.
        flat = axes[triangle] @ offsets.T
        x, y = flat * distance / (size * np.maximum(np.hypot(*flat), 1e-9))
        moments = np.array([x, y, x * x, x * y, y * y])
        least = np.full(others.size, 4 * _LEAST_WEIGHT / others.size)
        system = np.vstack([_EXACTNESS * moments, np.diag((distance / size) ** 2)])
        target = np.concatenate([_EXACTNESS * (_MOMENTS - moments @ least), np.zeros(others.size)])
        weights = (least + nnls(system, target, maxiter=50 * others.size)[0]) / size**2
        slipping = owner[others] >= 0
        rows += [triangle] * (1 + slipping.sum())
        columns += [triangle, *owner[others][slipping]]
        values += [-weights.sum(), *weights[slipping]]
    return sparse.csr_array((values, (rows, columns)), shape=(count, count))


def _incidence(vertices: Array, count: int) -> Any:
    from scipy import sparse

    rows = np.repeat(np.arange(len(vertices)), vertices.shape[1])
    return sparse.csr_array((np.ones(rows.size), (rows, vertices.ravel())), (len(vertices), count))
