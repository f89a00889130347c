"""A vertical section through a fault, seen along its strike."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared import raster
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import models, overlays, style

_MOST_EVENTS = 2000


def across_and_along(fault: iq.Fault, lon: Array, lat: Array) -> tuple[Array, Array]:
    """Km from the centroid in the direction of dip, and along strike."""
    east, north = raster.to_km(fault.frame, lon, lat)
    sin, cos = math.sin(math.radians(fault.strike)), math.cos(math.radians(fault.strike))
    return east * cos - north * sin, east * sin + north * cos


class CrossSection:
    """The faults and the earthquakes beside the selected one, with no vertical exaggeration."""

    def __init__(self, width: int, height: int) -> None:
        self._shape = width / height
        self.layout = plot = style.plot(
            width,
            height,
            "Distance across strike (km)",
            "Depth (km)",
            name="section",
            x_range=(-1, 1),
            y_range=(1, 0),
            min_border_left=48,
            background_fill_color="#f6f2ea",
        )
        plot.grid.visible = False
        plot.yaxis.ticker.desired_num_ticks = 4
        plot.add_layout(
            models.Span(location=0, dimension="width", line_color="#7b6a4d", line_width=3)
        )
        self._events = overlays.source("section_events", "x", "y", "size")
        self._lines = overlays.source("section_faults", "xs", "ys", "colour", "width")
        self._ends = overlays.source("section_ends", "x", "y", "text", "anchor")
        plot.scatter(
            "x", "y", size="size", color=style.INK, alpha=0.3, line_color=None, source=self._events
        )
        plot.multi_line(
            "xs", "ys", color="colour", line_width="width", line_cap="round", source=self._lines
        )
        lettering = style.lettering(11, style.MUTED)
        plot.text("x", "y", "text", anchor="anchor", padding=4, source=self._ends, **lettering)
        self._drawn: tuple[Any, ...] = ()

    def depth_for(self, fault: iq.Fault) -> float:
        """The km that a cut through `fault` needs to show, from top to bottom."""
        lon, lat, depth = fault.corners().T
        return self._depth_for(across_and_along(fault, lon, lat)[0], depth / 1000)

    def _depth_for(self, across: Array, depth: Array) -> float:
        return float(max(depth.max(), 2 * np.abs(across).max() / self._shape))

    def show(
        self, faults: Sequence[iq.Fault], selected: int, catalog: Any, least_depth: float = 0.0
    ) -> None:
        """Cut through the `selected` fault, with room for `least_depth` km."""
        fault, lines = faults[selected], []
        for other in faults:
            lon, lat, depth = other.corners()[[0, 1, 2, 3, 0]].T
            look = (style.INK, 3) if other is fault else ("#9aa5b1", 1.5)
            lines.append((across_and_along(fault, lon, lat)[0], depth / 1000, *look))
        # Round steps keep the axes still through most of a drag.
        bottom = round_up(1.25 * max(least_depth, *(self._depth_for(x, y) for x, y, *_ in lines)))
        half = bottom * self._shape / 2
        self.layout.x_range.update(start=-half, end=half)
        self.layout.y_range.start = bottom
        lines += [(x, y, style.HIGHLIGHT, 1.5) for x, y in _half_arrows(fault, bottom)]
        overlays.fill(self._lines, [(x.tolist(), y.tolist(), *look) for x, y, *look in lines])
        overlays.fill(self._ends, overlays.compass_ends(-half, half, fault.strike + 90))
        self._show_events(fault, catalog)

    def _show_events(self, fault: iq.Fault, catalog: Any) -> None:
        cut = (fault.lon, fault.lat, fault.strike, fault.length, catalog) if catalog else ()
        if cut == self._drawn:
            return
        self._drawn = cut
        if not catalog:
            overlays.fill(self._events, [])
            return
        across, along = across_and_along(fault, catalog.lon, catalog.lat)
        near = np.flatnonzero((np.abs(along) <= fault.length / 2000) & np.isfinite(catalog.depth))
        near = near[np.argsort(np.abs(across[near]))[:_MOST_EVENTS]]
        size = 0.7 * overlays.event_sizes(catalog)
        self._events.data = {"x": across[near], "y": catalog.depth[near] / 1000, "size": size[near]}


def _half_arrows(fault: iq.Fault, bottom: float) -> list[tuple[Array, Array]]:
    """Which way each side moves in the plane of the section, longest for pure dip slip."""
    reverse = math.sin(math.radians(fault.rake))
    if abs(reverse) < 0.15 or not fault.slip:
        return []
    # Places are complex numbers, distance + i depth; the hanging wall is at −i times down dip.
    down = np.exp(1j * math.radians(fault.dip))
    tip = -0.13 * reverse
    arrow = bottom * (np.array([-tip, tip, tip + 0.06 * np.sign(reverse) - 0.035j]) - 0.06j)
    sides = (1j * fault.depth / 1000 + side * down * arrow for side in (1, -1))
    return [(side.real, side.imag) for side in sides]
