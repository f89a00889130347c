"""A particle swarm that finds a plane and its slip together, as you watch."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared.swarm import AXIS_TITLES, history_of, marginal_of
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.controls import ramp_menu, ramp_parameter
from insarquake_widgets._kit.host import Host
from insarquake_widgets._kit.view import View

_SECONDS_BETWEEN_FRAMES, _SECONDS_BETWEEN_MARGINALS = 0.3, 2.0
_LIVE_SAMPLES = 1000
_ANGLES = {
    "strike": "Clockwise from north. The fault dips to the right of it.",
    "dip": "0 is flat and 90 is vertical.",
    "rake": "90 is a thrust, −90 a normal fault, 0 left-lateral, 180 right-lateral.",
}
_PLOT_WIDTH = 126


class JointSearch(Component):
    """Search for geometry and slip together, and watch the swarm converge.

    The slip on the best plane goes into the store's `slip`.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. The store's prepared points are fitted if it has any.
    near
        A uniform-slip `Fault`, or a rough epicentre. By default the store's first fault, or else
        its epicentre.
    bounds, length, width, patches, particles, ramp, seed
        As for `insarquake.fit_joint`. Equal bounds fix a parameter.

    Attributes
    ----------
    result : JointResult
    """

    bounds = param.Dict({}, doc="The (low, high) of any parameter, in degrees and metres.")
    length = param.Number(
        None, bounds=(500, None), label="Length", doc="Of the plane. Empty lets the data choose."
    )
    width = param.Number(
        None, bounds=(500, None), label="Width", doc="Down dip. Empty lets the data choose."
    )
    patches = param.Integer(
        280, bounds=(8, 2000), label="Triangles", doc="More show finer slip, and take longer."
    )
    particles = param.Integer(
        12, bounds=(4, 200), label="Particles", doc="More explore better, and take longer."
    )
    seed = param.Integer(0, bounds=(0, None), label="Seed", doc="The same seed, the same answer.")
    ramp = ramp_parameter()
    #: The swarm and the draws that are on show, and the result that they belong to, if any.
    _frame = param.Parameter((None, None))
    _found = param.Parameter(None)

    def __init__(self, data: Any = None, near: Any = None, **params: Any) -> None:
        super().__init__(data, **{"ramp": "offset", **params})
        self._near, self._search = near, object()
        self.store.param.watch(lambda *_: self._forget(), ["data", "points"])

    @property
    def result(self) -> iq.JointResult:
        """The best plane and its slip, with their intervals."""
        return self._awaited(lambda: self._found, "No search has been run yet. Call run() first.")

    def run(self) -> iq.JointResult | None:
        """Search. On a page this returns at once, and the work goes on."""
        near = self._near or next(iter(self.store.faults), self.store.epicentre)
        if near is None:
            raise iq.InputError("The search needs a rough epicentre or a fault. Give `near`.")
        bounds = {name: pair for name, pair in self.bounds.items() if tuple(pair) != (None, None)}
        for name, pair in bounds.items():
            if None in pair:
                raise iq.InputError(f"Give both limits of {name}, or neither.")
        names = ("length", "width", "patches", "particles", "seed", "ramp")
        options = {name: getattr(self, name) for name in names}
        search = partial(iq.fit_joint, self.store.observations, near, bounds=bounds, **options)
        watch = self._watcher()
        return self.job.run(
            lambda progress: search(watch=watch, progress=progress),
            self._keep,
            "Searching",
            otherwise=lambda: self._rest_on(self._found),
        )

    def _watcher(self) -> Callable[[iq.Swarm], None]:
        """Passes frames from the search's thread to the page, no faster than it can draw them."""
        host, search = Host(), object()
        self._search = search
        samples, shown, sampled = None, 0.0, 0.0

        def show(*frame: Any) -> None:
            if self._search is search:
                self._frame = frame

        def watch(swarm: iq.Swarm) -> None:
            nonlocal samples, shown, sampled
            if time.monotonic() - shown < _SECONDS_BETWEEN_FRAMES:
                return
            if time.monotonic() - sampled > _SECONDS_BETWEEN_MARGINALS:
                samples, sampled = swarm.resample(_LIVE_SAMPLES), time.monotonic()
            shown = time.monotonic()
            host.post(partial(show, swarm, samples))

        return watch

    def _keep(self, found: iq.JointResult) -> None:
        self._rest_on(found)
        self.store.slip = found.slip
        self.notice = " ".join(found.warnings)

    def _rest_on(self, found: iq.JointResult | None) -> None:
        self._search = object()
        frame = (None, None) if found is None else (found.swarm, found.samples)
        self.param.update(_found=found, _frame=frame)

    def _forget(self) -> None:
        self.job.cancel()
        self._rest_on(None)

    def _build(self, view: View) -> Any:
        view.rebuild_on(self.store, "data", "points")
        if not (data := self.store.observations):
            return style.placeholder("There are no data to search yet.")
        plots, headline = SwarmPlots(), style.markup(name="joint_figures", min_height=40)

        def draw() -> None:
            plots.show(*self._frame)
            headline.text = self._headline()

        view.follow(draw, self, "_frame", "_found")
        hint = "Let the swarm look for the best plane. It takes from seconds to a minute."
        number = partial(controls.number, view, self, width=46)
        return style.column(
            style.row(*(self._limit_boxes(view, name) for name in _ANGLES), gap=18),
            style.row(
                *(number(name, unit="km", digits=1, empty="auto") for name in ("length", "width")),
                *(number(name, digits=0) for name in ("patches", "particles", "seed")),
                ramp_menu(view, self),
            ),
            style.row(
                controls.button(view, "Run", hint, self.run, primary=True, width=110),
                headline,
                gap=24,
                align="center",
            ),
            plots.layout,
            style.provenance(data),
            gap=8,
            sizing_mode="stretch_width",
        )

    def _headline(self) -> str:
        swarm, found = self._frame[0], self._found
        if swarm is None:
            return "<small>Empty limits reach well round a first, uniform-slip fit.</small>"
        values = {"Iterations": str(swarm.iterations), "Models": f"{len(swarm):,}"}
        if found is not None and found.swarm is swarm:
            model = found.model
            values |= {
                "Mw": f"{model.mw:.2f}",
                "Peak slip": f"{model.peak_slip:.2f} m at {model.peak_depth / 1000:.1f} km",
                "Residual, rms": f"{100 * found.rms:.2f} cm",
            }
        return style.figures(values)

    def _limit_boxes(self, view: View, name: str) -> Any:
        boxes = controls.limit_boxes(view, self, name, ("from", "to"), 56)
        return style.row(controls.label(name.capitalize(), _ANGLES[name], "°"), *boxes, gap=6)


