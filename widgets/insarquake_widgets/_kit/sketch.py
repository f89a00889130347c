"""Lines, boxes and outlines drawn on a map, and things dragged over it."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake_widgets._kit import models, style
from insarquake_widgets._kit.maps import MapPanel

Shape = Literal["line", "box", "outline", "drag"]

# Bokeh's drawing tools need a choice from a toolbar and long presses, and report only on release.
_GESTURE = """
const shape = preview.tags[0], {x, y, sx, sy, event_name: phase} = cb_obj
if (shape == null || !isFinite(x) || !isFinite(y)) return
if (phase == "panstart") preview._pen = {x: [x], y: [y], sx, sy, number: Date.now()}
const pen = preview._pen
if (pen == null) return
if (shape == "outline" && Math.hypot(sx - pen.sx, sy - pen.sy) > 6) {
  Object.assign(pen, {x: [...pen.x, x], y: [...pen.y, y], sx, sy})
}
const [x0, y0] = [pen.x[0], pen.y[0]]
const [xs, ys] = shape == "outline" ? [pen.x, pen.y]
  : shape == "box" ? [[x0, x, x, x0], [y0, y0, y, y]] : [[x0, x], [y0, y]]
const done = phase == "panend"
if (shape != "drag") preview.data = done ? {x: [], y: []} : {x: [...xs, x0], y: [...ys, y0]}
const big = shape == "outline" ? xs.length > 2 : Math.hypot(sx - pen.sx, sy - pen.sy) > 4
if (shape == "drag" || done && big) stroke.tags = [pen.number, xs, ys]
if (done) preview._pen = null
"""


class Stroke(NamedTuple):
    """One press of the pointer: km on the map, and a number that no other press has."""

    east: Array
    north: Array
    number: int


class Sketch:
    """Makes dragging on some panels draw a shape, in place of panning.

    `handler` gets a `Stroke`: the two ends of a "line", the corners of a "box" or the path of a
    freehand "outline" on release; or, all through a "drag", where it began and where it is.
    """

    def __init__(self, panels: Sequence[MapPanel], handler: Callable[[Stroke], object]) -> None:
        self._figures = [panel.figure for panel in panels]
        self._preview = models.ColumnDataSource({"x": [], "y": []}, syncable=False)
        stroke = models.ColumnDataSource(name="stroke")
        script = models.CustomJS(args={"preview": self._preview, "stroke": stroke}, code=_GESTURE)
        for figure in self._figures:
            figure.line("x", "y", source=self._preview, color=style.HIGHLIGHT, line_width=2)
            for phase in ("panstart", "pan", "panend"):
                figure.js_on_event(phase, script)
        self._last: list[object] = []

        def drawn(tags: list) -> None:
            # An ipywidget reports each change twice.
            if tags != self._last:
                self._last = tags
                handler(Stroke(np.array(tags[1], float), np.array(tags[2], float), tags[0]))

        panels[0].maps.view.on_change(stroke, "tags", drawn)

    def use(self, shape: Shape | None) -> None:
        """Choose what a drag draws, or None to pan. Call it in a drawing."""
        self._preview.tags = [shape] if shape else []
        cursor = {None: "grab", "drag": "move"}.get(shape, "crosshair")
        for figure in self._figures:
            figure.toolbar.active_drag = None if shape else figure.select_one(models.PanTool)
            figure.styles = {"cursor": cursor}
