"""East, north and up displacement, with their errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from insarquake.data.decomposition.displacement_field import COMPONENTS, DisplacementField
from insarquake.errors import InputError
from insarquake.plots import _subjects
from insarquake.plots._colours import centimetres, diverging, draw_bar
from insarquake.plots._displacement import BAR, GAP, LEFT, TITLE, map_extent
from insarquake.plots._layers import Field
from insarquake.plots._maps import Extent, Map
from insarquake.plots._sheet import FULL_WIDTH, heading, new_sheet
from insarquake.plots.shared.colours import Scale


def plot_components(
    field: DisplacementField,
    source: Any = None,
    *,
    errors: bool = True,
    limit: float | None = None,
    bounds: Sequence[float] | None = None,
) -> Figure:
    """The three components of a `DisplacementField`, each above its standard error.

    Where north is assumed rather than measured, its maps are grey.

    Parameters
    ----------
    source
        A `Fault`, a `SlipModel` or a result, whose planes are outlined and fill the maps.
    errors
        Whether to draw the second row.
    limit
        Metres at the ends of every colour scale of displacement. By default each has its own.
    bounds
        West, south, east and north edges of the maps, in degrees.
    """
    if not isinstance(field, DisplacementField):
        raise _subjects.wrong_kind(field, "the result of `decompose`")
    faults = [] if source is None else _subjects.sources_of(source)
    limit, up = centimetres("limit", limit), field.component("up")
    planes = _subjects.planes_of(faults) if faults else []
    extent = map_extent([up], planes) if bounds is None else Extent.given(bounds)
    width = (FULL_WIDTH - LEFT) / 3 - GAP
    step = TITLE + width * extent.tallness + BAR
    sheet = new_sheet(FULL_WIDTH, (1 + errors) * step, field.scenes)
    picture, spread = Field(up, extent, width), 100 * field.std
    moved = np.where(np.isnan(spread), np.nan, 100 * field.displacement)
    in_view = extent.holds(*field.grid.lonlat()) & up.valid
    if not in_view.any():
        raise InputError("None of the field lies on this map. Check `bounds` and `source`.")
    for column, name in enumerate(COMPONENTS):
        known, left = spread[column][in_view], LEFT + column * (width + GAP)
        measured = not np.isnan(known).all()
        typical, high = np.nanpercentile(known, [50, 98]) if measured else (np.nan, 1.0)
        rows = [
            (
                name.capitalize(),
                moved,
                diverging([moved[column][in_view]], limit),
                f"{name}ward (cm)",
            ),
            (f"Error in {name}", spread, Scale(0, 1.25 * high, "davos_r"), "standard error (cm)"),
        ]
        for row, (title, values, scale, label) in enumerate(rows[: 1 + errors]):
            panel = Map(sheet, extent, left, row * step + TITLE, width, latitudes=column == 0)
            picture.draw(panel, values[column], scale)
            panel.outline(faults)
            heading(panel.axes, title)
            if row == column == 0:
                panel.scale_bar()
            if not measured:
                panel.note("Assumed to be zero")
                continue
            if row:
                panel.note(f"Median {typical:.2f} cm on this map")
            bar = sheet.panel(left + 0.1 * width, (row + 1) * step - 0.46, 0.8 * width, 0.09)
            draw_bar(scale, bar, label.capitalize(), [values[column][in_view]])
    return sheet
