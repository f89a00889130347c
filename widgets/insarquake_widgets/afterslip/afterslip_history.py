"""The afterslip of chosen patches against time."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.plots.shared import afterslip as shapes
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.afterslip import _base as parts

_MOST_PATCHES = 6


class AfterslipHistory(parts.AfterslipComponent):
    """Tap patches of the fault to see their afterslip, with error bands and the acquisitions.

    Parameters
    ----------
    result
        An `AfterslipResult`, or another widget of afterslip.
    patches
        The numbers of up to six patches. By default, three that slip by different amounts.

    Attributes
    ----------
    curves
        Their afterslip and its standard error at each acquisition, as a pandas table in metres.
    """

    patches = param.Parameter(None, doc="The numbers of the patches whose curves are shown.")
    sigmas: Any = param.Selector(
        objects=[2, 1],
        doc="How far the bands reach. Two standard errors cover 95% of what the noise allows.",
    )

    def _chosen(self) -> list[int]:
        model = self._needed().model
        if self.patches is None:
            return shapes.telling_patches(model)
        if np.ndim(self.patches) != 1 or not set(self.patches) <= set(range(len(model.mesh))):
            raise iq.InputError(f"Give `patches` as a list of numbers up to {len(model.mesh) - 1}.")
        return [int(patch) for patch in self.patches][-_MOST_PATCHES:]

    @property
    def curves(self) -> Any:
        import pandas as pd

        result, chosen = self._needed(), self._chosen()
        days = shapes.acquisition_days(result)
        slip = np.outer(result.model.amplitude.slip[chosen], result.model.growth(days))
        columns = {
            "patch": np.repeat(chosen, days.size),
            "day": np.tile(days, len(chosen)),
            "afterslip": slip.ravel(),
            "std": result.afterslip_std(days).T[chosen].ravel(),
        }
        return pd.DataFrame(columns)

    def toggle(self, patch: int) -> None:
        """Add a patch's curve, or take it away, as a tap does."""
        chosen = self._chosen()
        kept = [other for other in chosen if other != patch]
        self.patches = tuple(kept if patch in chosen else [*kept, patch][-_MOST_PATCHES:])

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        model, days = result.model, shapes.smooth_days(result.last_day)
        total, errors = model.afterslip(result.last_day), 100 * result.afterslip_std(days)
        fault = parts.FaultView(model, "history_fault", 300)
        scale, title = parts.afterslip_scale(100 * total.peak_slip), f"By day {result.last_day:.0f}"
        fault.show(total, 100 * total.slip, scale, title, "cm")
        fault.on_tap(view, self.toggle)
        source = overlays.source("history_curves", "x", "y", "around", "band", "colour", "label")
        outlines = overlays.source("history_outlines", "x", "y", "colour")
        for colour, width in (("white", 5), ("colour", 2.5)):
            fault.figure.patches(
                "x", "y", fill_color=None, line_color=colour, line_width=width, source=outlines
            )
        figure = style.plot(
            690 if fault.long else 370,
            240 if fault.long else 300,
            parts.DAYS,
            "Afterslip (cm)",
            name="history",
            x_range=(0, 1.02 * result.last_day),
        )
        figure.patches("around", "band", color="colour", alpha=0.16, line_width=0, source=source)
        figure.multi_line(
            "x", "y", color="colour", line_width=2, legend_field="label", source=source
        )
        marks = shapes.acquisition_days(result)
        figure.scatter(marks, 0, marker="dash", angle=np.pi / 2, size=10, color=style.MUTED)
        style.tidy_legend(figure, "top_left")

        def draw() -> None:
            chosen = self._chosen()
            slip = 100 * np.outer(model.amplitude.slip[chosen], model.growth(days))
            reach, colours = self.sigmas * errors.T[chosen], list(style.SERIES[: len(chosen)])
            source.data = {
                "x": [days] * len(chosen),
                "y": list(slip),
                "around": [np.append(days, days[::-1])] * len(chosen),
                "band": list(np.hstack([slip + reach, np.maximum(slip - reach, 0)[:, ::-1]])),
                "colour": colours,
                "label": [self._label(patch) for patch in chosen],
            }
            x, y = fault.corners[chosen].transpose(2, 0, 1).tolist()
            outlines.data = {"x": x, "y": y, "colour": colours}

        view.follow(draw, self, "patches", "sigmas")
        bands = controls.choice(view, self, "sigmas", {"±2σ": 2, "±1σ": 1})
        clear = controls.button(
            view, "Clear", "Take every curve away.", lambda: self.param.update(patches=())
        )
        hint = style.markup("<small>Tap a patch to add its curve, and again to remove it.</small>")
        curves = style.titled(figure, "Through time", "ticks are acquisitions")
        return [style.row(bands, clear, hint, align="center"), style.row(fault.layout, curves)]

    def _label(self, patch: int) -> str:
        model = self._needed().model
        words = f"Patch {patch}, {model.mesh.centres[patch, 2] / 1000:.1f} km deep"
        return words + (
            f", coseismic {model.coseismic.slip[patch]:.1f} m" if model.coseismic else ""
        )
