"""Maps of displacement along the line of sight."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared import raster
from insarquake.plots.shared.stations import stations
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import MapPanel, Maps
from insarquake_widgets._kit.sketch import Sketch, Stroke
from insarquake_widgets._kit.view import View

_WIDTH = style.WIDTH - 44
_LARGEST_MAP = 520
_MOST_IN_A_ROW = 4
_PROFILE_STEPS = 1000
# Scattered points count if they lie within this share of the line's length from it.
_SWATH = 0.02


class LosViewer(MapComponent):
    """One map for each data set, unwrapped or rewrapped, with linked pan and zoom and a profile.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. Data need no look vectors.
    faults, catalog, traces
        A `Fault` or several, a `Catalog` and `Traces` to draw on the maps.
    wrapped : bool
        Whether to show fringes.
    limit, interval : float
        Metres: the end of the colour scale, and one fringe. By default they suit the data.
    line
        ``((lon, lat), (lon, lat))``, the ends of the profile, or None.
    size : int
        The side of each map in pixels. By default the maps fill a notebook's width.

    Attributes
    ----------
    profile
        The data along `line`, as `Points`.
    """

    line = param.Parameter(None, doc="The ends of the profile, in longitude and latitude.")
    drawing = param.Boolean(
        False,
        doc="What dragging on a map does. To zoom, hold Ctrl and scroll, or use the map's buttons.",
    )
    show_faults = param.Boolean(
        True, label="Model faults", doc="Outline the modelled faults. The top edge is heavy."
    )

    def __init__(
        self,
        data: Any = None,
        *,
        faults: Any = None,
        catalog: Any = None,
        traces: Any = None,
        **params: Any,
    ) -> None:
        super().__init__(data, **params)
        given = {"faults": faults, "catalog": catalog, "traces": traces}
        self.store.param.update({name: v for name, v in given.items() if v is not None})
        self._ends()

    @property
    def profile(self) -> tuple[iq.Points | None, ...]:
        """For each data set, its samples from A to B, or None if the line crosses none."""
        if (ends := self._ends()) is None:
            raise iq.InputError("There is no profile yet. Draw one on a map, or set `line`.")
        return tuple(profile_points(item, ends) for item in self.store.data)

    def _ends(self) -> Array | None:
        if self.line is None:
            return None
        try:
            return np.asarray(self.line, dtype=float).reshape(2, 2)
        except (TypeError, ValueError):
            raise iq.InputError("Give `line` as ((lon, lat), (lon, lat)), in degrees.") from None

    def _build(self, view: View) -> Any:
        view.rebuild_on(self.store, "data")
        view.rebuild_on(self, "size")
        data = self.store.data
        if not data:
            return style.placeholder("There are no data to show yet.")
        across = min(len(data), _MOST_IN_A_ROW)
        size = self.size or min(_WIDTH // across - 8, _LARGEST_MAP)
        across = max(1, min(across, _WIDTH // size))
        # On a small map the signal would be lost in the whole of a frame.
        maps = Maps(view, data, focus=raster.signal(data) if size < 300 else None)
        panels = [
            maps.add(size, name=f"los_{number}", axes="x" if number % across else "xy")
            for number in range(len(data))
        ]
        dated = any(style.dates(item) not in item.label for item in data)
        for panel, item in zip(panels, data, strict=True):
            below = [overlays.viewing_geometry(item), *[style.dates(item)] * dated]
            panel.title(item.label, below=below, wrap=True)
        bar = ColourBar(margin=(0, 0, 0, 48))

        def draw() -> None:
            bar.show(self._scale, towards(data))
            for panel, item in zip(panels, data, strict=True):
                panel.show(item, self._scale)

        self._follow_colours(view, draw)
        context = overlays.Context(panels, self)
        faults = self._add_faults(view, panels)
        for panel, item in zip(panels, data, strict=True):
            overlays.LookArrows(panel).show(item)
        profile, clear = self._add_profile(view, panels, across * (size + 8) - 8)
        mode = controls.choice(view, self, "drawing", {"Pan": False, "Draw a profile": True})
        rows = [panels[start : start + across] for start in range(0, len(panels), across)]
        return style.column(
            style.row(*self._colour_controls(view), mode, clear, align="center"),
            *(style.row(*(panel.layout for panel in row), gap=4, align="end") for row in rows),
            style.row(bar.layout, style.row(faults, *context.buttons, gap=6), gap=28),
            profile,
            context.credit,
            gap=8,
            sizing_mode="stretch_width",
        )

    def _add_faults(self, view: View, panels: list[MapPanel]) -> Any:
        outlines = overlays.FaultOutlines(panels)
        button = controls.toggle(view, self, "show_faults")

        def draw() -> None:
            button.visible = bool(self.store.faults)
            outlines.show(self.store.faults if self.show_faults else ())

        view.follow(draw, self.store, "faults")
        view.follow(draw, self, "show_faults")
        return button

    def _add_profile(self, view: View, panels: list[MapPanel], width: int) -> tuple[Any, Any]:
        def drawn(stroke: Stroke) -> None:
            ends = np.column_stack(panels[0].maps.to_lonlat(stroke.east, stroke.north))
            self.line = tuple(map(tuple, ends.tolist()))

        def draw() -> None:
            clear.visible = self.line is not None
            plot.show(self._ends())

        plot, sketch = ProfilePlot(panels, self.store.data, width), Sketch(panels, drawn)
        clear = controls.button(
            view, "Clear profile", "Take the line away.", lambda: self.param.update(line=None)
        )
        view.follow(draw, self, "line")
        view.follow(lambda: sketch.use("line" if self.drawing else None), self, "drawing")
        return plot.layout, clear


def along(locator: raster.Locator, east: Array, north: Array) -> tuple[Array, Array, Array]:
    """Km along a line, flat index and value of each sample that it crosses; NaN in gaps."""
    data, length = locator.data, math.hypot(east[1] - east[0], north[1] - north[0])
    x, y = (np.linspace(start, end, _PROFILE_STEPS) for start, end in (east, north))
    index = locator.at(x, y, _SWATH * length)
    edges = np.flatnonzero(np.diff(index, prepend=-2, append=-2))
    share, index = (edges[:-1] + edges[1:] - 1) / 2 / (_PROFILE_STEPS - 1), index[edges[:-1]]
    values = raster.take(data.los, index)
    if isinstance(data, iq.Scene):
        from scipy.ndimage import map_coordinates

        # The nearest pixels lie to either side of the line in turn, which would draw a zigzag.
        places = raster.to_lonlat(locator.frame, *(a + share * (b - a) for a, b in (east, north)))
        between = map_coordinates(data.los, data.grid.index(*places), order=1, cval=np.nan)
        values = np.where(np.isnan(between) | np.isnan(values), values, between)
    return share * length, index, values


def profile_points(data: Any, line: Array) -> iq.Points | None:
    """The data along a line of two (longitude, latitude) rows, or None if it crosses none."""
    frame = iq.LocalFrame(*line[0])
    east, north = raster.to_km(frame, *line.T)
    found = along(raster.Locator(data, frame), east, north)
    distance, index, values = (column[~np.isnan(found[2])] for column in found)
    if not index.size:
        return None
    if isinstance(data, iq.Points):
        return data.select(index)
    share = distance / max(math.hypot(east[1], north[1]), 1e-12)
    lon, lat = raster.to_lonlat(frame, share * east[1], share * north[1])
    return raster.samples(data, index).replace(lon=lon, lat=lat, los=values, **data._description())


class ProfilePlot:
    """A line from A to B on some maps, and a plot of their data along it."""

    def __init__(self, panels: Sequence[MapPanel], data: Sequence[Any], width: int) -> None:
        self._maps, self._data = panels[0].maps, data
        self._ends = models.ColumnDataSource({"x": [], "y": [], "text": []}, name="profile_ends")
        for panel in panels:
            figure = panel.figure
            figure.line("x", "y", source=self._ends, color="white", line_width=3.5, alpha=0.7)
            figure.line("x", "y", source=self._ends, color=style.INK, line_width=1.5)
            figure.scatter("x", "y", source=self._ends, size=15, color=style.INK)
            lettering = style.lettering(10, "white")
            figure.text("x", "y", "text", source=self._ends, anchor="center", **lettering)
        plot = self._plot = style.plot(
            width,
            170,
            "Distance from A (km)",
            "Displacement (cm)",
            x_range=(0, 1),
            y_range=(-1, 1),
            min_border_left=48,
        )
        plot.add_layout(models.Span(location=0, dimension="width", line_color="#9aa5b1"))
        self._curves, key = [], []
        for number, (item, colour) in enumerate(zip(data, cycle(style.SERIES))):
            curve = models.ColumnDataSource({"x": [], "y": []}, name=f"profile_{number}")
            if item.kind != "gnss":
                plot.line("x", "y", source=curve, color=colour, line_width=1.5)
            plot.scatter("x", "y", source=curve, color=colour, size=6 if item.kind == "gnss" else 2)
            self._curves.append(curve)
            key.append((item.label + ", up" * bool(stations(item)), colour))
        plot.add_tools(models.HoverTool(tooltips="@y{0.00} cm at @x{0.0} km"))
        legend = style.markup(style.key(key), width=width, margin=(0, 0, 0, 48))
        self.layout = style.column(legend, plot, gap=0)

    def show(self, line: Array | None) -> None:
        """Draw the profile between two (longitude, latitude) rows, or hide it for None."""
        self.layout.visible = line is not None
        if line is None:
            self._ends.data = {"x": [], "y": [], "text": []}
            return
        east, north = self._maps.to_km(*line.T)
        self._ends.data = {"x": east, "y": north, "text": ["A", "B"]}
        seen = [np.zeros(1)]
        for item, curve in zip(self._data, self._curves, strict=True):
            distance, _, values = along(self._maps.locator(item), east, north)
            curve.data = {"x": distance, "y": 100 * values}
            seen.append(100 * values)
        low, high = np.nanmin(np.concatenate(seen)), np.nanmax(np.concatenate(seen))
        spare = 0.06 * (high - low) or 1.0
        self._plot.x_range.end = math.hypot(east[1] - east[0], north[1] - north[0]) or 1.0
        self._plot.y_range.update(start=low - spare, end=high + spare)
