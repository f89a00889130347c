"""One decay time for every pixel, by maximum likelihood.

Neighbouring pixels share their atmosphere, and a likelihood that takes them as independent is led
by a few broad clouds on the first dates. So the maps are averaged in cells and turned into
patterns from broad to fine, whose noise is nearly independent. Each pattern has its own terms and
its own variance, and all of them share τ.

The noise of single pairs adds up along a network, so the fine patterns also wander. A slow decay
would fit that, and τ would come out too long. Each pattern therefore has a random walk too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._progress import Progress
from insarquake._storage import Saveable
from insarquake._threads import serial_blas
from insarquake._time import Times
from insarquake.data.stack import Stack
from insarquake.errors import InputError, warn
from insarquake.inversion.decay import is_constrained, tau_interval
from insarquake.inversion.time_series.chunks import Runner, Sample
from insarquake.inversion.time_series.model import TimeModel, model_for, with_tau
from insarquake.inversion.time_series.series import as_series

SAMPLED_PIXELS = 25_000
_CELLS = 500
_TRIED = np.geomspace(0.1, 3000, 41)
#: The variance of one step of a random walk, over that of the noise that no two dates share.
_WALKS = np.array([0, *np.geomspace(3e-4, 30, 11)])
_MOST_ROUNDS = 15
# In standard deviations of what a decay would gain from noise alone.
_LEAST_SIGNIFICANCE = 5.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DecayTime(Saveable):
    """The τ of A·ln(1 + t/τ) that fits best, in days.

    Attributes
    ----------
    tau, interval95
        The estimate, and where its likelihood stays within the 95% limit.
    tried, deviance
        Values of τ, and for each −2·ln(likelihood) above that of the best.
    simulated
        Whether any of the data are simulated.
    """

    tau: float
    interval95: tuple[float, float]
    tried: Array
    deviance: Array
    simulated: bool = False

    def __post_init__(self) -> None:
        assign(self, tried=frozen(self.tried), deviance=frozen(self.deviance))

    def __repr__(self) -> str:
        low, high = self.interval95
        source = " (simulated data)" * self.simulated
        return f"<DecayTime{source}: τ = {self.tau:.3g} days, 95% from {low:.3g} to {high:.3g}>"


def fit_decay_time(
    data: Stack | Sequence[Stack],
    events: Times,
    *,
    decay_after: Times,
    seasonal: bool = False,
    rate_change: Times = (),
    executor: Any = None,
    progress: Progress | None = None,
) -> DecayTime:
    """One τ for one stack or for several tracks together, sought from 0.1 to 3,000 days.

    The arguments are those of `fit_steps`, which takes the result as its `tau`.
    """
    runner, tracks = Runner(executor, progress), []
    for stack in data if isinstance(data, Sequence) and not isinstance(data, str) else [data]:
        series = as_series(stack, runner)
        model = model_for(series, events, decay_after, rate_change, seasonal)[0]
        sample = runner.sample([series.los], SAMPLED_PIXELS, "Finding the decay time")
        tracks.append(Track(series, model, sample))
    if not tracks or not all(track.model.decays for track in tracks):
        raise InputError("Give a stack, and the event that the decay follows as `decay_after`.")
    return most_likely_tau(tracks)


class Track:
    """One stack's sample, as patterns."""

    def __init__(
        self, series: Stack, model: TimeModel, sample: Sample, weights: Array | None = None
    ) -> None:
        from scipy.spatial.distance import cdist

        from insarquake.kernels.series import fit_pixels

        self.model, self.simulated = model, series.simulated
        self.weights = np.ones(len(model.times)) if weights is None else weights
        fits = fit_pixels(sample.values[0], model.design())
        usable = ~np.isnan(fits.errors).any(axis=0)
        if not usable.any():
            raise series._error("no pixel has enough dates to measure τ. Give `tau`.")
        self._values = sample.values[0][:, usable]
        self.has_gaps = bool(np.isnan(self._values).any())
        places = np.column_stack([sample.rows, sample.columns])[usable] * series.grid.spacing
        places -= places.min(axis=0)
        extent = places.max(axis=0) + series.grid.spacing
        side = max(math.sqrt(extent.prod() / _CELLS), extent.max() / _CELLS)
        cells, self._cell = np.unique(places // side, axis=0, return_inverse=True)
        # Any noise that is alike everywhere is nearly independent in these patterns.
        self._patterns = np.linalg.eigh(np.exp(cdist(cells, cells) * (-3 * side / extent.max())))[1]
        index = np.arange(1, len(model.times) + 1)
        walk = np.minimum.outer(index, index) * np.outer(self.weights, self.weights)
        spectrum, waves = np.linalg.eigh(walk)
        # In these waves of time, white noise and a random walk are both independent.
        self._to_waves = waves.T * self.weights
        self._whitening = (1 + _WALKS[:, None] * spectrum) ** -0.5
        self._groups: list[tuple[int, Array]] = []
        self._rounding = 0.0

    def fill(self, tau: float) -> None:
        """Average the cells. A gap takes its pixel's fit, so that no mean jumps across it."""
        from scipy.sparse import csr_array

        from insarquake.kernels.series import fit_pixels

        design, pixels = with_tau(self.model, tau).design(), self._cell.size
        terms = fit_pixels(self._values, design, self.weights).terms
        residual = self._values - design @ terms
        known = ~np.isnan(residual)
        members = csr_array((np.ones(pixels), (np.arange(pixels), self._cell.ravel())))
        means = design @ (terms @ members) / members.sum(axis=0)
        means += np.where(known, residual, 0) @ members / np.maximum(known @ members, 1)
        series = self._to_waves @ means @ self._patterns
        # All that is left of a pattern that fits exactly.
        self._rounding = 1e-14 * float(np.sum(series**2, axis=0).max()) + 1e-30
        # The restricted likelihood picks each pattern's walk: the plain one would underrate it.
        costs = []
        for whitening in self._whitening[:, :, None]:
            basis, triangle = np.linalg.qr(whitening * (self._to_waves @ design))
            volume = np.log(np.abs(triangle.diagonal())).sum() - np.log(whitening).sum()
            costs.append(self._costs(basis, whitening * series) + 2 * volume)
        walks = np.argmin(costs, axis=0)
        self._groups = [
            (walk, self._whitening[walk, :, None] * series[:, walks == walk])
            for walk in np.unique(walks)
        ]

    def _costs(self, basis: Array, series: Array) -> Array:
        left = np.einsum("ij,ij->j", series, series) - np.sum((basis.T @ series) ** 2, axis=0)
        freedom = len(basis) - len(self.model.names)
        return freedom * np.log(np.maximum(left, 0) + self._rounding)

    def cost(self, tau: float | None) -> float:
        """−2·ln(likelihood) with the best terms and variances; with no decay for None."""
        design = self.model.design() if tau is None else with_tau(self.model, tau).design()
        used = [tau is not None or not name.startswith("decay") for name in self.model.names]
        bases = np.linalg.qr(self._whitening[:, :, None] * (self._to_waves @ design[:, used]))[0]
        return float(sum(self._costs(bases[walk], series).sum() for walk, series in self._groups))

    @property
    def amplitudes(self) -> int:
        return len(self._patterns) * len(self.model.decays)


def most_likely_tau(tracks: Sequence[Track]) -> DecayTime:
    from scipy.optimize import minimize_scalar

    def cost(log_tau: float) -> float:
        return sum(track.cost(math.exp(log_tau)) for track in tracks)

    logs = np.log(_TRIED)
    best = float(np.median(logs))
    # Noise alone gains 1 for each amplitude, and that share of the gain says nothing about τ.
    amplitudes = sum(track.amplitudes for track in tracks)
    with serial_blas():
        for _ in range(_MOST_ROUNDS):
            for track in tracks:
                track.fill(math.exp(best))
            costs = np.array([cost(value) for value in logs])
            at = int(costs.argmin())
            bracket = logs[max(at - 1, 0)], logs[min(at + 1, logs.size - 1)]
            before, best = best, minimize_scalar(cost, bounds=bracket, method="bounded").x
            least = min(cost(best), costs.min())
            gain = sum(track.cost(None) for track in tracks) - least
            stands_out = gain > amplitudes + _LEAST_SIGNIFICANCE * math.sqrt(2 * amplitudes)
            gaps_matter = stands_out and any(track.has_gaps for track in tracks)
            if abs(best - before) < 2e-3 or not gaps_matter:
                break
        informative = max(1 - amplitudes / gain, 0) if gain > 0 else 0
        # A decay that does not stand out bounds τ nowhere.
        scale, tau = informative * stands_out, math.exp(best)
        low, high = tau_interval(
            lambda tau: scale * (cost(math.log(tau)) - least), tau, _TRIED, scale * (costs - least)
        )
    if not stands_out:
        warn(f"No decay stands out from the noise, so τ = {tau:.3g} days means little.")
    elif not is_constrained((low, high), _TRIED):
        warn(
            f"τ is poorly known: {low:.3g} to {high:.3g} days fit. The step that the decay "
            "follows depends on it. Give `tau` if it is known from elsewhere."
        )
    return DecayTime(
        tau=tau,
        interval95=(low, high),
        tried=_TRIED,
        deviance=informative * (costs - least),
        simulated=any(track.simulated for track in tracks),
    )
