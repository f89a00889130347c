"""Fitting faults by hand, with the model and residual following every move."""

import math
from collections.abc import Hashable
from typing import Any
from urllib.parse import quote

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import wrap_degrees
from insarquake._threads import serial_blas
from insarquake.data.observations import inside
from insarquake.errors import suggestion
from insarquake.inversion.linear.fits import area_rms, fits_of
from insarquake.inversion.linear.weighting import Weighting
from insarquake.plots.shared import raster
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.host import from_page
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.sketch import Sketch, Stroke
from insarquake_widgets._kit.style import beachball
from insarquake_widgets._kit.view import View
from insarquake_widgets.source._cross_section import CrossSection
from insarquake_widgets.source._fault_edits import (
    NAMES,
    History,
    State,
    beside,
    edited,
    first_guess,
)
from insarquake_widgets.source._fault_maps import FaultMaps

# Enough to know the rms of data that were not prepared to about 2%.
_POINTS_COMPARED = 1500
_CONTROLS = 272
_STRETCH = 5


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
    ramp = controls.ramp_parameter()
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
        self._history = History()
        self._weighted: tuple[Any, ...] = (None, None, None)
        self._compared: tuple[Any, ...] = (None, None, None)
        if faults is not None:
            self.store.faults = faults
        self._adopt()
        self.store.param.watch(lambda *_: self._adopt(), ["faults", "data", "points"])
        self.store.param.watch(self._checked, "diagnostics")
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
        return _page(view, self)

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

    def _checked(self, _: Any) -> None:
        """A repair changes what is fitted, even in a store with no points."""
        if self._weighted[0] is not self.store.observations:
            self._adopt()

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
        self._sync(**values, selected=selected, locked=locks[selected])


def _padlock(shackle: str) -> str:
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect x="3" y="7" width="10" '
        f'height="8" rx="1.5"/><path d="{shackle}" fill="none" stroke="black" stroke-width="1.6"/>'
        "</svg>"
    )
    return f'url("data:image/svg+xml,{quote(svg)}") center / 14px no-repeat'


_LOCK = f"""
.bk-btn.bk-btn, .bk-btn.bk-btn:hover {{ width: 18px; height: 24px; padding: 0; font-size: 0;
  background: #b8c1cb; mask: {_padlock("M5 7V4a3 3 0 0 1 6-.5")}; }}
.bk-btn.bk-btn:hover, .bk-btn.bk-btn:focus-visible {{ background: {style.MUTED}; }}
.bk-btn.bk-btn.bk-active {{ background: {style.HIGHLIGHT};
  mask: {_padlock("M5 7V5a3 3 0 0 1 6 0v2")}; }}
"""


def _page(view: View, owner: FaultSliders) -> Any:
    """Every model of one display."""
    store = owner.store
    view.rebuild_on(store, "data")
    view.rebuild_on(owner, "size")
    if not store.data:
        view.rebuild_on(store, "points")
    data = store.data or store.points
    if not data:
        return style.placeholder("There are no data to fit a fault to yet.")
    for item in data:
        item._check_look()
    signal = raster.signal(data)
    corners = [raster.outline(fault) for fault in owner.faults]
    focus = np.concatenate([signal, *corners], axis=1) if signal else None
    maps = Maps(view, data, focus=None if focus is None else (focus[0], focus[1]))
    comparison = FaultMaps(maps, data, owner.size)
    buttons = _follow_the_faults(view, owner, comparison, data)
    context = overlays.Context(comparison.data_panels, owner)
    _make_draggable(view, owner, maps)
    left = style.column(
        _chooser(view, owner),
        *_sliders(view, owner, maps),
        _actions(view, owner),
        style.heading("Maps"),
        controls.choice(view, owner, "moving", {"Drag moves the fault": True, "Drag pans": False}),
        *owner._colour_controls(view, _CONTROLS),
        style.row(*buttons, *context.buttons, gap=6),
        width=_CONTROLS,
    )
    right = style.column(comparison.layout, _summary(view, owner), gap=4)
    return style.column(style.row(left, right, gap=10), context.credit, sizing_mode="stretch_width")


def _follow_the_faults(view: View, owner: FaultSliders, maps: FaultMaps, data: Any) -> list[Any]:
    """Keep the maps drawn, and return the buttons that change them."""
    buttons = [controls.toggle(view, owner, name) for name in ("stretch", "show_points")]

    def draw() -> None:
        points, fits, scale = owner.store.points, owner.fits, owner._scale
        buttons[1].visible = bool(points and owner.store.data)
        if len(fits) != len(data):
            raise iq.InputError(
                f"The store has {len(data)} data sets and {len(fits)} sets of prepared "
                "points. Give it one set of points for each, in the same order."
            )
        residual_scale = Scale.diverging(owner.limit / _STRETCH) if owner.stretch else scale
        shown = points if points and owner.show_points else owner.store._shown
        maps.show(shown, fits, owner._state, scale, residual_scale)

    maps.follow(draw)
    view.follow(draw, owner, "_state", "ramp", "stretch", "show_points")
    view.follow(draw, owner.store, "points")
    owner._follow_colours(view, draw)
    return buttons


def _chooser(view: View, owner: FaultSliders) -> Any:
    faults = controls.tabs(view, owner, "selected", ["Fault 1"])
    add = controls.button(view, "Add", "Add a fault at the end of this one.", owner.add)
    remove = controls.button(view, "Remove", "Remove this fault.", owner.remove)

    def draw() -> None:
        count = len(owner.faults)
        faults.labels = [f"{'Fault ' * (count < 3)}{number + 1}" for number in range(count)]
        remove.disabled = count < 2

    view.follow(draw, owner, "_state")
    return style.row(faults, add, remove, gap=6, margin=(0, 0, 4, 0))


