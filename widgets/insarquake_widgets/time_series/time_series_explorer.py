"""Tap a map, and see that pixel's time series and its fit."""

import math
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake._time import as_times
from insarquake.errors import collecting_warnings
from insarquake.inversion.time_series.results import PixelSeries, pixel_series
from insarquake.inversion.time_series.series import as_series
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.maps import MapPanel, Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.time_series._common import levelled, limit_parameter, limit_slider

_TERMS = ("left_out", "decay", "tau", "seasonal", "rate_change", "weighted")
_MAP, _PLOT = 300, 430
_PLAIN = {"decay": "Afterslip A", "rate": "Rate", "rate_change": "Change of rate"}


class TimeSeriesExplorer(Component):
    """A map of one term, and the series, fit and events of whichever pixel is tapped.

    Parameters
    ----------
    data
        A time series, or a network of interferograms.
    events, decay_after
        As in `insarquake.fit_steps`.
    tau : float
        Days. By default it is found by maximum likelihood.
    decay, seasonal, rate_change, weighted : bool
        Which terms are on. The rate changes at the first event.
    left_out : tuple of int
        The events, counted in time order from 0, whose steps are off.
    term : str
        The map that is shown, such as ``"step_2"`` or ``"rate"``; or ``"scatter"``.
    position
        (lon, lat) of the pixel. By default, where the last step is largest.

    Attributes
    ----------
    result : StepsResult
        The fit at every pixel, with the terms that are on.
    """

    position = param.Parameter(None, doc="The longitude and latitude of the pixel.")
    left_out = param.Parameter((), doc="Fit a step at this earthquake.")
    decay = param.Boolean(True, label="Afterslip", doc="Fit A·ln(1 + t/τ) after the mainshock.")
    tau = param.Number(
        10.0,
        bounds=(0.01, None),
        label="Decay time τ",
        doc="How long afterslip keeps its first speed. A short one moves motion out of the step.",
    )
    seasonal = param.Boolean(False, doc="Fit waves with periods of a year and of half a year.")
    rate_change = param.Boolean(
        False, label="Change of rate", doc="Let the steady rate differ after the first earthquake."
    )
    weighted = param.Boolean(False, label="Weight dates", doc="Trust noisy dates less.")
    term = param.String("", label="Map", doc="The fitted term that the map shows.")
    errors = param.Boolean(False, label="Standard error", doc="Map the term's standard error.")
    limit = limit_parameter()
    result = param.Parameter(None, doc="The StepsResult with the terms that are on.")

    def __init__(
        self, data: iq.Stack, events: Any, *, decay_after: Any = (), **params: Any
    ) -> None:
        self.series = as_series(data)
        self._events, self._decays = as_times(events), as_times(decay_after)
        if not self._events:
            raise iq.InputError("Give the origin time of at least one earthquake.")
        super().__init__(None, **params)
        self._accept(self._fit(self._options("tau" in params), None), self._terms())
        if "limit" in params:
            self.limit = params["limit"]
        if self.position is None:
            size = np.nan_to_num(np.abs(levelled(self._map)))
            peak = self.series.grid.lonlat(*np.unravel_index(size.argmax(), size.shape))
            self.position = tuple(map(float, peak))
        pixel_series(self.series, self.result, *self.position)
        self.param.watch(lambda *_: self._refit(), list(_TERMS))
        self.param.watch(lambda *_: self._suit_colours(), ["term", "errors"])

    def find_tau(self) -> None:
        """Set τ to its value of maximum likelihood."""
        self._refit(keep_tau=False)

    @property
    def _map(self) -> iq.Scene:
        if self.term == "scatter":
            return self.result.scatter
        return self.result.error(self.term) if self.errors else self.result.term(self.term)

    def _terms(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _TERMS}

    def _options(self, keep_tau: bool) -> dict[str, Any]:
        off = {self._events[index].date() for index in self.left_out}
        return {
            "events": [t for index, t in enumerate(self._events) if index not in self.left_out],
            "decay_after": [t for t in self._decays if self.decay and t.date() not in off],
            "tau": self.tau if keep_tau else None,
            "seasonal": self.seasonal,
            "rate_change": self._events[:1] * self.rate_change,
            "weighted": self.weighted,
        }

    def _fit(self, options: dict[str, Any], progress: iq.Progress | None) -> iq.StepsResult:
        # The result keeps them, and they are shown in the widget.
        with collecting_warnings():
            return iq.fit_steps(self.series, **options, progress=progress)

    def _refit(self, keep_tau: bool = True) -> None:
        terms, options = self._terms(), self._options(keep_tau)
        if keep_tau and terms == self._fitted and not self.job.running:
            return
        self.job.run(
            lambda progress: self._fit(options, progress),
            lambda fit: self._accept(fit, terms),
            "Fitting every pixel",
            otherwise=lambda: self.param.update(self._fitted),
        )

    def _accept(self, fit: iq.StepsResult, terms: dict[str, Any]) -> None:
        self._fitted: dict[str, Any] = terms | {"tau": fit.tau or terms["tau"]}
        term, earlier = self.term, self.result
        if earlier is not None and term.startswith("step"):
            # Steps are numbered afresh when one is switched off, and the map keeps to its event.
            event = earlier.events[int(term.removeprefix("step_")) - 1]
            term = f"step_{fit.events.index(event) + 1}" if event in fit.events else ""
        if lost := term not in (*fit.model.names, "scatter"):
            term = f"step_{len(fit.events)}" if fit.events else "rate"
        self.param.update(result=fit, term=term, tau=self._fitted["tau"])
        self.notice = " ".join(fit.warnings)
        if lost or earlier is None:
            self._suit_colours()

    def _suit_colours(self) -> None:
        self.limit = colour_limit([self._map.los])

    def _switches(self, view: View) -> list[Any]:
        """A button for the step of each event."""

        def switch(index: int) -> Any:
            def changed(on: bool) -> tuple[int, ...]:
                return tuple(sorted(set(self.left_out) - {index} | (set() if on else {index})))

            made = models.Toggle(
                label=f"{self._events[index]:%Y-%m-%d}",
                name=f"event_{index}",
                **controls.look(self.param.left_out.doc),
            )
            controls.bind(
                view, made, "active", self, "left_out", lambda off: index not in off, changed
            )
            return made

        return [switch(index) for index in range(len(self._events))]

    def _build(self, view: View) -> Any:
        return _page(self, view)


