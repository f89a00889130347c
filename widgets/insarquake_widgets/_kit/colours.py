"""The 8-bit codes that carry a colour scale to the page, and its bar."""

from collections.abc import Iterable
from functools import cache
from html import escape
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._colour_tables import hex_colours
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.stations import stations
from insarquake_widgets._kit import style

#: Code 0 is a gap, and codes 1 to 255 are colours: an odd number, so that zero has its own.
LEVELS = 255


@cache
def palette(name: str) -> tuple[str, ...]:
    """The 255 colours of one of Crameri's colour maps, such as "vik" or "lajolla_r"."""
    return hex_colours(name, np.linspace(0, 1, LEVELS))


def encode(scale: Scale, values: Array) -> Array:
    """The uint8 code of each value."""
    codes = np.clip(scale.position(values) * LEVELS, 0, LEVELS - 1) + 1
    return np.where(np.isnan(codes), 0, codes).astype(np.uint8)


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
    kinds = {"up" if stations(item) else item.kind for item in data}
    if kinds == {"los"}:
        return "Towards the satellite"
    if "up" in kinds and kinds <= {"los", "up"}:
        return "Towards the satellite; GNSS up" if "los" in kinds else "Upward"
    return "Along the flight direction" if kinds == {"azimuth"} else "Along the measured direction"
