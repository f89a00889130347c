"""A Markov chain over slip and the hyperparameters of its prior."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.inversion.bouncing import travel
from insarquake.inversion.slip_priors import SlipPriors


@dataclass(frozen=True, eq=False)
class _Gaussian:
    """The posterior of slip for one choice of hyperparameters, before it is cut off at zero."""

    amplitude: float
    index: int
    #: The upper Cholesky factor of its precision.
    factor: Array
    mean: Array
    log_evidence: float


@dataclass(frozen=True, eq=False)
class Gibbs:
    """Draws the hyperparameters given the slip, and the slip given them, in turn."""

    normal: Array
    target: Array
    positive: bool
    priors: SlipPriors
    amplitude: float | None

    def advance(self, piece: tuple[Array, int, int]) -> Array:
        """Array (draws, 2 + unknowns): the amplitude, the index of the prior, and the slip."""
        amounts, count, random = piece[0], piece[1], np.random.default_rng(piece[2])
        out = np.empty((count, 2 + amounts.size))
        for row in out:
            amplitude, index = self._hyperparameters(amounts, random)
            given, amounts = self._carried(self._given(amplitude, index), amounts, random)
            amounts = self._slip(given, amounts, random)
            row[:2], row[2:] = (given.amplitude, given.index), amounts
        return out

    def _hyperparameters(self, amounts: Array, random: np.random.Generator) -> tuple[float, int]:
        # Each direction of slip is a field of its own.
        fields = amounts.reshape(self.priors.precisions.shape[1], -1)
        squares = np.sum(self.priors.precisions @ fields * fields, axis=(1, 2))
        score = fields.shape[1] * self.priors.log_constants + random.gumbel(size=squares.size)
        if self.amplitude is not None:
            return self.amplitude, int(np.argmax(score - squares / (2 * self.amplitude**2)))
        # The length is drawn with the amplitude integrated out, because the two trade off.
        index = int(np.argmax(score - amounts.size / 2 * np.log(squares)))
        return math.sqrt(squares[index] / random.chisquare(amounts.size)), index

    def _given(self, amplitude: float, index: int) -> _Gaussian:
        precision = self.priors.precisions[index] / amplitude**2
        fields = self.target.size // len(precision)
        factor = linalg.cholesky(
            self.normal + np.kron(precision, np.eye(fields)), check_finite=False
        )
        mean = linalg.cho_solve((factor, False), self.target, check_finite=False)
        prior = fields * self.priors.log_constants[index] - mean.size * math.log(amplitude)
        evidence = prior - np.log(factor.diagonal()).sum() + self.target @ mean / 2
        return _Gaussian(amplitude, index, factor, mean, evidence)

    def _carried(
        self, now: _Gaussian, amounts: Array, random: np.random.Generator
    ) -> tuple[_Gaussian, Array]:
        """A Metropolis step in the length that carries the slip along with it.

        Where the data say little about the fine detail of slip, that detail pins the length and
        the length pins it, and drawing them in turn goes nowhere.
        """
        index, lengths = now.index + int(random.integers(-4, 5)), self.priors.lengths
        if lengths is None or self.amplitude is not None or not 0 <= index < lengths.size:
            return now, amounts
        change = (lengths[index] / lengths[now.index]) ** 0.3 * random.lognormal(0, 0.1)
        new = self._given(now.amplitude * change, index)
        moved = new.mean + linalg.solve_triangular(new.factor, now.factor @ (amounts - now.mean))
        allowed = not self.positive or moved.min() >= 0
        if allowed and new.log_evidence > now.log_evidence - random.standard_exponential():
            return new, moved
        return now, amounts

    def _slip(self, given: _Gaussian, amounts: Array, random: np.random.Generator) -> Array:
        white = random.standard_normal(amounts.size)
        velocity = linalg.solve_triangular(given.factor, white, check_finite=False)
        if not self.positive:
            return given.mean + velocity
        # A bounce off a wall moves along one column of the covariance.
        upper = np.triu(linalg.lapack.dpotri(given.factor)[0])
        covariance = np.ascontiguousarray(upper + np.triu(upper, 1).T)
        return travel(np.ascontiguousarray(amounts), velocity, given.mean, covariance)
