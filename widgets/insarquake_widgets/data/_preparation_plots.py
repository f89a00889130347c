"""What `DataPreparation` draws: masks and the noise window, the cells, and the variogram."""

from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array, wrap_degrees
from insarquake.plots.shared import raster
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.maps import MapPanel

_NOISE = "#00795a"
_OUTLINE_PIXELS = 140


class Regions:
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
            "xs", "ys", source=self._signal, color=_NOISE, line_dash="dashed", line_width=1.5
        )
        self.key = style.markup(name="key")

    def show(self, masks: Any, noise_window: Any, data: Any, deformation: Array | None) -> None:
        window = [] if noise_window is None else [noise_window]
        overlays.fill(self._masks, [self._ring(region) for region in masks])
        overlays.fill(self._window, [self._ring(region) for region in window])
        signal = [] if window or deformation is None else self._outline(data, deformation)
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

    def _outline(self, data: Any, deformation: Array) -> list[Array]:
        from contourpy import contour_generator
        from scipy.ndimage import gaussian_filter

        whole = self._maps.whole
        index = raster.Locator(data, self._maps.frame).image(whole, _OUTLINE_PIXELS)
        found = gaussian_filter(np.nan_to_num(raster.take(deformation, index)), 1.0)
        # The outline ends at the edge of the data, but runs on through small gaps.
        covered = gaussian_filter(1.0 * np.isfinite(raster.take(data.los, index)), 2.0)
        found = np.ma.masked_where(covered < 0.2, found)
        lines: Any = contour_generator(*whole.centres(_OUTLINE_PIXELS), found).lines(0.5)
        return [line.round(3) for line in lines]


class CellEdges:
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


class VariogramPlot:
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

    def show(self, measured: iq.Variogram | None, given: iq.Noise | None) -> None:
        noise = measured.noise if measured else given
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
