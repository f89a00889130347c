"""The page of `DataPreparation`: the data, its cells and its variogram, side by side."""

from typing import TYPE_CHECKING, Any

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake_widgets._kit import controls, overlays, raster, style
from insarquake_widgets._kit.colours import ColourBar, round_up, towards
from insarquake_widgets._kit.maps import MapPanel, Maps
from insarquake_widgets._kit.sketch import Shape, Sketch, Stroke
from insarquake_widgets._kit.view import View
from insarquake_widgets._preparation_work import Choices, Prepared

if TYPE_CHECKING:
    from insarquake_widgets.data_preparation import DataPreparation

_SIZE = 284
_NOISE = "#00795a"
_OUTLINE_PIXELS = 140


def build(view: View, owner: "DataPreparation") -> Any:
    """Every model of one display."""
    view.rebuild_on(owner.store, "data")
    view.rebuild_on(owner, "size")
    data = owner.store.data
    if not data:
        return style.placeholder("There are no data to prepare yet.")
    maps, size = Maps(view, data), owner.size or _SIZE
    pixels = maps.add(size, name="pixels")
    cells = maps.add(size, name="cells", axes="x", scale_bar=False)
    regions, edges, variogram = _Regions(pixels), _CellEdges(cells), _VariogramPlot()
    arrows, bar = overlays.LookArrows(pixels), ColourBar(size, margin=(0, 0, 0, 48))

    def current() -> Prepared | None:
        return owner._prepared[owner.dataset] if owner._prepared else None

    def draw_maps() -> None:
        item, result = data[owner.dataset], current()
        pixels.show(item, owner._scale)
        bar.show(owner._scale, towards([item]))
        if result is not None:
            cells.show(result.points, owner._scale)

    def draw_result() -> None:
        item, result = data[owner.dataset], current()
        pixels.title(item.label, below=[overlays.viewing_geometry(item)])
        arrows.show(item)
        regions.show(owner._chosen(), result)
        count, origin = _count_in_words(result)
        cells.title(count, below=[origin])
        if result is not None:
            edges.show(result.points)
            variogram.show(result)

    view.follow(lambda: maps.look_at(data[owner.dataset]), owner, "dataset")
    owner._follow_colours(view, draw_maps)
    view.follow(draw_maps, owner, "dataset", "_prepared")
    view.follow(draw_result, owner, "dataset", "_prepared", "_choices")
    track = controls.data_menu(view, owner, "dataset", data, width=215)
    track.visible = len(data) > 1
    count = controls.slider(view, owner, "count", 20, 2000, 10, width=size - 12, label_width=40)
    count.margin = (0, 0, 0, 14)
    return style.column(
        style.row(track, *_tools(view, owner, maps), align="center"),
        style.row(
            style.column(pixels.layout, bar.layout),
            style.column(cells.layout, count),
            variogram.layout,
            gap=6,
        ),
        style.row(*owner._colour_controls(view), regions.key, align="center"),
        style.provenance(data),
        gap=8,
        sizing_mode="stretch_width",
    )


def _count_in_words(result: Prepared | None) -> tuple[str, str]:
    if result is None:
        return "Quadtree", "not made yet"
    points = result.points
    if points is result.masked or points.counts is None:
        return f"{len(points):,} points", "used as they are"
    return f"{len(points):,} cells", f"averaged from {int(points.counts.sum()):,} samples"


def _tools(view: View, owner: "DataPreparation", maps: Maps) -> list[Any]:
    def drawn(stroke: Stroke) -> None:
        lon, lat = maps.to_lonlat(stroke.east, stroke.north)
        # Five decimals are a metre, and keep a study file readable.
        region = np.column_stack([lon, lat]).round(5)
        (owner.add_mask if owner.tool == "mask" else owner.set_noise_window)(region)

    sketch = Sketch(maps.panels, drawn)
    tools = {"Pan": "pan", "Draw a mask": "mask", "Draw the noise window": "noise"}
    shapes = controls.choice(view, owner, "freehand", {"Box": False, "Freehand": True})
    undo = controls.button(view, "Undo", "Take back the last mask or window.", owner.undo)
    clear = controls.button(
        view, "Clear", "Take away this data set's masks and noise window.", owner.clear
    )

    def draw() -> None:
        shape: Shape = "outline" if owner.freehand else "box"
        sketch.use(None if owner.tool == "pan" else shape)
        undo.disabled = not owner._earlier
        clear.disabled = not (owner._chosen().masks or owner._chosen().noise_window)

    view.follow(draw, owner, "tool", "freehand", "_choices", "dataset")
    return [controls.choice(view, owner, "tool", tools), shapes, style.row(undo, clear, gap=6)]