class SwarmPlots:
    """Five pairs of small plots. Put `layout` on the page."""

    def __init__(self) -> None:
        self._columns = [_Column(index, title) for index, (title, _) in enumerate(AXIS_TITLES)]
        self.layout = style.column(
            style.heading("Every particle, iteration by iteration, and the best so far"),
            style.row(*(column.history for column in self._columns), gap=0),
            style.heading("Marginals, with the best value and the 95% interval"),
            style.row(*(column.marginal for column in self._columns), gap=0),
            sizing_mode="stretch_width",
        )

    def show(self, swarm: iq.Swarm | None, samples: Array | None) -> None:
        for column in self._columns:
            column.show_history(swarm)
            column.show_marginal(swarm, samples)


class _Column:
    def __init__(self, index: int, title: str) -> None:
        self._index = index
        self._drawn: Any = None
        shared: dict[str, Any] = {"min_border_left": 30, "min_border_right": 4}
        ranges: dict[str, Any] = {"x_range": (0, 20), "y_range": (0, 1)}
        history = style.plot(
            _PLOT_WIDTH, 150, "Iteration", name=f"swarm_{index}", **ranges, **shared
        )
        self._trials = overlays.source(f"swarm_trials_{index}", "x", "y")
        self._best = overlays.source(f"swarm_best_{index}", "x", "y")
        dots: dict[str, Any] = {"size": 3, "alpha": 0.4, "line_color": None}
        history.scatter("x", "y", fill_color=style.ACCENT, source=self._trials, **dots)
        history.line("x", "y", color=style.HIGHLIGHT, line_width=1.5, source=self._best)
        self._history = history
        name = style.markup(f"<b>{title}</b>", margin=(0, 0, 0, 30))
        self.history = style.column(name, history, gap=0)

        ranges = {"x_range": (0, 1), "y_range": (0, 1.05)}
        marginal = style.plot(_PLOT_WIDTH, 80, title, name=f"marginal_{index}", **ranges, **shared)
        self._bars = overlays.source(f"marginal_bars_{index}", "left", "right", "top", "alpha")
        self._mark = overlays.source(f"marginal_best_{index}", "x")
        bars: dict[str, Any] = {"fill_color": style.ACCENT, "line_color": None}
        marginal.quad("left", "right", "top", 0, fill_alpha="alpha", source=self._bars, **bars)
        marginal.vspan("x", line_color=style.HIGHLIGHT, line_width=1.5, source=self._mark)
        marginal.yaxis.visible = marginal.ygrid.visible = False
        for plot in (history, marginal):
            plot.xaxis.ticker = models.BasicTicker(desired_num_ticks=3)
        self._marginal = marginal
        self._words = style.markup(
            width=_PLOT_WIDTH, margin=(0, 0, 0, 30), name=f"interval_{index}"
        )
        self.marginal = style.column(self._words, marginal, gap=0)

    def show_history(self, swarm: iq.Swarm | None) -> None:
        if swarm is None:
            overlays.fill(self._trials, [])
            overlays.fill(self._best, [])
            return
        iteration, trials, leader, (low, high) = history_of(swarm, self._index)
        self._trials.data = {"x": iteration.astype(np.float32), "y": trials.astype(np.float32)}
        self._best.data = {"x": 1 + np.arange(swarm.iterations), "y": leader}
        room = 0.02 * (high - low) or 1
        self._history.y_range.update(start=low - room, end=high + room)
        self._history.x_range.end = 20 * (1 + swarm.iterations // 20)

    def show_marginal(self, swarm: iq.Swarm | None, samples: Array | None) -> None:
        if samples is not None and samples is self._drawn:
            return
        self._drawn = samples
        if swarm is None or samples is None or not swarm.free[self._index]:
            overlays.fill(self._bars, [])
            overlays.fill(self._mark, [])
            fixed = swarm is not None and not swarm.free[self._index]
            self._words.text = f"<small>{'fixed' * fixed}&nbsp;</small>"
            self._marginal.xaxis.major_label_text_alpha = 0
            return
        counts, edges, best, (low, high) = marginal_of(swarm, samples, self._index)
        self._bars.data = {
            "left": edges[:-1],
            "right": edges[1:],
            "top": counts / counts.max(),
            "alpha": np.where((edges[1:] > low) & (edges[:-1] < high), 0.75, 0.3),
        }
        self._mark.data = {"x": [best]}
        self._marginal.x_range.update(start=min(edges[0], best), end=max(edges[-1], best))
        self._marginal.xaxis.major_label_text_alpha = 1
        pattern = "z.1f" if self._index < 3 else "z.2f"
        words = f"<b>{best:{pattern}}</b> <small>{low:{pattern}} to {high:{pattern}}</small>"
        self._words.text = words.replace("-", "−")
