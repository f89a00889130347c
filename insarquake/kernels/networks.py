"""From differences between dates to a value at each date, at many pixels with their own gaps.

The normal matrix of a network is its graph's Laplacian. Most pairs join dates that are close, so
Cholesky's factor is computed only from each row's first entry to the diagonal.
"""

import math

import numpy as np

from insarquake._arrays import Array
from insarquake.kernels.elementary import compiled

_BLOCK = 32


def solve_network(values: Array, links: Array, pieces: Array) -> Array:
    """The least-squares series (dates, pixels) of `values` (pairs, pixels). NaN is a gap.

    `links` (pairs, 2) holds each pair's earlier and later date, and `pieces` numbers the connected
    part of the whole network that each date is in. Where a pixel's gaps cut a piece apart, the
    part with the most dates is kept and the rest become gaps. Each part starts from zero.
    """
    links, pieces = np.array(links, np.int64, order="C"), np.array(pieces, np.int64)
    first = np.arange(len(pieces))
    np.minimum.at(first, links[:, 1], links[:, 0])
    # Entry (i, j) of the factor is at starts[i] + j.
    starts = np.cumsum(np.arange(len(pieces)) - first + 1) - 1 - np.arange(len(pieces))
    values = np.require(values, np.float32 if values.dtype == np.float32 else float, ["C", "W"])
    series = np.empty((len(pieces), values.shape[1]), values.dtype)
    _solve(values, links, pieces, first, starts, series)
    return series


@compiled
def _root(parents: Array, date: int) -> int:
    while parents[date] != date:
        parents[date] = parents[parents[date]]
        date = parents[date]
    return date


@compiled
def _factorise(
    known: Array, links: Array, pieces: Array, first: Array, starts: Array
) -> tuple[Array, Array]:
    """The factor for the `known` pairs, with reciprocals on its diagonal, and the dates kept."""
    dates = len(pieces)
    factor, parents = np.zeros(starts[-1] + dates), np.arange(dates)
    for pair in range(len(links)):
        if known[pair]:
            earlier, later = links[pair, 0], links[pair, 1]
            factor[starts[earlier] + earlier] += 1
            factor[starts[later] + later] += 1
            factor[starts[later] + earlier] -= 1
            one, other = _root(parents, earlier), _root(parents, later)
            parents[max(one, other)] = min(one, other)
    sizes, largest = np.zeros(dates, np.int64), np.full(dates, -1)
    for date in range(dates):
        parents[date] = _root(parents, date)
        sizes[parents[date]] += 1
    for date in range(dates):
        if parents[date] == date:
            # Holds the first date of each part at zero, which costs the fit nothing.
            factor[starts[date] + date] += 1
            best = largest[pieces[date]]
            if sizes[date] > (1 if best < 0 else sizes[best]):
                largest[pieces[date]] = date
    kept = np.empty(dates, np.bool_)
    for i in range(dates):
        kept[i] = parents[i] == largest[pieces[i]]
        for j in range(first[i], i + 1):
            entry = factor[starts[i] + j]
            for k in range(max(first[i], first[j]), j):
                entry -= factor[starts[i] + k] * factor[starts[j] + k]
            factor[starts[i] + j] = entry * factor[starts[j] + j] if j < i else entry**-0.5
    return factor, kept


@compiled
def _solve(
    values: Array, links: Array, pieces: Array, first: Array, starts: Array, series: Array
) -> None:
    (pairs, pixels), dates = values.shape, len(pieces)
    known = np.ones(pairs, np.bool_)
    factor, kept = _factorise(known, links, pieces, first, starts)
    block, solved = np.empty((_BLOCK, pairs)), np.empty((_BLOCK, dates))
    for start in range(0, pixels, _BLOCK):
        width = min(_BLOCK, pixels - start)
        for pair in range(pairs):
            for pixel in range(width):
                block[pixel, pair] = values[pair, start + pixel]
        solved[:] = 0.0
        for pixel in range(width):
            x, changed = solved[pixel], False
            for pair in range(pairs):
                value = block[pixel, pair]
                is_known = abs(value) < math.inf
                changed |= is_known != known[pair]
                known[pair] = is_known
                if is_known:
                    x[links[pair, 0]] -= value
                    x[links[pair, 1]] += value
            # Neighbours mostly have the same gaps, and then share a factor.
            if changed:
                factor, kept = _factorise(known, links, pieces, first, starts)
            for i in range(dates):
                entry = x[i]
                for j in range(first[i], i):
                    entry -= factor[starts[i] + j] * x[j]
                x[i] = entry * factor[starts[i] + i]
            for i in range(dates - 1, -1, -1):
                entry = x[i] * factor[starts[i] + i]
                for j in range(first[i], i):
                    x[j] -= factor[starts[i] + j] * entry
                x[i] = entry if kept[i] else math.nan
        for date in range(dates):
            for pixel in range(width):
                series[date, start + pixel] = solved[pixel, date]
