"""The area that is taken not to move."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.data.observations import inside
from insarquake.data.stack import Stack
from insarquake.inversion.time_series.chunks import Runner, Sample

_MOST_PIXELS = 5000
_STAGE = "Reading the reference area"


def mean_known(values: Array, axis: int) -> Array:
    """The mean of what is not NaN, and NaN with no warning where nothing is."""
    known = ~np.isnan(values)
    counts = known.sum(axis=axis)
    return values.sum(axis=axis, where=known, dtype=float) / np.where(counts, counts, np.nan)


def in_region(
    stack: Stack, arrays: Sequence[Any], region: ArrayLike, runner: Runner, what: str
) -> tuple[Array, ...]:
    """Values (layers, pixels) of each array at a position, or in a box, polygon or mask."""
    try:
        region = np.asarray(region)
        region = region if region.dtype == bool else region.astype(float)
    except ValueError:
        raise stack._error(f"give the {what} as (lon, lat), a box or a polygon.") from None
    rows, columns = _extent(stack, region, what)
    found: tuple[Array, ...] = ()
    if rows.start < rows.stop and columns.start < columns.stop:
        sample = runner.sample([a[:, rows, columns] for a in arrays], _MOST_PIXELS, _STAGE)
        at = sample.rows + rows.start, sample.columns + columns.start
        if region.dtype == bool:
            within = region[at]
        else:
            within = [True] if region.shape == (2,) else inside(region, *stack.grid.lonlat(*at))
        found = tuple(values[:, within] for values in sample.values)
    if not found or np.isnan(found[0]).all():
        west, south, east, north = stack.bounds
        raise stack._error(
            f"the {what} holds no data. Choose a coherent place within {west:.2f} to "
            f"{east:.2f}° E and {south:.2f} to {north:.2f}° N."
        )
    return found


def _extent(stack: Stack, region: Array, what: str) -> list[slice]:
    """The rows and the columns that take in a region."""
    if region.dtype == bool:
        if region.shape != stack.grid.shape:
            raise stack._error(f"the {what} has shape {region.shape}. Give {stack.grid.shape}.")
        indices = np.nonzero(region)
    elif region.shape == (2,):
        indices = stack.grid.index(*region[:, None])
    else:
        # Refuses what is neither a box nor a polygon.
        inside(region, np.zeros(1), np.zeros(1))
        corners = region[[[0, 1], [0, 3], [2, 3], [2, 1]]] if region.ndim == 1 else region
        indices = stack.grid.index(*corners.T)
    if not indices[0].size or not np.isfinite(indices).all():
        return [slice(0, 0)] * 2
    return [
        slice(max(round(float(index.min())), 0), min(round(float(index.max())) + 1, size))
        for index, size in zip(indices, stack.grid.shape, strict=True)
    ]


def quietest(sample: Sample) -> tuple[Array, ...]:
    """The quarter of the best-covered pixels of a network that departs least from its medians."""
    values = sample.values[0]
    counts = np.sum(~np.isnan(values), axis=0)
    covered = np.flatnonzero(counts >= np.median(counts[counts > 0]))
    squares = np.full((len(values), covered.size), np.nan, np.float32)
    for row, layer in zip(squares, values[:, covered], strict=True):
        if (known := ~np.isnan(layer)).any():
            row[:] = np.square(layer - np.median(layer[known]))
    unrest = mean_known(squares, 0)
    quiet = covered[unrest <= np.quantile(unrest, 0.25)]
    return tuple(array[:, quiet] for array in sample.values)
