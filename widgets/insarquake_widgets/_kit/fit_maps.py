"""A row of small maps of how a model fits each data set."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.plots.shared import raster
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View

_MOST_IN_A_ROW = 4


def shown_parameter() -> Any:
    """The parameter `shown`, which the owner of `FitMaps` declares."""
    return param.Selector(
        objects=["residual", "data", "model"],
        doc="The residual is what the model leaves unexplained. In a good fit it looks like noise.",
    )


class FitMaps:
    """The residual, data or model of each fit. The colours suit `typical`, and then stay fixed.

    The maps open on the deformation and the whole of `planes`.
    """

    def __init__(
        self,
        view: View,
        owner: Any,
        typical: Sequence[iq.Fit],
        planes: Sequence[iq.Fault],
        name: str,
    ) -> None:
        self._owner, self._data = owner, [fit.data for fit in typical]
        self._scales = {
            True: Scale.diverging(colour_limit(fit.residual for fit in typical)),
            False: Scale.diverging(colour_limit(points.los for points in self._data)),
        }
        across = min(len(typical), _MOST_IN_A_ROW)
        size = min(820 // across - 8, 300)
        signal, around = raster.signal(self._data), [*self._data, *planes]
        lon, lat = np.concatenate([signal or [[], []], *map(raster.outline, planes)], axis=1)
        maps = Maps(view, around, margin=0.03, focus=(lon, lat) if signal else None)
        self._panels = [
            maps.add(size, name=f"{name}_{number}", axes="", hover=False, detail=1)
            for number in range(len(typical))
        ]
        self._outlines, self._bar = overlays.FaultOutlines(self._panels), ColourBar()
        options = {"Residual": "residual", "Data": "data", "Model": "model"}
        self.layout = style.column(
            style.row(*(panel.layout for panel in self._panels), gap=4, align="end"),
            style.row(controls.choice(view, owner, "shown", options), self._bar.layout, gap=24),
            style.provenance(self._data),
            sizing_mode="stretch_width",
        )

    def show(self, fits: Sequence[iq.Fit], faults: Sequence[iq.Fault]) -> None:
        shown = self._owner.shown
        scale = self._scales[shown == "residual"]
        sense = towards(self._data)
        self._bar.show(scale, f"{shown.capitalize()}, {sense[0].lower()}{sense[1:]}")
        self._outlines.show(faults)
        for panel, points, fit in zip(self._panels, self._data, fits, strict=True):
            residual = fit.residual
            values = {"residual": residual, "data": points.los, "model": points.los - residual}
            panel.title(points.label, below=[f"rms {100 * fit.rms:.2f} cm"], wrap=True)
            panel.show(points, scale, values[shown])
