"""Colour scales, and limits for them that suit the data."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array
from insarquake.plots.shared.numbers import round_up

#: For lines and marks that must be told apart, also by colour-blind readers.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
#: For the outline of a diagnostic. Neither is in the scale of blue and red that it is drawn on.
SUSPECT, REPAIRED = "#b0189b", "#00795a"


@dataclass(frozen=True)
class Scale:
    """Colours for values from `low` to `high`. A `cyclic` scale repeats beyond them."""

    low: float
    high: float
    colours: str = "batlow"
    cyclic: bool = False

    @classmethod
    def diverging(cls, limit: float) -> "Scale":
        """Blue at −`limit` to red at +`limit`."""
        return cls(-limit, limit, "vik")

    @classmethod
    def fringes(cls, interval: float) -> "Scale":
        """One cycle of colour for each `interval`."""
        return cls(0.0, interval, "romaO", cyclic=True)

    def position(self, values: Array) -> Array:
        """Each value's share of the way along the colours."""
        position = (values - self.low) / (self.high - self.low)
        return position - np.floor(position) if self.cyclic else position


def usual_largest(arrays: Iterable[Array]) -> float:
    """The size that takes in all but stray values; zero if there are none."""
    largest = 0.0
    for values in arrays:
        step = max(1, round((values.size / 250_000) ** (1 / values.ndim)))
        sample = np.abs(values[(slice(None, None, step),) * values.ndim])
        if (known := sample[np.isfinite(sample)]).size:
            largest = max(largest, float(np.percentile(known, 99.9)))
    return largest


def colour_limit(arrays: Iterable[Array]) -> float:
    """A round limit for values in metres, of at least 1 mm."""
    return round_up(max(usual_largest(arrays), 1e-3))
