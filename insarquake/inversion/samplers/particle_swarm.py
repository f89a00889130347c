"""Particle swarm optimisation, and the ensemble of models that it leaves."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.errors import InputError
from insarquake.inversion.samplers import neighbourhood

# Clerc and Kennedy's (2002) constriction, under which a swarm converges with no limit on speed.
_INERTIA, _PULL = 0.7298, 1.4962
# Converged: half of the particles have come within the first of the best cost, and the best has
# gained less than the second in this many iterations.
_SPREAD, _GAIN, _PATIENCE = 1.0, 0.2, 8
# A converged swarm has seen little of the posterior's flanks. Each round adds models there.
_ROUNDS, _MODELS_IN_A_ROUND, _FLANK = 3, 60, 1.3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Swarm(Saveable):
    """Every model that a search has evaluated.

    Attributes
    ----------
    names, low, high
        The parameters and their bounds, which are equal for one that is fixed.
    values, cost : arrays (models, parameters) and (models,)
        The cost is −2·ln(likelihood), plus a constant.
    particles, iterations
        The first ``particles × iterations`` models are the swarm's, iteration by iteration. The
        rest were added round the best one, for the intervals.
    converged
        Whether the swarm settled.
    """

    names: tuple[str, ...]
    low: Array
    high: Array
    values: Array
    cost: Array
    particles: int
    iterations: int = 0
    converged: bool = False

    def __post_init__(self) -> None:
        arrays = ("low", "high", "values", "cost")
        assign(self, **{name: frozen(getattr(self, name)) for name in arrays})

    def __len__(self) -> int:
        return self.cost.size

    def __repr__(self) -> str:
        return f"<Swarm: {self.particles} particles, {self.iterations} iterations>"

    @property
    def best(self) -> Array:
        """The values with the least cost."""
        return self.values[self.cost.argmin()]

    @property
    def free(self) -> Array:
        """Whether each parameter was searched."""
        return self.high > self.low

    def resample(self, count: int = 10_000, seed: int = 0) -> Array:
        """Array (count, parameters) of posterior draws, by the neighbourhood algorithm."""
        if count < 1:
            raise InputError(f"Cannot draw {count} samples. Ask for at least one.")
        random = np.random.default_rng(seed)
        return self._from_cube(neighbourhood.resample(self._in_cube(), self.cost, count, random))

    def _in_cube(self) -> Array:
        return (self.values - self.low)[:, self.free] / (self.high - self.low)[self.free]

    def _from_cube(self, places: Array) -> Array:
        values = np.tile(self.low, (len(places), 1))
        values[:, self.free] += places * (self.high - self.low)[self.free]
        return values

    def _with(self, places: Array, cost_of: Callable[[Array], Array]) -> "Swarm":
        values = self._from_cube(places)
        return dataclasses.replace(
            self,
            values=np.concatenate([self.values, values]),
            cost=np.concatenate([self.cost, cost_of(values)]),
        )


def minimise_by_swarm(
    swarm: Swarm, cost_of: Callable[[Array], Array], most: int, random: np.random.Generator
) -> Iterator[Swarm]:
    """An empty `swarm` after each iteration, and then after each round of added models."""
    shape = swarm.particles, int(swarm.free.sum())
    # A Latin hypercube: every parameter's range is covered evenly from the start.
    strata = random.permuted(np.indices(shape)[0], axis=0)
    position = (strata + random.random(shape)) / swarm.particles
    velocity = (random.random(shape) - position) / 2
    remembered, least = position.copy(), np.full(swarm.particles, np.inf)
    history: list[float] = []
    while swarm.iterations < most and not swarm.converged:
        swarm = swarm._with(position, cost_of)
        cost = swarm.cost[-swarm.particles :]
        better = cost < least
        remembered[better], least[better] = position[better], cost[better]
        history.append(least.min())
        stalled = len(history) > _PATIENCE and history[-_PATIENCE - 1] - history[-1] < _GAIN
        converged = bool(stalled and np.median(least) - least.min() < _SPREAD)
        swarm = dataclasses.replace(swarm, iterations=len(history), converged=converged)
        yield swarm

        own, social = _PULL * random.random((2, *shape))
        velocity *= _INERTIA
        velocity += own * (remembered - position) + social * (remembered[least.argmin()] - position)
        position = position + velocity
        velocity[(position < 0) | (position > 1)] *= -0.5
        position = _reflected(position)

    for _ in range(_ROUNDS):
        models = swarm._in_cube()
        steps = _FLANK * random.standard_normal((_MODELS_IN_A_ROUND, shape[1]))
        places = models[swarm.cost.argmin()] + steps @ neighbourhood.basin(models, swarm.cost).T
        swarm = swarm._with(_reflected(places), cost_of)
        yield swarm


def _reflected(places: Array) -> Array:
    return 1 - np.abs(places % 2 - 1)
