"""The report, the results, and a study that repeats the workbench's work."""

import shutil
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import insarquake as iq
from insarquake._files import write_text
from insarquake._progress import report
from insarquake.inversion.finite_fault.results import POSTERIOR
from insarquake.io.options import FILE_OPTIONS
from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.view import View
from insarquake_widgets.apps._input_files import checked_options
from insarquake_widgets.apps._uploads import HOST
from insarquake_widgets.data.data_preparation import PREPARATION_KEYS

_NOISE = ("sill", "nugget", "range")
_PLANE = ("lon", "lat", "depth", "strike", "dip", "length", "width", "rake")
_SEVERAL_FAULTS = (
    "A study file holds one fault, and this model has several. Use Save work to keep it."
)
_UNCHECKED = "The data were not checked for mistakes, such as a wrong sign. Check them in step 4."


@dataclass(frozen=True)
class ExportedStudy:
    """A study, and what goes beside it: a file to copy or data to save, by its path there."""

    study: iq.Study
    files: dict[str, Any]


def exported_study(bench: Any) -> ExportedStudy:
    """The study that gives the slip which is on the bench now."""
    tables, store = bench.tables(), bench.store
    if lacking := bench.lacking(5):
        raise iq.InputError(lacking)
    if len(store.faults) > 1:
        raise iq.InputError(_SEVERAL_FAULTS)
    for table, variogram in zip(tables, bench.preparation.variograms, strict=True):
        if variogram is not None:
            # With the noise that was shown, the study weights the data as the page did.
            table["noise"] = {name: getattr(variogram.noise, name) for name in _NOISE}
    sets, files = _data_tables(bench, tables)
    near, ramp, choices = (_with_posterior if on_the_posterior(bench) else _smoothed_alone)(bench)
    if store.slip.criterion != POSTERIOR:
        choices["slip"]["smoothing"] = store.slip.criterion or store.slip.smoothing
    data = [table | {"ramp": ramp} for table in sets]
    return ExportedStudy(iq.Study(event=_event(bench, near), data=data, **choices), files)


def on_the_posterior(bench: Any) -> bool:
    """Whether the slip is the posterior's, or is smoothed on the posterior's patches."""
    return bench.store.source is not None and bench.store.l_curve is not bench.picker._curve


def _with_posterior(bench: Any) -> tuple[Any, str, dict[str, Any]]:
    """The epicentre of the search if there was one, the ramp, and the tables of the inversion."""
    how = bench.store._inferred
    search = {"resample": False, "sampler": how.sampler, "seed": how.seed}
    tables = {"slip": how.slip_table, "search": search}
    if how.geometry is None:
        return None, how.ramp, tables | {"fault": _fault_table(how.held_mesh)}
    search |= bench.store._searched
    return search.pop("near"), search.pop("ramp"), tables


def _smoothed_alone(bench: Any) -> tuple[Any, str, dict[str, Any]]:
    """The same for slip that was smoothed on the plane of a rectangle."""
    store, solved = bench.store, bench.picker._solved
    searched, ramp = dict(store._searched), solved["ramp"]
    # With a posterior, the study would smooth the slip on that plane in place of the rectangle's.
    slip, search = {"rake_spread": solved["rake_spread"]}, {"resample": False, "centroid": False}
    tables = {"slip": slip, "search": search}
    if store._candidate is None or searched.pop("ramp") != ramp:
        # The rake of a [fault] only bounds the mean, which the study would find again.
        slip["rake"] = store.l_curve.mesh.planes[0].rake
        return None, ramp, tables | {"fault": _fault_table(store.l_curve.mesh)}
    slip |= {name: solved[name] for name in ("patches", "margin")}
    slip["candidate"] = store._candidate + 1
    search |= searched
    return search.pop("near"), ramp, tables


def _fault_table(mesh: iq.Mesh) -> dict[str, Any]:
    return {name: getattr(mesh.planes[0], name) for name in _PLANE} | {"patches": mesh.shapes[0]}


def _event(bench: Any, near: Any = None) -> dict[str, Any]:
    fault, case = bench.store.faults[0], bench.data.case
    lon, lat = near or bench.store.epicentre or (fault.lon, fault.lat)
    return {"name": bench.data.event_name, "lon": lon, "lat": lat, "time": case and case[1].time}


