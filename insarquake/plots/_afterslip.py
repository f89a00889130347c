"""Afterslip on the fault, and the fit of single pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.plots import _subjects
from insarquake.plots._colours import colouring, draw_bar
from insarquake.plots._displacement import plot_fit
from insarquake.plots._sheet import (
    FULL_WIDTH,
    INK,
    MUTED,
    SMALL,
    Sheet,
    heading,
    name_axes,
    new_sheet,
)
from insarquake.plots.shared.afterslip import slip_contours, where_it_slips
from insarquake.plots.shared.colours import Scale

_MOST_PAIRS = 4


def checked_result(subject: Any) -> AfterslipResult:
    if not isinstance(subject, AfterslipResult):
        raise _subjects.wrong_kind(subject, "the result of `fit_afterslip`")
    return subject


def sheet_for(subject: AfterslipResult | AfterslipModel, width: float, height: float) -> Sheet:
    data = [s.points for s in subject.sets] if isinstance(subject, AfterslipResult) else []
    return new_sheet(width, height, data, subject.simulated)


def _planes(
    subject: AfterslipResult | AfterslipModel, panels: Sequence[tuple[str, Array, Scale, str]]
) -> Figure:
    """A title, values, scale and bar label for each panel, with the planes side by side in it."""
    model = subject.model if isinstance(subject, AfterslipResult) else subject
    mesh = model.mesh
    corners, start = mesh.plane_corners / 1000, 0.0
    for *_, patches in mesh.segments():
        corners[patches, :, 0] += start
        start = corners[patches, :, 0].max() + 5e-5 * sum(p.length for p in mesh.planes)
    length, depth = corners.max(axis=(0, 1))
    across = min(len(panels), 1 if length > 3 * depth else 2 if length > 1.5 * depth else 4)
    zoom = min(((FULL_WIDTH - 0.5) / across - 0.17) / length, 3.0 / depth)
    width, height = zoom * length, zoom * depth
    rows, bars = -(-len(panels) // across), list(dict.fromkeys(panel[2:] for panel in panels))
    whole = max(0.5 + across * (width + 0.17), 2.6 * len(bars), 4.2)
    foot = rows * (height + 0.3) + 0.5
    contours, key = slip_contours(model.coseismic, corners.mean(axis=1))
    sheet = sheet_for(subject, whole, foot + 0.45 + 0.15 * bool(key))
    margin = (whole - across * (width + 0.17) + 0.5) / 2
    for index, (title, values, scale, _) in enumerate(panels):
        row, column = divmod(index, across)
        axes = sheet.panel(
            margin + column * (width + 0.17), 0.3 + row * (height + 0.3), width, height
        )
        style = colouring(scale)
        style["cmap"] = style["cmap"].with_extremes(bad="#e4e6e9")
        axes.add_collection(
            PolyCollection(list(corners), array=values, edgecolors="face", lw=0.3, **style)
        )
        for *_, patches in mesh.segments():
            (left, top), (right, bottom) = np.percentile(corners[patches], [0, 100], axis=(0, 1))
            outline = [left, right, right, left, left], [top, top, bottom, bottom, top]
            axes.plot(*outline, color=MUTED, lw=0.4)
        axes.plot(*contours, color="white", lw=1.1, alpha=0.6)
        axes.plot(*contours, color=INK, lw=0.5)
        axes.set(xlim=(0, length), ylim=(depth, 0))
        for axis, inches in ((axes.xaxis, width), (axes.yaxis, height)):
            axis.set_major_locator(MaxNLocator(max(2, round(inches / 0.4)), steps=[1, 2, 5, 10]))
        lowest = index + across >= len(panels)
        axes.tick_params(labelleft=column == 0, labelbottom=lowest)
        along = "Along strike (km)" + ", plane after plane" * (len(mesh.planes) > 1)
        name_axes(axes, along * lowest, "Down dip (km)" * (column == 0))
        heading(axes, title)
    for index, (scale, label) in enumerate(bars):
        middle = whole * (index + 0.5) / len(bars)
        draw_bar(scale, sheet.panel(middle - 1, foot, 2, 0.08), label)
    sheet.write(0.08, foot + 0.45, key, size=SMALL, color=MUTED)
    return sheet


def plot_afterslip(
    result: AfterslipResult | AfterslipModel, days: Sequence[float] | None = None
) -> Figure:
    """Coseismic slip, and the afterslip by each of `days` under the coseismic contours.

    For a result, `days` are by default three times up to the last acquisition.
    """
    if isinstance(result, AfterslipModel):
        model = result
    else:
        model = checked_result(result).model
        days = np.multiply([0.04, 0.25, 1], result.last_day).tolist() if days is None else days
    if days is None or np.ndim(days) != 1 or not len(days):
        raise InputError("Give the `days` after the earthquake to show, such as [5, 30, 120].")
    panels = []
    if model.coseismic is not None:
        scale = Scale(0, model.coseismic.peak_slip or 1, "lajolla_r")
        title = f"Coseismic, Mw {model.coseismic.mw:.2f}" if model.coseismic.moment else "None"
        panels.append((title, model.coseismic.slip, scale, "Coseismic slip (m)"))
    scale = Scale(0, model.afterslip(max(days)).peak_slip or 1, "davos_r")
    for day in days:
        title = f"Afterslip by day {day:.{0 if day >= 3 else 1}f}"
        panels.append((title, model.afterslip(day).slip, scale, "Afterslip (m)"))
    return _planes(result, panels)


def plot_friction(result: AfterslipResult | AfterslipModel, **options: Any) -> Figure:
    """a − b where there is afterslip. `options` are those of `AfterslipModel.friction`."""
    model = result if isinstance(result, AfterslipModel) else checked_result(result).model
    values = 1e3 * where_it_slips(model, model.friction(**options))
    scale = Scale(0, float(np.nanmax(values)) or 1, "batlow")
    return _planes(
        result,
        [("Friction; grey patches have too little afterslip", values, scale, "a − b (× 10⁻³)")],
    )


def telling_pairs(result: AfterslipResult) -> list[int]:
    """Of the largest tracks, the pair that follows the earthquake and sees the most afterslip."""
    seen = np.diff(result.model.growth(result.days))[:, 0] - 1e6 * (result.days[:, 0] < 0)
    tracks = sorted((numbers for _, numbers in result.tracks), key=len, reverse=True)
    return [int(numbers[seen[numbers].argmax()]) for numbers in tracks[:_MOST_PAIRS]]


def plot_pairs(result: AfterslipResult, pairs: Sequence[int] | None = None) -> Figure:
    """Data, model and residual of the `pairs` with these numbers.

    By default, for each of up to four tracks, the pair that sees the most afterslip.
    """
    result = checked_result(result)
    fits = tuple(map(result.fit, telling_pairs(result) if pairs is None else pairs))
    if not fits:
        raise InputError("Give the number of at least one pair.")
    model = result.model.afterslip(result.last_day)
    return plot_fit(SlipResult(model=model, fits=fits, smoothing=0, misfit=0, roughness=0))
