"""Reconstructed steps, one pixel's series, and the comparisons of methods."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from insarquake._arrays import Array
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.inversion.time_series.error_curve import ErrorCurve
from insarquake.inversion.time_series.methods import MethodComparison
from insarquake.inversion.time_series.results import StepsResult, pixel_series
from insarquake.plots._colours import diverging, draw_bar
from insarquake.plots._displacement import BAR, GAP, LEFT, TITLE, draw_data, map_extent
from insarquake.plots._layers import thinned
from insarquake.plots._maps import Map, degrees_text
from insarquake.plots._sheet import (
    ACCENT,
    FULL_WIDTH,
    INK,
    MUTED,
    SMALL,
    heading,
    literal,
    name_axes,
    new_sheet,
    shortened,
)

_COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9")
_MOST_SAMPLES = 250_000
_MOST_IN_A_ROW = 4
_TITLES = {
    "interferogram": "Shortest interferogram",
    "stack": "Stack",
    "reconstruction": "Reconstruction",
}


def _years(times: Any) -> Array:
    def year(when: datetime) -> float:
        start, end = (datetime(when.year + n, 1, 1, tzinfo=when.tzinfo) for n in (0, 1))
        return when.year + (when - start) / (end - start)

    return np.array([year(when) for when in times])


def plot_steps(fit: StepsResult) -> Figure:
    """A map of each reconstructed step, on its own colour scale."""
    if not (steps := fit.steps):
        raise InputError("This fit has no step. Draw its other terms with `plot_data`.")
    columns, extent = min(len(steps), _MOST_IN_A_ROW), map_extent(steps[:1], ())
    width = min((FULL_WIDTH - LEFT) / columns - GAP, 3.4)
    height = TITLE + width * extent.tallness + BAR
    sheet = new_sheet(LEFT + columns * (width + GAP), -(-len(steps) // columns) * height, steps)
    for index, step in enumerate(steps):
        row, column = divmod(index, columns)
        left, shown = LEFT + column * (width + GAP), thinned(step, extent, _MOST_SAMPLES)
        panel = Map(sheet, extent, left, row * height + TITLE, width, True, column == 0)
        scale = diverging([100 * shown.los])
        draw_data(panel, shown, scale)
        heading(panel.axes, f"{fit.events[index]:%Y-%m-%d %H:%M} UTC")
        error = thinned(fit.step_error(index), extent, _MOST_SAMPLES)
        panel.note(f"Standard error {1000 * np.nanmedian(error.los):.1f} mm")
        bar = sheet.panel(left + 0.1 * width, (row + 1) * height - 0.46, 0.8 * width, 0.09)
        draw_bar(scale, bar, "Towards the satellite (cm)", [100 * shown.los])
    return sheet


def plot_series(data: Stack, fit: StepsResult, lon: float, lat: float) -> Figure:
    """The time series at a position, with its fit and the events."""
    pixel = pixel_series(data, fit, lon, lat)
    sheet = new_sheet(FULL_WIDTH, 2.7, [data])
    axes = sheet.panel(0.6, 0.28, FULL_WIDTH - 0.75, 2.0)
    for year in _years(fit.events):
        axes.axvline(year, color=MUTED, lw=0.6, ls=(0, (4, 3)))
    axes.plot(_years(pixel.times), 100 * pixel.los, "o", ms=2.2, mew=0, color=INK)
    axes.plot(_years(pixel.curve_times), 100 * pixel.curve, color=ACCENT, lw=1.2)
    axes.ticklabel_format(useOffset=False)
    place = f"{degrees_text(round(pixel.lon, 3), 'EW')}, {degrees_text(round(pixel.lat, 3), 'NS')}"
    heading(axes, f"{shortened(data.label, FULL_WIDTH / 2)} at {place}")
    name_axes(axes, "Year", "Towards the satellite (cm)")
    return sheet


def plot_methods(comparison: MethodComparison) -> Figure:
    """For each track, the three maps of one earthquake and the semivariograms of their noise."""
    scenes = [scene for maps in comparison.scenes.values() for scene in maps]
    tracks, extent, width = len(comparison.scenes["stack"]), map_extent(scenes, ()), 1.52
    height = TITLE + width * extent.tallness
    sheet = new_sheet(FULL_WIDTH, tracks * height + BAR, scenes)
    shown = [100 * (scene.los - np.nanmedian(scene.los)) for scene in scenes]
    scale = diverging(shown)
    for row in range(tracks):
        top, last = row * height + TITLE, row == tracks - 1
        axes = sheet.panel(FULL_WIDTH - 1.68, top, 1.58, height - TITLE)
        for column, (method, title) in enumerate(_TITLES.items()):
            scene, measured = comparison.scenes[method][row], comparison.variograms[method][row]
            panel = Map(sheet, extent, LEFT + column * (width + GAP), top, width, last, not column)
            level = scene.replace(los=scene.los - np.nanmedian(scene.los))
            draw_data(panel, thinned(level, extent, _MOST_SAMPLES), scale)
            heading(panel.axes, title, color=_COLOURS[column])
            if not column:
                panel.note(shortened(comparison.tracks[row], width))
            km = measured.distance / 1000
            style: dict[str, Any] = {"color": _COLOURS[column]}
            axes.plot(km, 1e6 * measured.semivariance, "o", ms=1.8, **style)
            axes.plot(km, 1e6 * measured.noise.semivariance(measured.distance), lw=0.9, **style)
        axes.set(xlim=(0, None), ylim=(0, None))
        axes.tick_params(labelbottom=last)
        name_axes(axes, "Distance (km)" * last, "Semivariance (mm²)")
    bar = sheet.panel(LEFT + width * 0.8, tracks * height + BAR - 0.46, 1.5 * width, 0.09)
    draw_bar(scale, bar, "Towards the satellite, about the median (cm)", shown)
    return sheet


def plot_error_curves(curves: Mapping[str, ErrorCurve]) -> Figure:
    """Standard error against later acquisitions. A ring marks where it comes near its floor."""
    if not curves:
        raise InputError('Give curves by name, such as {"With GACOS": curve}.')
    sheet = new_sheet(4.4, 2.8, simulated=any(curve.simulated for curve in curves.values()))
    axes = sheet.panel(0.55, 0.15, 3.7, 2.2)
    for index, (name, curve) in enumerate(curves.items()):
        colour, needed = _COLOURS[index % len(_COLOURS)], curve.needed
        axes.plot(curve.later, 1000 * curve.error, color=colour, lw=1.2)
        axes.plot(needed, 1000 * curve.error[needed - 1], "o", ms=5, mfc="white", mec=colour)
        words = literal(f"{shortened(name, 2.5)}: {needed} needed", color=colour, size=SMALL)
        axes.text(
            0.98, 0.96 - 0.07 * index, **words, ha="right", va="top", transform=axes.transAxes
        )
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    name_axes(axes, "Acquisitions after the earthquake", "Standard error (mm)")
    return sheet