def _data_tables(bench: Any, tables: list[dict[str, Any]]) -> tuple[list[Any], dict[str, Any]]:
    """Uploads are read and corrected again. Other data are saved as they are after correction."""
    sources = {source.data: source for source in bench.data.sources}
    upload_store, sets, files = bench.upload_store, [], {}
    masked = [bench.store._masked[points] for points in bench.store.points]
    stages = zip(bench.corrections.originals, masked, tables, strict=True)
    for number, (original, corrected, table) in enumerate(stages, 1):
        source = sources.get(original)
        names = [] if source is None else _files_of(source, table)
        if source is None or any(name.startswith(f"{HOST}/") for name in names):
            path = f"data/data-set-{number}.nc"
            files[path] = corrected
            sets.append(
                {"path": path} | {key: table[key] for key in PREPARATION_KEYS if key in table}
            )
            continue
        batches = {name.partition("/")[0] for name in names}
        needed = (name for name in upload_store.uploads if name.partition("/")[0] in batches)
        files |= {f"data/{name}": upload_store.path(name) for name in needed}
        table = checked_options(source.options).located("data/{}".format) | table
        if "gacos" in table:
            table["gacos"] = [f"data/{name}" for name in table["gacos"]]
        sets.append({"path": f"data/{source.file}"} | table)
    return sets, files


def _files_of(source: Any, table: dict[str, Any]) -> list[str]:
    names = [source.file, *table.get("gacos", ())]
    for value in (source.options.get(option, ()) for option in FILE_OPTIONS):
        names += [value] if isinstance(value, str) else value
    return names


def inversion(bench: Any) -> Callable[..., iq.Inversion]:
    """Long work that returns what is on the bench now, as `insarquake.invert` would."""
    case, checked = bench.data.case, bench.check._answered is not None
    notes = [words for source in bench.data.sources if source.ready for words in source.warnings]
    return bench.store._reporter(
        posterior=on_the_posterior(bench),
        name=bench.data.event_name,
        time=case and case[1].time,
        study="" if len(bench.store.faults) > 1 else exported_study(bench).study.to_toml(),
        notes=(*notes, *[_UNCHECKED] * (not checked)),
    )


def write_zip(path: Path, files: Iterable[tuple[str, Any]], progress: iq.Progress) -> None:
    """Each of `files` is a name in the archive with text, a file to copy, or data to save."""
    files = list(files)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for done, (name, contents) in enumerate(files):
            report(progress, "Packing", done, len(files))
            if isinstance(contents, str):
                archive.writestr(name, contents)
            elif isinstance(contents, Path):
                archive.write(contents, name)
            else:
                contents.save(saved := path.with_name("saved.nc"))
                archive.write(saved, name)
                saved.unlink()


def download(bench: Any, widget: Any, ending: str, write: Callable[..., object]) -> Path | None:
    """Run ``write(path, progress)`` as the job of `widget`, and send the file to the browser."""
    path = bench.upload_store.scratch() / bench.file_name(ending)

    def work(progress: iq.Progress) -> Path:
        write(path, progress)
        return path

    def send(_: Path) -> None:
        widget.notice = f"Downloading {path.name}."
        bench.transfers.send(path)

    def tidy() -> None:
        shutil.rmtree(path.parent, ignore_errors=True)

    return widget.job.run(work, send, "Writing the file", otherwise=tidy)


class Downloads(Component):
    """The buttons of the last step."""

    def __init__(self, bench: Any) -> None:
        super().__init__(bench)
        self._bench = bench

    def report(self) -> Path | None:
        result = inversion(self._bench)

        def write(path: Path, progress: iq.Progress) -> None:
            finished = result(progress=progress)
            report(progress, "Drawing the figures", 0, 0)
            write_text(path, finished.report())

        return download(self._bench, self, "report.html", write)

    def results(self) -> Path | None:
        result = inversion(self._bench)

        def write(path: Path, progress: iq.Progress) -> None:
            result(progress=progress).write(folder := path.with_name("results"), progress=progress)
            files = (file for file in sorted(folder.rglob("*")) if file.is_file())
            write_zip(
                path, ((file.relative_to(folder).as_posix(), file) for file in files), progress
            )

        return download(self._bench, self, "results.zip", write)

    def study(self) -> Path | None:
        made = exported_study(self._bench)
        files = {"study.toml": made.study.to_toml(), **made.files}.items()
        return download(
            self._bench, self, "study.zip", lambda path, progress: write_zip(path, files, progress)
        )

    def _build(self, view: View) -> Any:
        offers = {
            "Download the report": (
                self.report,
                "One web page with the figures, the numbers and their uncertainties.",
            ),
            "Download the results": (
                self.results,
                "The figures, the numbers, and the slip model for other programs.",
            ),
            "Download the study": (
                self.study,
                "Unzip it, and run: insarquake invert study.toml --out results",
            ),
        }
        columns = [
            style.column(
                controls.button(view, words, "", action, primary=action == self.report, width=170),
                style.note(about),
                width=275,
            )
            for words, (action, about) in offers.items()
        ]
        return style.row(*columns, gap=24, wrap=False)
