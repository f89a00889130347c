"""The names and units of a fault's quantities, and their samples as a corner plot shows them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError, suggestion
from insarquake.plots.shared.numbers import number

#: Words, unit, that unit's size in metres or the like, and the decimals that a table gives.
SHOWN = {
    "strike": ("Strike", "°", 1.0, 1),
    "dip": ("Dip", "°", 1.0, 1),
    "rake": ("Rake", "°", 1.0, 1),
    "slip_m": ("Slip", "m", 1.0, 2),
    "length_m": ("Length", "km", 1e3, 1),
    "width_m": ("Width", "km", 1e3, 1),
    "depth_m": ("Depth", "km", 1e3, 1),
    "top_depth_m": ("Top", "km", 1e3, 1),
    "lon": ("Longitude", "°", 1.0, 3),
    "lat": ("Latitude", "°", 1.0, 3),
    "mw": ("Mw", "", 1.0, 2),
    "moment_nm": ("Moment", "10¹⁸ N m", 1e18, 2),
    "peak_slip_m": ("Peak slip", "m", 1.0, 2),
    "amplitude_m": ("Amplitude", "m", 1.0, 2),
    "correlation_length_m": ("Correlation", "km", 1e3, 1),
    "smoothing": ("Smoothing", "", 1.0, 1),
    "rms_m": ("rms", "cm", 0.01, 2),
}
#: A corner plot writes out correlations beyond this.
STRONG = 0.5
_LEFT_OUT_AT_FIRST = ("top_depth_m", "lon", "lat", "moment_nm", "rms_m")


@dataclass(frozen=True, eq=False)
class Quantity:
    """One of a result's `samples`. `values` are its draws end to end, divided by `size`."""

    name: str
    kind: str
    fault: int
    words: str
    unit: str
    size: float
    values: Array

    @property
    def title(self) -> str:
        return self.words + f" {self.fault + 1}" * bool(self.fault)

    @property
    def label(self) -> str:
        return self.title + f" ({self.unit})" * bool(self.unit)

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of an axis that holds every draw."""
        margin = 0.06 * float(np.ptp(self.values))
        return float(self.values.min()) - margin, float(self.values.max()) + margin

    @property
    def digits(self) -> int:
        """Decimals enough to show the spread."""
        return max(0, -int(np.floor(np.log10(self.values.std() / 3))))

    @property
    def ticks(self) -> list[float]:
        """Two or three round values, clear of the ends of the axis."""
        low, high = np.quantile(self.limits, [0.08, 0.92])
        decade = 10 ** np.floor(np.log10(high - low))
        for step in decade * np.array([5, 4, 2, 1, 0.5, 0.4]):
            ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
            if ticks.size >= 2:
                break
        return [round(tick, self.digits + 2) for tick in ticks.tolist()]

    def text(self, value: float) -> str:
        return number(value, f".{self.digits}f")

    def counts(self, which: Any = slice(None)) -> tuple[Array, Array]:
        """A histogram of some draws, in bins that suit all of them; and the bins' edges."""
        bins = int(np.clip(np.sqrt(self.values.size), 8, 24))
        return np.histogram(self.values[which], bins, self.limits)


def strong_correlation(across: Quantity, down: Quantity) -> tuple[str, str] | None:
    """Its text, and the side of the top corner that the cloud leaves empty; None if it is weak."""
    value = float(np.corrcoef(across.values, down.values)[0, 1])
    return (number(value, ".2f"), "left" if value > 0 else "right") if abs(value) > STRONG else None


def spread_evenly(values: Array, most: int) -> Array:
    """At most `most` of them."""
    return values[:: max(1, -(-values.size // most))]


def quantities_of(result: Any) -> dict[str, Quantity]:
    """Those of a result's `samples` that vary, fault by fault."""
    samples = getattr(result, "samples", None)
    if not isinstance(samples, dict):
        raise InputError(
            f"A {type(result).__name__} holds no samples. Give the result of `fit_geometry`, "
            "`sample_geometry` or `perturb_geometry`."
        )
    found = []
    for name, draws in samples.items():
        kind = re.sub(r"_\d+$", "", name)
        fault = int(name[len(kind) + 1 :] or 1) - 1
        words, unit, size, _ = SHOWN.get(kind, (kind, "", 1.0, 1))
        if np.ptp(draws) > 1e-9 * np.abs(draws).max():
            found.append(Quantity(name, kind, fault, words, unit, size, np.ravel(draws) / size))
    if not found:
        raise InputError("Nothing varies among these samples. Leave some parameters free.")
    order = {kind: index for index, kind in enumerate(SHOWN)}
    found.sort(key=lambda item: (item.fault, order.get(item.kind, len(order))))
    return {item.name: item for item in found}


def picked(known: dict[str, Quantity], names: Iterable[str] | None) -> list[Quantity]:
    """The quantities with these names; by default the usual ones of the first fault."""
    if names is None:
        usual = [q for q in known.values() if not q.fault and q.kind not in _LEFT_OUT_AT_FIRST]
        return usual or list(known.values())[:8]
    names = list(dict.fromkeys([names] if isinstance(names, str) else names))
    for name in names:
        if name not in known:
            raise InputError(f"'{name}' is not a quantity that varies. {suggestion(name, known)}")
    if not names:
        raise InputError(f"Choose at least one quantity, such as '{next(iter(known))}'.")
    return [known[name] for name in names]
