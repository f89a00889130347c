"""From a Gaussian guess at a posterior to draws from it, and its evidence.

Importance sampling reweights draws from the guess, and is quick. Tempered sequential Monte Carlo
also moves them, in stages, until nothing of the guess is left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from insarquake._arrays import Array

#: The logarithm of an unnormalised density, for each row of an array (points, unknowns).
LogDensity = Callable[[Array], Array]

# Of Student's t, whose tails cover what a Gaussian guess misses.
_FREEDOM = 10
# Shares of the draws that must stay effective: after reweighting, and after each stage.
_LEAST_EFFECTIVE, _EFFECTIVE_IN_A_STAGE = 0.25, 0.5
_MOVES = 8


class Draws(NamedTuple):
    #: Array (draws, unknowns), and weights that sum to one.
    points: Array
    weights: Array
    log_evidence: float
    #: The share of the way, from 0 to 1, that the weights go from the guess to the posterior.
    reached: float

    def resampled(self, count: int, random: np.random.Generator) -> Array:
        """The indices of `count` points of equal weight, in order."""
        ladder = (np.arange(count) + random.random()) / count
        return np.minimum(np.searchsorted(np.cumsum(self.weights), ladder), len(self.weights) - 1)


@dataclass(frozen=True, eq=False)
class Guess:
    """Student's t round `mean`, whose scale matrix has the square root `root`."""

    mean: Array
    root: Array

    def draw(self, count: int, random: np.random.Generator) -> Array:
        """In opposite pairs, which makes their mean exact."""
        normals = random.standard_normal((-(-count // 2), self.mean.size))
        normals /= np.sqrt(random.chisquare(_FREEDOM, (len(normals), 1)) / _FREEDOM)
        return (
            self.mean
            + np.hstack([normals, -normals]).reshape(-1, self.mean.size)[:count] @ self.root.T
        )

    def log_density(self, points: Array) -> Array:
        size, half = self.mean.size, (_FREEDOM + self.mean.size) / 2
        squares = np.sum(np.linalg.solve(self.root, (points - self.mean).T) ** 2, axis=0)
        constant = special.gammaln(half) - special.gammaln(_FREEDOM / 2)
        constant -= size / 2 * math.log(_FREEDOM * math.pi) + np.linalg.slogdet(self.root)[1]
        return constant - half * np.log1p(squares / _FREEDOM)


def _weights(logarithms: Array, power: float) -> Array:
    allowed = np.isfinite(logarithms)
    return special.softmax(np.where(allowed, power * np.where(allowed, logarithms, 0), -np.inf))


def _largest_power(logarithms: Array, most: float, share: float) -> float:
    """Of the ratios, up to `most`, that keeps this share of the allowed draws effective."""
    least = share * np.isfinite(logarithms).sum()
    powers = most * np.geomspace(1, 1e-6, 120)
    return next(
        (p for p in powers if np.sum(_weights(logarithms, p) ** 2) <= 1 / least), powers[-1]
    )


def _first_draws(
    density: LogDensity, guess: Guess, count: int, bounds: Array, random: np.random.Generator
) -> tuple[Array, Array, float]:
    """Points within the bounds; their log ratios; and the log of the guess's share there."""
    points = guess.draw(40 * count, random)
    within = np.all((bounds[0] <= points) & (points <= bounds[1]), axis=1)
    points = np.vstack([points[within], np.clip(points[~within], *bounds)])[:count]
    return points, density(points) - guess.log_density(points), math.log(max(within.mean(), 1e-4))


def importance_sample(
    density: LogDensity, guess: Guess, count: int, bounds: Array, random: np.random.Generator
) -> Draws:
    """Weighted draws between the rows of `bounds`.

    If a few would take all the weight, the weights are tempered, and `reached` is below one.
    """
    points, ratios, log_share = _first_draws(density, guess, count, bounds, random)
    power = _largest_power(ratios, 1, _LEAST_EFFECTIVE)
    evidence = float(special.logsumexp(ratios)) - math.log(count) + log_share
    return Draws(points, _weights(ratios, power), evidence, power)


def sequential_sample(
    density: LogDensity, guess: Guess, count: int, bounds: Array, random: np.random.Generator
) -> Draws:
    """Draws between the rows of `bounds`, by tempered sequential Monte Carlo.

    Each stage reweights, resamples, and makes Metropolis moves along differences between draws.
    """
    points, ratios, evidence = _first_draws(density, guess, count, bounds, random)
    reached, stride = 0.0, 1.7 / math.sqrt(guess.mean.size)
    while reached < 1 - 1e-9:
        step = _largest_power(ratios, 1 - reached, _EFFECTIVE_IN_A_STAGE)
        evidence += float(special.logsumexp(step * ratios)) - math.log(count)
        reached += step
        kept = Draws(points, _weights(ratios, step), evidence, reached).resampled(count, random)
        points, ratios, pool = points[kept], ratios[kept], points[kept]
        for _ in range(_MOVES):
            first, second = pool[random.integers(count, size=(2, count))]
            trials = points + stride * random.lognormal(0, 0.5, (count, 1)) * (first - second)
            within = np.all((bounds[0] <= trials) & (trials <= bounds[1]), axis=1)
            guessed, found = guess.log_density(trials), np.full(count, -np.inf)
            found[within] = density(trials[within]) - guessed[within]
            gain = reached * (found - ratios) + guessed - guess.log_density(points)
            moved = gain > -random.standard_exponential(count)
            points[moved], ratios[moved] = trials[moved], found[moved]
            stride *= math.exp(moved.mean() - 0.3)
    return Draws(points, np.full(count, 1 / count), evidence, 1.0)
