"""Colour scales and their bars."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import FuncFormatter, MaxNLocator

from insarquake._arrays import Array
from insarquake._colour_tables import colour_table
from insarquake.errors import InputError
from insarquake.plots._numbers import number
from insarquake.plots._sheet import name_axes


def colour_map(name: str) -> ListedColormap:
    """One of Crameri's maps; ``_r`` after its name reverses it."""
    return ListedColormap(colour_table(name), name)


@dataclass(frozen=True)
class Scale:
    """Colours for values from `low` to `high`. A `cyclic` scale repeats beyond them."""

    low: float
    high: float
    colours: str = "vik"
    cyclic: bool = False

    def shown(self, values: Array) -> Array:
        return self.low + (values - self.low) % (self.high - self.low) if self.cyclic else values

    @property
    def style(self) -> dict[str, Any]:
        return {"cmap": colour_map(self.colours), "norm": Normalize(self.low, self.high)}

    def draw_bar(
        self, axes: Axes, label: str, values: Iterable[Array] = (), upright: bool = False
    ) -> None:
        """Fill `axes` with the bar. An end is pointed if any of `values` lie beyond it."""
        values = [] if self.cyclic else list(values)
        below = any((part < self.low).any() for part in values)
        above = any((part > self.high).any() for part in values)
        bar = Colorbar(
            axes,
            ScalarMappable(**self.style),
            orientation="vertical" if upright else "horizontal",
            extend=("neither", "min", "max", "both")[below + 2 * above],
            extendfrac=0.03,
            ticks=[self.low, (self.low + self.high) / 2, self.high]
            if self.cyclic
            else MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]),
            format=FuncFormatter(lambda value, _: number(float(f"{value:.3g}"))),
        )
        axes.spines["outline"].set_linewidth(0.5)
        # One small picture is written to a PDF far sooner than the bar's own 256 rectangles.
        if bar.solids is not None:
            bar.solids.set_visible(False)
        ramp = np.linspace(self.low, self.high, 256).reshape((-1, 1) if upright else (1, -1))
        place: dict[str, Any] = {"extent": (0, 1, 0, 1), "transform": axes.transAxes}
        axes.imshow(
            ramp, origin="lower", aspect="auto", interpolation="none", **place, **self.style
        )
        name_axes(axes, **{"y" if upright else "x": label})


def round_number(value: float, steps: tuple[float, ...] = (1, 2, 5)) -> float:
    """The largest of `steps`, times a power of ten, that does not exceed a positive `value`."""
    decade = 10.0 ** math.floor(math.log10(value) + 1e-9)
    return decade * max(step for step in steps if step * decade <= value * (1 + 1e-8))


def diverging(values: Iterable[Array], limit: float | None = None) -> Scale:
    """A scale about zero: out to `limit`, or far enough for all but stray values, in cm."""
    if limit is None:
        known = [np.abs(part[np.isfinite(part)]) for part in values]
        limit = max([0.1, *(float(np.percentile(part, 99.9)) for part in known if part.size)])
    return Scale(-limit, limit)


def centimetres(name: str, metres: float | None) -> float | None:
    """An optional, positive argument in the unit of the figures."""
    if metres is not None and (isinstance(metres, bool) or not 0 < metres < math.inf):
        raise InputError(f"`{name}` is {metres}. Give a positive number of metres.")
    return None if metres is None else 100 * metres
