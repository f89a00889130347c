"""Drawing values that belong to a data set: as pixels, as cells, or as GNSS arrows."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.collections import EllipseCollection
from PIL import Image, ImageDraw

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.plots._colours import Scale, round_number
from insarquake.plots._maps import NO_DATA, Extent, Map
from insarquake.plots._numbers import number
from insarquake.plots._sheet import BACKING, INK, SMALL, literal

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
    places = data.grid.index(*_raster(extent, 16, edges=True))
    if np.isfinite(places).all():
        near = [slice(max(int(at.min()) - 1, 0), max(int(at.max()) + 3, 0)) for at in places]
        spans = near if not np.isnan(data.los[tuple(near)]).all() else spans
    step = math.ceil(math.sqrt(data.los[tuple(spans)].size / samples))
    rows, columns = (slice(span.start, span.stop, step) for span in spans)
    return data if np.isnan(data.los[rows, columns]).all() else data.window(rows, columns)


def _raster(extent: Extent, across: int, edges: bool = False) -> tuple[Array, Array]:
    """Longitudes and latitudes of a picture's pixels, from its top left."""
    counts = across, max(round(across * extent.tallness), 2)
    x, y = (np.linspace(0, 1, n) if edges else (np.arange(n) + 0.5) / n for n in counts)
    lon = extent.west + x * (extent.east - extent.west)
    lat = extent.north - y * (extent.north - extent.south)
    return np.broadcast_arrays(lon, lat[:, None])  # type: ignore[return-value]


def _pixel_index(scene: Scene, extent: Extent, across: int) -> Array:
    row, column = np.rint(scene.grid.index(*_raster(extent, across)))
    rows, columns = scene.shape
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    with np.errstate(invalid="ignore"):
        return np.where(inside, row * columns + column, -1).astype(int)


def _cell_index(cells: Array, extent: Extent, across: int) -> Array:
    rows, columns = _raster(extent, across)[0].shape
    x = (extent.x(cells[..., 0]) - extent.west) / (extent.east - extent.west) * columns
    y = (extent.north - cells[..., 1]) / (extent.north - extent.south) * rows
    picture = Image.new("I", (columns, rows), -1)
    pen = ImageDraw.Draw(picture)
    for index, corners in enumerate(np.stack([x, y], axis=-1).reshape(len(cells), -1)):
        pen.polygon(corners.tolist(), fill=index)
    return np.asarray(picture)


def _nearest_index(points: Points, extent: Extent, across: int) -> Array:
    """Each point colours the ground nearest to it, about as far out as its neighbours are."""
    from scipy.ndimage import grey_closing
    from scipy.spatial import KDTree

    places = np.column_stack([extent.x(points.lon), points.lat]) * extent.degree
    tree = KDTree(places)
    width = extent.size[0]
    spacing = tree.query(places, k=[7])[0][:, 0]
    reach = np.clip(
        0.8 * np.nan_to_num(spacing, posinf=0.03 * width), 1.5 * width / across, 0.1 * width
    )
    pixels = np.stack(_raster(extent, across), axis=-1) * extent.degree
    distance, index = tree.query(pixels, distance_upper_bound=3 * reach.max())
    limit = np.append(reach, 0)[index]
    # Where fine sampling meets coarse, slivers are left that are not gaps in the data.
    closed = grey_closing(distance <= limit, size=across // 20 + 1)
    return np.where(closed & (distance <= 3 * limit), index, -1)


class Field:
    """Which sample of a scene or of points each pixel of a map shows; −1 for none.

    One serves any number of panels. As pictures, they keep a PDF small and quick to write.
    """

    def __init__(self, data: Scene | Points, extent: Extent, inches: float) -> None:
        self.data = data
        across = round(200 * inches)
        if isinstance(data, Scene):
            self.index = _pixel_index(data, extent, across)
        elif data.cells is not None:
            self.index = _cell_index(data.cells, extent, across)
        else:
            self.index = _nearest_index(data, extent, across)

    def draw(self, panel: Map, values: Array, scale: Scale) -> None:
        """Colour `panel` with `values`, which have the shape of the data."""
        axes, extent, values = panel.axes, panel.extent, scale.shown(values)
        axes.set_facecolor(NO_DATA)
        axes.imshow(
            np.append(values, np.nan).astype(np.float32)[self.index],
            extent=(extent.west, extent.east, extent.south, extent.north),
            origin="upper",
            aspect=axes.get_aspect(),
            interpolation="none",
            **scale.style,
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


class Stations:
    """GNSS components gathered by site: arrows for horizontal motion, and discs for vertical."""

    def __init__(self, data: Points) -> None:
        lon, lat, look = data._sites()
        self.places, site = np.unique(np.column_stack([lon, lat]), axis=0, return_inverse=True)
        self.rows = [np.flatnonzero(site.ravel() == at) for at in range(len(self.places))]
        self.solvers = [np.linalg.pinv(look[:, rows].T) for rows in self.rows]
        pairs = list(zip(self.solvers, self.rows, strict=True))
        self.known = np.array([np.diag(solver @ look[:, rows].T) > 0.99 for solver, rows in pairs])
        sigma = data.sigma if data.covariance is None else np.sqrt(np.diag(data.covariance))
        self.errors = None
        if sigma is not None:
            self.errors = np.array([np.sqrt(s**2 @ (100 * sigma[rows]) ** 2) for s, rows in pairs])

    def vectors(self, values: Array) -> Array:
        """Array (sites, 3) of east, north and up; NaN for what a site does not measure."""
        pairs = zip(self.solvers, self.rows, strict=True)
        return np.where(self.known, [solver @ values[rows] for solver, rows in pairs], np.nan)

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
        axes.scatter(places[up, 0], places[up, 1], s=26, c=vectors[up, 2], **discs, **scale.style)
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
        key = round_number(longest)
        share = _LONGEST_ARROW * key / longest
        arrows |= {"angles": "uv", "scale_units": "x", "transform": axes.transAxes}
        axes.quiver(0.95 - share, 0.08 / panel.height, key * per_cm[0], 0, **arrows)
        words = literal(f"{number(key)} cm", size=SMALL, bbox=BACKING, zorder=8)
        axes.text(-0.05 * panel.width, 0.135, ha="right", va="bottom", **words).set_transform(
            panel.corner(1, 0)
        )
