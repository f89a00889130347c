"""Removing what is not the earthquake, with the data before and after."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import param

import insarquake as iq
from insarquake._progress import report
from insarquake.errors import collecting_warnings, suggestion
from insarquake_widgets._correction_layout import build
from insarquake_widgets._kit.map_component import MapComponent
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


class CorrectionViewer(MapComponent):
    """Coherence and component masks, GACOS, a ramp and an elevation term, before and after.

    They are applied in that order, always to the data as they were read. The store's `data` become
    the corrected ones. A correction that cannot be made, or is cancelled, is taken back.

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
        self._syncing = False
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
        return build(view, self)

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
        if self.store.data != self._after():
            self._load(self.store.data, [{}] * len(self.store.data))

    def _publish(self) -> None:
        if self.store.data != (after := self._after()):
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
        self._syncing = True
        try:
            self.param.update(table, _delays=self._delays if waiting else pair)
        finally:
            self._syncing = False

    def _correct(self, tables: Tables) -> None:
        originals, before = self.originals, self._done

        def work(progress: iq.Progress) -> tuple[Any, list[str]]:
            done: list[Any] = []
            with collecting_warnings() as warnings:
                for data, table, earlier in zip(originals, tables, before, strict=True):
                    report(progress, f"Correcting {data.label}", len(done), len(tables))
                    done.append(earlier if earlier[0] == table else (table, _steps(data, table)))
            return tuple(done), warnings

        def keep(outcome: tuple[Any, list[str]]) -> None:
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


def _steps(data: Any, table: dict[str, Any]) -> tuple[iq.Correction, ...]:
    steps: list[iq.Correction] = []

    def apply(correct: Any, *arguments: Any, **keywords: Any) -> None:
        steps.append(correct(steps[-1].after if steps else data, *arguments, **keywords))

    for key, correct in (
        ("min_coherence", iq.mask_coherence),
        ("components", iq.mask_components),
        ("gacos", iq.correct_gacos),
    ):
        if key in table:
            apply(correct, table[key])
    if "remove_ramp" in table or "remove_elevation" in table:
        apply(iq.remove_ramp, table.get("remove_ramp", 0), elevation="remove_elevation" in table)
    return tuple(steps)
