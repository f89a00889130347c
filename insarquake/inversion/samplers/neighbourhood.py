"""Resampling an ensemble by the neighbourhood algorithm (Sambridge 1999).

Each model that was evaluated speaks for its Voronoi cell, and a Gibbs sampler walks over those
cells with no further forward model. Everything here is in the unit cube, and a cost is
−2·ln(posterior).

Sambridge holds the cost constant in a cell. Round a swarm, the outer cells then carry good costs
far into places that nothing visited, and a Gaussian's intervals come out three times too wide. So
here the cost within a cell grows as the best model's basin does, through the cell's own value.
"""

import numpy as np

from insarquake._arrays import Array

_WALKERS = 250
_BURN_IN = 10
# In standard deviations: the width of a Gibbs step's window.
_WINDOW = 6.0
# Models this much worse than the best still tell the shape of its basin.
_NEAR = 30.0
_WIDEST = 0.3
# Added to both sides of a ratio of costs, which keeps it steady near the best model.
_SOFTENING = 3.0


def basin(models: Array, costs: Array) -> Array:
    """Columns that are the axes of the best model's basin, each one standard deviation long.

    They come from a paraboloid fitted to the costs. The scatter of the models would not do: a
    swarm crowds far closer round its best than the posterior does.
    """
    size = models.shape[1]
    row, column = np.triu_indices(size)
    order = np.argsort(costs)
    excess = costs[order] - costs[order[0]]
    count = max(int(np.sum(excess < _NEAR)), 3 * (row.size + size + 1))
    offsets, excess = models[order[:count]] - models[order[0]], excess[:count]
    terms = np.column_stack([offsets[:, row] * offsets[:, column], offsets, np.ones(len(offsets))])
    weights = 1 / (_SOFTENING + excess)
    fitted = np.linalg.lstsq(terms * weights[:, None], excess * weights)[0]
    curvature = np.zeros((size, size))
    curvature[row, column] = fitted[: row.size]
    values, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    return axes / np.sqrt(np.maximum(values, _WIDEST**-2))


def resample(models: Array, costs: Array, count: int, random: np.random.Generator) -> Array:
    """Array (count, parameters) of draws from the neighbourhood approximation of the posterior."""
    from scipy.spatial import KDTree

    # Distance is measured in standard deviations, so that the cells are round where it matters.
    axes = basin(models, costs)
    places = np.linalg.solve(axes, models.T).T
    tree, best = KDTree(places), places[costs.argmin()]
    costs = costs - costs.min() + _SOFTENING

    def bowl(trial: Array) -> Array:
        return np.sum((trial - best) ** 2, axis=1) + _SOFTENING

    steepness = costs / bowl(places)

    def cost_at(trial: Array) -> Array:
        outside = (np.abs(trial @ axes.T - 0.5) > 0.5 + 1e-9).any(axis=1)
        return np.where(outside, np.inf, steepness[tree.query(trial)[1]] * bowl(trial))

    chance = np.exp((costs.min() - costs) / 2)
    chosen = random.choice(len(models), _WALKERS, p=chance / chance.sum())
    walkers, current = places[chosen], costs[chosen]
    draws = []
    for _ in range(_BURN_IN - (-count // _WALKERS)):
        for axis in range(models.shape[1]):
            # Slice sampling draws from the conditional without finding the walls of the cells.
            level = current + 2 * random.exponential(size=_WALKERS)
            low = walkers[:, axis] - _WINDOW * random.random(_WALKERS)
            high, waiting = low + _WINDOW, np.arange(_WALKERS)
            while waiting.size:
                trial = walkers[waiting]
                step = trial[:, axis] = random.uniform(low[waiting], high[waiting])
                cost, below = cost_at(trial), step < walkers[waiting, axis]
                taken = cost <= level[waiting]
                low[waiting[below]], high[waiting[~below]] = step[below], step[~below]
                walkers[waiting[taken]], current[waiting[taken]] = trial[taken], cost[taken]
                waiting = waiting[~taken & (high[waiting] - low[waiting] > 1e-9)]
        draws.append(walkers @ axes.T)
    return np.clip(np.concatenate(draws)[-count:], 0, 1)
