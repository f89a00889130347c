"""Controls that edit a parameter, each with a unit and a hint in plain words.

A control takes its name from the parameter's label and its hint from the parameter's doc. The
parameter holds insarquake's units, and the control shows `unit`. All of them are Bokeh models,
made once for each display; they go into a Bokeh layout or a Panel one.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import param

from insarquake import InputError
from insarquake_widgets._kit import models, style
from insarquake_widgets._kit.style import ACCENT, FONT, INK, MUTED, RULE
from insarquake_widgets._kit.view import View

#: The size in metres of each unit of length that a control may show.
_METRES = {"km": 1e3, "cm": 1e-2, "mm": 1e-3}

_HINT = f"""
:host([data-hint]) {{ position: relative; }}
:host([data-hint])::after {{ content: attr(data-hint); position: absolute; z-index: 100; left: 0;
  top: calc(100% + 5px); width: max-content; max-width: 230px; padding: 6px 9px; display: none;
  border-radius: 5px; background: {INK}; color: white; font: 11.5px/1.4 {FONT};
  white-space: normal; pointer-events: none; }}
:host([data-hint]:hover:not(:active):not(:focus-within))::after {{ display: block;
  animation: hint .5s step-end; }}
@keyframes hint {{ from {{ opacity: 0; }} }}
"""
_BUTTON = f"""
.bk-btn, .bk-btn-default, .bk-btn-default:hover {{ font: 12px {FONT}; height: 26px;
  padding: 0 10px; color: {INK}; background: white; border-color: #c3cbd4; box-shadow: none; }}
.bk-btn-default:hover {{ background: #eef4f7; }}
.bk-btn.bk-active, .bk-btn.bk-active:hover {{ background: #dfedf2; border-color: {ACCENT};
  color: #14505f; box-shadow: none; z-index: 1; }}
.bk-btn-primary, .bk-btn-primary:hover {{ background: {ACCENT}; border-color: {ACCENT};
  color: white; font-weight: 600; }}
.bk-btn[disabled] {{ opacity: .45; }}
"""
INPUT = f"""
.bk-input {{ font: 12px {FONT}; min-height: 24px; height: 24px; padding: 0 6px; color: {INK};
  background-color: white; border-color: #c3cbd4; font-variant-numeric: tabular-nums; }}
input.bk-input {{ text-align: right; }}
select.bk-input {{ padding-right: 22px; text-overflow: ellipsis; }}
"""
SLIDER = f"""
.bk-slider-title {{ display: none; }}
.noUi-target {{ height: 4px !important; border: 0; box-shadow: none; background: {RULE};
  margin: 10px 7px !important; width: calc(100% - 14px) !important; }}
.noUi-horizontal .noUi-handle {{ width: 14px; height: 14px; top: -5px; right: -7px; cursor: grab;
  border-radius: 50%; border: 2px solid {ACCENT}; background: white; box-shadow: none;
  box-sizing: border-box; }}
.noUi-handle::before, .noUi-handle::after {{ display: none; }}
[disabled] .noUi-handle, [disabled].noUi-handle {{ border-color: #b8c1cb; }}
"""
_STATUS = f"""
.message {{ padding: 7px 10px; border-radius: 5px; white-space: pre-wrap;
  overflow-wrap: anywhere; }}
.error {{ background: #fdeeea; color: #8a2a12; border-left: 3px solid #c8431f; }}
.notice {{ background: #eef4f7; color: #14505f; border-left: 3px solid {ACCENT}; }}
.track {{ height: 6px; border-radius: 3px; background: {RULE}; overflow: hidden; margin-top: 3px; }}
.done {{ height: 100%; background: {ACCENT}; }}
.unknown {{ width: 25%; animation: sweep 1.2s linear infinite; }}
@keyframes sweep {{ from {{ margin-left: -25%; }} to {{ margin-left: 100%; }} }}
"""


def look(hint: str | None, css: str = "") -> dict[str, Any]:
    """The properties that give any Bokeh button the common style, more `css`, and a hint."""
    words = " ".join((hint or "").split())
    attributes = {"data-hint": words, "aria-description": words} if words else {}
    return {"html_attributes": attributes, "stylesheets": [_BUTTON + css + _HINT], "margin": 0}


def label(words: str, hint: str | None, unit: str = "", width: int | None = None) -> models.Div:
    """The name and unit of a control, which shows `hint` under the pointer."""
    css = f"span {{ cursor: help; text-decoration: underline dotted {MUTED}; "
    css += "text-underline-offset: 3px; } :host { white-space: nowrap; }"
    made = style.markup(
        f"<span>{escape(words)}</span> <small>{escape(unit)}</small>",
        css=css + _HINT,
        width=width,
        align="center",
    )
    made.html_attributes = look(hint)["html_attributes"]
    return made


def bind(
    view: View,
    model: Any,
    attribute: str,
    owner: param.Parameterized,
    name: str,
    to_page: Callable[[Any], Any] = lambda value: value,
    from_page: Callable[[Any], Any] = lambda value: value,
) -> None:
    """Keep a property of any Bokeh model and a parameter equal, both ways.

    If the parameter refuses or corrects a value, the control goes back to what the parameter holds.
    """

    def draw() -> None:
        setattr(model, attribute, to_page(getattr(owner, name)))

    def changed(value: Any) -> None:
        try:
            if value != to_page(getattr(owner, name)):
                owner.param.update({name: _checked(owner.param[name], from_page(value))})
        finally:
            view.redraw(draw)

    view.follow(draw, owner, name)
    view.on_change(model, attribute, changed)


def _checked(parameter: Any, value: Any) -> Any:
    """`value`, stopped at the bounds of a numeric parameter."""
    if not isinstance(parameter, param.Number) or (value is None and parameter.allow_None):
        return value
    if value is None or not math.isfinite(value):
        raise InputError(f"{parameter.label} needs a number.")
    low, high = parameter.bounds or (None, None)
    value = max(value, value if low is None else low)
    value = min(value, value if high is None else high)
    return round(value) if isinstance(parameter, param.Integer) else value


def _numeric_input(name: str, width: int) -> models.NumericInput:
    return models.NumericInput(
        mode="float", width=width, name=f"{name}_box", margin=0, stylesheets=[INPUT]
    )


def _box(view: View, owner: Any, name: str, unit: str, digits: int, width: int) -> Any:
    size = _METRES.get(unit, 1)
    box = _numeric_input(name, width)
    bind(
        view,
        box,
        "value",
        owner,
        name,
        lambda value: None if value is None else round(value / size, digits),
        lambda value: None if value is None else value * size,
    )
    return box


def number(
    view: View,
    owner: Any,
    name: str,
    *,
    unit: str = "",
    digits: int = 2,
    width: int = 64,
    empty: str = "",
) -> models.Row:
    """A box to type a number in. A `unit` of km, cm or mm edits a parameter in metres.

    With no number in it, the box says `empty`.
    """
    parameter = owner.param[name]
    box = _box(view, owner, name, unit, digits, width)
    box.placeholder = empty
    return style.row(label(parameter.label, parameter.doc, unit), box, gap=6, wrap=False)


def limit_boxes(
    view: View, owner: Any, name: str, empty: tuple[str, str], width: int, size: float = 1
) -> list[models.NumericInput]:
    """Boxes for the two ends of ``owner.bounds[name]``, in units of `size`. Empty is None."""

    def box(end: int) -> models.NumericInput:
        def to_page(bounds: Any) -> float | None:
            value = bounds.get(name, (None, None))[end]
            return None if value is None else value / size

        def from_page(value: float | None) -> Any:
            pair = list(owner.bounds.get(name, (None, None)))
            pair[end] = None if value is None else value * size
            return {**owner.bounds, name: tuple(pair)}

        made = _numeric_input(f"{name}_{('low', 'high')[end]}", width)
        made.placeholder = empty[end]
        bind(view, made, "value", owner, "bounds", to_page, from_page)
        return made

    return [box(0), box(1)]


def slider(
    view: View,
    owner: Any,
    name: str,
    start: float,
    end: float,
    step: float,
    *,
    unit: str = "",
    width: int = 280,
    label_width: int = 78,
) -> models.Row:
    """A slider with a box to type in. Its Bokeh models are called `name` and ``name + "_box"``.

    `start`, `end` and `step` are in `unit`; km, cm or mm edit a parameter in metres. The slider
    grows to take in a value beyond its ends.
    """
    parameter, size = owner.param[name], _METRES.get(unit, 1)
    bar = models.Slider(
        start=start,
        end=end,
        step=step,
        value=start,
        name=name,
        title="",
        show_value=False,
        tooltips=False,
        bar_color=ACCENT,
        width=width - label_width - 70,
        margin=0,
        align="center",
        stylesheets=[SLIDER],
    )

    def to_page(value: float) -> float:
        shown = value / size
        # Sending back the value that came from the page would tug at a slider in mid-drag.
        shown = bar.value if math.isclose(shown, bar.value, rel_tol=1e-12) else shown
        bar.update(start=min(bar.start, shown), end=max(bar.end, shown))
        return shown

    # The browser's arithmetic gives steps such as 290.99999999999994.
    bind(view, bar, "value", owner, name, to_page, lambda value: float(f"{value * size:.13g}"))
    box = _box(view, owner, name, unit, max(0, -math.floor(math.log10(step))), 58)
    words = label(parameter.label, parameter.doc, unit, label_width)
    return style.row(words, bar, box, gap=6, wrap=False)


def select(options: list[tuple[str, str]], **properties: Any) -> Any:
    """A menu of (value, words) that is bound to no parameter."""
    return models.Select(options=options, margin=0, stylesheets=[INPUT], **properties)


def choice(
    view: View,
    owner: Any,
    name: str,
    options: Mapping[str, Any],
    *,
    menu: bool = False,
    width: int | None = None,
    label_width: int | None = None,
) -> Any:
    """One of `options`, which maps words to values: buttons in a row, or a `menu` with a label.

    A `label_width` of 0 leaves the label out, and puts the hint on the menu.
    """
    parameter, words, values = owner.param[name], list(options), list(options.values())

    def position(value: Any) -> int | None:
        return values.index(value) if value in values else None

    if not menu:
        group = models.RadioButtonGroup(labels=words, name=name, width=width, **look(parameter.doc))
        bind(view, group, "active", owner, name, position, values.__getitem__)
        return group
    made = select([(str(at), word) for at, word in enumerate(words)], name=name, width=width or 160)
    bind(view, made, "value", owner, name, lambda v: str(position(v)), lambda v: values[int(v)])
    if label_width == 0:
        made.html_attributes = look(parameter.doc)["html_attributes"]
        made.stylesheets = [INPUT + _HINT]
        return made
    title = label(parameter.label, parameter.doc, width=label_width)
    return style.row(title, made, gap=6, wrap=False)


def data_menu(
    view: View,
    owner: Any,
    name: str,
    data: Iterable[Any],
    width: int,
    label_width: int | None = None,
) -> Any:
    """A `choice` among data sets, for an index. They are numbered, as labels may repeat."""
    options = {f"{at + 1}. {item.label}": at for at, item in enumerate(data)}
    return choice(view, owner, name, options, menu=True, width=width, label_width=label_width)


def tabs(view: View, owner: Any, name: str, labels: list[str]) -> Any:
    """Buttons in a row for an index. A drawing may change their `labels`."""
    group = models.RadioButtonGroup(labels=labels, name=name, **look(owner.param[name].doc))
    bind(view, group, "active", owner, name)
    return group


def toggle(view: View, owner: Any, name: str, **properties: Any) -> Any:
    """A button that stays down while a Boolean parameter is true."""
    parameter = owner.param[name]
    properties = {"label": parameter.label, "name": name, **properties}
    made = models.Toggle(**properties, **look(parameter.doc))
    bind(view, made, "active", owner, name)
    return made


def button(
    view: View,
    words: str,
    hint: str,
    action: Callable[[], object],
    *,
    primary: bool = False,
    **properties: Any,
) -> models.Button:
    """A button that calls `action`. Its Bokeh model is called `words`."""
    made = models.Button(
        label=words,
        button_type="primary" if primary else "default",
        **{"name": words, **properties},
        **look(hint),
    )
    view.on_event(made, "button_click", lambda _: action())
    return made


def status(view: View, component: Any) -> models.Column:
    """The progress bar, Cancel button and messages that every widget has at its foot."""
    job = component.job

    def cancel() -> None:
        if job.running:
            job.cancel()
            component.notice = "Cancelled."

    bar = style.markup(css=_STATUS, name="progress", sizing_mode="stretch_width")
    stop = button(view, "Cancel", "Stop this, and keep what was there before.", cancel)
    working = style.row(
        bar, stop, wrap=False, name="working", sizing_mode="stretch_width", margin=(8, 0, 0, 0)
    )
    message = style.markup(
        css=_STATUS, name="message", sizing_mode="stretch_width", margin=(8, 0, 0, 0)
    )

    def draw_progress() -> None:
        working.visible = job.running
        known = job.fraction is not None
        done = f'done" style="width: {job.fraction:.0%}' if known else "done unknown"
        bar.text = f'{escape(job.stage)}…<div class="track"><div class="{done}"></div></div>'

    def draw_message() -> None:
        kind, role = ("error", "alert") if component.error else ("notice", "status")
        words = component.error or component.notice
        message.visible = bool(words)
        message.text = f'<div class="message {kind}" role="{role}">{escape(words)}</div>'

    view.follow(draw_progress, job, "running", "stage", "fraction")
    view.catch_up_on(job, "returned")
    view.follow(draw_message, component, "error", "notice")
    # Stays in sight when the foot of a tall widget is below the window.
    pinned = {"position": "sticky", "bottom": "0", "background": "white", "z-index": "50"}
    return style.column(working, message, gap=0, sizing_mode="stretch_width", styles=pinned)


def ramp_parameter() -> Any:
    """The parameter `ramp` of a widget that inverts."""
    return param.Selector(
        objects=["plane", "offset", "none"],
        label="Also fit",
        doc="An interferogram has an unknown zero and often a tilt. Fit them with the fault.",
    )


def ramp_menu(view: View, owner: Any, width: int = 125, **more: Any) -> Any:
    options = {"Offset and tilt": "plane", "An offset": "offset", "Nothing": "none"}
    return choice(view, owner, "ramp", options, menu=True, width=width, **more)
