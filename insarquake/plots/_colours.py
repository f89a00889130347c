"""Colour scales in Matplotlib, and their bars."""

import math
from collections.abc import Iterable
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
from insarquake.plots._sheet import name_axes
from insarquake.plots.shared.colours import Scale, usual_largest
from insarquake.plots.shared.numbers import number


def colour_map(name: str) -> ListedColormap:
    """One of Crameri's maps; ``_r`` after its name reverses it."""
    return ListedColormap(colour_table(name), name)


def colouring(scale: Scale) -> dict[str, Any]:
    """The keywords that give a Matplotlib artist the colours of `scale`."""
    return {"cmap": colour_map(scale.colours), "norm": Normalize(scale.low, scale.high)}


def draw_bar(
    scale: Scale, axes: Axes, label: str, values: Iterable[Array] = (), upright: bool = False
) -> None:
    """Fill `axes` with the bar. An end is pointed if any of `values` lie beyond it."""
    values = [] if scale.cyclic else list(values)
    below = any((part < scale.low).any() for part in values)
    above = any((part > scale.high).any() for part in values)
    bar = Colorbar(
        axes,
        ScalarMappable(**colouring(scale)),
        orientation="vertical" if upright else "horizontal",
        extend=("neither", "min", "max", "both")[below + 2 * above],
        extendfrac=0.03,
        ticks=[scale.low, (scale.low + scale.high) / 2, scale.high]
        if scale.cyclic
        else MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]),
        format=FuncFormatter(lambda value, _: number(float(f"{value:.3g}"))),
    )
    axes.spines["outline"].set_linewidth(0.5)
    # One small picture is written to a PDF far sooner than the bar's own 256 rectangles.
    if bar.solids is not None:
        bar.solids.set_visible(False)
    ramp = np.linspace(scale.low, scale.high, 256).reshape((-1, 1) if upright else (1, -1))
    place: dict[str, Any] = {"extent": (0, 1, 0, 1), "transform": axes.transAxes}
    axes.imshow(
        ramp, origin="lower", aspect="auto", interpolation="none", **place, **colouring(scale)
    )
    name_axes(axes, **{"y" if upright else "x": label})


def diverging(values: Iterable[Array], limit: float | None = None) -> Scale:
    """A scale about zero: out to `limit`, or far enough for all but stray values, in cm."""
    return Scale.diverging(limit or max(usual_largest(values), 0.1))


def centimetres(name: str, metres: float | None) -> float | None:
    """An optional, positive argument in the unit of the figures."""
    if metres is not None and (isinstance(metres, bool) or not 0 < metres < math.inf):
        raise InputError(f"`{name}` is {metres}. Give a positive number of metres.")
    return None if metres is None else 100 * metres
