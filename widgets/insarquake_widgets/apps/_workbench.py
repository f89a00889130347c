"""The workbench: the widgets of each step, joined, under a bar that leads from one to the next."""

import math
import re
import time
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import panel as pn
import param

import insarquake_widgets as iw
from insarquake import InputError
from insarquake.inversion.finite_fault.results import POSTERIOR
from insarquake_widgets._kit import controls, findings, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.jobs import after
from insarquake_widgets._kit.view import View
from insarquake_widgets.apps import _page, _saved_work
from insarquake_widgets.apps._data_step import DataStep
from insarquake_widgets.apps._exports import Downloads
from insarquake_widgets.apps._input_files import DELAY_MAP
from insarquake_widgets.apps._transfers import Transfers
from insarquake_widgets.apps._uploads import DEFAULT_MEGABYTES, UploadStore

_STEPS = {
    "Data": "Start from a case study, or from your own interferograms. A unit, a sign or a look "
    "direction is never guessed: you are asked for whatever a file does not say.",
    "Correct": "Take out what is not the earthquake. Keep GACOS if it lowers the variance. A ramp "
    "always does, but takes some of the signal too. You can skip this step.",
    "Prepare": "The data are averaged into a few hundred cells, and their noise is measured, "
    "which sets the error bars. Mask anything that looks wrong, or simply go on.",
    "Fault": "Find the one rectangle with even slip that explains the data best. Give a rough "
    "epicentre, press Run, and see that the residual maps look like noise. The data are checked "
    "for mistakes first.",
    "Slip": "Press Infer, to find the plane and its slip together, with their uncertainty. There "
    "is no smoothing to choose. Check that the residual maps look like noise.",
    "Results": "Take the results with you. The study repeats this work from the command line, "
    "with the same answer.",
}
_BY_HAND = (
    "Drag the fault or move its sliders until the model looks like the data. Fit from here "
    "finishes the job."
)
_LAPLACIAN = (
    "Tap along the curve to choose the smoothing: less, if the residual maps still show the "
    "earthquake. Solve makes a new curve, on the plane of step 4."
)
DATA, CORRECT, PREPARE, FAULT, SLIP, RESULTS = range(len(_STEPS))
_SECONDS_TO_CONFIRM = 15


