"""Least squares in time at many pixels, each with its own gaps."""

import math
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.kernels.elementary import compiled

# Pixels at a time: few enough that their sums stay in the processor's nearest cache.
_BLOCK = 256
# For columns of unit length: a smaller pivot is rounding, and so is a smaller share in a column.
_LEAST_PIVOT, _LEAST_SHARE = 1e-11, 1e-6


class PixelFits(NamedTuple):
    """`terms` and `errors` are (terms, pixels), and NaN where a pixel's dates do not settle one.

    `scatter` is the standard deviation of the residual at unit weight, and `counts` the dates used.
    """

    terms: Array
    errors: Array
    scatter: Array
    counts: Array


def fit_pixels(values: Array, design: Array, weights: Array | None = None) -> PixelFits:
    """Fit `design` (dates, terms) to each column of `values` (dates, pixels). NaN is a gap.

    `weights` are in proportion to the reciprocal of each date's standard deviation.
    """
    weights = np.ones(len(design)) if weights is None else np.array(weights, dtype=float)
    weighted = design * weights[:, None]
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    shape = (design.shape[1], values.shape[1])
    fits = PixelFits(
        np.empty(shape), np.empty(shape), np.empty(shape[1]), np.empty(shape[1], np.int32)
    )
    values = values.view() if values.dtype == np.float32 else np.asarray(values, float).view()
    # Numba would compile once more for arrays that may be written.
    values.flags.writeable = False
    _fit(values, np.ascontiguousarray(weighted / lengths), weights, 1 / lengths, *fits)
    return fits


def settled_terms(design: Array) -> Array:
    """Whether a pixel with no gaps has one best value for each term."""
    return ~np.isnan(fit_pixels(np.zeros((len(design), 1)), design).terms[:, 0])


@compiled
def _sweep(matrix: Array, settled: Array) -> int:
    """Turn normal equations into their covariance in place, and return their rank.

    A column that depends on earlier ones is left out. Every term that it depends on is then as
    unknown as it is, and the others keep their one answer.
    """
    size, rank = len(matrix), 0
    settled[:] = True
    for k in range(size):
        pivot = matrix[k, k]
        if pivot < _LEAST_PIVOT:
            settled[k] = False
            for i in range(size):
                if i < k and abs(matrix[i, k]) > _LEAST_SHARE:
                    settled[i] = False
                matrix[i, k] = matrix[k, i] = 0.0
            continue
        rank += 1
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] *= 1 / pivot
        for i in range(size):
            if i != k:
                share, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= share * matrix[k, j]
    return rank


@compiled
def _add_outer(matrix: Array, design: Array, date: int, sign: float) -> None:
    for i in range(len(matrix)):
        factor = sign * design[date, i]
        for j in range(len(matrix)):
            matrix[i, j] += factor * design[date, j]


@compiled
def _fit(
    values: Array,
    design: Array,
    weights: Array,
    scales: Array,
    terms: Array,
    errors: Array,
    scatter: Array,
    counts: Array,
) -> None:
    (dates, size), pixels = design.shape, values.shape[1]
    normal = np.zeros((size, size))
    for date in range(dates):
        _add_outer(normal, design, date, 1.0)
    whole, whole_settled = normal.copy(), np.empty(size, np.bool_)
    whole_rank = _sweep(whole, whole_settled)
    own, own_settled = normal.copy(), whole_settled.copy()
    row, squares, found = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    sums = np.empty((size, _BLOCK))
    for start in range(0, pixels, _BLOCK):
        width = min(_BLOCK, pixels - start)
        sums[:], squares[:], found[:] = 0.0, 0.0, 0.0
        for date in range(dates):
            layer, weight = values[date, start : start + width], weights[date]
            for i in range(width):
                row[i] = layer[i]
            for i in range(width):
                known = abs(row[i]) < math.inf
                row[i] = weight * row[i] if known else 0.0
                squares[i] += row[i] * row[i]
                found[i] += 1.0 if known else 0.0
            for k in range(size):
                factor = design[date, k]
                for i in range(width):
                    sums[k, i] += factor * row[i]
        for i in range(width):
            pixel, count, rank = start + i, int(found[i]), whole_rank
            complete = count == dates
            if not complete:
                # Take the gaps from the whole, or add up the rest, whichever are fewer.
                few_gaps = 2 * count > dates
                for k in range(size):
                    for j in range(size):
                        own[k, j] = normal[k, j] if few_gaps else 0.0
                for date in range(dates if count else 0):
                    if (abs(values[date, pixel]) < math.inf) != few_gaps:
                        _add_outer(own, design, date, -1.0 if few_gaps else 1.0)
                rank = _sweep(own, own_settled)
            left = squares[i]
            for k in range(size):
                term = 0.0
                for j in range(size):
                    term += (whole[k, j] if complete else own[k, j]) * sums[j, i]
                left -= term * sums[k, i]
                terms[k, pixel] = term * scales[k]
            deviation = math.sqrt(max(left, 0.0) / (count - rank)) if count > rank else math.nan
            scatter[pixel], counts[pixel] = deviation, count
            for k in range(size):
                variance = whole[k, k] if complete else own[k, k]
                errors[k, pixel] = deviation * math.sqrt(variance) * scales[k]
                if not (whole_settled[k] if complete else own_settled[k]):
                    terms[k, pixel] = errors[k, pixel] = math.nan
