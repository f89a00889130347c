"""The moment of afterslip against the number of aftershocks."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.plots.shared import afterslip as shapes
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.afterslip import _base as parts

_SIDES = {"Up dip": style.SERIES[0], "Down dip": style.MUTED}


class AftershockViewer(parts.AfterslipComponent):
    """Cumulative aftershocks up dip and down dip of the rupture, beside the moment of afterslip.

    Parameters
    ----------
    result
        An `AfterslipResult`, or another widget of afterslip.
    catalog
        A `Catalog` with times.
    min_magnitude : float
        Smaller aftershocks are left out. At zero, those of unknown magnitude count too.

    Attributes
    ----------
    comparison
        The `AftershockComparison` that is shown.
    """

    min_magnitude = param.Number(
        0.0,
        bounds=(0, 10),
        label="Least magnitude",
        doc="Catalogues miss small aftershocks in the first hours, which bends the curve.",
    )

    def __init__(self, result: Any = None, catalog: Any = None, **params: Any) -> None:
        if catalog is not None and not isinstance(catalog, iq.Catalog):
            raise iq.InputError(
                f"Give a Catalog, not a {type(catalog).__name__}: see read_catalog."
            )
        super().__init__(result, **params)
        if catalog is not None:
            self.store.catalog = catalog

    @property
    def comparison(self) -> iq.AftershockComparison:
        result, least = self._needed(), self.min_magnitude or None
        if self.store.catalog is None:
            raise iq.InputError("There is no catalogue. Give one: see `insarquake.read_catalog`.")
        return iq.compare_aftershocks(
            result.model, self.store.catalog, result.last_day, min_magnitude=least
        )

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        view.rebuild_on(self.store, "catalog")
        catalog, model, last = self.store.catalog, result.model, result.last_day
        if catalog is None:
            return [style.placeholder("There is no catalogue of aftershocks to compare with.")]
        total = float(model.moment(last))
        size, unit = shapes.moment_unit(total)
        axes = parts.DAYS, "Number of aftershocks"
        timeline = style.plot(
            340, 280, *axes, name="aftershocks", x_range=(0, last), y_range=(0, 1)
        )
        moment_label = f"Moment of afterslip ({unit})"
        style.add_right_axis(timeline, "moment", moment_label, 0, 1.05 * max(total, 1) / size)
        against = style.plot(280, 280, moment_label, axes[1], y_range=timeline.y_range)
        source = overlays.source("aftershock_counts", "day", "moment", *_SIDES)
        for side, colour in _SIDES.items():
            pen = {"color": colour, "line_width": 1.8, "source": source, "mode": "after"}
            timeline.step("day", side, legend_label=side, **pen)
            against.step("moment", side, **pen)
        pen = {"color": style.HIGHLIGHT, "line_width": 2.2, "y_range_name": "moment"}
        label = "Afterslip" + " (simulated)" * model.simulated
        timeline.line("day", "moment", source=source, legend_label=label, **pen)
        style.tidy_legend(timeline, "bottom_right")
        numbers = style.markup(
            name="aftershock_numbers", sizing_mode="stretch_width", min_height=38
        )

        def draw() -> None:
            found = self.comparison
            days = np.union1d(shapes.smooth_days(last), found.days)
            counts = dict(zip(_SIDES, found.counts(days), strict=True))
            source.data = {"day": days, "moment": model.moment(days) / size, **counts}
            timeline.y_range.end = 1.05 * max(1, *(int(count[-1]) for count in counts.values()))
            values = {side: f"{count[-1]} aftershocks" for side, count in counts.items()}
            for side, value in zip(_SIDES, found.correlation, strict=True):
                values[f"Correlation, {side.lower()}"] = "none" if value is None else f"{value:.3f}"
            if total > 0:
                values["Their moment over the afterslip's"] = f"{sum(found.moments) / total:.1%}"
            numbers.text = style.figures(values)

        view.follow(draw, self, "min_magnitude")
        kind = "simulated" if catalog.simulated else "observed"
        return [
            controls.slider(view, self, "min_magnitude", 0, 6, 0.1, width=380, label_width=100),
            numbers,
            style.row(
                style.titled(timeline, "Through time"),
                style.titled(against, "One against the other", "straight if they keep step"),
            ),
            style.note(f"Aftershocks: {catalog.name or 'a catalogue'}, {kind}. {catalog.credit}"),
        ]
