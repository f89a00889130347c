"""How displacement grows after an earthquake, and how well the data bound its decay time τ."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.errors import InputError, suggestion

Law = Literal["logarithmic", "exponential"]
LAWS: tuple[Law, ...] = ("logarithmic", "exponential")
#: The rise in χ² that bounds a 95% interval for one parameter.
RISE_95 = 3.841


def check_law(law: str) -> None:
    if law not in LAWS:
        raise InputError(f"'{law}' is not a decay law. {suggestion(str(law), LAWS)}")


def growth(law: Law, days: ArrayLike, tau: float) -> Array:
    """Afterslip for an amplitude of one: ln(1 + t/τ) or 1 − exp(−t/τ), and zero before t = 0."""
    ratio = np.maximum(days, 0) / tau
    return np.log1p(ratio) if law == "logarithmic" else -np.expm1(-ratio)


def growth_slope(law: Law, days: ArrayLike, tau: float) -> Array:
    """The derivative of `growth` with respect to ln τ."""
    ratio = np.maximum(days, 0) / tau
    return -ratio / (1 + ratio) if law == "logarithmic" else -ratio * np.exp(-ratio)


def pair_terms(law: Law, days: Array, tau: float) -> Array:
    """Array (pairs, 3), from each pair's two times in days after the earthquake.

    Its columns are whether the pair spans the earthquake, the afterslip that it sees for an
    amplitude of one, and the derivative of that with respect to ln τ.
    """
    spans = (days[:, 0] < 0) & (days[:, 1] > 0)
    return np.column_stack(
        [spans, np.diff(growth(law, days, tau)), np.diff(growth_slope(law, days, tau))]
    )


def tau_interval(
    rise: Callable[[float], float], best: float, tried: Array, rises: Array
) -> tuple[float, float]:
    """The least and the greatest τ, in days, at which χ² is within `RISE_95` of its minimum.

    `rise` gives χ² above that minimum at any τ, and `rises` holds its values at those `tried`.
    The interval ends where they do.
    """
    from scipy.optimize import brentq

    within = [best, *tried[rises <= RISE_95]]
    low, high = min(within), max(within)

    def edge(inner: float, beyond: Array) -> float:
        if not beyond.size or rise(inner) > RISE_95:
            return float(inner)
        return float(brentq(lambda tau: rise(tau) - RISE_95, inner, beyond[0], rtol=1e-8))

    return edge(low, tried[tried < low][::-1]), edge(high, tried[tried > high])


def is_constrained(interval: tuple[float, float], tried: Array) -> bool:
    """Whether an interval of τ lies inside the range that was tried, and within a factor of 10."""
    low, high = interval
    return bool(tried[0] < low and high < min(tried[-1], 10 * low))
