"""Saving the workbench's state, and reopening it.

The file is a zip of the uploads and of the choices that were made. It holds no results: they are
found again, with the same seed, so nothing in it is trusted that a page could not have sent.
"""

import dataclasses
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

import insarquake as iq
from insarquake._progress import report
from insarquake.cases.registry import CASES
from insarquake.inversion.finite_fault.results import POSTERIOR
from insarquake.io._archives import open_zip
from insarquake.io.options import explain
from insarquake.study.settings import DataSettings
from insarquake_widgets._kit.host import Host
from insarquake_widgets._kit.jobs import after
from insarquake_widgets._mending import Mending
from insarquake_widgets.apps._exports import download, on_the_posterior, write_zip
from insarquake_widgets.apps._input_files import InputFile, checked_options, read_input
from insarquake_widgets.apps._uploads import UploadStore
from insarquake_widgets.data.correction_viewer import NO_CORRECTION
from insarquake_widgets.data.data_preparation import PREPARATION_KEYS

_FORMAT = 1
_CHOICES = "workbench.json"
_LONGEST_CHOICES = 5_000_000
_Ramp = Literal["plane", "offset", "none"]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Search(_Part):
    near: tuple[float, float]
    bounds: dict[str, tuple[float, float]]
    starts: Annotated[int, Field(ge=1, le=512)]
    seed: Annotated[int, Field(ge=0)]
    ramp: _Ramp


class _Slip(_Part):
    patches: Annotated[int, Field(ge=1, le=3000)]
    margin: float | None
    rake_spread: float
    ramp: _Ramp
    criterion: str | None
    index: int


class _Weight(_Part):
    criterion: str | None
    index: int


class _Posterior(_Part):
    patches: Annotated[int, Field(ge=1, le=3000)] | None
    margin: float | None
    rake_spread: float | None
    sampler: Literal["importance", "smc"]
    ramp: _Ramp
    seed: Annotated[int, Field(ge=0)]
    #: The Laplacian smoothing that was chosen on its patches, in place of its own slip.
    smoothed: _Weight | None


class _Mend(_Part):
    label: Annotated[str, Field(max_length=2000)]
    sets: tuple[Annotated[int, Field(ge=0)], ...]
    scale: float
    other_pass: bool
    mask: Annotated[list[tuple[float, float]], Field(min_length=3)] | None
    leave_out: bool

    @classmethod
    def of(cls, mend: iq.Mend) -> "_Mend":
        mask = None if mend.mask is None else np.asarray(mend.mask).tolist()
        return cls.model_validate(dataclasses.asdict(mend) | {"mask": mask})

    def mend(self) -> iq.Mend:
        mask = None if self.mask is None else np.array(self.mask)
        return iq.Mend(**self.model_dump(exclude={"mask"}), mask=mask)


class _Work(_Part):
    format: int = _FORMAT
    name: Annotated[str, Field(max_length=200)]
    step: int
    case: tuple[str, Literal["observed", "simulated"]] | None
    #: The options of each file that is read as a data set, by its name in the upload store.
    files: Annotated[dict[str, dict[str, Any]], Field(max_length=500)]
    tables: list[dict[str, Any]]
    epicentre: tuple[float, float] | None
    search: _Search | None
    candidate: int | None
    faults: Annotated[list[dict[str, float]], Field(max_length=50)]
    #: Laplacian smoothing on the planes of `faults`.
    slip: _Slip | None
    posterior: _Posterior | None = None
    #: In the order that they were made. The `tables` are those of the data sets that they leave.
    mends: Annotated[list[_Mend], Field(max_length=200)] = []


