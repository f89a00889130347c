"""Summing the displacement of slipping patches, a block of points at a time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake._threads import run_all
from insarquake.errors import InputError
from insarquake.geometry.frame import LocalFrame

#: Fills ``out`` with the displacement at ``sites`` for unit slip on some patches.
GreensKernel = Callable[..., None]
# In point-patch pairs, and in points. They bound the memory.
_LARGEST_BLOCK = 1_000_000
_MOST_POINTS_IN_A_BLOCK = 32_768


class Dislocation(NamedTuple):
    """A fault or a slip model, as the kernels see it."""

    frame: LocalFrame
    #: Groups of patches, each with its kernel.
    kernels: list[tuple[slice, GreensKernel]]
    #: Array (patches, components), in metres.
    slip: Array


def spans(count: int, step: int) -> list[tuple[int, int]]:
    return [(start, min(start + step, count)) for start in range(0, count, step)]


def along_look(
    parts: Sequence[Dislocation], lon: Array, lat: Array, look: Array, progress: Progress | None
) -> Array:
    """The displacement of all the `parts` along vectors (3, n), in metres."""
    largest = max((len(p.slip[patches]) for p in parts for patches, _ in p.kernels), default=1)
    total = np.zeros(lon.size)

    def add(span: tuple[int, int]) -> None:
        block = slice(*span)
        for frame, kernels, slip in parts:
            sites = frame.sites(lon[block], lat[block], look[:, block])
            for patches, kernel in kernels:
                unit = np.empty((*slip[patches].shape, sites.shape[1]))
                kernel(unit, sites)
                total[block] += np.einsum("pc,pcn->n", slip[patches], unit)

    step = min(max(_LARGEST_BLOCK // largest, 64), _MOST_POINTS_IN_A_BLOCK)
    run_all(add, spans(lon.size, step), progress=progress, stage="Predicting")
    return total


def east_north_up(source: Dislocation, lon: ArrayLike, lat: ArrayLike) -> Array:
    """Array (3, ...) of displacement in metres; NaN where a position is NaN."""
    try:
        lon, lat = np.broadcast_arrays(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    except ValueError as error:
        raise InputError(f"Give longitudes and latitudes of the same shape ({error}).") from error
    axes = [np.broadcast_to(axis[:, None], (3, lon.size)) for axis in np.eye(3)]
    parts = [along_look([source], lon.ravel(), lat.ravel(), axis, None) for axis in axes]
    return np.reshape(parts, (3, *lon.shape))
