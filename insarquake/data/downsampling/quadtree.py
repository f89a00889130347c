"""Quadtree downsampling: many small cells where the signal varies, a few large ones elsewhere."""

import heapq
import math
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.data.downsampling.averaging import (
    UNIT_SQUARE,
    average,
    averaged_errors,
    cell_covariance,
)
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.samples import Samples, samples_of
from insarquake.data.scene import Scene
from insarquake.geometry.forward import Source, predict
from insarquake.geometry.slip_model import SlipModel

DEFAULT_POINTS = 500
_MOST_SAMPLES = 1_000_000
# Of patches and samples: beyond it, guiding the cells is not worth the wait.
_MOST_PAIRS = 400_000_000
_MOST_PARTS = 9000
_LEVELS = 24
_RESIDUAL_SHARE = 0.25


def quadtree(
    data: Scene | Points,
    points: int = DEFAULT_POINTS,
    noise: Noise | None = None,
    *,
    model: Source | None = None,
) -> Points:
    """The data averaged in about `points` square cells.

    After a coarse even cut, the cell with the largest sum of squares about its mean is split
    until there are enough. Every valid pixel falls in one cell, and a cell's position is the mean
    position of its valid pixels.

    Parameters
    ----------
    data
        A scene, or points.
    points
        The number of cells to aim at. There may be two more, or fewer if the pixels run out.
    noise
        The noise of single pixels. With it the result has the covariance of the cell means;
        without it, any errors that the points already have are averaged.
    model
        A `Fault` or `SlipModel` that guides the splitting, so that cells gather round the
        earthquake rather than round the atmosphere. The values are still those of the data.

    Returns
    -------
    Points
        With `cells` and `counts`.
    """
    samples = samples_of(data, _MOST_SAMPLES)
    if not points >= 1:
        raise data._error(f"cannot be downsampled to {points} points. Ask for at least one.")
    if data.kind == "gnss":
        raise data._error("GNSS components cannot be averaged in cells. Use them as they are.")
    origin, side = _root(samples)
    codes = _interleave(*((np.array([samples.u, samples.v]).T - origin) / side).T)
    order = np.argsort(codes, kind="stable")
    codes = codes[order]
    guide = samples.value if model is None else _guided(data, samples, model)
    starts, levels = _split(codes, guide[order], samples.weight[order], points)
    lengths = np.diff(starts, append=codes.size)
    cell = np.empty(codes.size, dtype=np.intp)
    cell[order] = np.repeat(np.arange(starts.size), lengths)

    sizes = side / 2.0 ** levels[:, None]
    first = np.column_stack([samples.u[order[starts]], samples.v[order[starts]]])
    corners = origin + (np.floor((first - origin) / sizes)[:, None] + UNIT_SQUARE) * sizes[:, None]
    if isinstance(data, Scene):
        corners = np.minimum(corners, np.subtract(data.shape[::-1], 0.5))

    errors: dict[str, Any] = {}
    if noise is not None:
        check_matrix(starts.size, starts.size, "The covariance", "Ask for fewer points.")
        # A cell is integrated in 4 to 64 parts, so that each is small beside the range.
        finer = np.clip(np.ceil(np.log2(sizes[:, 0] * max(samples.scale) / noise.range)) + 1, 1, 3)
        while np.minimum(4**finer, lengths).sum() > _MOST_PARTS and finer.max() > 1:
            # The noise of offsets is so short in range that no division would resolve it.
            finer = np.minimum(finer, finer.max() - 1)
        shift = 2 * np.maximum(_LEVELS - levels - finer.astype(int), 0)
        part_codes = codes >> np.repeat(shift, lengths)
        is_first = np.diff(part_codes, prepend=-1) != 0
        is_first[starts] = True
        part = np.empty_like(cell)
        part[order] = np.cumsum(is_first) - 1
        errors = {"covariance": cell_covariance(samples, cell, part, noise), "noise": noise}
    elif isinstance(data, Points):
        errors = averaged_errors(data, cell)
    return average(data, samples, cell, cells=np.stack(samples.lonlat(*corners.T)).T, **errors)


def _guided(data: Scene | Points, samples: Samples, model: Source) -> Array:
    """The model, with enough of its residual that signal which it misses is still sampled."""
    if isinstance(model, SlipModel) and len(model.mesh) * samples.value.size > _MOST_PAIRS:
        return samples.value
    lon, lat = samples.lonlat(samples.u, samples.v)
    look = None if samples.look is None else samples.look / np.linalg.norm(samples.look, axis=0)
    places = Points(lon=lon, lat=lat, los=samples.value, look=look, **data._description())
    modelled = predict(model, places)
    return modelled + _RESIDUAL_SHARE * (samples.value - modelled)


def _root(samples: Samples) -> tuple[Array, float]:
    """The first corner and the side of a square round the samples, on pixel edges for a scene."""
    low = np.array([samples.u.min(), samples.v.min()])
    high = np.array([samples.u.max(), samples.v.max()])
    if not samples.block:
        side = 1.0001 * max(float(np.max(high - low)), 1.0)
        return (low + high - side) / 2, side
    origin = low // samples.block * samples.block - 0.5
    return origin, 2.0 ** math.ceil(math.log2(np.max(high - origin) + 0.5))


def _interleave(u: Array, v: Array) -> Array:
    """Morton codes of places in the unit square. Sorted by them, every cell is one run."""

    def spread(fraction: Array) -> Array:
        bits = (fraction * 2**_LEVELS).astype(np.int64)
        for shift, mask in (
            (16, 0x0000FFFF0000FFFF),
            (8, 0x00FF00FF00FF00FF),
            (4, 0x0F0F0F0F0F0F0F0F),
            (2, 0x3333333333333333),
            (1, 0x5555555555555555),
        ):
            bits = (bits | bits << shift) & mask
        return bits

    return spread(u) | spread(v) << 1


def _split(codes: Array, value: Array, weight: Array, target: int) -> tuple[Array, Array]:
    """The first sample and the level of each cell, in order."""
    value = value - value.mean()
    sums = np.zeros((codes.size + 1, 3))
    np.cumsum(np.column_stack([weight, weight * value, weight * value**2]), axis=0, out=sums[1:])
    # Where nothing varies, the largest cell is split first.
    least_variance = 1e-9 * sums[-1, 2] / sums[-1, 0] + 1e-30
    # The far field fixes the ramp and the depth, so it keeps a share of the points.
    largest = sums[-1, 0] * 12 / target

    def entry(start: int, stop: int, level: int) -> tuple[float, int, int, int]:
        count, total, squares = sums[stop] - sums[start]
        variance = max(squares / count - (total / count) ** 2, least_variance)
        divisible = codes[start] != codes[stop - 1]
        if count > largest and divisible:
            return -math.inf, start, stop, level
        return -variance * count * divisible, start, stop, level

    heap = [entry(0, codes.size, 0)]
    while len(heap) < target and heap[0][0] < 0:
        _, start, _, level = heapq.heappop(heap)
        shift = 2 * (_LEVELS - level - 1)
        first_child = codes[start] >> (shift + 2) << 2
        edges = np.searchsorted(codes, (first_child + np.arange(5)) << shift).tolist()
        for child in range(4):
            if edges[child + 1] > edges[child]:
                heapq.heappush(heap, entry(edges[child], edges[child + 1], level + 1))
    starts, levels = np.array(sorted((start, level) for _, start, _, level in heap)).T
    return starts, levels
