"""The display of a `CorrectionViewer`."""

from html import escape
from pathlib import Path
from typing import Any

import numpy as np

import insarquake as iq
from insarquake_widgets._kit import controls, models, style
from insarquake_widgets._kit.colours import ColourBar, Scale, colour_limit, towards
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View

_SIZE = 258
_RAMPS = {"None": None, "Offset": 0, "Plane": 1, "Quadratic": 2, "Cubic": 3}
_REGIONS = {"Keep everything": None, "Every region": "all", "The largest only": "largest"}
_LAYERS = {"min_coherence": "coherence", "components": "regions", "remove_elevation": "elevation"}
_TABLE = f"""
table {{ width: 100%; border-collapse: collapse; font: inherit; }}
th {{ font-weight: normal; font-size: 11px; color: {style.MUTED}; }}
th, td {{ padding: 4px 0 4px 16px; text-align: right; white-space: nowrap; }}
td {{ border-top: 1px solid {style.RULE}; }}
tr > :first-child {{ text-align: left; padding-left: 0; white-space: normal; width: 100%; }}
.better {{ color: #007a59; }} .worse {{ color: #b3401a; }}
"""


def build(view: View, owner: Any) -> Any:
    view.rebuild_on(owner, "originals", "delay_files")
    if not owner.originals:
        return style.placeholder("There are no data to correct yet.")
    menu = controls.data_menu(view, owner, "dataset", owner.originals, width=230, label_width=62)
    return style.column(
        style.row(menu, *owner._colour_controls(view), align="center"),
        *_controls(view, owner),
        view.part(lambda: _chosen(view, owner), owner, "dataset"),
        gap=8,
        sizing_mode="stretch_width",
    )


def _chosen(view: View, owner: Any) -> Any:
    index = owner.dataset
    data = owner.originals[index]
    maps = Maps(view, [data])
    before, after, removed = (
        maps.add(_SIZE, name=f"correction_{name}", axes="xy" if name == "before" else "x")
        for name in ("before", "after", "removed")
    )
    bar, own_bar = ColourBar(margin=(0, 0, 0, 178)), ColourBar(220, margin=(0, 0, 0, 150))
    table = style.markup(css=_TABLE, name="variances", sizing_mode="stretch_width")

    def draw() -> None:
        steps = owner._done[index][1]
        last = steps[-1].after if steps else data
        # A correction of points may drop some, so only its last step can be subtracted.
        first = data if data.shape == last.shape else steps[-1].before
        change = first.los - last.los if first.shape == last.shape else np.zeros(last.shape)
        scale = Scale.diverging(colour_limit([change]))
        before.title("Before", data.label)
        after.title("After")
        removed.title("What was removed")
        before.show(data, owner._scale)
        after.show(last, owner._scale)
        removed.show(last, scale, change)
        bar.show(owner._scale, towards([data]))
        own_bar.show(scale, "Removed")
        table.text = _variances(steps)

    owner._follow_colours(view, draw)
    view.follow(draw, owner, "_done")
    return style.column(
        style.row(before.layout, after.layout, removed.layout, gap=4),
        style.row(bar.layout, own_bar.layout, gap=0),
        table,
        style.provenance([data]),
        gap=8,
        sizing_mode="stretch_width",
    )


def _controls(view: View, owner: Any) -> list[Any]:
    menu: dict[str, Any] = {"menu": True, "label_width": 62, "width": 130}
    made = {
        "remove_ramp": controls.choice(view, owner, "remove_ramp", _RAMPS, **menu),
        "remove_elevation": controls.toggle(view, owner, "remove_elevation"),
        "min_coherence": controls.slider(view, owner, "min_coherence", 0, 1, 0.05, width=250),
        "components": controls.choice(view, owner, "components", _REGIONS, **menu),
    }
    buttons = [controls.button(view, "Clear", "Put this data set back as it was.", owner.clear)]
    if len(owner.originals) > 1:
        hint = "Correct every data set in this way. Each keeps its own GACOS maps."
        buttons.append(controls.button(view, "Apply to all", hint, owner.apply_to_all))
    delays = _delay_menus(view, owner) if owner.delay_files else []
    note = style.note("")

    def draw() -> None:
        possible = owner._possible(owner.originals[owner.dataset])
        for name, control in made.items():
            for model in control.select({"type": models.Widget}):
                model.disabled = name not in possible and not isinstance(model, models.Div)
        for model in delays:
            model.visible = "gacos" in possible
        lacking = [layer for name, layer in _LAYERS.items() if name not in possible]
        listing = " or ".join(lacking).replace(" or ", ", ", len(lacking) - 2)
        remarks = [f"This data set came with no map of {listing}."] if lacking else []
        if "gacos" in possible and not delays and owner.gacos is None:
            remarks.append("No GACOS maps of the atmosphere have been given.")
        note.update(text=f"<small>{' '.join(remarks)}</small>", visible=bool(remarks))

    view.follow(draw, owner, "dataset", "gacos")
    return [
        style.row(*made.values(), align="center"),
        style.row(*delays, *buttons, gap=6, align="center"),
        note,
    ]


def _delay_menus(view: View, owner: Any) -> list[Any]:
    files: list[str | None] = [None, *map(str, owner.delay_files)]

    def menu(end: int) -> Any:
        def chosen(value: str) -> None:
            pair = list(owner._delays)
            pair[end] = files[int(value)]
            owner._delays = tuple(pair)
            owner.gacos = None if None in pair else tuple(pair)

        def draw() -> None:
            file = owner._delays[end]
            made.value = str(files.index(file) if file in files else 0)

        blank = ("Earlier date…", "Later date…")[end]
        options = [(str(at), Path(file).name if file else blank) for at, file in enumerate(files)]
        made = controls.select(options, name=f"gacos_{end}", width=180)
        view.follow(draw, owner, "_delays")
        view.on_change(made, "value", chosen)
        return made

    hint = "Remove the atmosphere's delay, with the GACOS maps of the two acquisitions."
    return [controls.label("GACOS", hint, width=62), menu(0), menu(1)]


def _variances(steps: tuple[iq.Correction, ...]) -> str:
    if not steps:
        return '<span class="muted">Nothing is corrected: the data are as they were read.</span>'
    rows = "<tr><th>Variance away from the deformation<th>Before<th>After<th>Change"
    for step in steps:
        kind = "better" if step.variance_reduction >= 0 else "worse"
        change = f"{-step.variance_reduction:+.0%}".replace("-", "−")
        rows += (
            f"<tr><td>{escape(step.description)}<td>{1e4 * step.variance_before:.3g} cm²"
            f'<td>{1e4 * step.variance_after:.3g} cm²<td class="{kind}"><b>{change}</b>'
        )
    return f"<table>{rows}</table>"
