"""Afterslip on the fault and against time, its networks, and the fit of single pairs."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from insarquake._arrays import Array
from insarquake._time import as_utc
from insarquake.data.network import Network
from insarquake.errors import InputError
from insarquake.inversion.afterslip.aftershocks import AftershockComparison
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.inversion.decay import RISE_95
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.plots import _subjects
from insarquake.plots._colours import colouring, draw_bar
from insarquake.plots._curves import logarithmic
from insarquake.plots._displacement import plot_fit
from insarquake.plots._sheet import (
    ACCENT,
    BACKING,
    FULL_WIDTH,
    INK,
    MUTED,
    SMALL,
    Sheet,
    heading,
    literal,
    name_axes,
    new_sheet,
    shortened,
)
from insarquake.plots.shared import afterslip as shapes
from insarquake.plots.shared.afterslip import slip_contours, where_it_slips
from insarquake.plots.shared.colours import SERIES, Scale

_MOST_PAIRS = 4
_MOST_TRACKS = 12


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


def _key(axes: Axes, place: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if not handles:
        return
    legend = axes.legend(handles, [" "] * len(labels), loc=place, frameon=False, fontsize=SMALL)
    for text, words in zip(legend.get_texts(), labels, strict=True):
        style = literal(shortened(words, 2.4), size=SMALL)
        text.set(text=style.pop("s"), **style)


def plot_network(
    networks: Network | Sequence[Network] | AfterslipResult, time: date | str | None = None
) -> Figure:
    """Each network's acquisitions and pairs, against time and baseline.

    With the `time` of the earthquake, which a result knows, pairs that span it are marked.
    """
    result = networks if isinstance(networks, AfterslipResult) else None
    if result is not None:
        networks, time = [network for network, _ in result.tracks], result.model.time
    listed: list[Any] = list(networks) if isinstance(networks, Sequence) else [networks]
    if not listed or not all(isinstance(network, Network) for network in listed):
        raise _subjects.wrong_kind(networks, "a Network, several, or an AfterslipResult")
    origin = min(network.times[0] for network in listed) if time is None else as_utc(time)
    height = min(max(0.75 * len(listed), 2.0), 9.0)
    size = FULL_WIDTH, height + 0.55
    sheet = new_sheet(*size) if result is None else sheet_for(result, *size)
    axes = sheet.panel(0.2, 0.12, FULL_WIDTH - 0.35, height)
    window = shapes.network_window(listed, origin)
    for row, (nodes, lines) in enumerate(shapes.network_shapes(listed, origin)):
        spans = (lines[:, 0, 0] < 0) & (lines[:, 0, -1] > 0)
        thin = 0.4 if len(lines) > 30 else 0.9
        for which, colour, width in ((~spans, SERIES[0], thin), (spans, SERIES[1], 0.9)):
            chosen = list(lines[which].transpose(0, 2, 1))
            axes.add_collection(LineCollection(chosen, colors=colour, lw=width, alpha=0.65))
        axes.plot(*nodes, "o", color=INK, ms=2.5)
        if len(listed) <= _MOST_TRACKS:
            words = literal(shapes.network_title(listed[row]), size=SMALL, bbox=BACKING)
            right = window[1] - 0.01 * np.ptp(window)
            axes.text(right, 0.45 - row, ha="right", va="top", clip_on=True, **words)
            axes.axhline(0.5 - row, color="#d0d0d0", lw=0.4)
    if time is not None:
        axes.axvline(0, color=ACCENT, lw=0.8, ls="--")
    axes.set(xlim=window, ylim=(0.5 - len(listed), 0.5), yticks=[])
    spanned = any(network.times[0] < origin for network in listed)
    across = shapes.DAYS + "; orange pairs span it" * spanned
    name_axes(axes, f"Days after {origin:%Y-%m-%d}" if time is None else across)
    return sheet


def plot_afterslip_history(result: AfterslipResult, patches: Sequence[int] | None = None) -> Figure:
    """The moment of afterslip beside what each track shows, and the afterslip of some `patches`.

    Bands are two standard errors wide on each side.
    """
    model = checked_result(result).model
    chosen = shapes.telling_patches(model) if patches is None else list(patches)
    if not all(0 <= patch < len(model.mesh) for patch in chosen):
        raise InputError(f"Give the numbers of patches, from 0 to {len(model.mesh) - 1}.")
    days, sheet = shapes.smooth_days(result.last_day), sheet_for(result, FULL_WIDTH, 3.05)
    whole, single = (sheet.panel(left, 0.25, 2.95, 2.35) for left in (0.55, 4.15))

    def band(axes: Axes, middle: Any, error: Any, colour: str, label: str | None) -> None:
        axes.fill_between(days, middle - 2 * error, middle + 2 * error, fc=colour, alpha=0.18)
        axes.plot(days, middle, color=colour, lw=1.2, label=label)

    size, unit = shapes.moment_unit(float(model.moment(result.last_day)))
    band(whole, model.moment(days) / size, result.moment_std(days) / size, INK, None)
    shown = [(n.name, *h) for (n, _), h in zip(result.tracks, result.history(), strict=True)]
    for index, (name, when, moment) in enumerate(row for row in shown if row[1].size):
        # A label that starts with an underscore would be left out of the legend.
        label = f" {name}" if index < len(SERIES) else None
        colour = SERIES[index] if label else MUTED
        whole.plot(when, moment / size, "o", color=colour, ms=2.8, label=label)
    heading(
        whole, f"{model.law.capitalize()} decay, τ = {result.tau:.3g} ± {result.tau_std:.2g} days"
    )
    name_axes(whole, shapes.DAYS, f"Moment of afterslip ({unit})")
    errors, marks = 100 * result.afterslip_std(days), shapes.acquisition_days(result)
    for index, patch in enumerate(chosen):
        slip = 100 * model.amplitude.slip[patch] * model.growth(days)
        label = f"Patch {patch}, {model.mesh.centres[patch, 2] / 1000:.1f} km deep"
        band(single, slip, errors[:, patch], SERIES[index % len(SERIES)], label)
    single.plot(marks, 0 * marks + 0.02, "|", color=MUTED, transform=single.get_xaxis_transform())
    heading(single, "Single patches; ticks are acquisitions")
    name_axes(single, shapes.DAYS, "Afterslip (cm)")
    for axes, place in ((whole, "lower right"), (single, "upper left")):
        axes.set(xlim=(0, 1.02 * result.last_day), ylim=(0, None))
        _key(axes, place)
    return sheet


def plot_decay_profile(result: AfterslipResult) -> Figure:
    """The rise in misfit with the decay time, for both laws, and the limit of the 95% interval."""
    if not checked_result(result).profiles:
        raise InputError("This result has no profile. Fit it with profile=True and τ free.")
    sheet = sheet_for(result, 4.2, 3.05)
    axes = sheet.panel(0.6, 0.25, 3.45, 2.35)
    least = min(profile.misfit.min() for profile in result.profiles.values())
    for colour, (law, profile) in zip(SERIES, result.profiles.items(), strict=False):
        label = f"{law.capitalize()}, best at {profile.best_tau:.3g} days"
        rise = 1 + profile.misfit - least
        axes.plot(profile.tau, rise, "o-", color=colour, lw=1, ms=2.2, label=label)
    axes.axhline(1 + RISE_95, color=MUTED, lw=0.7, ls="--", label="95% limit")
    logarithmic(axes.xaxis, np.concatenate([p.tau for p in result.profiles.values()]))
    logarithmic(axes.yaxis, np.array([1, 1e3]))
    axes.set_ylim(0.7, None)
    heading(axes, "Misfit against decay time")
    name_axes(axes, "Decay time τ (days)", "1 + rise in χ²")
    _key(axes, "lower left")
    return sheet


def plot_aftershocks(comparison: AftershockComparison) -> Figure:
    """The cumulative number of aftershocks, up dip and down dip, and the moment of afterslip."""
    if not isinstance(comparison, AftershockComparison):
        raise _subjects.wrong_kind(comparison, "the result of `compare_aftershocks`")
    model, catalog = comparison.model, comparison.catalog
    sheet = new_sheet(4.9, 3.05, [catalog], comparison.simulated)
    counts, moments = (sheet.panel(0.6, 0.25, 3.7, 2.35) for _ in range(2))
    days = np.union1d(shapes.smooth_days(comparison.last_day), comparison.days)
    sides = zip(("Up dip", "Down dip"), (SERIES[0], MUTED), comparison.counts(days), strict=True)
    for side, colour, count in sides:
        counts.step(days, count, where="post", color=colour, lw=1.1, label=side)
    size, unit = shapes.moment_unit(float(model.moment(comparison.last_day)))
    moments.plot(days, model.moment(days) / size, color=SERIES[1], lw=1.5)
    counts.plot([], [], color=SERIES[1], label="Afterslip" + " (simulated)" * model.simulated)
    moments.set(facecolor="none", xticks=[])
    moments.yaxis.tick_right()
    moments.yaxis.set_label_position("right")
    for axes in (counts, moments):
        axes.set(xlim=(0, comparison.last_day), ylim=(0, None))
    kind = "Simulated" if catalog.simulated else "Observed"
    heading(counts, f"{kind} aftershocks, and afterslip")
    name_axes(counts, shapes.DAYS, "Number of aftershocks")
    name_axes(moments, y=f"Moment of afterslip ({unit})")
    _key(counts, "lower right")
    return sheet
