"""One parameter of a joint search, by iteration and as a marginal, in the unit of its axis."""

from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.inversion.samplers.particle_swarm import Swarm

#: For each parameter: its title on an axis, and the size of that unit.
AXIS_TITLES = (
    ("Strike (°)", 1),
    ("Dip (°)", 1),
    ("Rake (°)", 1),
    ("Offset (km)", 1e3),
    ("log₁₀ smoothing", 1),
)


_BINS = 24


class History(NamedTuple):
    """Every trial with its iteration, the best after each iteration, and the bounds."""

    iteration: Array
    trials: Array
    leader: Array
    bounds: tuple[float, float]


class Marginal(NamedTuple):
    """A histogram of the posterior, with the best value and the 95% interval."""

    counts: Array
    edges: Array
    best: float
    interval: Array


def history_of(swarm: Swarm, index: int) -> History:
    count, unit = swarm.particles * swarm.iterations, AXIS_TITLES[index][1]
    trials, cost = swarm.values[:count, index] / unit, swarm.cost[:count]
    record = np.where(cost <= np.minimum.accumulate(cost), np.arange(count), 0)
    leader = np.maximum.accumulate(record)[swarm.particles - 1 :: swarm.particles]
    bounds = swarm.low[index] / unit, swarm.high[index] / unit
    return History(1 + np.arange(count) // swarm.particles, trials, trials[leader], bounds)


def marginal_of(swarm: Swarm, samples: Array, index: int) -> Marginal:
    unit = AXIS_TITLES[index][1]
    values = samples[:, index] / unit
    interval = np.percentile(values, [2.5, 97.5])
    return Marginal(*np.histogram(values, _BINS), swarm.best[index] / unit, interval)
