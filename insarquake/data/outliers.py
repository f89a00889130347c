"""Leaving out pixels that are far beyond anything that the ground did."""

import numpy as np

from insarquake.data.points import Points
from insarquake.data.scene import Scene

_BLOCKS, _BLOCK_SIDE = 64, 8
# A block's median can miss the peak beside a rupture, but not by this factor.
_TIMES_THE_SIGNAL = 3.0
# Metres. A very small earthquake can hide within one block, and moves the ground by less.
_LEAST_GROSS = 1.0


def without_gross_outliers(data: Scene | Points) -> Scene | Points:
    """A scene without the mismatched pixels that offset tracking leaves, and a note if it had any.

    One pixel of 50 m spoils the mean of its cell and draws the quadtree to itself. Smaller outliers
    are left to the error model, and so are those of scattered points.
    """
    if not isinstance(data, Scene) or np.nanmax(data.los) - np.nanmin(data.los) < _LEAST_GROSS:
        return data
    step = max(1, max(data.shape) // (_BLOCKS * _BLOCK_SIDE))
    thinned = data.los[::step, ::step]
    side = int(np.clip(max(thinned.shape) // _BLOCKS, 3, _BLOCK_SIDE))
    padded = np.pad(thinned, [(0, -n % side) for n in thinned.shape], constant_values=np.nan)
    blocks = padded.reshape(len(padded) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side**2)
    blocks = blocks[np.isfinite(blocks).mean(axis=1) > 0.5]
    if not len(blocks):
        return data
    medians = np.nanmedian(blocks, axis=1)
    middle = float(np.median(medians))
    limit = max(_TIMES_THE_SIGNAL * float(np.abs(medians - middle).max()), _LEAST_GROSS)
    gross = (data.los > middle + limit) | (data.los < middle - limit)
    if not gross.any():
        return data
    note = (
        f"Left out as outliers: {gross.sum():,} pixels that lie more than {limit:.1f} m from the "
        "median, which is three times as far as any block of pixels does."
    )
    return data.mask(gross).replace(notes=(*data.notes, note))
