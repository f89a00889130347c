"""GNSS sites on a map: discs coloured by the vertical motion, and arrows for the horizontal."""

from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import round_up
from insarquake.plots.shared.raster import Window
from insarquake_widgets._kit import models, style
from insarquake_widgets._kit.colours import encode

# Shares of the side of the map.
_KEY_ARROW, _HEAD = 0.16, 0.025
_READ_OUT = f'<div style="font: 11px {style.FONT}; color: {style.INK}">@words</div>'


class Sites:
    """The glyphs of the sites on one figure, whose `mapper` colours the codes of a `Scale`."""

    def __init__(self, figure: Any, mapper: Any) -> None:
        self._discs = models.ColumnDataSource(name=f"{figure.name}_sites")
        self._arrows = models.ColumnDataSource(name=f"{figure.name}_site_arrows")
        self._key = models.ColumnDataSource(name=f"{figure.name}_site_key")
        self._size = float(np.clip(figure.frame_width / 26, 9, 13))
        self.hide()
        figure.line("x", "y", color=style.INK, line_width=1.3, source=self._arrows)
        discs = figure.scatter(
            "x",
            "y",
            size="size",
            marker="marker",
            fill_color={"field": "code", "transform": mapper},
            line_color=style.INK,
            line_width=0.8,
            source=self._discs,
        )
        figure.text(
            "x", "y", "text", anchor="bottom_right", source=self._key, **style.lettering(10)
        )
        figure.add_tools(models.HoverTool(renderers=[discs], tooltips=_READ_OUT, visible=False))

    def hide(self) -> None:
        self._discs.data = {name: [] for name in ("x", "y", "size", "marker", "code", "words")}
        self._arrows.data = {"x": [], "y": []}
        self._key.data = {"x": [], "y": [], "text": []}

    def show(
        self, places: Array, motion: Array, observed: Array, scale: Scale, window: Window
    ) -> None:
        """Draw `motion`, of shape (sites, 3) with NaN for what is not measured, at x + iy in km.

        The arrows are scaled to the `observed` motion, so that a model's compare with the data's;
        or to the colours if those are finer, as a residual's are.
        """
        level_only = np.isnan(motion[:, 2])
        self._discs.data = {
            "x": places.real,
            "y": places.imag,
            "size": np.where(level_only, 0.7, 1) * self._size,
            "marker": np.where(level_only, "triangle", "circle").tolist(),
            "code": encode(scale, motion[:, 2]),
            "words": list(map(_words, motion)),
        }
        longest = max(float(np.abs(_level(observed)).max()), 1e-3)
        key = round_up(longest if scale.cyclic else min(longest, scale.high))
        length = _KEY_ARROW * window.side
        corner = complex(window.east, window.south) + window.side * (-0.04 + 0.04j)
        keys = 0 if np.isnan(motion[:, :2]).all() else 1
        tails = np.append(places, [corner - length] * keys)
        steps = np.append(_level(motion) * length / key, [length] * keys)
        tips = tails + steps
        back = -np.minimum(0.4 * np.abs(steps), _HEAD * window.side) * np.exp(1j * np.angle(steps))
        gap = np.full(tips.shape, complex(np.nan, np.nan))
        path = [tails, tips, gap, tips + back * (1 + 0.4j), tips, tips + back * (1 - 0.4j), gap]
        line = np.column_stack(path).ravel()
        self._arrows.data = {"x": line.real, "y": line.imag}
        self._key.data = {
            "x": [corner.real] * keys,
            "y": [corner.imag + 0.015 * window.side] * keys,
            "text": [f"{100 * key:.3g} cm"] * keys,
        }


def _level(motion: Array) -> Array:
    return np.nan_to_num(motion[:, 0]) + 1j * np.nan_to_num(motion[:, 1])


def _words(motion: Array) -> str:
    pairs = zip(("east", "north", "up"), 100 * motion, strict=True)
    known = [f"{name} {value:z.2f}" for name, value in pairs if not np.isnan(value)]
    return ", ".join(known).replace("-", "−") + " cm"
