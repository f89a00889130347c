"""The workbench's first step: a case study, or the visitor's own files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import param

import insarquake as iq
from insarquake._progress import report
from insarquake.cases.registry import CASES, case_named
from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.view import View
from insarquake_widgets.apps import _page
from insarquake_widgets.apps._file_form import file_forms
from insarquake_widgets.apps._input_files import InputFile, is_displacement, read_input
from insarquake_widgets.apps._transfers import Transfers
from insarquake_widgets.apps._uploads import HOST, UploadStore

#: What the files of one batch usually have in common. Their geometry and dates differ.
SHARED = ("unit", "positive", "wavelength", "kind", "columns", "decimal", "xy_unit", "nodata")


class DataStep(Component):
    """Its store holds everything that can be viewed, and `ready` what can be modelled."""

    case_name: Any = param.Selector(
        objects=list(CASES), label="Earthquake", doc="An earthquake that has been published."
    )
    event_name = param.String("", label="Event name", doc="The title of the report.")
    #: The name of the case that is loaded, and its `CaseData`.
    case = param.Parameter(None)
    sources = param.Parameter(())
    #: For each file, the options on its form, which may not have been read with yet.
    drafts = param.Parameter({})
    expanded = param.Parameter(None)
    upload_store = param.Parameter(None)

    def __init__(self, upload_store: UploadStore, transfers: Transfers) -> None:
        super().__init__(upload_store=upload_store, drafts={})
        self._transfers = transfers
        self._reading: list[str] = []
        transfers.accept("data", self, self.add_uploads)
        self.param.watch(self._share, ["case", "sources"])

    @property
    def ready(self) -> tuple[Any, ...]:
        if self.case is not None:
            return self.case[1].data
        return tuple(source.data for source in self.sources if source.ready)

    def load_case(self, data: Any = None, fetch: bool = False) -> None:
        name = self.case_name

        def work(progress: iq.Progress) -> iq.CaseData:
            if fetch:
                iq.fetch_case(name, progress=progress)
            return iq.load_case(name, data)

        def keep(case: iq.CaseData) -> None:
            self.param.update(case=(name, case), sources=(), drafts={}, event_name=case.name)
            if case.simulated:
                self.notice = f"These data are simulated from the model of {case.reference}."

        self._reading = []
        self.job.run(work, keep, "Loading the case")

    def add_uploads(self, folder: Path) -> None:
        names = self.upload_store.keep(folder)
        self.param.trigger("upload_store")
        if files := list(filter(is_displacement, names)):
            self.add(*files)
        else:
            self.notice = (
                "Kept. None of these looks like a displacement: GACOS maps are used in step 2, "
                "and any file can be chosen under “Add a data set”."
            )

    def add(self, *files: str) -> None:
        for file in files:
            self.upload_store.path(file)
        self._read({file: {} for file in (*self._arriving(), *files)} | self.drafts)

    def read_again(self) -> None:
        self.add()

    def remove(self, file: str) -> None:
        arriving = [name for name in self._arriving() if name != file]
        self.job.cancel()
        self.param.update(
            sources=tuple(source for source in self.sources if source.file != file),
            drafts={name: options for name, options in self.drafts.items() if name != file},
        )
        if arriving:
            self.add(*arriving)

    def say(self, file: str, option: str, value: Any) -> None:
        """Fill in one field of a form, or with None empty it."""
        options = {k: v for k, v in {**self.drafts[file], option: value}.items() if v is not None}
        self.drafts = {**self.drafts, file: options}

    def copy_to_others(self, file: str) -> None:
        """Answer the same questions about the other files in the same way."""
        shared = {name: value for name, value in self.drafts[file].items() if name in SHARED}
        for source in self.sources:
            # A file that says its own unit and sign must not be overruled.
            open_questions = {*source.asked, *source.options}
            if open_questions & shared.keys():
                answers = {k: v for k, v in shared.items() if k != "columns" or k in open_questions}
                self.drafts = {**self.drafts, source.file: self.drafts[source.file] | answers}

    def _arriving(self) -> list[str]:
        """The new files that are still being read, which the next reading must take over."""
        return [file for file in self._reading if self.job.running and file not in self.drafts]

    def _read(self, wanted: Mapping[str, dict[str, Any]]) -> None:
        upload_store, known = self.upload_store, {source.file: source for source in self.sources}
        files = self._reading = list(dict.fromkeys([*known, *wanted]))

        def work(progress: iq.Progress) -> tuple[InputFile, ...]:
            sources: list[InputFile] = []
            for file in files:
                report(progress, "Reading", len(sources), len(files))
                same = file in known and known[file].options == wanted[file]
                sources.append(
                    known[file] if same else read_input(upload_store, file, wanted[file])
                )
            return tuple(sources)

        self.job.run(work, self._keep, "Reading")

    def _keep(self, sources: Sequence[InputFile]) -> None:
        drafts = {source.file: self.drafts.get(source.file, source.options) for source in sources}
        name = "" if self.case else self.event_name
        self.param.update(case=None, sources=tuple(sources), drafts=drafts, event_name=name)

    def _share(self, *_: Any) -> None:
        data = tuple(source.data for source in self.sources if source.data is not None)
        if (data := data or self.ready) != self.store.data:
            self.store.param.update(data=data, catalog=self.case and self.case[1].aftershocks)

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "sources", "expanded", "upload_store")
        name = _page.text_box(name="event_name", width=260, max_length=200)
        controls.bind(view, name, "value", self, "event_name")
        title = controls.label("Event name", self.param.event_name.doc)
        return style.column(
            style.row(self._cases(view), self._files(view), gap=28, wrap=False),
            *file_forms(view, self),
            style.row(title, name, gap=6),
            gap=12,
            sizing_mode="stretch_width",
        )

    def _cases(self, view: View) -> Any:
        titles = {name.replace("-", " ").title(): name for name in CASES}
        hint = "Download this earthquake's public interferograms to the server, and load them."
        fetch = controls.button(
            view, "Fetch observed data", hint, lambda: self.load_case("observed", fetch=True)
        )
        view.follow(
            lambda: fetch.update(disabled=not case_named(self.case_name).files), self, "case_name"
        )
        hint = "Its observed data if they are on the server, and otherwise simulated ones."
        load = controls.button(view, "Load the case", hint, self.load_case, primary=True)
        hint = "Interferograms made from the published fault, with realistic noise."
        simulate = controls.button(view, "Simulate it", hint, lambda: self.load_case("simulated"))
        return style.column(
            style.heading("A case study"),
            controls.choice(view, self, "case_name", titles, menu=True, width=190),
            style.row(load, simulate, fetch, gap=6),
            gap=8,
            width=400,
        )

    def _files(self, view: View) -> Any:
        hint = "Choose all the files of a product at once, so that its companions are found."
        buttons = [self._transfers.button("Upload files…", hint, "data", primary=True)]
        others = [name for name in self.upload_store.files if name not in self.drafts]
        if others:
            labels = [(name, name.removeprefix(f"{HOST}/")) for name in others]
            menu = controls.select(
                [("", "Add a data set…"), *labels], name="upload_store", width=300
            )
            view.on_change(menu, "value", lambda name: self.add(name) if name else None)
            buttons.append(menu)
        return style.column(
            style.heading("Or your own files"),
            style.row(*buttons, gap=6, align="center"),
            style.note(
                "Unwrapped, geocoded products of LiCSAR, HyP3, ISCE, GAMMA, SNAP and others, any "
                "GeoTIFF, tables of points, GNSS offsets and GACOS maps. Up to "
                f"{self.upload_store.megabytes:,} MB in all, deleted after you leave."
            ),
            gap=8,
            width=450,
        )
