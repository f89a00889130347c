"""A step as it looks after one more acquisition, and another."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.errors import collecting_warnings
from insarquake.inversion.time_series.series import as_series
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.time_series._common import levelled, limit_parameter, limit_slider


class LaterAcquisitions(Component):
    """A slider for the number of acquisitions after an earthquake, with its map and its error.

    Parameters
    ----------
    data
        A time series; or several of the same dates by name, such as with and without GACOS.
    fit
        A `StepsResult`, whose terms and τ are kept.
    event
        The earthquake: its time, its day or its index.
    region
        Where the standard error is averaged, as in `insarquake.error_curve`.
    later : int
        How many later acquisitions to use.
    dataset : int
        Which of the time series is mapped.

    Attributes
    ----------
    result : Scene
        The step, as it is reconstructed from that many.
    curves : dict of ErrorCurve
    """

    later = param.Integer(
        1,
        bounds=(1, None),
        label="Later acquisitions",
        doc="How many acquisitions after the earthquake are used, with all of those before it.",
    )
    dataset = param.Integer(0, bounds=(0, None), doc="The time series that the map is made from.")
    limit = limit_parameter()
    result = param.Parameter(None, doc="The reconstructed step, as a Scene.")

    def __init__(
        self, data: Any, fit: iq.StepsResult, event: Any, *, region: Any = None, **params: Any
    ) -> None:
        named = data if isinstance(data, Mapping) else {getattr(data, "name", "") or "Stack": data}
        if not named or not isinstance(fit, iq.StepsResult):
            raise iq.InputError("Give a time series, and the result of insarquake.fit_steps.")
        self._stacks = [as_series(stack) for stack in named.values()]
        self.curves = {
            str(name): iq.error_curve(stack, fit, event, region=region)
            for name, stack in zip(named, self._stacks, strict=True)
        }
        self._fit, self._curve = fit, next(iter(self.curves.values()))
        fewest = int(np.argmax(~np.isnan(self._curve.error))) + 1
        params = {"later": fewest, "limit": colour_limit([levelled(fit.step(event))])} | params
        super().__init__(None, **params)
        self.later = min(max(self.later, fewest), len(self._curve.times))
        self.param.later.bounds = (fewest, len(self._curve.times))
        self.param.dataset.bounds = (0, len(named) - 1)
        #: The settings that gave `result`.
        self._fitted: dict[str, int] = {}
        self._refit(wait=True)
        self.param.watch(lambda *_: self._refit(), ["later", "dataset"])

    def _refit(self, wait: bool | None = None) -> None:
        settings = {"later": self.later, "dataset": self.dataset}
        if settings == self._fitted and not self.job.running:
            return
        model, stack = self._fit.model, self._stacks[self.dataset]
        end = self._curve.times[self.later - 1]

        def work(progress: iq.Progress) -> iq.Scene:
            # The whole fit has given these warnings already.
            with collecting_warnings():
                fit = iq.fit_steps(
                    stack,
                    [event for events in model.steps for event in events],
                    decay_after=model.decays,
                    tau=model.tau,
                    seasonal=model.seasonal,
                    rate_change=model.rate_changes,
                    weighted=self._fit.weights is not None,
                    start=model.times[0],
                    end=end,
                    progress=progress,
                )
            return fit.step(self._curve.event)

        def keep(scene: iq.Scene) -> None:
            self._fitted, self.result = settings, scene

        self.job.run(work, keep, "Fitting", wait, lambda: self.param.update(self._fitted))

    def _build(self, view: View) -> Any:
        panel, bar = Maps(view, [self.result]).add(330, name="step", hover=False), ColourBar()
        count = len(self._curve.times)
        tallest = 1050 * max(np.nanmax(curve.error) for curve in self.curves.values())
        plot = style.plot(
            380,
            250,
            "Acquisitions after the earthquake",
            "Standard error (mm)",
            name="errors",
            x_range=(0, count + 1),
            y_range=(0, tallest or 1),
        )
        colours = dict(zip(self.curves, cycle(style.SERIES)))
        for name, curve in self.curves.items():
            plot.line(curve.later, 1000 * curve.error, color=colours[name], line_width=2)
            near = curve.needed, 1000 * curve.error[curve.needed - 1]
            plot.scatter(*near, size=9, line_color=colours[name], fill_color="white", line_width=2)
        now = overlays.source("now", "x", "y")
        plot.scatter("x", "y", source=now, size=9, color=style.INK)
        mark = models.Span(dimension="height", line_color=style.MUTED, line_dash="dashed")
        plot.add_layout(mark)
        headline = style.markup(name="headline", width=420)

        def draw_map() -> None:
            scale = Scale.diverging(self.limit)
            name = list(self.curves)[self._fitted["dataset"]]
            panel.title(f"Step of {self._curve.event:%Y-%m-%d}", name)
            panel.show(self.result, scale, levelled(self.result))
            bar.show(scale, "Towards the satellite, about the median")

        def draw_curve() -> None:
            curve = list(self.curves.values())[self.dataset]
            error, waited = (
                1000 * curve.error[self.later - 1],
                curve.times[self.later - 1] - curve.event,
            )
            now.data, mark.location = {"x": [self.later], "y": [error]}, self.later
            headline.text = style.figures(
                {
                    "Since the event": f"{waited.total_seconds() / 86400:.0f} days",
                    "Standard error": f"{error:.1f} mm",
                    "Its floor": f"{1000 * curve.floor:.1f} mm",
                    "Within 10% after": f"{curve.needed} acquisition{'s' * (curve.needed != 1)}",
                }
            )

        view.follow(draw_map, self, "result", "limit")
        view.follow(draw_curve, self, "later", "dataset")
        first = self.param.later.bounds[0]
        slider = controls.slider(
            view, self, "later", first, max(count, first + 1), 1, width=400, label_width=112
        )
        tabs = controls.tabs(view, self, "dataset", list(self.curves))
        tabs.visible = len(self.curves) > 1
        legend = style.markup(
            style.key(colours.items()) + " &ensp; ○ Within 10% of the floor", width=420
        )
        return style.column(
            style.row(slider, tabs, align="center", gap=24),
            style.row(panel.layout, style.column(headline, legend, plot), gap=24),
            style.row(bar.layout, limit_slider(view, self), gap=40, margin=(0, 0, 0, 48)),
            style.provenance(self._stacks[:1]),
            gap=8,
            sizing_mode="stretch_width",
        )
