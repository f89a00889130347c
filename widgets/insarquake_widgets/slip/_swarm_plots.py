"""A swarm's progress in each parameter, above the marginal that it implies."""

from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared.swarm import AXIS_TITLES, history_of, marginal_of
from insarquake_widgets._kit import models, overlays, style

_WIDTH = 126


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
        history = style.plot(_WIDTH, 150, "Iteration", name=f"swarm_{index}", **ranges, **shared)
        self._trials = overlays.source(f"swarm_trials_{index}", "x", "y")
        self._best = overlays.source(f"swarm_best_{index}", "x", "y")
        dots: dict[str, Any] = {"size": 3, "alpha": 0.4, "line_color": None}
        history.scatter("x", "y", fill_color=style.ACCENT, source=self._trials, **dots)
        history.line("x", "y", color=style.HIGHLIGHT, line_width=1.5, source=self._best)
        self._history = history
        name = style.markup(f"<b>{title}</b>", margin=(0, 0, 0, 30))
        self.history = style.column(name, history, gap=0)

        ranges = {"x_range": (0, 1), "y_range": (0, 1.05)}
        marginal = style.plot(_WIDTH, 80, title, name=f"marginal_{index}", **ranges, **shared)
        self._bars = overlays.source(f"marginal_bars_{index}", "left", "right", "top", "alpha")
        self._mark = overlays.source(f"marginal_best_{index}", "x")
        bars: dict[str, Any] = {"fill_color": style.ACCENT, "line_color": None}
        marginal.quad("left", "right", "top", 0, fill_alpha="alpha", source=self._bars, **bars)
        marginal.vspan("x", line_color=style.HIGHLIGHT, line_width=1.5, source=self._mark)
        marginal.yaxis.visible = marginal.ygrid.visible = False
        for plot in (history, marginal):
            plot.xaxis.ticker = models.BasicTicker(desired_num_ticks=3)
        self._marginal = marginal
        self._words = style.markup(width=_WIDTH, margin=(0, 0, 0, 30), name=f"interval_{index}")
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