def save(bench: Any) -> Path | None:
    store, case, picker = bench.store, bench.data.case, bench.picker
    slip = {name: value for name, value in picker._solved.items() if name != "faults"}
    weight = _Weight(criterion=picker.criterion, index=picker.index)
    smoothed = store.slip is not None and store.slip.criterion != POSTERIOR
    posterior = None
    if store.source is not None:
        names = _Posterior.model_fields.keys() - {"smoothed"}
        posterior = _Posterior(
            **{name: getattr(store._inferred, name) for name in names},
            smoothed=weight if smoothed and on_the_posterior(bench) else None,
        )
    alone = smoothed and not on_the_posterior(bench)
    work = _Work(
        name=bench.data.event_name,
        step=bench.step,
        case=case and (case[0], "simulated" if case[1].simulated else "observed"),
        files={source.file: source.options for source in bench.data.sources},
        tables=bench.tables(),
        epicentre=store.epicentre,
        search=store.geometry and _Search(**store._searched),
        candidate=store._candidate,
        faults=[dataclasses.asdict(fault) for fault in store.faults],
        slip=_Slip(**slip, **weight.model_dump()) if alone else None,
        posterior=posterior,
        mends=[_Mend.of(mend) for mend in bench.check.mends],
    )
    uploads = {name: bench.upload_store.path(name) for name in bench.upload_store.uploads}
    # Work with neither of these stays as earlier releases wrote it, so they can open it too.
    unused = {name for name in ("posterior", "mends") if not getattr(work, name)}
    files = {_CHOICES: work.model_dump_json(indent=1, exclude=unused)} | uploads
    return download(
        bench, bench, "work.zip", lambda path, progress: write_zip(path, files.items(), progress)
    )


def reopen(bench: Any, folder: Path) -> None:
    """Open the zip in a scratch folder. The work on the bench stays unless all of it is read."""
    path = next(folder.iterdir())
    upload_store = UploadStore(bench.upload_store.data_dir, bench.upload_store.megabytes)

    def read(progress: iq.Progress) -> tuple[_Work, Any, tuple[InputFile, ...], Mending]:
        try:
            work = _unpack(path, upload_store, progress)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        sources: list[InputFile] = []
        for file, options in work.files.items():
            report(progress, "Reading", len(sources), len(work.files))
            upload_store.path(file)
            sources.append(read_input(upload_store, file, options))
        case = work.case and (work.case[0], iq.load_case(*work.case))
        ready = case[1].data if case else tuple(each.data for each in sources if each.ready)
        mending = Mending(ready, tuple(each.mend() for each in work.mends))
        if any(at >= len(ready) for each in work.mends for at in each.sets):
            raise iq.InputError(f"{path.name}: it mends a data set that it does not hold.")
        if (count := len(mending.sets)) != len(work.tables):
            raise iq.InputError(
                f"{path.name}: {len(work.tables)} data sets were saved, and {count} read now. "
                + " ".join(source.problem for source in sources)
            )
        return work, case, tuple(sources), mending

    def begin(outcome: tuple[_Work, Any, tuple[InputFile, ...], Mending]) -> None:
        bench.start_again(upload_store)
        _follow(bench, _replay(bench, *outcome))

    bench.job.run(read, begin, "Opening", otherwise=upload_store.close)


def _unpack(path: Path, upload_store: UploadStore, progress: iq.Progress) -> _Work:
    refusal = iq.InputError(
        f"{path.name}: is not work that the workbench saved. Open a file from Save work; data go "
        "in with Upload files."
    )
    if not zipfile.is_zipfile(path):
        raise refusal
    with open_zip(path) as archive:
        members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
        if _CHOICES not in members or members.pop(_CHOICES).file_size > _LONGEST_CHOICES:
            raise refusal
        work = _parsed(path, archive.read(_CHOICES))
        batches = defaultdict(dict)  # type: ignore[var-annotated]
        for name, member in members.items():
            batch, _, file = name.partition("/")
            batches[batch][file] = member
        for done, (batch, files) in enumerate(batches.items()):
            report(progress, "Unpacking", done, len(batches))
            upload_store.check(list(files), [member.file_size for member in files.values()])
            folder = upload_store.scratch()
            for file, member in files.items():
                with archive.open(member) as packed, (folder / file).open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
            upload_store.keep(folder, batch)
    _check(work, upload_store)
    return work


def _parsed(path: Path, text: bytes) -> _Work:
    try:
        work = _Work.model_validate_json(text)
    except ValidationError as error:
        raise iq.InputError(
            f"{path.name}: its {_CHOICES} is damaged, or from a later insarquake. "
            f"{explain(error):.400}"
        ) from None
    if work.format > _FORMAT:
        raise iq.InputError(f"{path.name}: a later insarquake saved it. Upgrade to open it.")
    return work