def _milliseconds(times: Any) -> Array:
    return np.array([1000 * when.timestamp() for when in times])


def _titles(fit: iq.StepsResult) -> dict[str, str]:
    """The terms that are worth a map, in words."""
    titles = {f"step_{n}": f"Step of {event:%Y-%m-%d}" for n, event in enumerate(fit.events, 1)}
    for name in fit.model.names:
        if not name.startswith(("step", "offset")):
            plain = name.removesuffix("_1")
            titles[name] = _PLAIN.get(plain, plain.replace("_", " ").capitalize())
    return titles


def _unit(name: str) -> str:
    return "cm/yr" if name.startswith("rate") else "cm"


def _figures(fit: iq.StepsResult, pixel: PixelSeries) -> str:
    shown = {}
    for name, title in _titles(fit).items():
        value, error = (100 * number for number in pixel.terms[name])
        if "annual" not in name:
            words = "unknown" if math.isnan(value) else f"{value:z.2f} ± {error:.2f}"
            shown[f"{title} ({_unit(name)})"] = words.replace("-", "−")
    return style.figures(shown)


def _map(explorer: TimeSeriesExplorer, view: View, panel: MapPanel, bar: ColourBar) -> Any:
    """Keep the map drawn, and return its menu."""
    select = controls.select([], name="term", width=160)

    def draw_menu() -> None:
        titles = _titles(explorer.result) | {"scatter": "Scatter about the fit"}
        select.update(options=list(titles.items()), value=explorer.term)

    def draw() -> None:
        positive = explorer.errors or explorer.term == "scatter"
        scale = Scale(0, explorer.limit) if positive else Scale.diverging(explorer.limit)
        panel.show(explorer._map, scale)
        spread = "Standard deviation" if explorer.term == "scatter" else "Standard error"
        words = spread if positive else "Towards the satellite"
        bar.show(scale, words, _unit(explorer.term))

    view.on_change(select, "value", lambda name: explorer.param.update(term=name))
    view.follow(draw_menu, explorer, "result", "term")
    view.follow(draw, explorer, "result", "term", "errors", "limit")
    return style.row(controls.label("Map", explorer.param.term.doc), select, gap=6, wrap=False)


