"""The network of pairs: the fit of each, and what the first days are worth."""

from functools import partial
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.plots.shared import afterslip as shapes
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.afterslip import _base as parts
from insarquake_widgets.slip._fault_plane import moment_text

_WIDTH = 800
_MOST_NAMED = 12
_WITHHELD = "#aab3bd"


class NetworkViewer(parts.AfterslipComponent):
    """Tap a pair to see its data, model and residual. Withhold the early days, and fit again.

    Parameters
    ----------
    result
        An `AfterslipResult`, or another widget of afterslip.
    pair : int
        The number of the pair that is shown. By default, the longest after the earthquake.
    first_day : float
        Acquisitions between the earthquake and this day are withheld.

    Attributes
    ----------
    fit
        That pair's `Fit`, by the model of the pairs that are kept if it is one of them.
    withheld
        The `AfterslipResult` of the pairs that are kept; None while all of them are.
    """

    pair = param.Integer(
        0, bounds=(0, None), label="Pair", doc="The interferogram to show. Or tap its line."
    )
    first_day = param.Number(
        0.0,
        bounds=(0, None),
        label="Withhold until",
        doc="Pretend that no satellite passed between the earthquake and this day, and fit again.",
    )
    withheld = param.Parameter(None, doc="The fit of the pairs that are kept.")

    def __init__(self, result: Any = None, **params: Any) -> None:
        super().__init__(result, **params)
        if "pair" not in params:
            self._to_longest_pair()
        self._kept = np.empty(0, dtype=bool)
        self._refit()
        self.param.watch(self._refit, "first_day")
        self.param.watch(self._start_again, "result")

    def _to_longest_pair(self) -> None:
        if self.result is not None:
            days = self.result.days
            self.pair = int(np.argmax(np.diff(days)[:, 0] * (days[:, 0] >= 0)))

    def _start_again(self, *_: Any) -> None:
        self.job.cancel()
        self.param.update(first_day=0.0, withheld=None)
        self._to_longest_pair()

    def _refit(self, *_: Any) -> None:
        if self.result is None:
            return
        kept = self.result._after(self.first_day)
        if self.withheld is not None and np.array_equal(kept, self._kept):
            self.job.cancel()
        elif kept.all():
            self.job.cancel()
            self.withheld = None
        else:
            result, day = self.result, self.first_day
            with self._reporting():
                self.job.run(
                    lambda progress: iq.withhold_early_days(
                        result, day, profile=False, progress=progress
                    ),
                    partial(self._keep, kept),
                    "Fitting again",
                    otherwise=lambda: self.param.update(withheld=None),
                )

    def _keep(self, kept: Any, found: iq.AfterslipResult) -> None:
        self._kept, self.withheld = kept, found

    @property
    def fit(self) -> iq.Fit:
        if self.withheld is not None and self._kept[self.pair : self.pair + 1].any():
            return self.withheld.fit(int(self._kept[: self.pair].sum()))
        return self._needed().fit(self.pair)

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        most = max(float(np.ceil(result.last_day / 2)), 1.0)
        tools = style.row(
            controls.slider(
                view, self, "first_day", 0, most, 0.5, unit="days", width=420, label_width=115
            ),
            controls.slider(
                view, self, "pair", 0, max(len(result) - 1, 1), 1, width=330, label_width=30
            ),
            gap=30,
        )
        return [
            tools,
            self._numbers(view, result),
            self._network(view, result),
            self._maps(view, result),
        ]

    def _numbers(self, view: View, result: iq.AfterslipResult) -> Any:
        shown = style.markup(name="network_numbers", sizing_mode="stretch_width", min_height=38)
        last = result.last_day

        def draw() -> None:
            used = self.withheld or result
            early = result.model.early_afterslip(used.first_day, last)
            moment = float(used.model.moment(last))
            digits = 2 if used.tau_std < 1 else 1
            values = {
                "Pairs used": f"{len(used)} of {len(result)}",
                "Decay time τ": f"{used.tau:.{digits}f} ± {used.tau_std:.{digits}f} days",
                f"Moment by day {last:.0f}": moment_text(moment),
                "Its error": f"±{used.moment_std(last) / moment:.0%}" if moment else "",
                f"Afterslip before day {used.first_day:.1f}": f"{early['missed_share']:.0%}",
            }
            if early["leaked_share"] is not None:
                values["It would add to the earthquake"] = f"{early['leaked_share']:.1%}"
            shown.text = style.figures(values)

        view.follow(draw, self, "withheld")
        return shown

    def _network(self, view: View, result: iq.AfterslipResult) -> Any:
        networks, numbers = zip(*result.tracks, strict=True)
        nodes, curves = zip(*shapes.network_shapes(networks, result.model.time), strict=True)
        lines = np.concatenate(curves)[np.argsort(np.concatenate(numbers))]
        window = shapes.network_window(networks, result.model.time)
        height = int(np.clip(58 * len(networks), 170, 360))
        figure = style.plot(
            _WIDTH,
            height,
            parts.DAYS,
            name="network",
            x_range=window,
            y_range=(0.5 - len(networks), 0.5),
            styles={"cursor": "pointer"},
        )
        figure.yaxis.visible = figure.ygrid.visible = False
        x, y = np.round(lines, 3).transpose(1, 0, 2).tolist()
        source = models.ColumnDataSource(
            {"x": x, "y": y, "colour": [_WITHHELD] * len(x)}, name="pairs"
        )
        hidden = models.BoxAnnotation(left=0, right=0, fill_color=style.MUTED, fill_alpha=0.12)
        figure.add_layout(hidden)
        figure.add_layout(models.Span(location=0, dimension="height", line_dash="dashed"))
        figure.multi_line("x", "y", color="colour", alpha=0.6, line_width=0.9, source=source)
        chosen = overlays.source("chosen_pair", "x", "y")
        for colour, width in (("white", 5), (style.INK, 2.5)):
            figure.line("x", "y", color=colour, line_width=width, source=chosen)
        figure.scatter(*np.hstack(nodes), size=4.5, color=style.INK)
        if len(networks) <= _MOST_NAMED:
            names = [shapes.network_title(network) + " " for network in networks]
            tops, words = 0.5 - np.arange(len(names)), style.lettering(10, style.MUTED)
            figure.hspan(tops[1:], line_color=style.RULE, level="underlay")
            figure.text(window[1], tops, names, text_align="right", text_baseline="top", **words)

        def draw_withheld() -> None:
            colours = np.where(result.days[:, 0] < 0, style.SERIES[1], style.SERIES[0])
            source.data["colour"] = np.where(
                result._after(self.first_day), colours, _WITHHELD
            ).tolist()
            hidden.right = self.first_day

        def tapped(tap: Any) -> None:
            pixels = np.array([_WIDTH / np.ptp(window), height / len(networks)])
            x, y = ((lines - [[tap.x], [tap.y]]) * pixels[:, None]).transpose(1, 0, 2)
            places = x + 1j * y
            starts, steps = places[:, :-1], np.diff(places)
            along = np.clip((-starts / steps).real, 0, 1)
            self.pair = int(np.abs(starts + along * steps).min(axis=1).argmin())

        view.follow(draw_withheld, self, "first_day")
        view.follow(
            lambda: overlays.fill(chosen, lines[min(self.pair, len(x) - 1)].T.tolist()),
            self,
            "pair",
        )
        view.on_event(figure, "tap", tapped)
        hint = "Tap a pair. Orange pairs span the earthquake, and grey ones are withheld."
        return style.column(style.note(hint), figure, gap=2, sizing_mode="stretch_width")

    def _maps(self, view: View, result: iq.AfterslipResult) -> Any:
        maps = Maps(view, [pairs.points for pairs in result.sets[:_MOST_NAMED]])
        titles = ("Data less ramp", "Model", "Residual")
        panels = [
            maps.add(262, name=f"pair_{title.split()[0].lower()}", axes="", detail=1)
            for title in titles
        ]
        overlays.FaultOutlines(panels).show(result.model.mesh.planes)
        bar, name = ColourBar(), style.markup(name="pair_name", sizing_mode="stretch_width")

        def draw() -> None:
            fit = self.fit
            values = (fit.model + fit.residual, fit.model, fit.residual)
            scale = Scale.diverging(colour_limit(values[:2]))
            bar.show(scale, towards([fit.data]))
            for panel, title, shown in zip(panels, titles, values, strict=True):
                panel.title(title, f"rms {100 * fit.rms:.2f} cm" * (title == "Residual"))
                panel.show(fit.data, scale, shown)
            first, last = result.days[self.pair]
            name.text = style.figures(
                {f"Pair {self.pair}, day {first:.1f} to {last:.1f}": fit.data.label}
            )

        view.follow(draw, self, "pair", "withheld")
        row = style.row(*(panel.layout for panel in panels), gap=4)
        return style.column(name, row, bar.layout, sizing_mode="stretch_width")
