"""A block diagram of a slip model, which turns when it is dragged."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import models, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.slip._fault_plane import HATCHED, listed

_MOST_EVENTS = 1500
_COLUMNS = ("east", "north", "up", "xs", "ys", "x", "y")

# The page turns the block by itself during a drag, and tells Python the angles at the end.
# They go as one change: sent apart, the block would be drawn with only the first of them.
_TURN = """
if (cb_obj.event_name == "panstart") {
  figure._from = [cb_obj.sx, cb_obj.sy, azimuth.value, elevation.value]
  return
}
const [sx, sy, turned, raised] = figure._from
const turn = (Math.round(turned + 0.6 * (cb_obj.sx - sx)) % 360 + 360) % 360
const lift = Math.max(0, Math.min(90, Math.round(raised + 0.4 * (cb_obj.sy - sy))))
const [a, e] = [turn, lift].map((angle) => angle * Math.PI / 180)
for (const source of sources) {
  const {east, north, up} = source.data
  const each = (f) => east.map((row, i) => row.map((x, j) => f(x, north[i][j], up[i][j])))
  const near = (x, y) => x * Math.sin(a) + y * Math.cos(a)
  const xs = each((x, y) => y * Math.sin(a) - x * Math.cos(a))
  const ys = each((x, y, z) => z * Math.cos(e) - near(x, y) * Math.sin(e))
  const front = each((x, y, z) => z * Math.sin(e) + near(x, y) * Math.cos(e))
    .map((row) => row.reduce((sum, value) => sum + value))
  const order = [...front.keys()].sort((i, j) => front[i] - front[j])
  const data = {...source.data, xs, ys, x: xs.map((row) => row[0]), y: ys.map((row) => row[0])}
  for (const name in data) data[name] = order.map((i) => data[name][i])
  source.setv({data}, {sync: false})
}
if (cb_obj.event_name == "panend") {
  figure.tags = [turn, lift, Date.now()]
  azimuth.setv({value: turn}, {sync: false})
  elevation.setv({value: lift}, {sync: false})
}
"""


def projected(places: Array, azimuth: float, elevation: float) -> Array:
    """Rightward, upward and towards the eye, for east, north and up along the last axis.

    The eye is in the compass direction `azimuth`, `elevation` degrees above the horizon.
    """
    turn, lift = math.radians(azimuth), math.radians(elevation)
    level, up = np.array([math.sin(turn), math.cos(turn), 0]), np.array([0, 0, 1])
    eye = level * math.cos(lift) + up * math.sin(lift)
    right = np.cross(up, level)
    return places @ np.column_stack([right, np.cross(eye, right), eye])


class Block:
    """The patches in a box whose lid is the ground, with no vertical exaggeration."""

    def __init__(self, mesh: iq.Mesh, mapper: Any, size: int) -> None:
        self._frame, self._mesh = mesh.frame, mesh
        corners = self._km(*np.moveaxis(mesh.corners, -1, 0))
        low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        pad = 0.04 * (high - low).max()
        self._low = np.array([low[0] - pad, low[1] - pad, -round_up(-low[2])])
        self._high = np.array([high[0] + pad, high[1] + pad, 0])
        self._corners, reach = corners, 0.53 * float(np.linalg.norm(self._high - self._low))
        self.figure = style.plot(
            size + 46, size, name="slip_block", x_range=(-reach, reach), y_range=(-reach, reach)
        )
        self.figure.x_range.update(start=-reach * (1 + 46 / size), end=reach * (1 + 46 / size))
        self.figure.axis.visible = self.figure.grid.visible = False
        # Touch screens would otherwise scroll the page.
        self.figure.styles = {"cursor": "grab", "touch-action": "none"}
        self._sources = {
            part: overlays.source(f"slip_block_{part}", *_COLUMNS, "value")
            for part in ("box", "patches", "hatched", "edges", "events", "lid", "words")
        }
        self._add_glyphs(mapper)

    def turn_with(
        self, view: View, azimuth: Any, elevation: Any, turned: Callable[[float, float], object]
    ) -> None:
        """Let a drag turn the block from where two sliders stand, and end by calling `turned`."""
        sources = list(self._sources.values())
        arguments = {"azimuth": azimuth, "elevation": elevation, "sources": sources}
        turn = models.CustomJS(args={**arguments, "figure": self.figure}, code=_TURN)
        for event in ("panstart", "pan", "panend"):
            self.figure.js_on_event(event, turn)
        view.on_change(self.figure, "tags", lambda tags: turned(*tags[:2]))

    def show(
        self, values: Array, unresolved: Array, catalog: Any, azimuth: float, elevation: float
    ) -> None:
        (west, south, floor), (east, north, _) = self._low, self._high
        lid = np.array([[west, south, 0], [east, south, 0], [east, north, 0], [west, north, 0]])
        base = lid + np.array([0, 0, floor])
        outlines = self._km(*np.stack([plane.corners().T for plane in self._mesh.planes], axis=1))
        middles = (lid + np.roll(lid, -1, axis=0)) / 2
        sides = middles + 0.1 * (middles - lid.mean(axis=0))
        parts = {
            "box": (np.stack([lid, base, np.roll(base, 1, axis=0)], axis=1), None),
            "patches": (self._corners, values),
            "hatched": (self._corners[unresolved], None),
            "edges": (outlines[:, [0, 1, 2, 3, 0]], None),
            "events": (self._events(catalog)[:, None], None),
            "lid": (lid[None], None),
            "words": (np.vstack([sides, base[:1]])[:, None], [*"SENW", f"{-floor:g} km"]),
        }
        for name, (places, column) in parts.items():
            places = places - (self._low + self._high) / 2
            seen = projected(places, azimuth, elevation)
            order = np.argsort(seen[..., 2].sum(axis=1), kind="stable")
            places, seen = places[order], seen[order]
            arrays = [*np.moveaxis(places, -1, 0), seen[..., 0], seen[..., 1], *seen[:, 0, :2].T]
            data = dict(zip(_COLUMNS, map(listed, arrays), strict=True))
            column = np.zeros(len(order)) if column is None else np.asarray(column)
            self._sources[name].data = {**data, "value": column[order].tolist()}

    def _km(self, lon: Array, lat: Array, depth: Array) -> Array:
        return np.stack([*self._frame.to_local(lon, lat), -depth], axis=-1) / 1000

    def _events(self, catalog: Any) -> Array:
        if catalog is None:
            return np.empty((0, 3))
        places = self._km(catalog.lon, catalog.lat, catalog.depth)
        places = places[((places >= self._low) & (places <= self._high)).all(axis=1)]
        return places[:: max(1, math.ceil(len(places) / _MOST_EVENTS))]

    def _add_glyphs(self, mapper: Any) -> None:
        figure, sources = self.figure, self._sources
        colour = {"field": "value", "transform": mapper}
        figure.multi_line("xs", "ys", color="#c3cbd4", source=sources["box"])
        figure.patches("xs", "ys", color=colour, line_width=0.6, source=sources["patches"])
        figure.patches("xs", "ys", **HATCHED, source=sources["hatched"])
        figure.multi_line("xs", "ys", color=style.INK, alpha=0.7, source=sources["edges"])
        figure.scatter(
            "x", "y", size=2.5, color=style.INK, alpha=0.4, line_width=0, source=sources["events"]
        )
        figure.patches(
            "xs", "ys", color=style.ACCENT, fill_alpha=0.05, line_alpha=0.7, source=sources["lid"]
        )
        figure.text(
            "x",
            "y",
            "value",
            anchor="center",
            background_fill_color="white",
            background_fill_alpha=0.75,
            padding=(2, 0),
            source=sources["words"],
            **style.lettering(11, style.MUTED),
        )
