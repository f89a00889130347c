"""What other decay times, and the other law, would make of the data."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.inversion.decay import RISE_95
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.afterslip import _base as parts
from insarquake_widgets.slip._fault_plane import moment_text

_PLAIN_TICKS = "return tick.toLocaleString('en', {maximumSignificantDigits: 3})"


class DecayExplorer(parts.AfterslipComponent):
    """The misfit over τ. Choose a τ, and see the model that is best for it beside the data.

    Parameters
    ----------
    result
        An `AfterslipResult` with profiles, or another widget of afterslip.
    law : str
        ``"logarithmic"`` or ``"exponential"``. By default, the result's.
    tau : float
        Days; the nearest of the profile's values is used. By default, the law's best.

    Attributes
    ----------
    model
        The `AfterslipModel` that is shown.
    """

    law: Any = param.Selector(
        objects=["logarithmic", "exponential"],
        doc="Logarithmic afterslip never quite stops. Exponential afterslip ends within a few τ.",
    )
    tau = param.Number(
        None,
        bounds=(0, None),
        inclusive_bounds=(False, True),
        label="Decay time τ",
        doc="How soon afterslip slows. A short τ puts more of it before the first acquisition.",
    )

    def __init__(self, result: Any = None, **params: Any) -> None:
        super().__init__(result, **params)
        if "law" not in params and self.result is not None:
            self.law = self.result.model.law
        self.param.watch(self._forget_tau, ["law", "result"])

    def _forget_tau(self, *_: Any) -> None:
        self.tau = None

    def _place(self) -> tuple[iq.DecayProfile, int]:
        if not self._needed().profiles:
            raise iq.InputError("This result has no profile. Fit it with profile=True and τ free.")
        profile = self._needed().profiles[self.law]
        return profile, int(np.abs(np.log(profile.tau / (self.tau or profile.best_tau))).argmin())

    @property
    def model(self) -> iq.AfterslipModel:
        profile, index = self._place()
        return profile.model(index)

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        self._place()
        least = min(profile.misfit.min() for profile in result.profiles.values())
        figure = self._profile_plot(view, result, least)
        ring = overlays.source("decay_chosen", "x", "y")
        figure.scatter("x", "y", size=12, color=style.HIGHLIGHT, line_color="white", source=ring)
        curve = parts.MomentPlot(result, "decay_moment", 360, 260)
        numbers = style.markup(name="decay_numbers", sizing_mode="stretch_width", min_height=38)
        look = controls.look(None, controls.SLIDER) | {
            "bar_color": style.ACCENT,
            "align": "center",
        }
        bar = models.Slider(
            start=0, end=1, value=0, name="tau", show_value=False, width=260, **look
        )

        def draw() -> None:
            (profile, index), model = self._place(), self.model
            rise = profile.misfit[index] - least
            bar.update(end=max(len(profile) - 1, 1), value=index)
            ring.data = {"x": [model.tau], "y": [1 + rise]}
            curve.show(model)
            early = model.early_afterslip(result.first_day, result.last_day)["missed_share"]
            interval = "{:.3g} to {:.3g} days".format(*profile.interval95)
            values = {
                "Decay time τ": f"{model.tau:.3g} days",
                "Rise in χ²": f"{rise:,.1f}",
                f"Moment by day {result.last_day:.0f}": moment_text(
                    float(model.moment(result.last_day))
                ),
                "Before the first acquisition": f"{early:.0%}",
                "95% interval" + ", not constrained" * (not profile.constrained): interval,
            }
            numbers.text = style.figures(values)

        view.follow(draw, self, "law", "tau")
        view.on_change(bar, "value", self._step_to)
        laws = {law.capitalize(): law for law in self.param.law.objects}
        tools = style.row(
            controls.choice(view, self, "law", laws),
            controls.label("Decay time τ", self.param.tau.doc, "days"),
            bar,
            controls.button(view, "Best", "Go to the τ that fits best.", self._forget_tau),
            align="center",
        )
        plot = style.titled(figure, "Misfit", "tap to choose τ; dashes are the 95% limit")
        return [tools, numbers, style.row(plot, curve.layout)]

    def _step_to(self, index: float) -> None:
        taus = self._place()[0].tau
        self.tau = float(taus[min(round(index), taus.size - 1)])

    def _profile_plot(self, view: View, result: iq.AfterslipResult, least: float) -> Any:
        figure = style.plot(
            340,
            260,
            "Decay time τ (days)",
            "1 + rise in χ²",
            name="decay_profile",
            x_axis_type="log",
            y_axis_type="log",
            styles={"cursor": "pointer"},
        )
        figure.axis.formatter = models.CustomJSTickFormatter(code=_PLAIN_TICKS)
        for colour, (law, profile) in zip(style.SERIES[::2], result.profiles.items(), strict=False):
            place = profile.tau, 1 + profile.misfit - least
            figure.line(*place, color=colour, line_width=1.6, legend_label=law.capitalize())
            figure.scatter(*place, color=colour, size=4)
        limit = models.Span(location=1 + RISE_95, line_dash="dashed", line_color=style.MUTED)
        figure.add_layout(limit)
        style.tidy_legend(figure, "bottom_left")
        view.on_event(figure, "tap", lambda tap: self.param.update(tau=tap.x))
        return figure
