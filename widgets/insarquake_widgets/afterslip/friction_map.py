"""The friction parameter a − b on the fault."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.inversion.afterslip.model import STEEPEST_DIP
from insarquake.plots.shared import afterslip as shapes
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.afterslip import _base as parts


class FrictionMap(parts.AfterslipComponent):
    """a − b where the fault has afterslip, and against depth, with what it assumes as controls.

    Parameters
    ----------
    result
        An `AfterslipResult` with logarithmic decay, or another widget of afterslip.
    density, thickness, lithostatic
        As in `AfterslipModel.friction`.

    Attributes
    ----------
    friction
        a − b for each patch; NaN where the afterslip is under a tenth of its peak.
    """

    density = param.Number(
        2700.0, bounds=(500, 5000), label="Density", doc="Of the rock that presses on the fault."
    )
    thickness = param.Number(
        15e3,
        bounds=(100, None),
        label="Thickness",
        doc="Of the zone that creeps. A thinner one is stiffer, and needs a larger a − b.",
    )
    lithostatic = param.Boolean(
        False,
        doc="The stress across the fault. Liu and Xu's cos(dip) fails on steep faults.",
    )

    def __init__(self, result: Any = None, **params: Any) -> None:
        super().__init__(result, **params)
        if "lithostatic" not in params:
            self._suit_the_dip()
        self.param.watch(self._suit_the_dip, "result")

    def _suit_the_dip(self, *_: Any) -> None:
        if self.result is not None:
            self.lithostatic = bool(self.result.model.mesh.dip.max() > STEEPEST_DIP)

    @property
    def friction(self) -> Array:
        model = self._needed().model
        options = {"density": self.density, "thickness": self.thickness}
        return shapes.where_it_slips(model, model.friction(**options, lithostatic=self.lithostatic))

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        model, depths = result.model, result.model.mesh.centres[:, 2] / 1000
        fault = parts.FaultView(model, "friction_fault", 300)
        figure = style.plot(
            *((690, 170) if fault.long else (340, 300)),
            "a − b (× 10⁻³)",
            "Depth (km)",
            y_range=(1.05 * depths.max(), 0),
        )
        figure.x_range.start = 0
        dots = overlays.source("friction_dots", "x", "y")
        figure.scatter("x", "y", size=6, color=style.ACCENT, alpha=0.6, source=dots)
        numbers = style.markup(name="friction_numbers", sizing_mode="stretch_width", min_height=38)

        def draw() -> None:
            values = 1e3 * self.friction
            known = np.isfinite(values)
            scale = Scale(0, round_up(max(values[known].max(), 1e-6)), "batlow")
            fault.show(
                model.amplitude, values, scale, "a − b; grey has too little afterslip", "× 10⁻³"
            )
            dots.data = {"x": values[known], "y": depths[known]}
            levels = zip(("Least", "Median", "Greatest"), (0, 50, 100), strict=True)
            numbers.text = style.figures(
                {
                    f"{name} a − b": f"{np.percentile(values[known], q):.2g}×10⁻³"
                    for name, q in levels
                }
            )

        view.follow(draw, self, "density", "thickness", "lithostatic")
        tools = style.row(
            controls.slider(view, self, "density", 2000, 3300, 10, unit="kg/m³", label_width=84),
            controls.slider(view, self, "thickness", 1, 40, 0.5, unit="km"),
            controls.choice(view, self, "lithostatic", {"ρgh·cos(dip)": False, "ρgh": True}),
            gap=24,
            align="center",
        )
        return [tools, numbers, style.row(fault.layout, style.titled(figure, "Against depth"))]