def _sliders(view: View, owner: FaultSliders, maps: Maps) -> list[Any]:
    west, south, east, north = maps.window
    lon, lat = maps.to_lonlat([west, east], [south, north])
    lon = wrap_degrees(lon, owner.lon)
    fault = owner.fault
    size = round_up(max(maps.window.side / 2, 2e-3 * fault.length, 2e-3 * fault.width))
    step = 0.1 if size > 10 else 0.01
    ranges = {
        "lon": (round(lon[0], 2), round(lon[1], 2) + 0.01, 0.001, "°"),
        "lat": (round(lat[0], 2), round(lat[1], 2) + 0.01, 0.001, "°"),
        "depth": (0, round_up(max(size / 2, 2e-3 * fault.depth)), step, "km"),
        "strike": (0, 360, 0.5, "°"),
        "dip": (0, 90, 0.5, "°"),
        "rake": (-180, 180, 0.5, "°"),
        "slip": (0, round_up(max(3 * fault.slip, 0.5)), 0.01, "m"),
        "length": (5 * step, size, step, "km"),
        "width": (5 * step, size, step, "km"),
    }
    rows = []
    for name, (start, end, step, unit) in ranges.items():
        row = controls.slider(
            view, owner, name, start, end, step, unit=unit, width=_CONTROLS - 24, label_width=64
        )
        row.children = [*row.children, _lock(view, owner, name)]
        rows.append(row)
    return rows


def _lock(view: View, owner: FaultSliders, name: str) -> Any:
    words = str(owner.param[name].label).lower()
    hint = f"Lock the {words}, so that a fit leaves it as it is."
    lock = models.Toggle(label=f"Lock {words}", name=f"{name}_lock", **controls.look(hint, _LOCK))

    def locked(active: bool) -> tuple[str, ...]:
        return tuple({*owner.locked, name} if active else {*owner.locked} - {name})

    controls.bind(view, lock, "active", owner, "locked", lambda names: name in names, locked)
    return lock


def _actions(view: View, owner: FaultSliders) -> Any:
    fit = controls.button(
        view,
        "Fit from here",
        "Find the best fit near these values. Locked parameters stay as they are.",
        owner.fit,
        primary=True,
    )
    flip = controls.button(
        view,
        "Flip",
        "Change to the auxiliary plane. It has the same beachball, and often fits nearly as well.",
        owner.flip,
    )
    undo = controls.button(view, "Undo", "Take back the last change.", owner.undo)
    redo = controls.button(view, "Redo", "Make the change again.", owner.redo)

    def draw() -> None:
        undo.disabled, redo.disabled = not owner._history.earlier, not owner._history.undone

    view.follow(draw, owner, "_state")
    return style.column(
        style.row(fit, flip, undo, redo, gap=6),
        controls.ramp_menu(view, owner, width=178, label_width=64),
        margin=(4, 0),
    )


def _make_draggable(view: View, owner: FaultSliders, maps: Maps) -> None:
    grabbed: dict[int, iq.Fault] = {}

    def dragged(stroke: Stroke) -> None:
        if stroke.number not in grabbed:
            lon, lat = maps.to_lonlat(stroke.east[:1], stroke.north[:1])
            under = [i for i, f in enumerate(owner.faults) if inside(f.corners()[:, :2], lon, lat)]
            if under and owner.selected not in under:
                owner.selected = under[-1]
            grabbed.clear()
            grabbed[stroke.number] = owner.fault
        start = grabbed[stroke.number]
        east, north = maps.to_km(start.lon, start.lat)
        place = maps.to_lonlat(east + np.diff(stroke.east)[0], north + np.diff(stroke.north)[0])
        moves = {k: v for k, v in zip(("lon", "lat"), place, strict=True) if k not in owner.locked}
        owner._replace(owner.fault.replace(**moves), stroke.number)
        if not moves:
            owner.notice = "The fault's position is locked. Unlock it to drag the fault."

    sketch = Sketch(maps.panels, dragged)
    view.follow(lambda: sketch.use("drag" if owner.moving else None), owner, "moving")


def _summary(view: View, owner: FaultSliders) -> Any:
    css = ".both { display: flex; gap: 14px; align-items: center; } svg { flex: none; }"
    css += " p { margin-top: 8px !important; }"
    numbers = style.markup(css=css, name="summary", width=210, height=150, margin=(4, 0, 0, 0))
    section = CrossSection(300, 120)

    def draw() -> None:
        fault, mw = owner.fault, owner.mw
        figures = {
            "Magnitude": f"Mw {mw:.2f}" if math.isfinite(mw) else "none",
            "Residual rms": f"{100 * owner.rms:.2f} cm",
        }
        numbers.text = (
            f'<div class="both">{beachball(fault.strike, fault.dip, fault.rake, 96)}'
            f"{style.figures(figures)}</div><p class='muted'>{_in_words(fault)}</p>"
        )
        catalog = owner.store.catalog if owner.show_catalog else None
        section.show(owner.faults, owner.selected, catalog)

    view.follow(draw, owner, "_state", "ramp", "show_catalog")
    view.follow(draw, owner.store, "points", "catalog")
    return style.row(section.layout, numbers, gap=14, wrap=False)


def _in_words(fault: iq.Fault) -> str:
    senses = (
        "Left-lateral",
        "Thrust and left-lateral",
        "Thrust",
        "Thrust and right-lateral",
        "Right-lateral",
        "Normal and right-lateral",
        "Normal",
        "Normal and left-lateral",
    )
    top = f"{fault.top_depth / 1000:.1f}" if fault.top_depth else "the surface"
    return (
        f"{senses[round(fault.rake / 45) % 8]} slip,<br>"
        f"from {top} to {fault.bottom_depth / 1000:.1f} km deep"
    )
