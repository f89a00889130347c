"""Posteriors: every pair of sampled quantities, and how a particle swarm converged."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.source.results import GeometryResult
from insarquake.plots import _subjects
from insarquake.plots._sheet import (
    ACCENT,
    BACKING,
    FULL_WIDTH,
    INK,
    MUTED,
    SMALL,
    heading,
    literal,
    name_axes,
    new_sheet,
)
from insarquake.plots.shared.numbers import number
from insarquake.plots.shared.quantities import (
    STRONG,
    Quantity,
    picked,
    quantities_of,
    spread_evenly,
    strong_correlation,
)
from insarquake.plots.shared.swarm import AXIS_TITLES, history_of, marginal_of

_LEFT, _TOP, _FOOT, _GAP = 0.68, 0.24, 0.68, 0.05
_LARGEST_PANEL, _SMALLEST_PANEL = 1.4, 0.7
_MOST_DOTS = 1600
_BLUE = "#1f6f8b"
_METHODS = {
    "sampled": "draws from the posterior",
    "perturbed": "fits to data with noise added",
    "linearised": "draws from the linearised posterior",
}


def plot_corner(result: Any, quantities: Iterable[str] | None = None) -> Figure:
    """Histograms of a result's samples, and a scatter plot of each pair.

    Parameters
    ----------
    result
        A `Candidate`, a `GeometryResult` or a `SlipEnsemble`.
    quantities
        Names from its `samples`, such as ``["slip_m", "width_m", "depth_m_2"]``. By default, the
        angles, slip, size, depth and magnitude of the first fault.
    """
    result = result.best if isinstance(result, GeometryResult) else result
    shown = picked(quantities_of(result), quantities)
    count = len(shown)
    step = np.clip((FULL_WIDTH - _LEFT - 0.1) / count, _SMALLEST_PANEL, _LARGEST_PANEL)
    width = max(_LEFT + count * step + 0.1 + 1.9 * (count < 4), 4.0)
    sheet = new_sheet(width, _TOP + count * step + _FOOT, result.data)
    for row, down in enumerate(shown):
        for column, across in enumerate(shown[: row + 1]):
            place = _LEFT + column * step, _TOP + row * step
            axes = sheet.panel(*place, step - _GAP, step - _GAP)
            if row == column:
                _histogram(axes, across)
            else:
                _scatter(axes, across, down)
                _mark(axes, "y", down, column == 0)
            _mark(axes, "x", across, row == count - 1)
    key = (
        f"{shown[0].values.size:,} {_METHODS[result.method]}\n"
        "Above each: mean ± standard deviation\n"
        "Dashed: 95% interval\n"
        f"Red: correlations beyond ±{STRONG}"
    )
    sheet.write(width - 0.1, _TOP, key, ha="right", size=SMALL, color=MUTED, linespacing=1.5)
    return sheet


def _histogram(axes: Axes, quantity: Quantity) -> None:
    values = quantity.values
    axes.stairs(*quantity.counts(), fill=True, color=_BLUE, alpha=0.6, linewidth=0)
    for end in np.quantile(values, [0.025, 0.975]):
        axes.axvline(end, color=INK, linewidth=0.5, linestyle=(0, (3, 2)))
    axes.set_yticks([])
    axes.spines[["left", "top", "right"]].set_visible(False)
    heading(axes, f"{quantity.text(values.mean())} ± {quantity.text(values.std())}", size=SMALL)


def _scatter(axes: Axes, across: Quantity, down: Quantity) -> None:
    x, y = (spread_evenly(quantity.values, _MOST_DOTS) for quantity in (across, down))
    dots: dict[str, Any] = {"ms": 2.2, "alpha": 0.7} if x.size < 300 else {"ms": 1.4, "alpha": 0.3}
    axes.plot(x, y, "o", color=_BLUE, mew=0, rasterized=True, **dots)
    if correlation := strong_correlation(across, down):
        text, side = correlation
        at = 0.05 if side == "left" else 0.95
        words = literal(text, size=SMALL, color=ACCENT, bbox=BACKING)
        axes.text(at, 0.94, ha=side, va="top", transform=axes.transAxes, **words)


def _mark(axes: Axes, which: str, quantity: Quantity, labelled: bool) -> None:
    axis, ticks = getattr(axes, f"{which}axis"), quantity.ticks if labelled else []
    axis.set_ticks(ticks, [number(tick, ".9g") for tick in ticks])
    axes.set(**{f"{which}lim": quantity.limits})
    if labelled:
        axes.tick_params(axis="x", labelrotation=60)
        name_axes(axes, **{which: quantity.label})
        inches = axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi
        axis.set_label_coords(*((0.5, -0.48 / inches) if which == "x" else (-0.48 / inches, 0.5)))


def plot_swarm(result: JointResult) -> Figure:
    """Each searched parameter by iteration, above its marginal.

    The solid line is the best value, and the dashed ones are the ends of the 95% interval.
    """
    if not isinstance(result, JointResult):
        raise _subjects.wrong_kind(result, "a result of `fit_joint`")
    swarm, sheet = result.swarm, new_sheet(FULL_WIDTH, 3.2, result.data)
    searched = np.flatnonzero(swarm.free).tolist()
    step = FULL_WIDTH / len(searched)
    for column, index in enumerate(searched):
        title, tried = AXIS_TITLES[index][0], history_of(swarm, index)
        counts, edges, best, interval = marginal_of(swarm, result.samples, index)
        history = sheet.panel(column * step + 0.35, 0.25, step - 0.45, 1.3)
        history.plot(tried.iteration, tried.trials, ".", color=MUTED, ms=1)
        history.axhline(best, color=ACCENT, lw=0.7)
        history.set(xlim=(0, None), ylim=tried.bounds)
        heading(history, title)
        name_axes(history, "Iteration")
        marginal = sheet.panel(column * step + 0.35, 2.0, step - 0.45, 0.8)
        marginal.stairs(counts, edges, fill=True, color="#a9b4bf")
        marginal.axvline(best, color=ACCENT, lw=0.9)
        for end in interval:
            marginal.axvline(end, color=MUTED, lw=0.6, ls="--")
        marginal.set_yticks([])
        marginal.xaxis.set_major_locator(MaxNLocator(3))
        name_axes(marginal, title)
    return sheet
