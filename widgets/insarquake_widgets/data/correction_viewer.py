"""Removing what is not the earthquake, with the data before and after."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import param

import insarquake as iq
from insarquake._progress import report
from insarquake.errors import collecting_warnings, suggestion
from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake.study import pipeline
from insarquake_widgets._kit import controls, models, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View

#: The keys of a study file's ``[[data]]`` table, each with the value that corrects nothing.
NO_CORRECTION: dict[str, Any] = {
    "min_coherence": 0,
    "components": None,
    "gacos": None,
    "remove_ramp": None,
    "remove_elevation": False,
}
Tables = tuple[dict[str, Any], ...]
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


class CorrectionViewer(MapComponent):
    """Coherence and component masks, GACOS, a ramp and an elevation term, before and after.

    They are applied in that order, always to the data as they were read. The store's `data` become
    the corrected ones. A correction that cannot be made, or is cancelled, is taken back. If a
    `DataPreparation` on the same store masks them, it fits the ramp again without those pixels.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares.
    settings
        To restore earlier work: its `settings`.
    min_coherence, components, gacos, remove_ramp, remove_elevation
        As in a study file. Given here they apply to every data set; set later, to `dataset` alone.
    delay_files
        GACOS maps to offer in the menus. The page cannot name any other file.

    Attributes
    ----------
    originals, corrected, corrections, settings
        One entry for each data set.
    """

    dataset = param.Integer(0, bounds=(0, None), label="Data set", doc="The one that you correct.")
    min_coherence = param.Number(
        0,
        bounds=(0, 1),
        label="Coherence",
        doc="Leave out pixels that are less coherent than this. 0 keeps them all.",
    )
    components = param.Parameter(
        None,
        label="Regions",
        doc="Regions that were unwrapped apart may differ by whole fringes. Keep the largest, or "
        "drop only the pixels that are in no region.",
    )
    gacos = param.Parameter(None, doc="A folder of GACOS maps, or the earlier and the later map.")
    remove_ramp = param.Integer(
        None,
        bounds=(0, 3),
        label="Ramp",
        doc="A smooth surface, fitted away from the earthquake. The inversion fits an offset and "
        "a tilt by itself, and more fairly, so you seldom need those here.",
    )
    remove_elevation = param.Boolean(
        False, label="Elevation term", doc="Remove delay that follows the height of the ground."
    )
    delay_files = param.List([], doc="The GACOS maps that the menus offer.")
    originals = param.Parameter((), doc="The data sets before any correction.")
    _done = param.Parameter((), precedence=-1)
    _delays = param.Parameter((None, None), precedence=-1)

    def __init__(self, data: Any = None, settings: Any = None, **params: Any) -> None:
        for_all = {name: params.pop(name) for name in NO_CORRECTION if name in params}
        super().__init__(data, **params)
        self._tables: Tables = ()
        self._mending = self.store._last_mending
        #: The last table of each data set as it was read, which outlives a mend.
        self._kept: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()
        self.param.watch(self._edited, list(NO_CORRECTION))
        self.param.watch(lambda _: self._show_table(), "dataset")
        self.store.param.watch(self._new_data, "data")
        self._load(self.store.data, settings or [for_all] * len(self.store.data))

    @property
    def corrected(self) -> tuple[Any, ...]:
        """Each data set after its corrections."""
        self.job.wait()
        return self._after()

    @property
    def corrections(self) -> tuple[tuple[iq.Correction, ...], ...]:
        """For each data set, every `Correction` in order, with its variances."""
        self.job.wait()
        return tuple(steps for _, steps in self._done)

    @property
    def settings(self) -> list[dict[str, Any]]:
        """For each data set, the keys to add to its ``[[data]]`` table. Assign to restore them."""
        self.job.wait()
        return [dict(table) for table, _ in self._done]

    @settings.setter
    def settings(self, tables: Any) -> None:
        self._correct(_checked(tables, len(self.originals)))

    def apply_to_all(self) -> None:
        """Give every data set the chosen one's corrections, as far as it has the layers.

        GACOS maps belong to particular dates, so each keeps its own.
        """
        chosen, tables = self._tables[self.dataset], []
        for data, table in zip(self.originals, self._tables, strict=True):
            usable = {name: chosen.get(name, NO_CORRECTION[name]) for name in self._possible(data)}
            tables.append({**table, **usable, "gacos": table.get("gacos")})
        self.settings = tables

    def clear(self) -> None:
        """Put the chosen data set back as it was read."""
        self.param.update(NO_CORRECTION)

    @staticmethod
    def _possible(data: Any) -> list[str]:
        """The corrections that `data` has the layers for."""
        layers = {"min_coherence": "coherence", "components": "components"}
        layers["remove_elevation"] = "elevation"
        names = [name for name, layer in layers.items() if getattr(data, layer, None) is not None]
        return names + ["gacos"] * (data.kind == "los") + ["remove_ramp"] * (data.kind != "gnss")

    def _build(self, view: View) -> Any:
        return _page(view, self)

    def _after(self) -> tuple[Any, ...]:
        pairs = zip(self.originals, self._done, strict=True)
        return tuple(steps[-1].after if steps else data for data, (_, steps) in pairs)

    def _load(self, originals: Sequence[Any], tables: Any) -> None:
        """Start again from other data."""
        tables = _checked(tables, len(originals))
        self.job.cancel()
        self._tables = ({},) * len(originals)
        blank: Any = (({}, ()),) * len(originals)
        dataset = self.dataset if self.dataset < len(originals) else 0
        self.param.update(originals=tuple(originals), _done=blank, dataset=dataset)
        self._publish()
        self._correct(tables)

    def _new_data(self, _: Any) -> None:
        store, before = self.store, self._mending
        self._mending = store._last_mending
        if store.data != self._after():
            read = (before.origins.get(item, item) for item in self.originals)
            self._kept.update(zip(read, self._tables, strict=True))
            kept = {} if before is self._mending else self._kept
            self._load(store.data, [kept.get(store._as_read(item), {}) for item in store.data])

    def _publish(self) -> None:
        after, tables = self._after(), (table for table, _ in self._done)
        origins = zip(self.originals, tables, strict=True)
        self.store._origins = dict(zip(after, origins, strict=True))
        if self.store.data != after:
            self.store.data = after

    def _edited(self, *_: Any) -> None:
        if not self._syncing and self._tables:
            tables = list(self._tables)
            tables[self.dataset] = {name: getattr(self, name) for name in NO_CORRECTION}
            self.settings = tables

    def _show_table(self) -> None:
        if (asked := self.dataset) >= max(len(self._tables), 1):
            self.dataset = 0
            raise iq.InputError(f"There is no data set {asked}. The first is 0.")
        table = NO_CORRECTION | (self._tables[asked] if self._tables else {})
        pair = table["gacos"] if isinstance(table["gacos"], tuple) else (None, None)
        # Half of a pair of maps stays in its menu until the other half is chosen.
        waiting = table["gacos"] is None and self._delays.count(None) == 1
        self._sync(**table, _delays=self._delays if waiting else pair)

    def _correct(self, tables: Tables) -> None:
        originals, before = self.originals, self._done

        def work(progress: iq.Progress) -> tuple[Any, list[str], Any]:
            done: list[Any] = []
            fills = {}
            with collecting_warnings() as warnings:
                for data, table, earlier in zip(originals, tables, before, strict=True):
                    report(progress, f"Correcting {data.label}", len(done), len(tables))
                    if earlier[0] == table:
                        done.append(earlier)
                        continue
                    corrected = pipeline.correct(data, **table)
                    done.append((table, corrected.steps))
                    fills[corrected.data] = corrected.diagnostics
            return tuple(done), warnings, fills

        def keep(outcome: tuple[Any, list[str], Any]) -> None:
            self.store._fills.update(outcome[2])
            self._done = outcome[0]
            self._publish()
            self.notice = "\n".join(outcome[1])

        def take_back() -> None:
            self._tables = tuple(table for table, _ in self._done)
            self._show_table()

        if tables == tuple(table for table, _ in before):
            self.job.cancel()
            take_back()
            return
        self._tables = tables
        self._show_table()
        self.job.run(work, keep, "Correcting", otherwise=take_back)


def _checked(tables: Any, count: int) -> Tables:
    """One dict for each data set, with only the keys that correct something."""
    if len(tables) != count or not all(isinstance(table, Mapping) for table in tables):
        raise iq.InputError(f"Give settings as a list of {count} dicts, one for each data set.")
    checked = []
    for table in tables:
        for key in set(table) - set(NO_CORRECTION):
            raise iq.InputError(
                f"'{key}' is not a correction. {suggestion(str(key), NO_CORRECTION)}"
            )
        kept = {key: v for key, v in table.items() if v is not None and v != NO_CORRECTION[key]}
        if maps := kept.get("gacos"):
            kept["gacos"] = str(maps) if isinstance(maps, str | Path) else tuple(map(str, maps))
        checked.append(kept)
    return tuple(checked)


def _page(view: View, owner: CorrectionViewer) -> Any:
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


def _chosen(view: View, owner: CorrectionViewer) -> Any:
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


def _controls(view: View, owner: CorrectionViewer) -> list[Any]:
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


def _delay_menus(view: View, owner: CorrectionViewer) -> list[Any]:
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
