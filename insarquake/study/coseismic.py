"""Running a study of an earthquake's fault and slip: the steps of `pipeline`, as its tables say."""

import dataclasses
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from insarquake._files import PathLike
from insarquake._progress import Progress, report
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.observations import named_apart
from insarquake.data.points import Points
from insarquake.data.preparation import Data, as_list, check_epicentre, distance_to_data
from insarquake.data.scene import Scene
from insarquake.errors import InputError, collecting_warnings, issues_warnings, warn
from insarquake.geometry.fault import Fault, Mesh, square_mesh
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.inversion.nodal_planes.joint_search import fit_joint
from insarquake.inversion.nodal_planes.posterior_results import SourceResult
from insarquake.inversion.nodal_planes.starts import Start, with_rough_slip
from insarquake.inversion.source.results import Candidate, GeometryResult
from insarquake.study import pipeline
from insarquake.study.inversion import Inversion
from insarquake.study.settings import DataSettings, KnownPlane, Study

_FARTHEST_DATA = 150e3


@issues_warnings
def invert(
    study: Study | PathLike,
    data: Data | None = None,
    *,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Inversion:
    """Run a study, or the study file at a path.

    Parameters
    ----------
    study : Study or path
    data
        Scenes or points that are already read, one for each ``[[data]]`` table, in place of the
        files. The tables' masks and corrections are still applied.
    executor
        For the pieces of the search. Threads by default.
    progress : callable
        Called as ``progress(stage, done, total)``.

    Returns
    -------
    Inversion
        Its `centroid` and `slip` are the answer, and its `write` makes the report.
    """
    with collecting_warnings() as notes:
        study = study if isinstance(study, Study) else Study.read(study)
        mesh = None if study.fault is None else known_mesh(study, study.fault)
        sets, fills = _observations(study, data, progress)
        run = _Run(study, sets, progress, executor)
        diagnostics = (*run.check(), *fills)
        found = run.with_a_search() if mesh is None else run.on_a_known_plane(mesh)
    return pipeline.report(
        Inversion(
            **study.event.model_dump(),
            **found,
            data=tuple(run.sets),
            diagnostics=diagnostics,
            study=study.to_toml(),
            notes=tuple(notes),
        )
    )


class _Run:
    """The steps of one study. After `check`, each public method gives fields of its `Inversion`."""

    def __init__(
        self,
        study: Study,
        sets: Sequence[Scene | Points],
        progress: Progress | None,
        executor: Executor | None,
    ) -> None:
        self.study, self.sets, self.executor = study, sets, executor
        self.tables = [t.preparation(item.label) for t, item in zip(study.data, sets, strict=True)]
        self.shared: dict[str, Any] = {"ramp": [t.ramp for t in study.data], "progress": progress}

    def check(self) -> tuple[Diagnostic, ...]:
        """The later steps get the repaired data."""
        event, stated = self.study.event, [table.model_dump() for table in self.study.data]
        self.sets, found = pipeline.check(
            self.sets,
            (event.lon, event.lat),
            self.tables,
            time=event.time,
            stated=stated,
            **self.shared,
        )
        return found

    def with_a_search(self) -> dict[str, Any]:
        study, near = self.study, (self.study.event.lon, self.study.event.lat)
        options = (
            study.search.model_dump(exclude={"centroid", "sampler"}) | study.medium.model_dump()
        )
        options |= self.shared | {"executor": self.executor}
        geometry = pipeline.search(self.sets, near, self.tables, **options)
        candidate = _chosen(study, geometry)
        limits = study.search.model_dump(include={"bounds", "fixed"})
        source = self._infer(geometry, chosen=study.slip.candidate - 1 or None, **limits)
        found: dict[str, Any] = {"geometry": geometry, "verdict": source.planes}
        if study.joint is not None:
            return found | self._by_joint_search(geometry, source.plane)
        if not study.search.centroid:
            return found | self._smoothed(geometry.data, candidate.faults)
        return found | self._slip(source)

    def on_a_known_plane(self, mesh: Mesh) -> dict[str, Any]:
        known, progress = self.study.fault, self.shared["progress"]
        check_epicentre((mesh.frame.lon, mesh.frame.lat), self.sets, "centre of the [fault]")
        points = pipeline.prepare_each(self.sets, self.tables, progress=progress)
        if not self.study.search.centroid:
            return {"geometry": None} | self._smoothed(points, self._with_rake(points, mesh))
        bounds = {}
        if known is not None and known.rake is not None and self.study.slip.rake is None:
            spread = self.study.slip.rake_spread
            spread = pipeline.RAKE_SPREAD if spread is None else spread
            bounds["rake"] = (known.rake - spread, known.rake + spread)
        mesh = with_rough_slip(points, mesh, self.shared["ramp"])
        return {"geometry": None} | self._slip(self._infer(mesh, bounds=bounds))

    def _with_rake(self, points: Sequence[Points], mesh: Mesh) -> Mesh:
        """With the rake that the data show, if the study gives none."""
        given = self.study.slip.rake, self.study.fault and self.study.fault.rake
        return with_rough_slip(points, mesh, self.shared["ramp"]) if given == (None, None) else mesh

    def _by_joint_search(self, geometry: GeometryResult, plane: Fault) -> dict[str, Any]:
        """The paper's search gives the plane and its intervals; the posterior, the slip on it."""
        assert self.study.joint is not None
        nearest = min(
            (each.fault for each in geometry.candidates),
            key=lambda f: angle_between_planes((f.strike, f.dip), (plane.strike, plane.dip)),
        )
        options = self.study.joint.model_dump() | self.shared
        options |= {"seed": self.study.search.seed, "executor": self.executor}
        joint = fit_joint(geometry.data, nearest, **options)
        source = self._infer(joint.model.mesh)
        intervals = source.interval95 | {name: joint.interval95[name] for name in ("strike", "dip")}
        centroid = dataclasses.replace(source.centroid, interval95=intervals)
        return {"joint": joint} | self._slip(dataclasses.replace(source, centroid=centroid))

    def _infer(self, start: Start, **options: Any) -> SourceResult:
        options |= self.study.search.model_dump(include={"resample", "seed", "sampler"})
        options |= self.shared | {"executor": self.executor}
        return pipeline.infer(self.sets, start, self.tables, self.study.slip.layout(), **options)

    def _slip(self, source: SourceResult) -> dict[str, Any]:
        found = self._smoothed(source.data, source.model.mesh)
        found["source"] = source
        if self.study.slip.method == "posterior":
            found["slip"] = pipeline.beside_l_curve(source, found["l_curve"])
        return found

    def _smoothed(self, points: Sequence[Points], planes: Mesh | Sequence[Fault]) -> dict[str, Any]:
        choice = self.study.slip.smoothing
        options = self.study.slip.layout() | self.shared
        curve = pipeline.solve_slip(points, planes, smoothing=choice, **options)
        index = choice if isinstance(choice, str) else int(np.searchsorted(curve.smoothing, choice))
        return {"l_curve": curve, "slip": curve.result(index)}


def read_data(study: Study, table: DataSettings) -> Scene | Points:
    """The file of a ``[[data]]`` table, which must say where the satellite was."""
    path = study.locate(table.path)
    data = pipeline.read(path, table, study.locate)
    if data.look is None:
        raise InputError(f"{path}: {str(data._no_look_error()).partition(': ')[2]}")
    return data


def _observations(
    study: Study, data: Data | None, progress: Progress | None
) -> tuple[list[Scene | Points], list[Diagnostic]]:
    given = None if data is None else as_list(data)
    if given is not None and len(given) != len(study.data):
        raise InputError(f"Give one data set for each of the {len(study.data)} [[data]] tables.")
    sets: list[Scene | Points] = []
    fills: list[Diagnostic] = []
    for index, settings in enumerate(study.data):
        report(progress, "Reading", index, len(study.data))
        item = given[index] if given else read_data(study, settings)
        item = named_apart([*sets, item])[-1]
        corrected = pipeline.correct(item, **settings.corrections(study.locate))
        sets.append(corrected.data)
        fills += corrected.diagnostics
    report(progress, "Reading", len(sets), len(sets))
    check_epicentre((study.event.lon, study.event.lat), sets)
    for item in sets:
        if (
            distance := distance_to_data(study.event.lon, study.event.lat, [item])
        ) > _FARTHEST_DATA:
            warn(
                f"{item.label}: lies {distance / 1000:,.0f} km from the epicentre. Check the file."
            )
    return sets, fills


def _chosen(study: Study, geometry: GeometryResult) -> Candidate:
    settings = study.slip
    if settings.candidate > len(geometry.candidates):
        raise InputError(
            f"[slip] asks for candidate {settings.candidate}, and the search found "
            f"{len(geometry.candidates)}. Choose one of those."
        )
    return geometry.candidates[settings.candidate - 1]


def known_mesh(study: Study, known: KnownPlane) -> Mesh:
    shape = known.model_dump(exclude={"rake", "patches"})
    plane = Fault(**shape, **study.medium.model_dump(), rake=known.rake or 0, slip=0)
    if known.patches:
        return plane.mesh(*known.patches, study.slip.triangles)
    return square_mesh(plane, study.slip.patches, triangles=study.slip.triangles)