def _check(work: _Work, upload_store: UploadStore) -> None:
    """Refuse what the page could not have chosen, and turn names of delay maps into paths."""
    if work.case and work.case[0] not in CASES:
        raise iq.InputError(f"{work.case[0]!r:.60} is not a case of this workbench.")
    for options in work.files.values():
        if source_files := {k: v for k, v in options.items() if k.endswith(("_file", "_files"))}:
            checked_options(source_files).located(upload_store.path)
    for index, table in enumerate(work.tables):
        for key in table.keys() - {*NO_CORRECTION, *PREPARATION_KEYS}:
            raise iq.InputError(f"{key!r:.60} is not a setting of the workbench.")
        checked = DataSettings(path="data", **table).model_dump(include=set(table))
        if (checked.get("points") or 0) > 5000 or isinstance(checked.get("gacos"), str):
            raise iq.InputError("The saved work asks for what the workbench does not offer.")
        if checked.get("gacos"):
            checked["gacos"] = tuple(map(upload_store.readable, checked["gacos"]))
        work.tables[index] = checked


def _replay(
    bench: Any, work: _Work, case: Any, sources: tuple[InputFile, ...], mending: Mending
) -> Iterator[Any]:
    """Do the work again, pausing at each widget whose job must finish first."""
    store, search, picker = bench.store, bench.search, bench.picker
    drafts = {source.file: source.options for source in sources}
    bench.data.param.update(case=case, sources=sources, drafts=drafts, event_name=work.name)
    # With no epicentre, nothing is checked until the data are as they were saved.
    store.epicentre = None
    if mending.made:
        store._mend(mending)
    corrections = [
        {key: table[key] for key in table.keys() & NO_CORRECTION} for table in work.tables
    ]
    bench.corrections.settings = corrections
    yield 1, bench.corrections
    bench.preparation.settings = [
        {key: value for key, value in table.items() if key in PREPARATION_KEYS}
        for table in work.tables
    ]
    yield 2, bench.preparation
    # What the check repairs is prepared again.
    checked = (3, bench.check), (3, bench.preparation)
    if work.search is not None:
        search.param.update(work.search.model_dump(exclude={"near"}))
        store.epicentre = work.search.near
        yield from checked
        search.run()
        yield 3, search
    store.epicentre = work.epicentre
    if work.candidate is not None:
        search.choose(work.candidate)
    else:
        store.faults = [iq.Fault(**values) for values in work.faults]
        bench.by_hand = bool(work.faults)
    yield from checked
    if work.posterior is not None:
        bench.posterior.param.update(work.posterior.model_dump(exclude={"smoothed"}))
        bench.posterior.run()
        yield 4, bench.posterior
        if (weight := work.posterior.smoothed) is not None:
            picker.index = weight.index
            picker.criterion = weight.criterion
            bench.laplacian = True
    if work.slip is not None:
        bench.laplacian = True
        picker.param.update(work.slip.model_dump())
        # A new index counts as picked by hand, unless the criterion changes with it.
        picker.criterion = work.slip.criterion
        picker.solve()
        yield 4, picker
    bench.param.update(step=work.step, notice="Your work is open again.")


def _follow(bench: Any, steps: Iterator[Any]) -> None:
    """Show each step while its job runs, and go on unless it failed or was cancelled."""
    host = Host()

    def go_on(finished: Any = None) -> None:
        with bench._guard():
            if finished is not None and (finished.error or finished.notice == "Cancelled."):
                bench.notice = "The saved work was opened only as far as this step."
                return
            for step, widget in steps:
                if not host.has_loop:
                    widget.job.wait()
                if widget.job.running:
                    bench.step = step
                    after([widget.job], partial(resume, widget), bench._guard)
                    return

    def resume(widget: Any) -> None:
        if bench.upload_store is upload_store:
            go_on(widget)

    upload_store = bench.upload_store
    go_on()