class _Regions:
    """Masks, and the noise window or else the deformation that the noise is measured round."""

    def __init__(self, panel: MapPanel) -> None:
        self._maps, figure = panel.maps, panel.figure
        self._masks = overlays.source("masks", "xs", "ys")
        self._window = overlays.source("noise_window", "xs", "ys")
        self._signal = overlays.source("deformation", "xs", "ys")
        figure.patches(
            "xs", "ys", source=self._masks, color="#52606d", fill_alpha=0.7, line_color=style.INK
        )
        figure.patches("xs", "ys", source=self._window, color=_NOISE, fill_alpha=0.1, line_width=2)
        figure.multi_line(
            "xs", "ys", source=self._signal, color=_NOISE, line_dash=[4, 3], line_width=1.5
        )
        self.key = style.markup(name="key")

    def show(self, choices: Choices, result: Prepared | None) -> None:
        window = [] if choices.noise_window is None else [choices.noise_window]
        overlays.fill(self._masks, [self._ring(region) for region in choices.masks])
        overlays.fill(self._window, [self._ring(region) for region in window])
        signal = self._outline(result) if result is not None and not window else []
        overlays.fill(self._signal, [(line[:, 0].tolist(), line[:, 1].tolist()) for line in signal])
        where = "inside the green line" if window else "outside the dashed line"
        words = f"Noise is measured {where}." if window or signal else ""
        self.key.text = f'<span style="color: {_NOISE}">{words}</span>'

    def _ring(self, region: Any) -> tuple[list[float], list[float]]:
        if np.ndim(region) == 1:
            west, south, east, north = region
            east = wrap_degrees(east, west + 180)
            region = [(west, south), (east, south), (east, north), (west, north)]
        east, north = self._maps.to_km(*np.transpose(region))
        return east.tolist(), north.tolist()

    def _outline(self, result: Prepared) -> list[Array]:
        from contourpy import contour_generator
        from scipy.ndimage import gaussian_filter

        if result.signal is None:
            return []
        whole = self._maps.whole
        index = raster.Locator(result.masked, self._maps.frame).image(whole, _OUTLINE_PIXELS)
        found = gaussian_filter(np.nan_to_num(raster.take(result.signal, index)), 1.0)
        # The outline ends at the edge of the data, but runs on through small gaps.
        covered = gaussian_filter(1.0 * np.isfinite(raster.take(result.masked.los, index)), 2.0)
        found = np.ma.masked_where(covered < 0.2, found)
        lines: Any = contour_generator(*whole.centres(_OUTLINE_PIXELS), found).lines(0.5)
        return [line.round(3) for line in lines]


class _CellEdges:
    def __init__(self, panel: MapPanel) -> None:
        self._maps, self._points = panel.maps, None
        self._source = overlays.source("cell_edges", "x", "y")
        panel.figure.line("x", "y", source=self._source, color=style.INK, alpha=0.35, width=0.5)

    def show(self, points: Any) -> None:
        if points is self._points:
            return
        self._points = points
        # One line, broken by NaN after each cell, is far quicker to send and draw than many.
        rings = np.full((2, len(points), 6), np.nan, dtype=np.float32)
        if points.cells is not None:
            corners = points.cells[:, [0, 1, 2, 3, 0]]
            rings[:, :, :5] = self._maps.to_km(corners[..., 0], corners[..., 1])
        self._source.data = {"x": rings[0].ravel(), "y": rings[1].ravel()}


class _VariogramPlot:
    def __init__(self) -> None:
        self._plot = plot = style.plot(
            186,
            200,
            "Distance (km)",
            "Semivariance (mm²)",
            name="variogram",
            x_range=(0, 1),
            y_range=(0, 1),
            min_border_left=48,
            min_border_top=2,
            min_border_right=10,
        )
        plot.axis.ticker.desired_num_ticks = 4
        self._bins = overlays.source("variogram_bins", "x", "y")
        self._fit = overlays.source("variogram_fit", "x", "y")
        plot.line("x", "y", source=self._fit, color=_NOISE, line_width=2)
        plot.scatter("x", "y", source=self._bins, color=style.INK, size=4, alpha=0.8)
        hint = (
            "How much two places differ, by how far apart they are. The dots are measured and the "
            "line is the fit. It tells the inversion that neighbours share their errors."
        )
        title = controls.label("Variogram of the noise", hint)
        title.update(align="start", margin=(0, 0, 0, 48), height=32)
        self._figures = style.markup(name="noise", width=190, margin=(6, 0, 0, 48))
        self.layout = style.column(title, plot, self._figures, gap=0)

    def show(self, result: Prepared) -> None:
        measured = result.variogram
        noise = measured.noise if measured else result.choices.noise
        self._plot.visible = measured is not None
        if measured is not None:
            reach = round_up(measured.distance.max())
            distance = np.linspace(0, reach, 120)
            curve = 1e6 * measured.noise.semivariance(distance)
            self._bins.data = {"x": measured.distance / 1e3, "y": 1e6 * measured.semivariance}
            self._fit.data = {"x": distance / 1e3, "y": curve}
            self._plot.x_range.end = reach / 1e3
            self._plot.y_range.end = 1.1 * max(curve.max(), 1e6 * measured.semivariance.max())
        if noise is None:
            self._figures.text = (
                "<small>These points came with their errors, which are kept.</small>"
            )
            return
        self._figures.text = style.figures(
            {
                "Noise" if measured else "Noise, as given": f"{1e3 * noise.sigma:.1f} mm",
                "Range": f"{noise.range / 1e3:.1f} km",
                "Sill": f"{1e6 * noise.sill:.1f} mm²",
                "Nugget": f"{1e6 * noise.nugget:.1f} mm²",
            }
        )
