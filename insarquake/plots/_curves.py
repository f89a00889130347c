"""The L-curve and the variogram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from insarquake._arrays import Array
from insarquake.data.noise.variogram import Variogram, variogram
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.geometry.mechanism import magnitude
from insarquake.inversion.finite_fault.results import CRITERIA, LCurve
from insarquake.plots import _subjects
from insarquake.plots._sheet import (
    ACCENT,
    FULL_WIDTH,
    HALF_WIDTH,
    INK,
    MUTED,
    SMALL,
    heading,
    name_axes,
    new_sheet,
    shortened,
)
from insarquake.plots.shared.numbers import number, power_of_ten

_MARKS = (("o", ACCENT), ("s", "#1f6fa8"), ("^", "#c98a00"), ("D", "#3d8f5f"))
_LINE: dict[str, Any] = {"color": MUTED, "lw": 0.9, "marker": "o", "ms": 2}


def _power(value: float, _: object = None) -> str:
    """Matplotlib's own labels for logarithmic axes are mathtext, which is not safe in threads."""
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return number(float(f"{value:.4g}"))
    digits, exponent = f"{value:.2e}".split("e")
    factor = "" if float(digits) == 1 else f"{number(float(digits))}×"
    return factor + power_of_ten(int(exponent))


def logarithmic(axis: Axis, values: Array) -> None:
    positive = values[np.isfinite(values) & (values > 0)]
    if positive.size == 0:
        return
    axes: Any = axis.axes
    (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log", nonpositive="mask")
    decades = np.log10(positive.max() / positive.min())
    steps = (1.0,) if decades > 2.5 else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps, numticks=7) if decades > 0.9 else MaxNLocator(5))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_power))


def plot_l_curve(curve: Any, chosen: int | str | None = None) -> Figure:
    """Misfit against roughness, with the weight that each criterion picks.

    Parameters
    ----------
    curve
        An `LCurve`, or an `Inversion`.
    chosen
        An index or a criterion, as in `LCurve.result`, to be ringed as the one that is used. For
        an `Inversion` it is by default the one of its slip.
    """
    used = curve.slip.smoothing if _subjects.is_inversion(curve) else None
    curve = curve if used is None else curve.l_curve
    if not isinstance(curve, LCurve):
        raise _subjects.wrong_kind(curve, "an LCurve or an Inversion")
    used = used if chosen is None else curve.result(chosen).smoothing
    ringed = np.flatnonzero(curve.smoothing == used)
    sheet = new_sheet(FULL_WIDTH, 3.4, curve.data)
    main = sheet.panel(0.62, 0.12, 3.3, 2.83)
    _trace(main, curve.roughness, curve.misfit, curve.choices, ringed)
    logarithmic(main.yaxis, curve.misfit)
    name_axes(main, "Roughness", "Misfit, √χ²")
    for line in main.lines[1:]:
        if (name := line.get_gid()) in CRITERIA:
            weight = _power(float(f"{curve.smoothing[curve.choices[name]]:.3g}"))
            line.set_label(f"{CRITERIA[name][0].upper()}{CRITERIA[name][1:]}: weight {weight}")
    main.legend(loc="upper right", frameon=False, fontsize=SMALL, labelspacing=0.8, labelcolor=INK)
    least = min(curve.abic[np.isfinite(curve.abic)], default=0.0)
    panels = {
        "abic": ("ΔABIC", curve.abic - least),
        "gcv": ("GCV", curve.gcv),
        "moment": ("Mw", np.array([magnitude(moment) for moment in curve.moment])),
    }
    for row, (name, (label, values)) in enumerate(panels.items()):
        axes = sheet.panel(4.6, 0.12 + 0.975 * row, 2.45, 0.88)
        choice = {key: at for key, at in curve.choices.items() if key == name}
        _trace(axes, curve.smoothing, values, choice, ringed)
        axes.margins(y=0.15)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(_power))
        axes.yaxis.set_label_coords(-0.15, 0.5)
        axes.tick_params(labelbottom=name == "moment")
        name_axes(axes, "Smoothing weight" * (name == "moment"), label)
    return sheet


def _trace(axes: Axes, x: Array, y: Array, choices: dict[str, int], ringed: Array) -> None:
    axes.plot(x, y, **_LINE)
    for name, at in choices.items():
        order = list(CRITERIA).index(name) % len(_MARKS)
        marker, colour = _MARKS[order]
        # Each is smaller than the last, so that all show when they agree.
        size = 8 - 1.2 * order
        axes.plot(x[at], y[at], marker, color=colour, ms=size, mec="white", mew=0.5, gid=name)
    if ringed.size:
        ring: dict[str, Any] = {"ms": 12, "mfc": "none", "mec": INK, "mew": 0.8}
        axes.plot(x[ringed], y[ringed], "o", label="Used", gid="used", **ring)
    logarithmic(axes.xaxis, x)


def plot_variogram(measured: Variogram | Scene | Points) -> Figure:
    """Semivariance against distance, with the noise model that was fitted to it.

    Give a `Variogram`; or a data set, whose name and credit are then shown as well.
    """
    data = [measured] if isinstance(measured, Scene | Points) else []
    found = variogram(data[0]) if data else measured
    if not isinstance(found, Variogram):
        raise _subjects.wrong_kind(measured, "a Variogram, a Scene or Points")
    noise = found.noise
    sheet = new_sheet(HALF_WIDTH, 2.8, data, found.simulated)
    axes = sheet.panel(0.6, 0.25, HALF_WIDTH - 0.72, 2.12)
    distance = np.linspace(0, 1.04 * found.distance.max(), 300)
    axes.plot(found.distance / 1000, 1e4 * found.semivariance, "o", color=INK, ms=3, zorder=3)
    axes.plot(distance / 1000, 1e4 * noise.semivariance(distance), color=ACCENT, lw=1.2)
    axes.axhline(1e4 * noise.sill, color=MUTED, lw=0.6, ls="--")
    shape = "Exponential × cosine" if noise.wavenumber else "Exponential"
    fit = f"{shape}, range {noise.range / 1000:.1f} km,\nnugget {1e4 * noise.nugget:.2g} cm²"
    sill = f"Sill {1e4 * noise.sill:.3g} cm² (σ {100 * noise.sigma:.2f} cm)"
    labels = ["Measured", fit, sill]
    axes.legend(axes.lines, labels, loc="lower right", frameon=False, fontsize=SMALL)
    highest = 1e4 * max(noise.sill, found.semivariance.max())
    axes.set(xlim=(0, distance[-1] / 1000), ylim=(0, 1.1 * highest))
    name_axes(axes, "Distance (km)", "Semivariance (cm²)")
    heading(axes, shortened(data[0].label, HALF_WIDTH - 0.72) if data else "Noise")
    return sheet
