"""For each file, what was read from it, and a form for just what it does not say."""

import re
from functools import partial
from html import escape
from typing import Any

from insarquake.io.options import FILE_OPTIONS, ReadOptions
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.apps import _page
from insarquake_widgets.apps._input_files import InputFile

_SCHEMA = ReadOptions.model_json_schema()["properties"]
#: The words for options whose names do not explain themselves, with a unit and an example.
_WORDS = {
    "unit": ("Unit of the values", "", ""),
    "positive": ("Positive means", "", ""),
    "heading": ("Heading", "°", "such as 350 or 190"),
    "incidence": ("Incidence", "°", "such as 39"),
    "wavelength": ("Wavelength", "m", "Sentinel-1: 0.0554658"),
    "pixel_size": ("Pixel size", "m", ""),
    "crs": ("Coordinate system", "", "EPSG:32638"),
    "xy_unit": ("Unit of x and y", "", ""),
    "dates": ("Dates", "", "2017-11-11 2017-11-17"),
    "shape": ("Shape", "", "rows columns"),
    "bounds": ("Bounds", "", "west south east north"),
    "columns": ("Columns", "", "such as: lon lat los east north up"),
    "nodata": ("Value of a gap", "", ""),
    "dtype": ("Number type", "", ""),
    "look_files": ("Look vector: east, north, up", "", ""),
}
_CHOICES = {
    "toward": "towards the satellite",
    "away": "away from the satellite",
    "forward": "forward (azimuth offsets)",
    "backward": "backward (azimuth offsets)",
    "rad": "radians of phase",
    "los": "line of sight",
}
_WIDTH = 158
_CSS = """
.state { border-radius: 9px; padding: 1px 8px; margin-right: 6px; font-size: 11px; }
.ready { background: #dcf3ea; color: #00664a; } .asks { background: #fdf0d5; color: #7a5200; }
.fails { background: #fdeeea; color: #8a2a12; } div { overflow-wrap: anywhere; }
"""


def file_forms(view: View, step: Any) -> list[Any]:
    """One block for each source of a `DataStep`, and the button that reads them again."""
    if not step.sources:
        return []
    hint = "Read the files with what you have filled in."
    again = controls.button(view, "Read the files", hint, step.read_again, primary=True)

    def draw() -> None:
        pending = (step.drafts.get(s.file) != s.options or s.asked for s in step.sources)
        again.visible = any(pending)

    view.follow(draw, step, "drafts")
    forms = (_form(view, step, source, number) for number, source in enumerate(step.sources))
    return [style.heading("Your data sets"), *forms, again]


def _form(view: View, step: Any, source: InputFile, number: int) -> Any:
    expanded, file = step.expanded == source.file, source.file
    names = [name for name in _SCHEMA if expanded or name in (*source.asked, *source.options)]
    if "unit" in names and "wavelength" not in names:
        names.insert(names.index("unit") + 1, "wavelength")
    fields = {name: _field(view, step, file, name, number) for name in names}

    def draw() -> None:
        needed = step.drafts.get(file, {}).get("unit") == "rad"
        said = "wavelength" in (*source.asked, *source.options)
        fields["wavelength"].visible = expanded or needed or said

    if "wavelength" in fields:
        view.follow(draw, step, "drafts")
    actions: dict[str, tuple[str, Any]] = {
        "Fewer options" if expanded else "All options": (
            "Everything that can be said about a file.",
            lambda: step.param.update(expanded=None if expanded else file),
        ),
        "Remove": ("Leave this data set out.", partial(step.remove, file)),
    }
    if len(step.sources) > 1 and {"unit", "positive"} & set(names):
        hint = (
            "Give the other files this unit, sign and order of columns. Each keeps its own angles."
        )
        actions = {"Same for all": (hint, partial(step.copy_to_others, file)), **actions}
    buttons = [
        controls.button(view, words, hint, action, name=f"{words} {number}")
        for words, (hint, action) in actions.items()
    ]
    summary = style.markup(
        _summary(source), css=_CSS, name=f"source_{number}", sizing_mode="stretch_width"
    )
    return style.column(
        style.row(summary, *buttons, gap=6, wrap=False, sizing_mode="stretch_width"),
        style.row(*fields.values(), gap=10, visible=bool(fields), sizing_mode="stretch_width"),
        sizing_mode="stretch_width",
        styles={"border-bottom": f"1px solid {style.RULE}", "padding-bottom": "10px"},
    )


def _summary(source: InputFile) -> str:
    state = ("asks", "Needs your answers") if source.asked else ("fails", "Cannot be read")
    kind, words = ("ready", "Ready") if source.ready else state
    problem = source.problem.removeprefix(f"{source.title}: ")
    if source.asked and set(source.asked) <= {"unit", "positive", "heading", "incidence"}:
        # The form below is the remedy.
        problem = problem.partition(" Give ")[0]
    # It is about options that this form does not show.
    problem = re.sub(r" For GNSS offsets give [^.]*\.", "", problem)
    named = f"{getattr(source.data, 'name', source.title)}: "
    warnings = (f"⚠ {_sentence(words.removeprefix(named))}" for words in source.warnings)
    lines = [_sentence(problem), *warnings]
    if (data := source.data) is not None:
        size = " × ".join(f"{count:,}" for count in data.shape)
        size += " pixels" if len(data.shape) == 2 else " points"
        lines[:0] = [f"Read as {data.format}: {size}, {overlays.viewing_geometry(data)}."]
        lines += [_sentence(n) for n in data.notes if not any(n in w for w in source.warnings)]
    small = "".join(f"<div><small>{escape(line)}</small></div>" for line in lines if line)
    return (
        f'<div><span class="state {kind}">{words}</span><b>{escape(source.title)}</b></div>{small}'
    )


def _sentence(words: str) -> str:
    return (words[:1].upper() + words[1:]).replace("`", "")


def _field(view: View, step: Any, file: str, name: str, number: int) -> Any:
    schema = _SCHEMA[name]["anyOf"][0]
    words, unit, example = _WORDS.get(name, (name.replace("_", " ").capitalize(), "", ""))
    count = schema.get("maxItems", 1)
    options = [(value, _CHOICES.get(value, value)) for value in schema.get("enum", ())]
    if name in FILE_OPTIONS:
        options = [(other, other) for other in step.upload_store.files]
    elif schema.get("type") == "boolean":
        options = [("true", "yes"), ("false", "no")]
    width = 2 * _WIDTH if name == "columns" else _WIDTH
    shared: dict[str, Any] = {"width": width, "name": f"{name}_{number}_box"}
    boxes = [
        controls.select([("", ""), *options], **shared)
        if options
        else _page.text_box(placeholder=example, **shared)
        for _ in range(count if options else 1)
    ]

    def draw() -> None:
        value = step.drafts.get(file, {}).get(name, "")
        parts = list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]
        parts = [" ".join(parts)] if len(boxes) == 1 else parts + [""] * count
        for box, part in zip(boxes, parts, strict=False):
            box.value = part

    def changed(_: str) -> None:
        parts = [box.value.strip() for box in boxes]
        if count > len(boxes):
            parts = parts[0].replace(", ", " ").split()
        step.say(file, name, None if not any(parts) else parts if count > 1 else parts[0])

    view.follow(draw, step, "drafts")
    for box in boxes:
        view.on_change(box, "value", changed)
    title = controls.label(words, _SCHEMA[name]["description"], unit)
    title.align = "start"
    return style.column(title, style.row(*boxes, gap=10), gap=2)
