"""How afterslip grows with time."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake.errors import InputError, suggestion

Law = Literal["logarithmic", "exponential"]
LAWS: tuple[Law, ...] = ("logarithmic", "exponential")


def check_law(law: str) -> None:
    if law not in LAWS:
        raise InputError(f"'{law}' is not a decay law. {suggestion(str(law), LAWS)}")


def days_after(origin: datetime, times: Iterable[datetime]) -> Array:
    return np.array([(moment - origin) / timedelta(days=1) for moment in times])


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
