"""The L-curve, with each criterion's choice marked, on which a tap picks a weight."""

from collections.abc import Callable
from typing import Any

import numpy as np

import insarquake as iq
from insarquake_widgets._kit import models, overlays, style
from insarquake_widgets._kit.view import View

#: The words, marker, size and colour of each criterion. They nest when they choose alike.
MARKS = {
    "corner": ("Corner", "square", 13, style.SERIES[0]),
    "abic": ("ABIC", "diamond", 22, style.SERIES[2]),
    "gcv": ("Cross-validation", "triangle", 19, style.SERIES[3]),
    "moment": ("Least moment", "hex", 20, style.SERIES[4]),
}
_READ_OUT = (
    f'<div style="font: 11px {style.FONT}; color: {style.INK}"><b>Weight @weight</b><br>'
    "moment @moment N m</div>"
)


class CurvePlot:
    def __init__(self, view: View, curve: iq.LCurve, size: int, pick: Callable[[int], Any]) -> None:
        # A model with no slip has no roughness, which a logarithmic axis cannot show.
        self._places = np.maximum([curve.misfit, curve.roughness], 1e-12)
        logs = np.log10(self._places)
        self._spans = np.maximum(np.ptp(logs, axis=1), 0.01)
        low, high = logs.min(axis=1) - 0.07 * self._spans, logs.max(axis=1) + 0.07 * self._spans
        figure = style.plot(
            size,
            size,
            "Misfit to the data (√χ²)",
            "Roughness of the slip",
            name="l_curve",
            x_axis_type="log",
            y_axis_type="log",
            x_range=(10 ** low[0], 10 ** high[0]),
            y_range=(10 ** low[1], 10 ** high[1]),
            min_border_left=60,
            styles={"cursor": "pointer"},
        )
        figure.axis.formatter = models.CustomJSTickFormatter(
            code="return tick < 1e-6 ? tick.toExponential(0) : `${Number(tick.toPrecision(3))}`"
        )
        for axis, start, end in zip((figure.xaxis, figure.yaxis), low, high, strict=True):
            axis.ticker = _ticks(start, end)
        figure.grid.visible = False
        self._add_curve(figure, curve)
        self._chosen = overlays.source("l_curve_chosen", "x", "y")
        figure.scatter(
            "x", "y", size=11, color=style.HIGHLIGHT, line_color="white", source=self._chosen
        )
        view.on_event(figure, "tap", lambda tap: pick(self._nearest(tap.x, tap.y)))
        title = style.markup(
            "<b>L-curve</b> &nbsp;<small>tap a point to see its slip</small>",
            height=26,
            margin=(0, 0, 0, 60),
        )
        self.layout = style.column(title, figure, gap=0)

    def show(self, index: int) -> None:
        overlays.fill(self._chosen, [self._places[:, index].tolist()])

    def _nearest(self, x: float, y: float) -> int:
        offsets = np.log10(self._places.T / [x, y]) / self._spans
        return int(np.hypot(*offsets.T).argmin())

    def _add_curve(self, figure: Any, curve: iq.LCurve) -> None:
        x, y = self._places
        words = {"weight": curve.smoothing, "moment": curve.moment}
        columns = {name: [f"{value:.3g}" for value in values] for name, values in words.items()}
        source = models.ColumnDataSource({"x": x, "y": y, **columns}, name="l_curve_points")
        figure.line("x", "y", color="#9aa5b1", line_width=1.5, source=source)
        dots = figure.scatter("x", "y", size=6, color=style.INK, hit_dilation=2, source=source)
        figure.add_tools(models.HoverTool(renderers=[dots], tooltips=_READ_OUT, visible=False))
        for name, at in curve.choices.items():
            label, marker, size, colour = MARKS[name]
            figure.scatter(
                [x[at]],
                [y[at]],
                marker=marker,
                size=size,
                fill_color=None,
                line_color=colour,
                line_width=1.8,
                legend_label=label,
                name=f"l_curve_{name}",
            )
        figure.legend.update(
            label_text_font=style.FONT,
            label_text_font_size="11px",
            label_text_color=style.INK,
            border_line_color=None,
            padding=4,
            spacing=2,
        )


def _ticks(start: float, end: float) -> list[float]:
    """Round numbers between two logarithms: the sparsest kind of which there are at least three."""
    decades = 10.0 ** np.arange(np.floor(start), end + 1)
    for steps in (
        [1],
        [1, 2, 5],
        [1, 1.5, 2, 3, 5, 7],
        np.arange(1, 10),
        np.arange(10, 100, 2) / 10,
        np.arange(1, 10, 0.02),
    ):
        ticks = np.outer(decades, steps).ravel()
        ticks = ticks[(ticks >= 10**start) & (ticks <= 10**end)]
        if ticks.size >= 3:
            break
    return ticks[:: -(-ticks.size // 7) or 1].tolist()
