"""Afterslip on the fault, at a time that can be played."""

from typing import Any

import param

import insarquake as iq
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.afterslip import _base as parts
from insarquake_widgets.slip._fault_plane import moment_text

# The page moves the slider itself, so that playing needs no timer in Python and ends with the page.
# Steps grow with time, because most of the afterslip is early.
_PLAY = """
clearInterval(slider._timer)
button.label = button.active ? "Pause" : "Play"
if (!button.active) return
let root = slider.value >= last - slider.step ? 0 : Math.sqrt(slider.value / last)
slider._timer = setInterval(() => {
  root = Math.min(root + 0.025, 1)
  slider.value = last * root * root
  if (root == 1) button.active = false
}, 150)
"""


class AfterslipPlayer(parts.AfterslipComponent):
    """The afterslip up to any day, under the contours of the coseismic slip.

    Parameters
    ----------
    result
        An `AfterslipResult`, or another widget of afterslip.
    day : float
        After the earthquake. By default, the last acquisition.

    Attributes
    ----------
    model
        The afterslip that is shown, as a `SlipModel`.
    """

    day = param.Number(
        0.0,
        bounds=(0, None),
        label="Time",
        doc="Days after the earthquake. The fault shows all the afterslip up to then.",
    )

    def __init__(self, result: Any = None, **params: Any) -> None:
        super().__init__(result, **params)
        if "day" not in params:
            self._to_the_end()
        self.param.watch(self._to_the_end, "result")

    def _to_the_end(self, *_: Any) -> None:
        if self.result is not None:
            self.day = self.result.last_day

    @property
    def model(self) -> iq.SlipModel:
        return self._needed().model.afterslip(self.day)

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        model, last = result.model, result.last_day
        fault = parts.FaultView(model, "player_fault", 300)
        scale = parts.afterslip_scale(100 * model.afterslip(last).peak_slip)
        curve = parts.MomentPlot(
            result, "player_moment", *((690, 170) if fault.long else (370, 300))
        )
        curve.show(model)
        now = overlays.source("player_now", "x", "y")
        # A ring, as a dot would pass for one of a track's.
        curve.figure.scatter(
            "x", "y", size=14, fill_color=None, line_color=style.INK, line_width=2, source=now
        )
        numbers = style.markup(name="player_numbers", sizing_mode="stretch_width", min_height=38)

        def draw() -> None:
            slip = self.model
            fault.show(slip, 100 * slip.slip, scale, f"Afterslip by day {self.day:.1f}", "cm")
            now.data = {"x": [self.day], "y": [slip.moment / curve.size]}
            values = {
                "Moment": moment_text(slip.moment),
                "Peak afterslip": f"{100 * slip.peak_slip:.1f} cm",
            }
            if model.coseismic is not None and model.coseismic.moment > 0:
                values["Of the earthquake's moment"] = f"{slip.moment / model.coseismic.moment:.1%}"
            between = result.first_day <= self.day <= last
            values["This day is"] = "among the acquisitions" if between else "extrapolated"
            numbers.text = style.figures(values)

        view.follow(draw, self, "day")
        slider = controls.slider(view, self, "day", 0, last, 0.1, unit="days", width=560)
        play = models.Toggle(label="Play", name="play", width=64, **controls.look("Run time on."))
        bound = {"slider": slider.select_one({"name": "day"}), "button": play, "last": last}
        play.js_on_change("active", models.CustomJS(args=bound, code=_PLAY))
        return [
            style.row(play, slider, align="center"),
            numbers,
            style.row(fault.layout, curve.layout),
        ]
