"""Beachballs, and the candidate planes side by side."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.mechanism import auxiliary_plane, magnitude, plane_axes
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.source.results import Candidate, GeometryResult
from insarquake.plots import _subjects
from insarquake.plots._colours import diverging, draw_bar
from insarquake.plots._displacement import GAP, LEFT, MEANINGS, draw_data, map_extent
from insarquake.plots._layers import thinned
from insarquake.plots._maps import Map
from insarquake.plots._sheet import (
    ACCENT,
    FULL_WIDTH,
    INK,
    MUTED,
    SMALL,
    heading,
    new_sheet,
    shortened,
)
from insarquake.plots.shared.beachball import beachball_polygons
from insarquake.plots.shared.numbers import number

Angles = tuple[float, float, float]


def _trace(strike: float, dip: float) -> Array:
    """Where a plane cuts the lower hemisphere, as east and north (2, n)."""
    along, up_dip, _ = plane_axes(strike, dip)
    turn = np.linspace(0, np.pi if dip else 2 * np.pi, 181)
    rays = np.outer(along, np.cos(turn)) - np.outer(up_dip, np.sin(turn))
    return rays[:2] / np.sqrt(1 - rays[2])


def draw_beachball(axes: Axes, angles: Angles) -> None:
    """Fill `axes` with a mechanism, and draw the plane of `angles` heavier than the other."""
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    axes.set_axis_off()
    axes.add_artist(Circle((0, 0), 1, facecolor="white", edgecolor="none"))
    for corners in beachball_polygons(*angles):
        axes.add_artist(Polygon(corners, facecolor=ACCENT, edgecolor=INK, linewidth=0.4))
    axes.add_artist(Circle((0, 0), 1, fill=False, edgecolor=INK, linewidth=0.8))
    axes.plot(*_trace(*angles[:2]), color=INK, lw=2, solid_capstyle="butt", gid="plane")
    axes.plot([0, 0], [1, 1.08], color=INK, lw=0.8)


def _mechanism(source: Any) -> tuple[Angles, float]:
    """The angles of the plane with the most moment, and the moment of them all."""
    parts: list[tuple[float, Angles]] = []
    for part in _subjects.sources_of(source):
        if isinstance(part, Fault):
            parts.append((part.moment, (part.strike, part.dip, part.rake)))
            continue
        weight = part.mesh.rigidity * part.mesh.areas
        for plane, _, at in part.mesh.segments():
            up, along = weight[at] @ part.dip_slip[at], weight[at] @ part.strike_slip[at]
            angles = plane.strike, plane.dip, math.degrees(math.atan2(up, along))
            if (moment := float(weight[at] @ part.slip[at])) > 0:
                parts.append((moment, angles))
    if not parts:
        raise InputError("The model has no slip, so it has no mechanism. Give angles instead.")
    return max(parts)[1], sum(moment for moment, _ in parts)


def _angles(angles: Sequence[float]) -> str:
    strike, dip, rake = angles
    return f"{round(strike) % 360}° / {dip:.0f}° / {number(rake, '.0f')}°"


def plot_beachball(source: Any, dip: float | None = None, rake: float | None = None) -> Figure:
    """The focal mechanism: lower hemisphere, equal area, compressional first motions filled.

    Give a `Fault`, a `SlipModel` or a result; or strike, dip and rake in degrees. The heavy line
    is the fault plane. Of several planes, the one with the most moment is drawn.
    """
    given = source if dip is None and rake is None else (source, dip, rake)
    numbers = isinstance(given, Sequence | np.ndarray) and not any(
        isinstance(part, Fault | SlipModel) for part in given
    )
    angles, moment = (_checked(given), 0.0) if numbers else _mechanism(given)
    simulated = getattr(source, "simulated", False)
    sheet = new_sheet(2.8, 2.95, () if numbers else _subjects.data_of(source), simulated)
    draw_beachball(sheet.panel(0.35, 0.2, 2.1, 2.1), angles)
    sheet.write(1.4, 0.08, "N", ha="center")
    if moment > 0:
        sheet.write(0.08, 0.08, f"Mw {magnitude(moment):.2f}", weight="bold", size=9)
    rows: list[tuple[str, str, dict[str, Any]]] = [
        ("", "strike / dip / rake", {"color": MUTED, "size": SMALL}),
        ("Fault plane", _angles(angles), {"weight": "bold"}),
        ("Auxiliary plane", _angles(auxiliary_plane(*angles)), {}),
    ]
    for row, (name, words, style) in enumerate(rows):
        sheet.write(0.15, 2.37 + 0.17 * row, name, **style)
        sheet.write(2.65, 2.37 + 0.17 * row, words, ha="right", **style)
    return sheet


def _checked(angles: Any) -> Angles:
    try:
        strike, dip, rake = map(float, angles)
    except (TypeError, ValueError):
        strike = dip = rake = math.nan
    if not (math.isfinite(strike + rake) and 0 <= dip <= 90):
        raise InputError(f"{angles} is not a mechanism. Give strike, dip (0° to 90°) and rake.")
    return strike, dip, rake


def plot_candidates(result: Any) -> Figure:
    """Each candidate plane over the data set with the largest signal, with its mechanism.

    Give a `GeometryResult`, or an `Inversion` that searched for its plane.
    """
    geometry = result.geometry if _subjects.is_inversion(result) else result
    if geometry is None:
        raise InputError("This study gave its own plane, so it has no candidates to draw.")
    if not isinstance(geometry, GeometryResult):
        raise _subjects.wrong_kind(result, "a GeometryResult or an Inversion")
    candidates, fits = geometry.candidates, geometry.best.fits
    signals = [(f.data.kind == "los", min(np.ptp(f.model), np.ptp(f.data.los))) for f in fits]
    best = signals.index(max(signals))
    extent = map_extent([result.data[best]], [f for each in candidates for f in each.faults])
    data = thinned(result.data[best], extent, 250_000)
    scale = diverging([100 * data.los])
    columns = 2 if len(candidates) == 4 else min(len(candidates), 3)
    width = (FULL_WIDTH - LEFT) / max(columns, 2) - GAP
    step = width * extent.tallness + 1.35
    height = math.ceil(len(candidates) / columns) * step
    sheet = new_sheet(LEFT + columns * (width + GAP), height + 0.55, geometry.data)
    for index, candidate in enumerate(candidates):
        row, column = divmod(index, columns)
        left, top = LEFT + column * (width + GAP), row * step + 0.25
        panel = Map(sheet, extent, left, top, width, latitudes=column == 0)
        draw_data(panel, data, scale)
        panel.outline(candidate.faults)
        panel.scale_bar()
        if epicentre := _subjects.epicentre_of(result):
            panel.star(*epicentre)
        role = ": best fit" if index == 0 else ": auxiliary plane" * candidate.auxiliary
        heading(panel.axes, f"Candidate {index + 1}{role}", lift=4, weight="bold")
        top += panel.height + 0.25
        fault = candidate.fault
        draw_beachball(sheet.panel(left, top, 0.68, 0.68), (fault.strike, fault.dip, fault.rake))
        words = _description(candidate, geometry.best)
        sheet.write(left + 0.73, top + 0.02, words, size=SMALL, linespacing=1.4)
    bar = sheet.panel(sheet.get_figwidth() / 2 - 1.4, height + 0.02, 2.8, 0.09)
    label = f"{shortened(data.label, 2.0)}: {MEANINGS[data.kind].lower()} (cm)"
    draw_bar(scale, bar, label, [100 * data.los])
    return sheet


def _description(candidate: Candidate, best: Candidate) -> str:
    fault = candidate.fault
    excess = candidate.chi_squared - best.chi_squared
    return (
        f"{_angles((fault.strike, fault.dip, fault.rake))}\n"
        f"Mw {fault.mw:.2f}, slip {fault.slip:.2f} m\n"
        f"{fault.top_depth / 1000:.1f} to {fault.bottom_depth / 1000:.1f} km deep\n"
        f"rms {100 * candidate.rms:.2f} cm\n"
        f"χ² {candidate.chi_squared:,.0f}" + f" ({excess:+,.0f})" * (candidate is not best)
    )
