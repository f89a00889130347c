"""What two departures from the model would add to the displacement, to first order.

No fault is flat. The data see its shallow part best, so with a flat model they would pin the dip of
that part and call it the dip of the whole. And no swath has one incidence, though it is often given
one.
"""

import math

import numpy as np

from insarquake._arrays import Array
from insarquake.geometry.forward import predict
from insarquake.geometry.slip_model import SlipModel
from insarquake.geometry.triangles import grid_of_triangles
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.nodal_planes.rupture import Outline, patch_centres
from insarquake.kernels.triangles import edges_of, fill_triangle_displacements

# Standard deviations, in degrees. Sentinel-1's incidence spans 16° across 250 km.
_INCIDENCE, _INCIDENCE_PER_METRE, _HALF_SWATH = 2.0, 6e-5, 8.0
# The depth of the top of the slip, as a share of the fault's size.
_HALF_SEEN = 0.1
_SHAPE = (8, 4)
_PATTERNS = 10
# As a share of the fault's size: small enough to be linear, and to leave points on their side.
_STEP = 1e-6


def incidence_patterns(weighting: Weighting, model: SlipModel) -> Array:
    """Array (points, patterns): for each track with one look vector, an error and a gradient."""
    columns = []
    for points, rows in zip(weighting.sets, weighting.rows, strict=True):
        look = points._sites()[2]
        east, north, up = look[:, 0]
        level = math.hypot(east, north)
        if points.kind != "los" or np.ptp(look, axis=1).max() > 1e-4 or min(level, up) < 0.01:
            continue
        # The way that the look vector turns as the incidence falls.
        steeper = [-east * up / level, -north * up / level, level]
        change = predict(model, points.replace(look=steeper, covariance=None, wavelength=None))
        towards = np.dot([east, north], points.frame.to_local(points.lon, points.lat)) / level
        towards -= change**2 @ towards / max(change @ change, 1e-100)
        gradient = np.clip(_INCIDENCE_PER_METRE * towards, -_HALF_SWATH, _HALF_SWATH)
        for angle in (_INCIDENCE, gradient):
            columns.append(np.zeros(weighting.data.size))
            columns[-1][rows] = np.radians(angle) * change
    return np.reshape(columns, (-1, weighting.data.size)).T


def _extent(outline: Outline, slip: Array) -> tuple[float, float]:
    """The root of the area, and the top depth, of uniform slip that is as spread out as `slip`."""
    places, weight = patch_centres(slip.shape[::-1]), slip.ravel() / slip.sum()
    middle = weight @ places
    sides = np.sqrt(
        12 * weight @ (places - middle) ** 2 + np.square(1 / np.array(slip.shape[::-1]))
    )
    top = outline.at(middle - [0, sides[1] / 2])[2]
    return math.sqrt(np.prod(sides * outline.sides)), max(float(top), 0)


def share_seen(outline: Outline, slip: Array) -> float:
    """How much of its wander a fault shows directly: all at the surface, and none at depth."""
    size, top = _extent(outline, slip)
    return 1 / (1 + (top / (_HALF_SEEN * size)) ** 4)


def wander_patterns(
    outline: Outline, slip: Array, rake: float, sites: Array, poisson: float
) -> Array:
    """Array (patterns, sites), for an rms departure as large as the root of the fault's area.

    `slip` is positive metres on a grid (down dip, along strike). No departure moves the plane that
    fits the surface best, weighted by slip, since that is the plane that is reported.
    """
    corners, faces = grid_of_triangles(1, 1, *_SHAPE)
    centres = corners[faces].mean(axis=1)
    column, row = (centres * slip.shape[::-1]).astype(int).T
    amounts = slip[row, column]
    weight = np.bincount(faces.ravel(), np.repeat(amounts, 3))
    weight = weight / weight.sum()
    size = _extent(outline, slip)[0]
    flat, normal = outline.at(corners), np.cross(*outline.axes)
    direction = math.cos(math.radians(rake)), -math.sin(math.radians(rake))
    # A vertex of the top edge moves along the ground, and none may leave it.
    level = normal - normal[2] / outline.axes[1, 2] * outline.axes[1]
    moves = np.where(flat[:, 2:] < 1e-3 * size, level, normal)
    edges, out = edges_of(faces), np.empty((len(faces), 1, sites.shape[1]))

    def displacement(departure: Array) -> Array:
        vertices = flat + departure[:, None] * moves
        vertices[:, 2] = np.where(flat[:, 2] < 1e-2, 0, vertices[:, 2])
        first, second, third = vertices[faces].transpose(1, 0, 2)
        normals = np.cross(second - first, third - first)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        slips = direction @ outline.axes
        slips = slips - (normals @ slips)[:, None] * normals
        fill_triangle_displacements(out, sites, vertices, edges, slips[:, None], poisson)
        return amounts @ out[:, 0]

    plain = displacement(np.zeros(len(flat)))
    shapes = _departures(corners * outline.sides, weight)
    changes = np.array([displacement(_STEP * size * shape) - plain for shape in shapes]) / _STEP
    # A point that the trace happens to cross has the whole jump, which is no slope.
    return np.where(np.abs(changes) < 1e-3 * amounts.max() / _STEP, changes, 0)


def _departures(places: Array, weight: Array) -> Array:
    """Array (patterns, vertices): the main patterns of a self-similar surface, less its plane."""
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    distance /= distance.max()
    terms = np.column_stack([np.ones(len(places)), places / places.max()])
    root = np.sqrt(weight + 1e-3 * weight.max())[:, None]
    flatten = np.eye(len(places)) - terms @ np.linalg.pinv(root * terms) * root.T
    # The generalised covariance of a surface whose roughness grows in step with its length.
    covariance = flatten @ (distance**2 * np.log(distance + 1e-12)) @ flatten.T
    sizes, patterns = np.linalg.eigh(root * covariance * root.T)
    sizes, patterns = sizes[-_PATTERNS:], patterns[:, -_PATTERNS:]
    return (patterns * np.sqrt(sizes / sizes.sum()) / root).T
