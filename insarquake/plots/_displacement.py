"""Maps of data, alone or beside a model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from insarquake._arrays import Array
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.observations import bounds_of
from insarquake.data.outliers import without_gross_outliers
from insarquake.data.points import Points
from insarquake.data.preparation import Data, as_list
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import Source, predict
from insarquake.inversion.linear.fits import Fit, compare
from insarquake.plots import _subjects
from insarquake.plots._colours import centimetres, diverging, draw_bar
from insarquake.plots._layers import Field, SiteArrows, thinned
from insarquake.plots._maps import Extent, Map, extent_of_planes
from insarquake.plots._sheet import FULL_WIDTH, Sheet, heading, new_sheet, shortened
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.suspects import outlined_on

MEANINGS = {
    "los": "Towards the satellite",
    "azimuth": "Along the flight direction",
    "gnss": "Upward",
}
LEFT, GAP, TITLE, BAR = 0.26, 0.07, 0.22, 0.72
_MOST_SAMPLES = 1_000_000
# A model is computed for this many pairs of sample and patch, within these numbers of samples.
_MODEL_PAIRS, _MODEL_SAMPLES = 20_000_000, (30_000, 200_000)


@dataclass(frozen=True)
class _Row:
    """One data set, with data, model and residual in cm."""

    data: Scene | Points
    values: tuple[Array, Array, Array]
    rms: str


def map_extent(
    sets: Sequence[Scene | Points], planes: Sequence[Fault], diagnostics: Sequence[Diagnostic] = ()
) -> Extent:
    """All of the data; or with `planes` the part that they move, and what `diagnostics` outline."""
    whole = Extent.around(item.bounds for item in sets)
    if sets[0].kind == "gnss":
        if planes:
            whole = Extent.around([whole.bounds, extent_of_planes(planes).bounds])
        margin = 0.22 * max(whole.size)
        return whole.grown(margin, margin).well_proportioned()
    if planes:
        reach = max(max(0.5 * p.length, 0.5 * p.width, 2.5 * p.depth, 12e3) for p in planes)
        rings = [r for item in sets for d in outlined_on(item, diagnostics) for r in d.outlines]
        suspect = (Extent(*bounds_of(*ring.T)).grown(3e3, 3e3).bounds for ring in rings)
        whole = whole.within(Extent.around([extent_of_planes(planes, reach).bounds, *suspect]))
    return whole.well_proportioned()


def _by_kind(sets: Sequence[Scene | Points]) -> list[list[int]]:
    """Each kind measures something else, and has its own extent and colours."""
    groups = [[at for at, item in enumerate(sets) if item.kind == kind] for kind in MEANINGS]
    return [group for group in groups if group]


def _scale(
    sets: Sequence[Scene | Points], values: list[Array], wrap: float | None, limit: float | None
) -> tuple[Scale, str]:
    meaning = MEANINGS[sets[0].kind]
    if wrap and sets[0].kind == "los":
        return Scale.fringes(wrap), f"{meaning}, rewrapped (cm)"
    return diverging(values, limit), f"{meaning} (cm)"


def _coloured(data: Scene | Points, values: Array) -> Array:
    """The values that a colour stands for: for GNSS, only the vertical ones."""
    return SiteArrows(data.to_points()).vectors(values)[:, 2] if data.kind == "gnss" else values


def _interval(wrap: float | bool | None, sets: Sequence[Scene | Points]) -> float | None:
    if wrap is not True:
        return centimetres("wrap", None if wrap is False else wrap)
    lengths = {item.wavelength and round(item.wavelength, 4) for item in sets if item.kind == "los"}
    if len(lengths) != 1 or None in lengths:
        raise InputError(
            "wrap=True needs one radar wavelength, and these data have none or several. "
            "Give the metres in a fringe, such as wrap=0.028."
        )
    return next(50 * item.wavelength for item in sets if item.kind == "los" and item.wavelength)


def plot_data(
    data: Data,
    source: Any = None,
    *,
    wrap: float | bool | None = None,
    limit: float | None = None,
    bounds: Sequence[float] | None = None,
) -> Figure:
    """A map of each data set.

    Parameters
    ----------
    data
        Scenes or points.
    source
        A `Fault`, a `SlipModel` or a result, whose planes are outlined.
    wrap
        Metres in one cycle of colour, or True for half of the radar's wavelength.
    limit
        Metres at the ends of the colour scale. By default it takes in all but stray values.
    bounds
        West, south, east and north edges of the maps, in degrees.
    """
    sets = as_list(data)
    faults = [] if source is None else _subjects.sources_of(source)
    wrap, limit = _interval(wrap, sets), centimetres("limit", limit)
    groups = [[sets[at] for at in group] for group in _by_kind(sets)]
    most = max(map(len, groups))
    columns = 2 if most == 4 else min(most, 3)
    width = 4.4 if columns == 1 else (FULL_WIDTH - LEFT) / columns - GAP
    extents = [
        map_extent(group, ()) if bounds is None else Extent.given(bounds) for group in groups
    ]
    steps = [TITLE + width * extent.tallness for extent in extents]
    heights = [math.ceil(len(g) / columns) * s + BAR for g, s in zip(groups, steps, strict=True)]
    sheet = new_sheet(LEFT + columns * (width + GAP), sum(heights), sets)
    top = 0.0
    for group, extent, step, height in zip(groups, extents, steps, heights, strict=True):
        shown = [thinned(item, extent, _MOST_SAMPLES) for item in group]
        coloured = [_coloured(item, 100 * item.los) for item in shown]
        scale, label = _scale(shown, coloured, wrap, limit)
        for index, item in enumerate(shown):
            row, column = divmod(index, columns)
            place = LEFT + column * (width + GAP), top + row * step + TITLE, width
            panel = Map(sheet, extent, *place, index + columns >= len(shown), column == 0)
            draw_data(panel, item, scale)
            heading(panel.axes, shortened(item.label, width))
            if item.dates:
                panel.note(f"{item.dates[0]:%Y-%m-%d} to {item.dates[1]:%Y-%m-%d}")
            panel.outline(faults)
            if epicentre := _subjects.epicentre_of(source):
                panel.star(*epicentre)
            if index == 0:
                panel.scale_bar()
        top += height
        middle = LEFT + (min(columns, len(shown)) * (width + GAP) - GAP) / 2
        _bar(sheet, middle, top, min(width, 3.0), scale, label, coloured)
    return sheet


def draw_data(panel: Map, data: Scene | Points, scale: Scale) -> None:
    values = 100 * data.los
    if data.kind == "gnss":
        stations = SiteArrows(data.to_points())
        stations.draw(panel, values, scale, stations.longest([values]), errors=True)
    else:
        field = Field(data, panel.extent, panel.width)
        field.draw(panel, values, scale)
        field.draw_key(panel)


def _bar(
    sheet: Sheet,
    middle: float,
    bottom: float,
    width: float,
    scale: Scale,
    label: str,
    values: list[Array],
) -> None:
    if any(np.isfinite(part).any() for part in values):
        draw_bar(scale, sheet.panel(middle - width / 2, bottom - 0.46, width, 0.09), label, values)


def plot_fit(
    result: Any,
    data: Data | None = None,
    *,
    wrap: float | bool | None = None,
    limit: float | None = None,
    residual_limit: float | None = None,
    bounds: Sequence[float] | None = None,
) -> Figure:
    """Data, model and residual: one row for each data set, with its fitted ramp removed.

    The regions that the diagnostics of an `Inversion` name are outlined.

    Parameters
    ----------
    result
        An `Inversion`, `SlipResult`, `GeometryResult` or `Candidate`. Or, with `data`, a `Fault`,
        a `SlipModel` or several, which are compared with the data as in `compare`.
    data
        Scenes or points to show in place of the cells that were inverted, in the same order.
    wrap, limit, bounds
        As in `plot_data`. The residual is never rewrapped.
    residual_limit
        Metres at the ends of the residual's colour scale, which is its own.
    """
    source, fitted = _subjects.sources_of(result), _subjects.fitted(result)
    if data is None and fitted is None:
        raise InputError("A model alone has no data to be compared with. Give `data` as well.")
    # Pixels that the inversion left out would set the colours, and wash out the earthquake.
    sets = list(map(without_gross_outliers, result.data)) if data is None else as_list(data)
    if fitted is not None and len(sets) != len(fitted.fits):
        raise InputError(
            f"The result fits {len(fitted.fits)} data sets, and {len(sets)} were given. Give the "
            "same sets in the same order, or give its `.fault` or `.model` to compare with others."
        )
    fits = fitted.fits if fitted else [None] * len(sets)
    wrap = _interval(wrap, sets)
    limits = centimetres("limit", limit), centimetres("residual_limit", residual_limit)
    planes, groups = _subjects.planes_of(source), _by_kind(sets)
    diagnostics = getattr(result, "diagnostics", ())
    extents = [
        map_extent([sets[at] for at in group], planes, diagnostics)
        if bounds is None
        else Extent.given(bounds)
        for group in groups
    ]
    width = (FULL_WIDTH - LEFT) / 3 - GAP
    steps = [TITLE + width * extent.tallness for extent in extents]
    height = sum(len(group) * step + BAR for group, step in zip(groups, steps, strict=True))
    sheet = new_sheet(FULL_WIDTH, height + 0.2, sets, getattr(result, "simulated", False))
    for column, words in enumerate(("Data", "Model", "Residual")):
        middle = LEFT + column * (width + GAP) + width / 2
        sheet.write(middle, 0.06, words, ha="center", weight="bold", size=9)
    top = 0.2
    for group, extent, step in zip(groups, extents, steps, strict=True):
        rows = [_row(source, sets[at], fits[at], extent) for at in group]
        signal = [_coloured(row.data, part) for row in rows for part in row.values[:2]]
        left_over = [_coloured(row.data, row.values[2]) for row in rows]
        scale, label = _scale([rows[0].data], signal, wrap, limits[0])
        fine = diverging(left_over, limits[1])
        for row in rows:
            panels = [
                Map(sheet, extent, LEFT + at * (width + GAP), top + TITLE, width, row is rows[-1],
                    at == 0)
                for at in range(3)
            ]  # fmt: skip
            _draw_row(panels, row, (scale, scale, fine))
            for panel in panels:
                panel.outline(source)
            for panel in panels[::2]:
                panel.suspects(outlined_on(row.data, diagnostics), named=panel is panels[0])
            if epicentre := _subjects.epicentre_of(result):
                panels[1].star(*epicentre)
            top += step
        top += BAR
        _bar(sheet, LEFT + width + GAP / 2, top, 1.4 * width, scale, label, signal)
        label = "Upward residual (cm)" if rows[0].data.kind == "gnss" else "Residual (cm)"
        _bar(sheet, FULL_WIDTH - GAP - width / 2, top, 0.85 * width, fine, label, left_over)
    return sheet


def _row(source: Source, data: Scene | Points, fit: Fit | None, extent: Extent) -> _Row:
    of_what = "" if fit is None or data is fit.data else " of inverted points"
    if fit is None:
        (fit,) = compare(source, data.to_points(_MODEL_SAMPLES[0]))
    if data is fit.data:
        model = fit.model
    else:
        parts = _subjects.sources_of(source)
        patches = sum(1 if isinstance(part, Fault) else len(part.mesh) for part in parts)
        data = thinned(data, extent, int(np.clip(_MODEL_PAIRS // patches, *_MODEL_SAMPLES)))
        model = predict(source, data)
    places = data.grid.lonlat() if isinstance(data, Scene) else (data.lon, data.lat)
    observed = data.los - fit.ramp.at(*places)
    values = 100 * observed, 100 * model, 100 * (observed - model)
    return _Row(data, values, f"rms{of_what} {100 * fit.rms:.2f} cm")


def _draw_row(panels: list[Map], row: _Row, scales: Sequence[Scale]) -> None:
    if row.data.kind == "gnss":
        stations = SiteArrows(row.data.to_points())
        signal = stations.longest(row.values[:2])
        # Residuals are enlarged, but not so far that their error ellipses fill the map.
        longest = signal, signal, max(stations.longest(row.values[2:]), signal / 3)
        for at, panel in enumerate(panels):
            stations.draw(panel, row.values[at], scales[at], longest[at], errors=at != 1)
    else:
        field = Field(row.data, panels[0].extent, panels[0].width)
        for panel, values, scale in zip(panels, row.values, scales, strict=True):
            field.draw(panel, values, scale)
        field.draw_key(panels[0])
    panels[0].scale_bar()
    sheet, box = panels[0].sheet, panels[0].axes.get_position(original=True)
    top = (1 - box.y1) * sheet.get_figheight() - 0.04
    sheet.write(LEFT, top, shortened(row.data.label, 2 * panels[0].width), va="baseline")
    sheet.write(FULL_WIDTH - GAP, top, row.rms, va="baseline", ha="right")
