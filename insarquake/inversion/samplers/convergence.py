"""Whether chains agree: rank-normalised split R-hat and bulk effective sample size.

They are those of Vehtari and others (2021). ArviZ has them too, but takes seconds to import.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import fft, special

from insarquake._arrays import Array
from insarquake.errors import InputError

_LARGEST_R_HAT = 1.05
_FEWEST_EFFECTIVE = 200


def check_chains(chains: int, draws: int | None) -> None:
    if chains < 2 or (draws is not None and draws < 4):
        raise InputError("Sampling needs at least 2 chains and 4 draws, to tell if they agree.")


def _halves(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Array) -> Array:
    _, place, ties = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[place].reshape(draws.shape)
    return special.ndtri((ranks - 0.375) / (draws.size + 0.25))


def _spreads(draws: Array) -> tuple[float, float]:
    """The variance within chains, and the estimate that allows for their differing means."""
    within = float(draws.var(axis=1, ddof=1).mean()) + 1e-300
    return within, within * (1 - 1 / draws.shape[1]) + float(draws.mean(axis=1).var(ddof=1))


def r_hat(draws: Array) -> float:
    """For draws (chains, draws): near 1 when all have seen the same distribution."""
    halves = _halves(draws)
    pairs = (_spreads(_normal_scores(x)) for x in (halves, np.abs(halves - np.median(halves))))
    return float(max(np.sqrt(min(whole / within, 1e6)) for within, whole in pairs))


def effective_size(draws: Array) -> float:
    """The number of independent draws that would be as good as these."""
    scores = _normal_scores(_halves(draws))
    length = scores.shape[1]
    within, whole = _spreads(scores)
    power = np.abs(fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlation = 1 - (within - fft.irfft(power.mean(axis=0))[:length] / length) / whole
    correlation[0] = 1
    # Geyer's rule: sums of neighbouring lags are positive and falling, until noise takes over.
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.maximum(np.minimum.accumulate(pairs), 0).sum() - 1
    return float(scores.size / max(time, 1 / np.log10(scores.size)))


def _varying(samples: Mapping[str, Array]) -> dict[str, Array]:
    """The quantities for which the diagnostics have a meaning."""
    return {
        name: draws
        for name, draws in samples.items()
        if draws.shape[1] >= 4 and np.ptp(draws) > 1e-9 * np.abs(draws).max()
    }


class Sampled:
    """What every result with `samples`, each an array (chains, draws), can say about them."""

    samples: dict[str, Array]
    method: str

    @property
    def r_hat(self) -> dict[str, float]:
        """For each quantity that varies: near 1 when the chains agree."""
        return {name: r_hat(draws) for name, draws in _varying(self.samples).items()}

    @property
    def ess(self) -> dict[str, float]:
        """For each quantity that varies, the effective sample size."""
        return {name: effective_size(draws) for name, draws in _varying(self.samples).items()}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Says so if the chains have not converged."""
        if self.method != "sampled" or not (agreement := self.r_hat):
            return ()
        name, effective = max(agreement, key=agreement.__getitem__), min(self.ess.values())
        if agreement[name] <= _LARGEST_R_HAT and effective >= _FEWEST_EFFECTIVE:
            return ()
        return (
            f"The chains have not converged (R-hat reaches {agreement[name]:.2f}, for {name}; as "
            f"few as {effective:.0f} effective samples), so the intervals are rough. Take more "
            "draws, or constrain what the data do not.",
        )

    def to_arviz(self) -> Any:
        """The samples as the posterior group of ArviZ's own container."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError("This needs ArviZ: install insarquake's `arviz` extra.") from error
        from_dict: Any = arviz.from_dict
        if int(arviz.__version__.partition(".")[0]) >= 1:
            return from_dict({"posterior": self.samples})
        return from_dict(posterior=self.samples)
