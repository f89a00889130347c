"""A corner plot that can be brushed.

All its cells are drawn in one Bokeh figure, each a unit square, because a page takes seconds to lay
out a few dozen figures.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.plots.shared.numbers import number
from insarquake.plots.shared.quantities import Quantity, spread_evenly, strong_correlation
from insarquake_widgets._kit import models, overlays, style
from insarquake_widgets._kit.view import View

#: For the names of some quantities, the least and the most, in the units of their samples.
Brush = dict[str, tuple[float, float]]

_INSET = 0.035
_MOST_DOTS = 800
ALL = "#7f96a6"


class CornerPlot:
    """Dragging a box calls `brushed` with its ranges, and a click calls it with none."""

    def __init__(
        self, view: View, shown: Sequence[Quantity], size: int, brushed: Callable[[Brush], object]
    ) -> None:
        self._shown, count = shown, len(shown)
        self._pairs = [(column, row) for row in range(count) for column in range(row)]
        tool = models.BoxSelectTool(renderers=[], continuous=False)
        self.figure = figure = style.plot(
            size, size, name="corner", x_range=(0, count), y_range=(0, count), tools=[tool]
        )
        figure.toolbar.active_drag = tool
        figure.update(outline_line_color=None, styles={"cursor": "crosshair"})
        figure.grid.visible = False
        self._frame(size / count)
        everything = np.arange(shown[0].values.size)
        self._layer("all", ALL, 0.45 if everything.size > 300 else 0.8)(everything)
        self._show_chosen = self._layer("brushed", style.HIGHLIGHT, 0.8)
        self._boxes = overlays.source("brush", "left", "right", "bottom", "top")
        figure.quad(
            "left", "right", "top", "bottom", source=self._boxes, color=style.HIGHLIGHT,
            fill_alpha=0.06,
        )  # fmt: skip
        self._correlations()
        view.on_event(figure, "tap", lambda _: brushed({}))
        view.on_event(figure, "selectiongeometry", lambda event: brushed(self._ranges(event)))

    def show(self, chosen: Array, brush: Brush) -> None:
        """Highlight the draws at some indices, and outline the `brush` that chose them."""
        self._show_chosen(chosen)
        named = [at for at, quantity in enumerate(self._shown) if quantity.name in brush]
        boxes = []
        if 1 <= len(named) <= 2:
            column, row = named[0], named[-1]
            across, down = (np.divide(brush[q.name], q.size) for q in self._pair(column, row))
            upright = self._y(row, down) if column != row else self._edges(self._level(row))
            boxes = [(*self._x(column, across).tolist(), *np.array(upright).tolist())]
        overlays.fill(self._boxes, boxes)

    def _pair(self, column: int, row: int) -> tuple[Quantity, Quantity]:
        return self._shown[column], self._shown[row]

    def _level(self, row: int) -> int:
        return len(self._shown) - 1 - row

    @staticmethod
    def _edges(cell: int) -> tuple[float, float]:
        return cell + _INSET, cell + 1 - _INSET

    def _x(self, column: int, values: Any) -> Array:
        return np.interp(values, self._shown[column].limits, self._edges(column))

    def _y(self, row: int, values: Any) -> Array:
        return np.interp(values, self._shown[row].limits, self._edges(self._level(row)))

    def _ranges(self, event: Any) -> Brush:
        """What a box stands for in the cell that holds its middle."""
        x, y = (sorted(event.geometry[axis + end] for end in "01") for axis in "xy")
        column, level = (int(np.clip(np.mean(ends), 0, len(self._shown) - 1)) for ends in (x, y))
        row = self._level(level)
        if column > row:
            return {}
        brush = {}
        # On the diagonal the two are one quantity, whose range is that across.
        for at, cell, ends in ((row, level, y), (column, column, x)):
            quantity = self._shown[at]
            low, high = quantity.size * np.interp(ends, self._edges(cell), quantity.limits)
            brush[quantity.name] = (float(low), float(high))
        return brush

    def _frame(self, pixels: float) -> None:
        count, figure = len(self._shown), self.figure
        cells = [*self._pairs, *((at, at) for at in range(count))]
        edges = np.array([(*self._edges(c), *self._edges(self._level(r))) for c, r in cells]).T
        figure.quad(*edges[[0, 1, 3, 2]], fill_color="#f7f9fa", line_color=style.RULE)
        sides = (("below", figure.xaxis, self._x, 0), ("left", figure.yaxis, self._y, 1))
        for side, axis, place, first in sides:
            numbers, names = {}, {}
            for at, quantity in list(enumerate(self._shown))[first:]:
                ticks = quantity.ticks
                # Three numbers side by side run together in a small cell.
                for value in ticks[::2] if len(ticks) > 2 and pixels < 120 and not first else ticks:
                    numbers[float(place(at, value))] = number(value, ".9g")
                middle = float(place(at, np.mean(quantity.limits)))
                names[middle] = quantity.label if pixels > 70 else quantity.title
            axis.update(
                ticker=models.FixedTicker(ticks=list(numbers)), major_label_overrides=numbers
            )
            axis.major_label_orientation = "vertical" if pixels < 75 and not first else "horizontal"
            titles = models.LinearAxis(
                ticker=models.FixedTicker(ticks=list(names)),
                major_label_overrides=names,
                major_label_orientation="parallel",
                major_label_text_font=style.FONT,
                major_label_text_font_size="11px",
                major_label_text_color=style.INK,
                major_label_standoff=0,
                axis_line_color=None,
                major_tick_line_color=None,
            )
            figure.add_layout(titles, side)

    def _correlations(self) -> None:
        words = overlays.source("correlations", "x", "y", "text", "anchor")
        rows = []
        for column, row in self._pairs:
            if correlation := strong_correlation(*self._pair(column, row)):
                text, side = correlation
                at = column + (0.07 if side == "left" else 0.93)
                rows.append((at, self._level(row) + 0.94, text, f"top_{side}"))
        overlays.fill(words, rows)
        self.figure.text("x", "y", "text", anchor="anchor", source=words, **style.lettering(10))

    def _layer(self, name: str, colour: str, alpha: float) -> Callable[[Array], None]:
        """Add dots and histograms, and return what fills them with the draws at some indices."""
        dots = overlays.source(f"{name}_dots", "x", "y")
        bars = overlays.source(f"{name}_bars", "left", "right", "top", "bottom")
        look: dict[str, Any] = {"fill_color": colour, "fill_alpha": alpha, "line_color": None}
        size = 2.5 if self._shown[0].values.size > 300 else 4
        self.figure.scatter("x", "y", size=size, source=dots, **look)
        self.figure.quad("left", "right", "top", "bottom", source=bars, **look)

        def fill(which: Array) -> None:
            some = spread_evenly(which, _MOST_DOTS)
            x = [self._x(column, self._shown[column].values[some]) for column, _ in self._pairs]
            y = [self._y(row, self._shown[row].values[some]) for _, row in self._pairs]
            dots.data = {"x": np.array(x, "f4").ravel(), "y": np.array(y, "f4").ravel()}
            parts = []
            for at, quantity in enumerate(self._shown):
                counts, edges = quantity.counts(which)
                floor, sides = self._level(at) + _INSET, self._x(at, edges)
                top = floor + 0.86 * counts / quantity.counts()[0].max()
                parts.append([sides[:-1], sides[1:], top, np.full(top.size, floor)])
            bars.data = dict(zip(bars.data, np.concatenate(parts, axis=1), strict=True))

        return fill
