"""Looking for mistakes in the data before they are inverted, and mending them on request."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from html import escape
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.data.observations import named_apart
from insarquake.io.text import parse_time
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake.plots.shared.suspects import colour_of, concerns
from insarquake.study import caveats, pipeline
from insarquake_widgets._kit import controls, findings, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.controls import ramp_parameter
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View

_SIZE = 196
_MOST_BESIDE_THE_WORDS = 2


class DataCheck(Component):
    """Look for a wrong sign, unit or heading, unwrapping errors and other mistakes, and mend them.

    It makes the checks that `insarquake.invert` makes, as soon as there are data and an epicentre,
    and again whenever the data or their masks change. What it finds goes into the store's
    `diagnostics`. What is safe to repair is repaired, and the other widgets invert the repaired
    data. A sign, a unit or a heading is changed only by `mend`, or by its button.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. Masks that a `DataPreparation` has drawn are applied first.
    near
        The longitude and latitude of a rough epicentre, in degrees. By default, the store's, or
        else the place of its fault.
    time : datetime or str
        The origin time in UTC, which the dates of each data set must span.
    ramp
        As for `insarquake.fit_geometry`.

    Attributes
    ----------
    diagnostics : tuple of Diagnostic
        What was found, the gravest first. Each has its `mends`.
    mends : tuple of Mend
        Those that have been made, in order.
    """

    time = param.Parameter(None, doc="The origin time in UTC, or None.")
    ramp = ramp_parameter()
    #: What the last check that finished was asked, or None if that no longer holds.
    _answered = param.Parameter(None, precedence=-1)

    def __init__(self, data: Any = None, near: Any = None, **params: Any) -> None:
        if hasattr(data, "lon") and isinstance(getattr(data, "time", None), datetime):
            params.setdefault("time", data.time)
        super().__init__(data, **params)
        if near is not None:
            self.store.epicentre = tuple(near)
        #: For data sets as they were read, the options that they were read with.
        self._stated: dict[Any, dict[str, Any]] = {}
        self._asked: dict[str, Any] | None = None
        # After a DataPreparation has begun on new data.
        self.store.param.watch(self._follow_data, ["data", "points"], precedence=3)
        self.store.param.watch(self._first_place, ["epicentre", "faults"], precedence=3)
        self._follow_data()

    @property
    def diagnostics(self) -> tuple[iq.Diagnostic, ...]:
        """What looks wrong, the gravest first."""
        self._awaited(lambda: self._answered, "The data are not checked yet. Call run() first.")
        return self.store.diagnostics

    @property
    def mends(self) -> tuple[iq.Mend, ...]:
        """Those that have been made. Their `sets` count among the data as they were read."""
        return self.store._mending.made

    def run(self) -> tuple[iq.Diagnostic, ...] | None:
        """Check the data. On a page this returns at once, and the work goes on."""
        return self._check() and self.store.diagnostics

    def mend(self, mend: iq.Mend) -> None:
        """Make one of the `mends` of a diagnostic. The results of the old data are cleared."""
        if self.store.points and not self.store.data:
            raise iq.InputError("These points came with no data to mend. Give the data instead.")
        self.store._mend(self.store._mending.with_mend(mend))

    def undo(self) -> None:
        """Take back the last mend."""
        if self.mends:
            self.store._mend(self.store._mending.undone())

    @property
    def _near(self) -> tuple[float, float] | None:
        faults = self.store.faults
        return self.store.epicentre or ((faults[0].lon, faults[0].lat) if faults else None)

    @property
    def _up_to_date(self) -> bool:
        return self._answered == self._question()

    def _question(self) -> dict[str, Any]:
        """All that decides what is found. The number of points has next to no say."""
        noise = [(each["noise"], each["noise_window"]) for each in self._tables()]
        asked = {"near": self._near, "time": self.time, "ramp": self.ramp}
        return {"data": (self.store._unchecked, noise), **asked}

    def _tables(self) -> list[dict[str, Any]]:
        store, usual = self.store, dict.fromkeys(("points", "noise", "noise_window"))
        return [store._tables.get(item, usual) for item in store.points or store.data]

    def _first_place(self, *events: Any) -> None:
        # An epicentre that is being typed or moved is not worth a check at each step.
        moved = any(event.name == "epicentre" for event in events)
        if self._asked is None or (moved and self.error):
            self._begin()

    def _follow_data(self, *_: Any) -> None:
        if self._asked is None or self._asked["data"] != self._question()["data"]:
            self.job.cancel()
            self._asked = self._answered = None
            self.store.diagnostics = ()
            self._begin()

    def _begin(self) -> None:
        """Data that cannot be checked still get a widget, which says why."""
        store = self.store
        if self._near is None or not store._unchecked or (store._preparing() and not store.points):
            return
        with self._showing_errors():
            self._check()

    def _check(self) -> Any:
        store, asked = self.store, self._question()
        if not (sets := store._unchecked) or asked["near"] is None:
            raise iq.InputError("The check needs data and a rough epicentre. Give `near`.")
        named = named_apart(sets)
        # After a mend, what a file was read with no longer describes the data.
        stated = [self._stated.get(store._uncorrected(item), {}) for item in store.data or sets]
        keys = {"time": self.time and parse_time(self.time), "ramp": self.ramp, "stated": stated}
        check = partial(pipeline.check, named, asked["near"], self._tables(), **keys)

        def keep(checked: pipeline.Checked) -> None:
            stages = zip(sets, named, checked.sets, strict=True)
            self._answered = asked
            store._repair({item: after for item, before, after in stages if after is not before})
            fills = (each for item in store.data for each in store._fills.get(item, ()))
            store.diagnostics = caveats.in_order([*checked.diagnostics, *fills])

        self._asked, self.error = asked, ""
        return self.job.run(lambda progress: check(progress=progress), keep, "Checking")

    def _build(self, view: View) -> Any:
        state = style.markup(name="check_state", sizing_mode="stretch_width")
        again = controls.button(view, "Check again", "Look for mistakes in the data.", self.run)
        undo = controls.button(view, "Undo the mend", "Take back the last mend.", self.undo)

        def draw() -> None:
            made = "".join(f"<div>Mended: {escape(mend.label)}.</div>" for mend in self.mends)
            state.text = f"<b>Check of the data.</b> {self._state()}{made}"
            again.disabled = self.job.running or self._near is None or not self.store._unchecked
            undo.visible = bool(self.mends)

        view.follow(draw, self, "_answered")
        view.follow(draw, self.job, "running")
        view.follow(draw, self.store, "data", "points", "epicentre", "faults", "diagnostics")
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        return style.column(
            style.row(state, undo, again, gap=6, wrap=False, align="center", **wide),
            view.part(lambda: self._findings(view), self.store, "diagnostics"),
            gap=0,
            **wide,
        )

    def _state(self) -> str:
        if self.job.running:
            return "Looking for mistakes…"
        if self._answered is not None:
            return findings.tally(self.store.diagnostics) or "No mistake was found."
        if self._near is None:
            return "It begins once there is a rough epicentre."
        return "These data have not been checked."

    def _findings(self, view: View) -> Any:
        found = enumerate(self.store.diagnostics) if self.store._unchecked else ()
        rows = [self._finding(view, *each) for each in found]
        credit = [style.provenance(self.store._unchecked)] if rows else []
        margin = (10 * bool(rows), 0, 0, 0)
        return style.column(*rows, *credit, gap=14, margin=margin, sizing_mode="stretch_width")

    def _finding(self, view: View, number: int, found: iq.Diagnostic) -> Any:
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        hint = "Change the data in this way, and check them again. It can be undone."
        buttons = [
            controls.button(
                view,
                mend.label[:1].upper() + mend.label[1:],
                hint,
                partial(self.mend, mend),
                name=f"mend_{number}_{at}",
            )
            for at, mend in enumerate(found.mends)
        ]
        words = style.markup(findings.box(found), css=findings.CSS, name=f"found_{number}", **wide)
        parts = [words, *([style.row(*buttons, gap=6, **wide)] if buttons else [])]
        shown = self._evidence(found)
        if len(shown) <= _MOST_BESIDE_THE_WORDS:
            beside = style.column(*parts, gap=8, **wide)
            return style.row(beside, *_maps(view, number, found, shown), wrap=False, **wide)
        maps = style.row(*_maps(view, number, found, shown), align="end", **wide)
        return style.column(*parts, maps, gap=8, **wide)

    def _evidence(self, found: iq.Diagnostic) -> list[tuple[Any, str]]:
        """The data to map, each with a caption: before and after a repair, or as inverted."""
        sets, shown = self.store._unchecked, []
        for item, named in zip(sets, named_apart(sets), strict=True):
            if not concerns(found, named):
                continue
            after = self.store._repairs.get(item, named)
            if found.repaired and after is not named:
                shown += [(named, "before the repair"), (after, "after the repair")]
            else:
                shown.append((after, overlays.viewing_geometry(item)))
        return shown


def _maps(
    view: View, number: int, found: iq.Diagnostic, shown: Sequence[tuple[Any, str]]
) -> list[Any]:
    """A small map of each data set, with the suspect regions outlined."""
    if not shown:
        return []
    maps, layouts = Maps(view, [item for item, _ in shown]), []
    rings = overlays.source(f"suspect_{number}", "xs", "ys")
    closed = (maps.to_km(*np.vstack([ring, ring[:1]]).T) for ring in found.outlines)
    overlays.fill(rings, [(east.tolist(), north.tolist()) for east, north in closed])
    for at, (item, caption) in enumerate(shown):
        panel = maps.add(_SIZE, name=f"found_{number}_map_{at}", axes="", detail=1)
        # A wrong unit is one of the mistakes, so the sets cannot share their colours.
        scale, bar = Scale.diverging(colour_limit([item.los])), ColourBar(_SIZE)
        panel.title(item.label, below=[caption])
        panel.show(item, scale)
        bar.show(scale, towards([item]))
        panel.figure.multi_line("xs", "ys", source=rings, color="white", line_width=4)
        panel.figure.multi_line("xs", "ys", source=rings, color=colour_of(found), line_width=2)
        layouts.append(style.column(panel.layout, bar.layout))
    return layouts
