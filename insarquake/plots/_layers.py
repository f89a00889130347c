"""Drawing values that belong to a data set: as pixels, as cells, or as GNSS arrows."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.plots._colours import colouring
from insarquake.plots._maps import NO_DATA, Extent, Map
from insarquake.plots._sheet import BACKING, INK, SMALL, literal
from insarquake.plots.shared import raster
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import number, round_down
from insarquake.plots.shared.stations import Stations

# The radius that holds 95% of a two-dimensional normal distribution, in standard deviations.
_ELLIPSE_95 = math.sqrt(-2 * math.log(0.05))
_LONGEST_ARROW = 0.2


def thinned(data: Scene | Points, extent: Extent, samples: int) -> Scene | Points:
    """About as much of `data` as a map of `extent` can show, in at most `samples` values."""
    if isinstance(data, Points):
        if len(data) <= samples:
            return data
        data = data.replace(covariance=None)
        shown = extent.holds(data.lon, data.lat)
        return (data.select(shown) if shown.any() else data).to_points(samples)
    spans = [slice(0, size) for size in data.shape]
    lattice = np.linspace((extent.west, extent.south), (extent.east, extent.north), 16)
    places = data.grid.index(*np.meshgrid(*lattice.T))
    if np.isfinite(places).all():
        near = [slice(max(int(at.min()) - 1, 0), max(int(at.max()) + 3, 0)) for at in places]
        spans = near if not np.isnan(data.los[tuple(near)]).all() else spans
    step = math.ceil(math.sqrt(data.los[tuple(spans)].size / samples))
    rows, columns = (slice(span.start, span.stop, step) for span in spans)
    return data if np.isnan(data.los[rows, columns]).all() else data.window(rows, columns)


class Field:
    """Which sample of a scene or of points each pixel of a map shows; −1 for none."""

    def __init__(self, data: Scene | Points, extent: Extent, inches: float) -> None:
        self.data = data
        corners = raster.to_km(extent, [extent.west, extent.east], [extent.south, extent.north])
        window, across = raster.Window(*np.transpose(corners).ravel()), round(200 * inches)
        rows = max(round(across * extent.tallness), 2)
        self.index = raster.Locator(data, extent).picture(window, across, rows)

    def draw(self, panel: Map, values: Array, scale: Scale) -> None:
        """Colour `panel` with `values`, which have the shape of the data."""
        axes, extent, values = panel.axes, panel.extent, raster.take(values, self.index)
        if scale.cyclic:
            values = scale.low + scale.position(values) * (scale.high - scale.low)
        axes.set_facecolor(NO_DATA)
        axes.imshow(
            values.astype(np.float32),
            extent=(extent.west, extent.east, extent.south, extent.north),
            origin="lower",
            aspect=axes.get_aspect(),
            interpolation="none",
            **colouring(scale),
        )

    def draw_key(self, panel: Map) -> None:
        look = self.data.look
        if look is None:
            return
        look = look.reshape(3, -1)
        mean = np.nanmean(look, axis=1)
        # Points from tracks that look different ways have no one direction.
        if np.linalg.norm(mean) > 0.95:
            panel.viewing_arrows(mean, azimuth=self.data.kind == "azimuth")


class SiteArrows(Stations):
    """GNSS sites on a map: arrows for horizontal motion, and discs for vertical."""

    def longest(self, values: Iterable[Array]) -> float:
        level = [np.hypot(*np.nan_to_num(self.vectors(part)[:, :2]).T).max() for part in values]
        return max(0.1, *level)

    def draw(
        self, panel: Map, values: Array, scale: Scale, longest: float, errors: bool = False
    ) -> None:
        """`values` are in cm, and an arrow of `longest` cm spans a fifth of the panel."""
        axes, extent, vectors = panel.axes, panel.extent, self.vectors(values)
        places = np.column_stack([extent.x(self.places[:, 0]), self.places[:, 1]])
        up, level = self.known[:, 2], self.known[:, :2].any(axis=1)
        discs: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.4, "zorder": 5}
        axes.scatter(
            places[up, 0], places[up, 1], s=26, c=vectors[up, 2], **discs, **colouring(scale)
        )
        axes.scatter(places[~up, 0], places[~up, 1], s=6, c=INK, marker="^", **discs)
        if not level.any():
            return
        per_cm = _LONGEST_ARROW * extent.size[0] / longest / np.array(extent.degree)
        steps = np.nan_to_num(vectors[level, :2]) * per_cm
        arrows: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "color": INK}
        arrows |= {"units": "inches", "width": 0.011, "headwidth": 4, "zorder": 6}
        axes.quiver(*places[level].T, *steps.T, gid="horizontal", **arrows)
        if errors and self.errors is not None:
            width, height = (2 * _ELLIPSE_95 * self.errors[level, :2] * per_cm).T
            tips = {"offsets": places[level] + steps, "offset_transform": axes.transData}
            rings = {"facecolors": "none", "edgecolors": INK, "linewidths": 0.3, "zorder": 6}
            ellipses = EllipseCollection(width, height, 0, units="xy", **tips, **rings)
            axes.add_collection(ellipses, autolim=False)
        key = round_down(longest)
        share = _LONGEST_ARROW * key / longest
        arrows |= {"angles": "uv", "scale_units": "x", "transform": axes.transAxes}
        axes.quiver(0.95 - share, 0.08 / panel.height, key * per_cm[0], 0, **arrows)
        words = literal(f"{number(key)} cm", size=SMALL, bbox=BACKING, zorder=8)
        axes.text(-0.05 * panel.width, 0.135, ha="right", va="bottom", **words).set_transform(
            panel.corner(1, 0)
        )