class Workbench(Component):
    """Everything that one visitor has. As a widget it is the bar at the top; `page` is the app."""

    step = param.Integer(DATA, bounds=(DATA, RESULTS))
    by_hand = param.Boolean(
        False, doc="Let the computer search, or move the fault yourself and watch the fit."
    )
    laplacian = param.Boolean(
        False,
        doc="Infer the plane and its slip together, or smooth the slip on a fixed plane by as much "
        "as you choose. Several faults need the second.",
    )

    def __init__(self, data_dir: Path | None = None, megabytes: int = DEFAULT_MEGABYTES) -> None:
        super().__init__()
        self.transfers = Transfers(lambda: self.upload_store)
        self.transfers.accept("work", self, partial(_saved_work.reopen, self), replacing=True)
        self.data = DataStep(UploadStore(data_dir, megabytes), self.transfers)
        self.preview = iw.LosViewer(self.data)
        self.corrections = iw.CorrectionViewer(self)
        self.preparation = iw.DataPreparation(self)
        self.check = iw.DataCheck(self)
        self.search = _CheckedSearch(self)
        self.sliders = iw.FaultSliders(self)
        self.posterior = iw.SourcePosterior(self, hold_plane=True)
        self.picker = iw.LCurvePicker(self)
        self.viewer = iw.SlipViewer(self)
        self.downloads = Downloads(self)
        self._asked, self._found = -math.inf, False
        self._join()

    @property
    def upload_store(self) -> UploadStore:
        return self.data.upload_store

    @property
    def workers(self) -> tuple[Component, ...]:
        """The widgets that do long work."""
        steps = self.data, self.corrections, self.preparation, self.check, self.search
        return (self, *steps, self.sliders, self.posterior, self.picker, self.downloads)

    def tables(self) -> list[dict[str, Any]]:
        """For each data set, its corrections and preparation, with files by their stored names."""
        steps = self.data, self.corrections, self.preparation, self.check
        if any(widget.job.running for widget in steps):
            raise InputError("The data are still being worked on. Try again in a moment.")
        tables = []
        for table, more in zip(self.corrections.settings, self.preparation.settings, strict=True):
            if "gacos" in table:
                table["gacos"] = tuple(map(self.upload_store.name_of, table["gacos"]))
            tables.append(table | more)
        return tables

    def file_name(self, ending: str) -> str:
        """The name of a download, from the event's name."""
        stem = re.sub(r"\W+", "-", self.data.event_name.lower()).strip("-")[:50] or "earthquake"
        return f"{stem}{'-simulated' * any(d.simulated for d in self.store.data)}-{ending}"

    def page(self) -> pn.Column:
        body = pn.Column(sizing_mode="stretch_width")
        waiting = _Waiting(self)
        shown: list[Component] = []

        def fill(*_: Any) -> None:
            parts = self._parts()
            if self.lacking():
                # A mend clears the points, and the button that undoes it must stay.
                parts = [self.check, waiting] if self.check in parts else [waiting]
            if parts != shown:
                kept = dict(zip(shown, body.objects, strict=True))
                body.objects = [kept[part] if part in kept else part.__panel__() for part in parts]
                shown[:] = parts

        self.param.watch(fill, ["step", "by_hand", "laplacian"])
        self.store.param.watch(fill, ["data", "points", "faults", "slip"], precedence=5)
        self.data.store.param.watch(fill, "data")
        fill()
        return _page.page(self, body)

    def lacking(self, step: int | None = None) -> str:
        """What must be done before a step can be, or nothing."""
        store, step = self.store, self.step if step is None else step
        needs = (
            (CORRECT, store.data, "No data set is ready yet. Choose or finish one in step 1."),
            (FAULT, store.points, "The data are not prepared yet: see step 3."),
            (SLIP, store.faults, "There is no fault yet. Find one in step 4."),
            (RESULTS, store.slip, "There is no slip yet. Solve for it in step 5."),
        )
        return next((words for first, held, words in needs if step >= first and not held), "")

    def _guidance(self) -> str:
        """Markup that says what to do in this step, and which files it goes on without."""
        by_hand = self.step == FAULT and self.by_hand
        words = _BY_HAND if by_hand else list(_STEPS.values())[self.step]
        words = _LAPLACIAN if self.step == SLIP and self.laplacian else words
        unready = [source.title for source in self.data.sources if not source.ready]
        if unready and self.step > DATA:
            names = ", ".join(unready[:3]) + f" and {len(unready) - 3} more" * (len(unready) > 3)
            words += f"<br><b>Left out until finished in step 1:</b> {escape(names)}."
        return words

    def start_again(self, upload_store: UploadStore | None = None) -> None:
        """Drop all the work and all the uploads."""
        old = self.upload_store
        for widget in self.workers:
            widget.job.cancel()
            widget.param.update(error="", notice="")
        upload_store = upload_store or UploadStore(old.data_dir, old.megabytes)
        self.data.param.update(
            upload_store=upload_store, case=None, sources=(), drafts={}, event_name=""
        )
        self.search.bounds = {}
        self.param.update(step=DATA, by_hand=False, laplacian=False)
        old.close()

    def close(self, session_context: Any) -> None:
        """Delete the visitor's files. Work that is under way sees by itself that they have left."""
        self.upload_store.close()

    def _ask_first(self) -> None:
        """Start again on a second press, so that a slip of the hand loses nothing."""
        now, before = time.monotonic(), self._asked
        self._asked = now
        if now - before < _SECONDS_TO_CONFIRM:
            self.start_again()
        else:
            self.notice = "This drops your work and your uploads. Press Start again once more."

    def _parts(self) -> list[Component]:
        steps: list[list[Component]] = [
            [self.data, *([self.preview] if self.data.store.data else [])],
            [self.corrections],
            [self.preparation],
            [self.check, self.sliders if self.by_hand else self.search],
            [self.picker if self.laplacian else self.posterior],
            [self.downloads, self.viewer],
        ]
        return steps[self.step]

    def _join(self) -> None:
        watch = self.store.param.watch
        self.data.param.watch(self._new_sources, ["case", "sources"], precedence=1)
        self.data.param.watch(self._new_files, "upload_store")
        self._new_files()
        watch(self._new_points, "points")
        watch(self._new_faults, "faults")
        watch(self._new_search, "geometry")
        watch(self._new_slip, "slip")
        self.param.watch(self._new_method, "laplacian")
        for source in (self.search, self.sliders):
            source.param.watch(self._new_ramp, "ramp")
        for widget in self.workers:
            widget.param.watch(self._hide_folders, ["error", "notice"])

    def _hide_folders(self, *events: Any) -> None:
        for event in events:
            setattr(event.obj, event.name, self.upload_store.plain(event.new))

    def _new_files(self, *_: Any) -> None:
        maps = filter(DELAY_MAP.search, self.upload_store.files)
        self.corrections.delay_files = [str(self.upload_store.readable(name)) for name in maps]

    def _new_sources(self, *_: Any) -> None:
        ready, before = self.data.ready, self.store._mending
        if ready == before.read:
            return
        case = self.data.case and self.data.case[1]
        self.check.time = case.time if case else None
        self.check._stated = {source.data: source.options for source in self.data.sources}
        if not set(ready) & set(before.read):
            epicentre = case and (case.lon, case.lat)
            self.store.param.update(
                data=(), faults=(), epicentre=epicentre, catalog=case and case.aftershocks
            )
        self.store._mend(before.of(ready))

    def _new_points(self, event: Any) -> None:
        if event.new != event.old:
            for widget in (self.search, self.posterior, self.picker):
                if widget.job.running:
                    widget.job.cancel()
                    widget.notice = "The prepared data have changed, so this was stopped."
            # A fault that was set by hand is the visitor's own, and stays.
            faults = () if self._found else self.store.faults
            self.store.param.update(geometry=None, source=None, l_curve=None, faults=faults)

    def _new_faults(self, event: Any) -> None:
        self._found = self.store._candidate is not None
        if event.new != event.old:
            self._drop_slip()
            if len(event.new) > 1:
                self.laplacian = True

    def _new_search(self, _: Any) -> None:
        # A posterior depends on the search's other planes, bounds and seed, as well as its best.
        if self.store.source is not None or self.posterior.job.running:
            self._drop_slip()

    def _drop_slip(self) -> None:
        self.posterior.job.cancel()
        self.picker.job.cancel()
        self.store.param.update(source=None, l_curve=None)

    def _new_ramp(self, event: Any) -> None:
        self.check.ramp = self.posterior.ramp = self.picker.ramp = event.new

    def _new_slip(self, _: Any) -> None:
        if self.store.slip is not None:
            self.laplacian = self.store.slip.criterion != POSTERIOR

    def _new_method(self, _: Any) -> None:
        """The slip that the step shows is the one that goes on to the results."""
        (self.posterior if self.laplacian else self.picker).job.cancel()
        slip = self.store.slip
        if slip is None or self.laplacian == (slip.criterion != POSTERIOR):
            return
        if self.laplacian:
            self.picker._choose()
        else:
            self.posterior._share_again()

    def _build(self, view: View) -> Any:
        tabs = _page.large_tabs(view, self, "step", list(_STEPS))
        guide = _page.words(name="guide")
        onward = controls.button(
            view, "Next", "", lambda: self.param.update(step=self.step + 1), primary=True, width=90
        )
        way = controls.choice(view, self, "by_hand", {"Search": False, "By hand": True})
        methods = {"Posterior": False, "Laplacian smoothing": True}
        method = controls.choice(view, self, "laplacian", methods)

        def draw() -> None:
            done = [step < RESULTS and not self.lacking(step + 1) for step in range(len(_STEPS))]
            done[CORRECT] = any(steps for _, steps in self.corrections._done)
            tabs.labels = [f"{at + 1}  {name}{'  ✓' * done[at]}" for at, name in enumerate(_STEPS)]
            guide.text = f'<div class="guide">{self._guidance()}</div>'
            way.visible, onward.visible = self.step == FAULT, self.step < RESULTS
            method.visible = self.step == SLIP
            onward.disabled = bool(self.lacking(self.step + 1))

        view.follow(draw, self, "step", "by_hand", "laplacian")
        view.follow(draw, self.data, "sources")
        view.follow(draw, self.store, "data", "points", "faults", "slip")
        hint = "Download one file with your uploads and all your choices, to go on another day."
        save = controls.button(view, "Save work", hint, partial(_saved_work.save, self))
        reopen = self.transfers.button("Open work…", "Go on from a file that you saved.", "work")
        clear = controls.button(view, "Start again", "Drop the work and uploads.", self._ask_first)
        across: dict[str, Any] = {"wrap": False, "align": "center", "sizing_mode": "stretch_width"}
        return style.column(
            style.row(_page.brand("Workbench"), save, reopen, clear, gap=6, **across),
            tabs,
            style.row(guide, way, method, onward, gap=14, **across),
            self._banner(view),
            self.transfers.models(view),
            gap=10,
            sizing_mode="stretch_width",
        )

    def _banner(self, view: View) -> Any:
        """What the check found, in every step but the one that shows it in full."""
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        words = style.markup(css=findings.CSS, name="banner", **wide)
        hint = "Go to the evidence, and to the buttons that mend it."
        show = controls.button(view, "Show me", hint, lambda: self.param.update(step=FAULT))
        banner = style.row(words, show, gap=14, wrap=False, align="center", **wide)

        def draw() -> None:
            banner.visible = bool(self.store.diagnostics) and self.step != FAULT
            # The posterior has the caveat in its own card.
            answer = self.step == RESULTS or (self.step == SLIP and self.laplacian)
            words.text = findings.banner(self.store.diagnostics, answer) if banner.visible else ""

        view.follow(draw, self, "step", "laplacian")
        view.follow(draw, self.store, "diagnostics")
        return banner


class _CheckedSearch(iw.GeometrySearch):
    """A search that waits for the check of its data, and for the points of what that repairs."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._check, self._first = bench.check, (bench.preparation.job, bench.check.job)

    def run(self) -> Any:
        check, search = self._check, super().run
        if None in (self.lon, self.lat) or not self.store.data:
            return search()
        if not check._up_to_date and not (check.job.running and check._asked == check._question()):
            check.run()

        def if_checked() -> Any:
            if check._up_to_date:
                return search()
            self.notice = "The search did not start, as the check of the data above did not finish."
            return None

        return after(self._first, if_checked, self._guard)


class _Waiting(Component):
    """What a step shows until the ones before it are done."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._bench = bench

    def _build(self, view: View) -> Any:
        bench = self._bench
        view.rebuild_on(bench, "step")
        view.rebuild_on(self.store, "data", "points", "faults")
        view.rebuild_on(bench.preparation.job, "running")
        if bench.preparation.job.running:
            return style.placeholder("The data are being prepared…")
        return style.placeholder(bench.lacking())
