"""Fitting faults by hand, with the model and residual following every move."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import wrap_degrees
from insarquake._threads import serial_blas
from insarquake.errors import suggestion
from insarquake.inversion.fits import area_rms, fits_of
from insarquake.inversion.weighting import Weighting
from insarquake_widgets._fault_edits import NAMES, History, State, beside, edited, first_guess
from insarquake_widgets._fault_layout import build
from insarquake_widgets._kit.host import from_page
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.view import View

# Enough to know the rms of data that were not prepared to about 2%.
_POINTS_COMPARED = 1500


def _number(label: str, bounds: Any, doc: str, default: float = 0.0) -> Any:
    return param.Number(default, bounds=bounds, label=label, doc=doc)


class FaultSliders(MapComponent):
    """Sliders for the nine parameters of one or more faults, with live data, model and residual.

    The parameters `lon`, `lat`, `depth`, `strike`, `dip`, `rake`, `slip`, `length` and `width` are
    those of the `selected` fault, in metres and degrees. One that would lift the fault above
    ground stops at the surface.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. The store's prepared points are fitted if it has any.
    faults
        A `Fault` or several. By default the store's, or else a guess at the place and size of the
        deformation, which enters the store when it is first changed.
    locked
        Names of the selected fault's parameters that `fit` holds.
    ramp
        ``"plane"``, ``"offset"`` or ``"none"``: what is fitted to each data set beside the faults.
    wrapped, limit, interval, size
        As for a `LosViewer`.

    Attributes
    ----------
    fault, faults, fits, rms, mw
        The model as it stands.
    candidate : Candidate
        The result of the last `fit`, with its intervals, until a fault is changed.
    """

    lon = _number("Longitude", (-540, 540), "Where the centre of the fault is. East is positive.")
    lat = _number("Latitude", (-90, 90), "Where the centre of the fault is. North is positive.")
    depth = _number("Depth", (0, None), "Of the fault's centre. Deeper is broader and weaker.")
    strike = _number(
        "Strike",
        None,
        "The direction of the top edge, clockwise from north. Facing that way, the fault dips to "
        "your right.",
    )
    dip = _number("Dip", (0, 90), "How steep the fault is: 0 is flat and 90 is vertical.")
    rake = _number(
        "Rake",
        None,
        "Which way the upper side slips: 90 is a thrust, −90 a normal fault, 0 left-lateral and "
        "±180 right-lateral.",
    )
    slip = _number("Slip", (0, None), "How far the sides move. It scales the whole pattern.")
    length = _number("Length", (1, None), "The size of the fault along its strike.", 1.0)
    width = _number("Width", (1, None), "The size of the fault down its dip.", 1.0)
    selected = param.Integer(0, bounds=(0, None), label="Fault", doc="The fault that you edit.")
    locked = param.Parameter((), doc="The selected fault's parameters that a fit holds.")
    ramp: Any = param.Selector(
        objects=["plane", "offset", "none"],
        label="Also fit",
        doc="An interferogram has an unknown zero and often a tilt. They are fitted to each one, "
        "and drawn as part of the model.",
    )
    candidate = param.Parameter(None, doc="The result of the last fit.")
    moving = param.Boolean(
        True, doc="What dragging on a map does. To zoom, hold Ctrl and scroll, or use its buttons."
    )
    show_points = param.Boolean(
        False, label="Prepared points", doc="Show the averaged cells that are fitted."
    )
    stretch = param.Boolean(
        False, label="Residual × 5", doc="Stretch the residual's colours, to see a small misfit."
    )
    _state = param.Parameter(State((), (), 0), precedence=-1)

    def __init__(self, data: Any = None, faults: Any = None, **params: Any) -> None:
        later = {
            name: params.pop(name) for name in ("selected", "locked", *NAMES) if name in params
        }
        super().__init__(data, **params)
        self._history, self._syncing = History(), False
        self._weighted: tuple[Any, ...] = (None, None, None)
        self._compared: tuple[Any, ...] = (None, None, None)
        if faults is not None:
            self.store.faults = faults
        self._adopt()
        self.store.param.watch(lambda *_: self._adopt(), ["faults", "data", "points"])
        self.param.watch(self._parameters_changed, ["selected", "locked", *NAMES])
        self.param.update(later)

    @property
    def faults(self) -> tuple[iq.Fault, ...]:
        """Every fault."""
        return self._state.faults

    @property
    def fault(self) -> iq.Fault:
        """The selected fault."""
        if not self.faults:
            raise iq.InputError("There is no fault yet. Give the widget data, or a Fault.")
        return self.faults[self._state.selected]

    @property
    def mw(self) -> float:
        """The moment magnitude of all the faults."""
        return iq.magnitude(sum(fault.moment for fault in self.faults))

    @property
    def fits(self) -> tuple[iq.Fit, ...]:
        """Model, ramp and residual at the prepared points, or else at a sample of each data set."""
        data, faults = self.store.observations, self.faults
        if not data:
            raise iq.InputError("There are no data to compare the faults with.")
        with serial_blas():
            # This is `insarquake.compare`, with its factorisations kept from one move to the next.
            if self._weighted[0] is not data or self._weighted[1] != self.ramp:
                most = None if self.store.points else _POINTS_COMPARED
                sets = [item.to_points(most) for item in data]
                self._weighted = data, self.ramp, Weighting(sets, self.ramp)
            weighting = self._weighted[2]
            if self._compared[:2] != (weighting, faults):
                self._compared = weighting, faults, fits_of(faults, weighting)
        return self._compared[2]

    @property
    def rms(self) -> float:
        """The root mean square residual of all the `fits`, in metres."""
        residual = np.concatenate([fit.residual for fit in self.fits])
        return float(area_rms([fit.data for fit in self.fits], residual))

    def fit(self, wait: bool | None = None) -> "iq.Candidate | None":
        """Move the faults to the best fit nearby, holding the locked parameters.

        A cell or a script waits for the `Candidate`; a page shows progress. `wait` overrides that.
        """
        data, start, ramp = self.store.observations, self._state, self.ramp

        def work(progress: iq.Progress) -> iq.Candidate:
            return iq.refine_geometry(
                data, start.faults, locked=start.locks, ramp=ramp, progress=progress
            )

        def keep(found: iq.Candidate) -> None:
            self._change(self._state._replace(faults=found.faults))
            self.candidate = found
            if stopped := sorted({name for names in found.limited for name in names}):
                self.notice = f"The fit ran into a bound of: {', '.join(stopped)}."

        return self.job.run(work, keep, "Fitting", wait)

    def flip(self) -> None:
        """Put the selected fault on its auxiliary plane, which has the same beachball."""
        self._replace(self.fault.auxiliary())

    def add(self, fault: "iq.Fault | None" = None) -> None:
        """Add a fault and select it. By default it carries on from the end of the selected one."""
        faults, locks, _ = self._state
        if not isinstance(fault, iq.Fault | None):
            raise iq.InputError(f"Cannot add a {type(fault).__name__}. Give a Fault.")
        self._change(State((*faults, fault or beside(self.fault)), (*locks, ()), len(faults)))

    def remove(self) -> None:
        """Remove the selected fault, unless it is the only one."""
        faults, locks, at = self._state
        if len(faults) < 2:
            raise iq.InputError("The only fault cannot be removed. Add another first.")
        rest = faults[:at] + faults[at + 1 :]
        self._change(State(rest, locks[:at] + locks[at + 1 :], max(at - 1, 0)))

    def undo(self) -> None:
        """Take back the last change to the faults. A whole drag is one change."""
        self._apply(self._history.step(self._state, back=True))

    def redo(self) -> None:
        """Make the last change that was undone again."""
        self._apply(self._history.step(self._state, back=False))

    def _build(self, view: View) -> Any:
        return build(view, self)

    def _replace(self, fault: iq.Fault, gesture: Hashable = None) -> None:
        faults, _, at = self._state
        changed = (*faults[:at], fault, *faults[at + 1 :])
        self._change(self._state._replace(faults=changed), gesture)

    def _change(self, state: State, gesture: Hashable = None) -> None:
        if state.faults != self.faults and self.faults:
            self._history.record(self._state, gesture)
        self._apply(state)

    def _apply(self, state: State, share: bool = True) -> None:
        moved = state.faults != self.faults
        if moved:
            # A fit that began before this change would overwrite it.
            self.job.cancel()
            self.candidate = None
        self._state = state
        self._show_state()
        if moved and share and self.store.faults != state.faults:
            self.store.faults = state.faults

    def _adopt(self) -> None:
        """Follow the store."""
        faults, (held, locks, selected) = self.store.faults, self._state
        if faults and faults == held and self._weighted[0] is self.store.observations:
            return
        self.job.cancel()
        if not faults:
            data = self.store.data or self.store.points
            guess = (first_guess(data, self.store.epicentre),) if data else ()
            self._apply(State(guess, ((),) * len(guess), 0), share=False)
        elif faults != held:
            locks = (*locks, *((),) * len(faults))[: len(faults)]
            self._change(State(faults, locks, min(selected, len(faults) - 1)))

    def _parameters_changed(self, *events: Any) -> None:
        if self._syncing:
            return
        changes = {event.name: event.new for event in events}
        try:
            if "selected" in changes:
                self._select(changes.pop("selected"))
            if "locked" in changes:
                self._lock(changes.pop("locked"))
            if changes:
                fault, self.notice = edited(self.fault, changes)
                self._replace(fault, " ".join(changes) if from_page() else None)
        finally:
            self._show_state()

    def _select(self, index: int) -> None:
        if index >= len(self.faults):
            raise iq.InputError(
                f"There is no fault {index}: the first is 0, of {len(self.faults)}."
            )
        self._state = self._state._replace(selected=index)

    def _lock(self, names: Any) -> None:
        names = (names,) if isinstance(names, str) else tuple(names)
        for name in set(names) - set(NAMES):
            raise iq.InputError(f"'{name}' cannot be locked. {suggestion(str(name), NAMES)}")
        _, locks, at = self._state
        held = tuple(name for name in NAMES if name in names)
        self._state = self._state._replace(locks=(*locks[:at], held, *locks[at + 1 :]))

    def _show_state(self) -> None:
        """Make the parameters say what the state holds."""
        if not self.faults:
            return
        values = {name: getattr(self.fault, name) for name in NAMES}
        # A slider must not leap to its other end at 360°, or at the date line.
        if self.strike == 360 and values["strike"] == 0:
            values["strike"] = 360
        if data := self.store.observations:
            values["lon"] = float(wrap_degrees(values["lon"], data[0].frame.lon))
        _, locks, selected = self._state
        self._syncing = True
        try:
            self.param.update(**values, selected=selected, locked=locks[selected])
        finally:
            self._syncing = False
