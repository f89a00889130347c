"""The page of `FaultSliders`: controls on the left, maps and figures on the right."""

import math
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np

import insarquake as iq
from insarquake._arrays import wrap_degrees
from insarquake.data.observations import inside
from insarquake_widgets._fault_maps import Comparison
from insarquake_widgets._fault_section import CrossSection
from insarquake_widgets._kit import controls, models, overlays, raster, style
from insarquake_widgets._kit.beachball import beachball
from insarquake_widgets._kit.colours import round_up
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.sketch import Sketch, Stroke
from insarquake_widgets._kit.view import View

if TYPE_CHECKING:
    from insarquake_widgets.fault_sliders import FaultSliders

_CONTROLS = 272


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


def build(view: View, owner: "FaultSliders") -> Any:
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
        if item.look is None:
            raise item._no_look_error()
    signal = raster.signal(data)
    corners = [raster.outline(fault) for fault in owner.faults]
    focus = np.concatenate([signal, *corners], axis=1) if signal else None
    maps = Maps(view, data, focus=None if focus is None else (focus[0], focus[1]))
    comparison = Comparison(maps, owner, data)
    context = overlays.Context(comparison.data_panels, owner)
    _make_draggable(view, owner, maps)
    left = style.column(
        _chooser(view, owner),
        *_sliders(view, owner, maps),
        _actions(view, owner),
        style.heading("Maps"),
        controls.choice(view, owner, "moving", {"Drag moves the fault": True, "Drag pans": False}),
        *owner._colour_controls(view, _CONTROLS),
        style.row(*comparison.buttons, *context.buttons, gap=6),
        width=_CONTROLS,
    )
    right = style.column(comparison.layout, _summary(view, owner), gap=4)
    return style.column(style.row(left, right, gap=10), context.credit, sizing_mode="stretch_width")


def _chooser(view: View, owner: "FaultSliders") -> Any:
    faults = controls.tabs(view, owner, "selected", ["Fault 1"])
    add = controls.button(view, "Add", "Add a fault at the end of this one.", owner.add)
    remove = controls.button(view, "Remove", "Remove this fault.", owner.remove)

    def draw() -> None:
        count = len(owner.faults)
        faults.labels = [f"{'Fault ' * (count < 3)}{number + 1}" for number in range(count)]
        remove.disabled = count < 2

    view.follow(draw, owner, "_state")
    return style.row(faults, add, remove, gap=6, margin=(0, 0, 4, 0))


def _sliders(view: View, owner: "FaultSliders", maps: Maps) -> list[Any]:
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


def _lock(view: View, owner: "FaultSliders", name: str) -> Any:
    words = str(owner.param[name].label).lower()
    hint = f"Lock the {words}, so that a fit leaves it as it is."
    lock = models.Toggle(label=f"Lock {words}", name=f"{name}_lock", **controls.look(hint, _LOCK))

    def locked(active: bool) -> tuple[str, ...]:
        return tuple({*owner.locked, name} if active else {*owner.locked} - {name})

    controls.bind(view, lock, "active", owner, "locked", lambda names: name in names, locked)
    return lock


def _actions(view: View, owner: "FaultSliders") -> Any:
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
    ramps = {"Offset and tilt": "plane", "An offset": "offset", "Nothing": "none"}
    return style.column(
        style.row(fit, flip, undo, redo, gap=6),
        controls.choice(view, owner, "ramp", ramps, menu=True, width=178, label_width=64),
        margin=(4, 0),
    )


def _make_draggable(view: View, owner: "FaultSliders", maps: Maps) -> None:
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


def _summary(view: View, owner: "FaultSliders") -> Any:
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
