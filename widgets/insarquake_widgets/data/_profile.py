"""Displacement along a line on the map."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared import raster
from insarquake.plots.shared.stations import stations
from insarquake_widgets._kit import models, style
from insarquake_widgets._kit.maps import MapPanel

_STEPS = 1000
# Scattered points count if they lie within this share of the line's length from it.
_SWATH = 0.02


def along(locator: raster.Locator, east: Array, north: Array) -> tuple[Array, Array, Array]:
    """Km along a line, flat index and value of each sample that it crosses; NaN in gaps."""
    data, length = locator.data, math.hypot(east[1] - east[0], north[1] - north[0])
    x, y = (np.linspace(start, end, _STEPS) for start, end in (east, north))
    index = locator.at(x, y, _SWATH * length)
    edges = np.flatnonzero(np.diff(index, prepend=-2, append=-2))
    share, index = (edges[:-1] + edges[1:] - 1) / 2 / (_STEPS - 1), index[edges[:-1]]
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
