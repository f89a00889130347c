"""Simulated tracks with the mistakes that users make."""

import numpy as np
from widget_displays import scenes

NEAR = (46.1, 34.45)
ISLAND = (45.6, 34.2, 45.78, 34.36)
_FRINGE = 0.0555 / 2


def flipped(scene):
    return scene.replace(los=-scene.los)


def with_an_island(scene):
    """With a region that a gap surrounds, and that is three fringes off."""
    inside = np.isnan(scene.replace(los=np.zeros(scene.shape)).mask(ISLAND).los)
    shore = scene.mask(np.add(ISLAND, [-0.025, -0.025, 0.025, 0.025])).los
    return scene.replace(los=np.where(inside, scene.los + 3 * _FRINGE, shore))


def island_and_sign(pixels=64):
    ascending, descending = scenes(pixels)
    return [with_an_island(ascending), flipped(descending)]
