"""Focal mechanisms on the lower hemisphere, in equal-area projection."""

from functools import cache

import numpy as np

from insarquake._arrays import Array
from insarquake.geometry.mechanism import plane_axes, slip_direction

_DOWN = np.array([0.0, 0.0, -1.0])


@cache
def _rays(count: int = 4000) -> Array:
    """Directions spread evenly over the lower hemisphere."""
    down = (np.arange(count) + 0.5) / count
    turn = np.arange(count) * np.pi * (3 - np.sqrt(5))
    across = np.sqrt(1 - down**2)
    return np.column_stack([across * np.cos(turn), across * np.sin(turn), -down])


def _filled_in(outline: Array) -> Array:
    """With more directions wherever two lie far apart, as they do along a thin quadrant."""
    steps = np.roll(outline, -1, axis=0) - outline
    counts = 1 + (np.linalg.norm(steps, axis=1) / 0.03).astype(int)
    side = np.repeat(np.arange(len(outline)), counts)
    share = (np.arange(side.size) - (np.cumsum(counts) - counts)[side]) / counts[side]
    rays = outline[side] + share[:, None] * steps[side]
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def beachball_polygons(strike: float, dip: float, rake: float) -> list[Array]:
    """The compressional areas, as (n, 2) arrays of east and north within the unit circle."""
    normal, slip = plane_axes(strike, dip)[2], slip_direction(strike, dip, rake)
    turn = np.linspace(0, 2 * np.pi, 360, endpoint=False)[:, None]
    polygons = []
    for sign in (1, -1):
        # A quadrant is convex, so its outline is where rays from within first meet a wall.
        walls = np.array([sign * normal, sign * slip, _DOWN])
        within = _rays()[(_rays() @ walls.T > 0).all(axis=1)]
        if len(within) == 0:
            continue
        centre = within.mean(axis=0) / np.linalg.norm(within.mean(axis=0))
        first, second = np.linalg.svd(centre[None])[2][1:]
        edges = np.cross(walls, np.roll(walls, 1, axis=0))
        edges = np.concatenate([edges, -edges])
        corners = np.arctan2(edges @ second, edges @ first)[:, None] % (2 * np.pi)
        angles = np.sort(np.concatenate([turn, corners]), axis=0)
        outward = np.cos(angles) * first + np.sin(angles) * second
        reach = np.arctan2(walls @ centre, -outward @ walls.T).min(axis=1, keepdims=True)
        outline = _filled_in(np.cos(reach) * centre + np.sin(reach) * outward)
        polygons.append(outline[:, :2] / np.sqrt(1 - outline[:, 2:]))
    return polygons