def _series(explorer: TimeSeriesExplorer, view: View, panel: MapPanel) -> tuple[Any, Any]:
    """The plot of the pixel under its title, and the pixel's terms."""
    plot = style.plot(
        _PLOT,
        _MAP,
        y="Towards the satellite (cm)",
        name="series",
        x_axis_type="datetime",
        tools="xpan,box_zoom,reset",
        toolbar_location="right",
        toolbar_inner=True,
        min_border_top=2,
    )
    plot.toolbar.autohide = True
    plot.x_range.range_padding = 0.03
    points, curve = overlays.source("acquisitions", "x", "y"), overlays.source("curve", "x", "y")
    plot.vspan(_milliseconds(explorer._events), line_color=style.MUTED, line_dash="dashed")
    dots = plot.scatter("x", "y", source=points, size=4, color=style.INK, alpha=0.65)
    plot.line("x", "y", source=curve, color=style.HIGHLIGHT, line_width=2)
    hover = {"tooltips": "@x{%F}: @y{0.00} cm", "formatters": {"@x": "datetime"}}
    plot.add_tools(models.HoverTool(renderers=[dots], visible=False, **hover))
    mark = overlays.source("pixel", "x", "y")
    for colour, width in (("white", 4), (style.INK, 1.6)):
        ring = {"fill_alpha": 0, "line_color": colour, "line_width": width}
        panel.figure.scatter("x", "y", source=mark, size=13, **ring)
    title = style.markup(name="place", height=26, margin=(0, 0, 0, 44))
    figures = style.markup(name="terms", sizing_mode="stretch_width")

    def draw() -> None:
        pixel = pixel_series(explorer.series, explorer.result, *explorer.position)
        points.data = {"x": _milliseconds(pixel.times), "y": 100 * pixel.los}
        curve.data = {"x": _milliseconds(pixel.curve_times), "y": 100 * pixel.curve}
        east, north = panel.maps.to_km([pixel.lon], [pixel.lat])
        mark.data = {"x": east, "y": north}
        dates = np.count_nonzero(~np.isnan(pixel.los))
        title.text = (
            f"<b>{style.place(pixel.lon, pixel.lat)}</b> &nbsp;"
            f"<small>{dates} dates. Tap the map to move.</small>"
        )
        figures.text = _figures(explorer.result, pixel)

    def tapped(event: Any) -> None:
        position = tuple(map(float, panel.maps.to_lonlat(event.x, event.y)))
        # Refuses a tap beside the data.
        pixel_series(explorer.series, explorer.result, *position)
        explorer.position = position

    view.follow(draw, explorer, "result", "position")
    view.on_event(panel.figure, "tap", tapped)
    return style.column(title, plot, gap=0), figures


def _page(explorer: TimeSeriesExplorer, view: View) -> Any:
    panel = Maps(view, [explorer.result.scatter]).add(_MAP, name="term_map", hover=False)
    bar = ColourBar(margin=(0, 0, 0, 68))
    errors = controls.toggle(view, explorer, "errors")
    panel.entitle(style.row(_map(explorer, view, panel, bar), errors, gap=4, wrap=False))
    series, figures = _series(explorer, view, panel)
    names = ["decay"] * bool(explorer._decays) + ["seasonal", "rate_change", "weighted"]
    tau = style.row(
        controls.slider(
            view, explorer, "tau", 0.1, 60, 0.1, unit="days", width=400, label_width=116
        ),
        controls.button(view, "Best τ", "Find τ by maximum likelihood.", explorer.find_tau),
        align="center",
    )
    view.follow(lambda: tau.update(visible=explorer.result.tau is not None), explorer, "result")
    steps = controls.label("Steps", "Switch an earthquake's step off to see what it explains.")
    return style.column(
        style.row(
            style.row(steps, *explorer._switches(view), gap=6, align="center"),
            style.row(*(controls.toggle(view, explorer, name) for name in names), gap=6),
            gap=20,
        ),
        tau,
        style.row(panel.layout, series, gap=12),
        style.row(bar.layout, limit_slider(view, explorer), gap=72),
        figures,
        style.provenance([explorer.series]),
        gap=8,
        sizing_mode="stretch_width",
    )
