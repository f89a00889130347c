"""The choices of an afterslip inversion, checked before the work starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError, suggestion
from insarquake.inversion.decay import Law, check_law

#: A value to hold, a range (low, high) to search, or None for no limits.
Limits = float | Sequence[float] | None
Weights = Literal["shared", "variance"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """As in `fit_afterslip`."""

    law: Law
    tau: Limits
    coseismic_rake: Limits
    afterslip_rake: Limits
    rake_per_plane: bool
    max_coseismic: float | None
    max_afterslip: float | None
    smoothing: str | float | Sequence[float]
    weights: Weights
    profile: bool

    def __post_init__(self) -> None:
        check_law(self.law)
        if self.weights not in ("shared", "variance"):
            hint = suggestion(str(self.weights), ("shared", "variance"))
            raise InputError(f"'{self.weights}' is not a kind of weights. {hint}")
        if self.tau is not None and not _ordered("tau", self.tau, "days")[0] > 0:
            raise InputError(f"tau is {self.tau}. A decay time is a positive number of days.")
        self.rake_limits()
        self.smoothing_weights()
        for name in ("max_coseismic", "max_afterslip"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"{name} is {value}. Give a positive number of metres.")

    def tau_range(self, law: Law, days: Array) -> tuple[float, float]:
        """In days, for pairs at these times after the earthquake."""
        first = days[days > 0].min()
        # An exponential that has died away by the first acquisition leaves nothing to fit.
        least = first / 5 if law == "exponential" else 0.0
        if self.tau is None:
            return max(min(0.01, first / 10), least), 10 * days.max()
        low, high = _ordered("tau", self.tau, "days")
        if high < least and law == self.law:
            raise InputError(
                f"With a tau of {high:g} days, exponential afterslip is over before the first "
                f"acquisition, on day {first:.3g}. Give at least {least:.3g}."
            )
        return max(low, least), max(high, least)

    def rake_limits(self) -> Array:
        """Array (2, 2): the lowest and highest rake of each part, in radians."""
        limits = []
        for name in ("coseismic_rake", "afterslip_rake"):
            value = getattr(self, name)
            limits.append((-np.inf, np.inf) if value is None else _ordered(name, value, "degrees"))
        return np.radians(limits)

    def smoothing_weights(self) -> Array | None:
        """One for each part, or None if they are to be chosen."""
        if isinstance(self.smoothing, str) and self.smoothing == "abic":
            return None
        weights = _numbers(self.smoothing)
        if weights is None or weights.min() < 0:
            raise InputError(
                f"smoothing is {self.smoothing!r}. Give 'abic', 0 for none, a weight, or two: "
                "coseismic and afterslip."
            )
        return weights

    def largest(self) -> Array:
        return np.array([self.max_coseismic or np.inf, self.max_afterslip or np.inf])


def _numbers(value: Any) -> Array | None:
    """One or two finite numbers, as two."""
    try:
        numbers = np.broadcast_to(np.asarray(value, dtype=float), 2)
    except (TypeError, ValueError):
        return None
    return numbers.copy() if np.isfinite(numbers).all() else None


def _ordered(name: str, value: Limits, unit: str) -> tuple[float, float]:
    numbers = _numbers(value)
    if numbers is None or numbers[0] > numbers[1]:
        raise InputError(f"{name} is {value!r}. Give {unit}, or a range [low, high].")
    return float(numbers[0]), float(numbers[1])
