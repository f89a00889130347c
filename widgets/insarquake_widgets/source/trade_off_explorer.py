"""The faults that the data allow, and how their parameters trade off."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared.quantities import Quantity, picked, quantities_of, spread_evenly
from insarquake_widgets._kit import controls, models, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.source._corner_plot import ALL, CornerPlot
from insarquake_widgets.store import Store

_AT_FIRST = ("dip", "rake", "slip_m", "width_m", "depth_m")
_MOST_QUANTITIES = 10
_MOST_OUTLINES = 60
_CORNER, _MAP = 470, 235
_CHECKED = ("candidate", "quantities", "brush")


class TradeOffExplorer(Component):
    """A corner plot of sampled faults. Drag a box on it, and those faults are drawn on the map.

    Parameters
    ----------
    result
        A `Candidate`, a `GeometryResult` or an `Inversion`; or a `Store` or another widget, whose
        search this one then follows.
    quantities
        Up to ten names from the candidate's `samples`, such as ``["slip_m", "width_m_2"]``.
    brush
        The ranges that choose draws, in the samples' own units: ``{"depth_m": (5e3, 6e3)}``.

    Attributes
    ----------
    candidate : Candidate
        What is shown.
    selected
        Whether each draw lies in the brush, with chains end to end. With no brush, all do.
    """

    candidate = param.Parameter(None, doc="The Candidate that is shown.")
    quantities = param.Parameter(
        None, doc="What the corner plot shows. A narrow, slanting cloud is a trade-off."
    )
    brush = param.Parameter(None, doc="For some quantities, the least and the most to choose.")

    def __init__(self, result: Any = None, **params: Any) -> None:
        shared = result is None or isinstance(result, Store | Component)
        super().__init__(result if shared else None, **params)
        self._known: dict[str, Quantity] = {}
        self.param.watch(self._check, list(_CHECKED), onlychanged=False)
        self.store.param.watch(lambda event: self._take(event.new), "geometry")
        result = self.store.geometry if shared else result
        self.param.update(candidate=_best(result), quantities=self.quantities, brush=self.brush)

    @property
    def selected(self) -> Array:
        if self.candidate is None:
            raise iq.InputError("There are no samples yet. Give the result of `fit_geometry`.")
        inside = np.ones(next(iter(self._known.values())).values.size, dtype=bool)
        for name, (low, high) in (self.brush or {}).items():
            draws = self.candidate.samples[name].ravel()
            inside &= (draws >= low) & (draws <= high)
        return inside

    def selected_faults(self, fault: int = 0) -> list[iq.Fault]:
        """The brushed draws of the first fault, or of another."""
        chosen = self.selected
        return self.candidate.sampled_faults(chosen, fault)

    def _take(self, result: Any) -> None:
        with self._guard():
            self.param.update(candidate=_best(result), quantities=None, brush=None)

    def _check(self, *events: Any) -> None:
        before = {event.name: event.old for event in events}
        if "candidate" in before:
            # They describe the last candidate, unless they came with this one.
            stale = [name for name in _CHECKED if name not in before]
            before |= {name: getattr(self, name) for name in stale}
            with param.discard_events(self):
                self.param.update(dict.fromkeys(stale))
        try:
            known = {} if self.candidate is None else quantities_of(_best(self.candidate))
            if known and len(_shown(known, self.quantities)) > _MOST_QUANTITIES:
                raise iq.InputError(f"At most {_MOST_QUANTITIES} quantities fit. Take one away.")
            if known and self.brush:
                _check_brush(known, self.brush)
        except iq.InputError:
            with param.discard_events(self):
                self.param.update(before)
            raise
        self._known = known

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "candidate")
        if self.candidate is None:
            return style.placeholder("There are no sampled faults to show yet.")
        warnings = "<br>".join(escape(words) for words in self.candidate.warnings)
        return style.column(
            *(self._switches(view, at) for at in range(len(self.candidate.faults))),
            view.part(lambda: self._plots(view), self, "quantities"),
            *([style.markup(warnings, sizing_mode="stretch_width")] if warnings else []),
            style.provenance(self.candidate.data),
            gap=8,
            sizing_mode="stretch_width",
        )

    def _plots(self, view: View) -> Any:
        shown = _shown(self._known, self.quantities)
        corner = CornerPlot(view, shown, _CORNER, lambda brush: self.param.update(brush=brush))
        views = _FaultViews(view, self.candidate, shown[0].values.size)
        numbers = style.markup(name="brushed_numbers", sizing_mode="stretch_width")
        clear = controls.button(
            view, "Clear brush", "Choose every draw again.", lambda: self.param.update(brush=None)
        )

        def draw() -> None:
            selected = self.selected
            chosen = np.flatnonzero(selected & bool(self.brush))
            clear.disabled = not self.brush
            corner.show(chosen, self.brush or {})
            views.show(chosen)
            numbers.text = style.figures(_headline(shown, selected, bool(self.brush)))

        view.follow(draw, self, "brush")
        how = "Drag a box on a cloud or a histogram to draw those faults. Click to clear it."
        return style.column(
            numbers,
            style.row(corner.figure, views.layout, gap=6),
            style.row(clear, style.note(how), align="center", wrap=False),
            gap=8,
            sizing_mode="stretch_width",
        )

    def _switches(self, view: View, fault: int) -> Any:
        own = [quantity for quantity in self._known.values() if quantity.fault == fault]
        hint = self.param.quantities.doc
        group = models.CheckboxButtonGroup(
            labels=[quantity.words for quantity in own],
            name=f"quantities_{fault}",
            **controls.look(hint, ".bk-btn-group { flex-wrap: wrap; }"),
        )

        def draw() -> None:
            names = [quantity.name for quantity in _shown(self._known, self.quantities)]
            group.active = [at for at, quantity in enumerate(own) if quantity.name in names]

        def changed(active: list[int]) -> None:
            shown = _shown(self._known, self.quantities)
            kept = {q.name for q in shown if q.fault != fault} | {own[at].name for at in active}
            try:
                self.quantities = [name for name in self._known if name in kept]
            except iq.InputError:
                view.redraw(draw)
                raise

        view.follow(draw, self, "quantities")
        view.on_change(group, "active", changed)
        words = f"Fault {fault + 1}" if len(self.candidate.faults) > 1 else "Show"
        return style.row(controls.label(words, hint, width=44), group, gap=6, wrap=False)


class _FaultViews:
    """Sampled faults from above, and in a section across the strike of the first."""

    def __init__(self, view: View, candidate: iq.Candidate, draws: int) -> None:
        self._candidate = candidate
        self._maps = Maps(view, candidate.faults, margin=0.12)
        panel = self._maps.add(_MAP, name="fault_map", hover=False)
        panel.figure.background_fill_color = "#f7f9fa"
        panel.title("From above", "top edges are heavy")
        every = self._lines(np.arange(draws))
        across, depth = (np.ravel(every[name]) for name in ("across", "depth"))
        height = round(0.7 * _MAP)
        # True scale, so that a dip looks like what it is.
        span = 1.2 * max(np.ptp(across), np.ptp(depth) * _MAP / height)
        middle, deep = (across.min() + across.max()) / 2, (depth.min() + depth.max()) / 2
        top = max(deep - span * height / _MAP / 2, 0)
        towards = (candidate.fault.strike + 90) % 360
        section = style.plot(
            _MAP,
            height,
            f"Towards {towards:03.0f}° (km)",
            "Depth (km)",
            name="fault_section",
            x_range=(middle - span / 2, middle + span / 2),
            y_range=(top + span * height / _MAP, top),
            min_border_left=48,
        )
        self._chosen = models.ColumnDataSource(self._lines(np.arange(0)), name="brushed_faults")
        background = models.ColumnDataSource(every, name="all_faults")
        for source, colour in ((background, ALL), (self._chosen, style.HIGHLIGHT)):
            look = {"source": source, "color": colour, "alpha": 0.35}
            panel.figure.multi_line("east", "north", **look)
            panel.figure.multi_line("top_east", "top_north", line_width=2.5, **look)
            section.multi_line("across", "depth", **look)
        self.layout = style.column(panel.layout, section, gap=4)

    def show(self, chosen: Array) -> None:
        self._chosen.data = self._lines(chosen)

    def _lines(self, indices: Array) -> dict[str, list[Array]]:
        candidate, some = self._candidate, spread_evenly(indices, _MOST_OUTLINES)
        faults = [
            f for at in range(len(candidate.faults)) for f in candidate.sampled_faults(some, at)
        ]
        corners = np.reshape([fault.corners() for fault in faults], (-1, 4, 3))[:, [0, 1, 2, 3, 0]]
        east, north = self._maps.to_km(corners[..., 0], corners[..., 1])
        strike = np.radians(candidate.fault.strike)
        across, depth = east * np.cos(strike) - north * np.sin(strike), corners[..., 2] / 1000
        columns = {"east": east, "north": north, "top_east": east[:, :2], "top_north": north[:, :2]}
        # The line down the middle of each fault.
        columns["across"], columns["depth"] = (
            (values[:, [0, 3]] + values[:, [1, 2]]) / 2 for values in (across, depth)
        )
        return {name: values.round(4).tolist() for name, values in columns.items()}


def _best(result: Any) -> iq.Candidate | None:
    found = result.geometry if isinstance(result, iq.Inversion) else result
    found = found.best if isinstance(found, iq.GeometryResult) else found
    if result is not None and not isinstance(found, iq.Candidate):
        raise iq.InputError(
            f"This {type(result).__name__} holds no sampled faults. Give the result of "
            "`fit_geometry`, `fit_faults`, `sample_geometry` or `perturb_geometry`."
        )
    return found


def _shown(known: dict[str, Quantity], names: Any) -> list[Quantity]:
    usual = [name for name in _AT_FIRST if name in known]
    return picked(known, (usual or None) if names is None else names)


def _check_brush(known: dict[str, Quantity], brush: Any) -> None:
    try:
        low, high = np.array(list(brush.values()), dtype=float).T
        valid = isinstance(brush, Mapping) and bool(np.all(low <= high))
    except (AttributeError, TypeError, ValueError):
        valid = False
    if not valid:
        raise iq.InputError("Give `brush` as ranges by name, such as {'depth_m': (5e3, 6e3)}.")
    picked(known, brush)


def _headline(shown: Sequence[Quantity], selected: Array, brushed: bool) -> dict[str, str]:
    count = int(selected.sum())
    figures = {"Brushed": f"{count:,} of {selected.size:,}"} if brushed else {"Draws": f"{count:,}"}
    for quantity in shown:
        values = quantity.values[selected]
        spread = f"{quantity.text(values.mean())} ± {quantity.text(values.std())}" if count else "–"
        figures[quantity.label] = spread
    return figures
