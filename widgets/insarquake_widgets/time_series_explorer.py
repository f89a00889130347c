"""Tap a map, and see that pixel's time series and its fit."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.errors import collecting_warnings
from insarquake.inversion.time_series.model import as_times
from insarquake.inversion.time_series.pixel import pixel_series
from insarquake.inversion.time_series.series import as_series
from insarquake_widgets._kit import controls, models
from insarquake_widgets._kit.colours import colour_limit
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.view import View
from insarquake_widgets._series_layout import layout
from insarquake_widgets._series_parts import levelled, limit_parameter

_TERMS = ("left_out", "decay", "tau", "seasonal", "rate_change", "weighted")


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
        return layout(self, view)
