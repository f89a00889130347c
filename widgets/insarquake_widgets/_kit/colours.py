"""Colour scales, the 8-bit codes that carry them to the page, and their bars."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._colour_tables import hex_colours
from insarquake_widgets._kit import raster, style

#: Code 0 is a gap, and codes 1 to 255 are colours: an odd number, so that zero has its own.
LEVELS = 255


@cache
def palette(name: str) -> tuple[str, ...]:
    """The 255 colours of one of Crameri's colour maps, such as "vik" or "lajolla_r"."""
    return hex_colours(name, np.linspace(0, 1, LEVELS))


@dataclass(frozen=True)
class Scale:
    """Colours for values from `low` to `high`, in metres. A `cyclic` scale repeats beyond them."""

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

    def encode(self, values: Array) -> Array:
        """The uint8 code of each value."""
        position = (values - self.low) / (self.high - self.low)
        if self.cyclic:
            position = position - np.floor(position)
        codes = np.clip(position * LEVELS, 0, LEVELS - 1) + 1
        return np.where(np.isnan(codes), 0, codes).astype(np.uint8)


def round_up(value: float) -> float:
    """The nearest round number at or above a positive `value`."""
    decade = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return next(step for step in steps if step * decade >= value * (1 - 1e-9)) * decade


def colour_limit(arrays: Iterable[Array]) -> float:
    """A round limit, at least 1 mm, that takes in all but stray values."""
    largest = 1e-3
    for values in arrays:
        step = max(1, round((values.size / 250_000) ** (1 / values.ndim)))
        sample = np.abs(values[(slice(None, None, step),) * values.ndim])
        if not np.isnan(sample).all():
            largest = max(largest, float(np.nanpercentile(sample, 99.9)))
    return round_up(largest)


class ColourBar:
    """A horizontal colour bar, which several panels may share. Put `layout` on the page."""

    def __init__(self, width: int = 260, **properties: Any) -> None:
        css = (
            ".bar { height: 9px; border-radius: 2px; } .title { text-align: center; } "
            ".ticks { display: flex; justify-content: space-between; font-size: 10.5px; } "
            ".ticks span { flex: 1; text-align: center; } "
            ".ticks :first-child { text-align: left; } .ticks :last-child { text-align: right; }"
        )
        self.layout = style.markup(css=css, width=width, height=42, **properties)

    def show(self, scale: Scale, title: str, unit: str = "cm", per_metre: float = 100.0) -> None:
        """Draw `scale`, with its values multiplied by `per_metre` to be in `unit`."""
        colours = palette(scale.colours)
        stops = ", ".join(colours[round(at)] for at in np.linspace(0, LEVELS - 1, 25))
        values = np.linspace(scale.low, scale.high, 3) * per_metre
        ticks = "".join(f"<span>{float(f'{v:.3g}'):g}</span>".replace("-", "−") for v in values)
        words = f"{title} ({unit})" if unit else title
        self.layout.text = (
            f'<div class="bar" style="background: linear-gradient(to right, {stops})"></div>'
            f'<div class="ticks muted">{ticks}</div>'
            f'<div class="title muted line">{escape(words)}</div>'
        )


def towards(data: Iterable[Any]) -> str:
    """What a positive value of these data sets means, for the title of a colour bar."""
    kinds = {"up" if raster.stations(item) else item.kind for item in data}
    if kinds == {"los"}:
        return "Towards the satellite"
    if "up" in kinds and kinds <= {"los", "up"}:
        return "Towards the satellite; GNSS up" if "los" in kinds else "Upward"
    return "Along the flight direction" if kinds == {"azimuth"} else "Along the measured direction"
