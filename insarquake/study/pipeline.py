"""Running a study: read, prepare, find the geometry, and solve for slip."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cache
from typing import Any

import numpy as np

from insarquake._files import PathLike
from insarquake._progress import Progress, report
from insarquake.data.points import Points
from insarquake.data.preparation import Data, as_list
from insarquake.data.scene import Scene
from insarquake.errors import InputError, collecting_warnings, warn
from insarquake.geometry.fault import Fault
from insarquake.geometry.mesh import Mesh, square_mesh
from insarquake.inversion.candidates import Candidate, GeometryResult
from insarquake.inversion.centroid import CentroidResult, fit_centroid
from insarquake.inversion.joint import fit_joint
from insarquake.inversion.joint_results import JointResult
from insarquake.inversion.plane_comparison import compare_planes
from insarquake.inversion.plane_results import PlaneComparison
from insarquake.inversion.search import Search
from insarquake.inversion.slip import fit_slip, l_curve
from insarquake.inversion.slip_results import LCurve, ample_margin, reaches_edge
from insarquake.inversion.starts import check_epicentre, distance_to_data
from insarquake.study import sources
from insarquake.study.inversion import Inversion
from insarquake.study.settings import KnownPlane, Study

_RAKE_SPREAD = 30.0
_FARTHEST_DATA = 150e3
# The verdict on the planes is part of every run, so it is kept small.
_QUICK: dict[str, Any] = {"patches": 120, "simulations": 60}
_MOST_COMPARED = 3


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
    data
        Scenes or points that are already read, one for each ``[[data]]`` table, in place of the
        files. The tables' masks and corrections are still applied.
    executor
        For the pieces of the search. Threads by default.
    """
    with collecting_warnings() as notes:
        study = study if isinstance(study, Study) else Study.read(study)
        mesh = None if study.fault is None else known_mesh(study, study.fault)
        sets = _observations(study, data, progress)
        geometry = None
        if mesh is None:
            geometry = _geometry(study, sets, progress, executor)
            points = geometry.data
        else:
            check_epicentre((mesh.frame.lon, mesh.frame.lat), sets, "centre of the [fault]")
            points = _sampled(study, sets, None, progress)
        previews = tuple(map(sources.preview, sets))
        del sets
        centroid, joint, verdict = None, None, None
        if geometry is not None:
            candidate = _chosen(study, geometry)
            fault, centroid = candidate.fault, centroid_of(study, candidate, progress)
            if study.joint is None:
                curve = _on_found_plane(study, points, fault, progress)
            else:
                joint = _joint(study, points, fault, progress, executor)
                curve = _curve(study, points, joint.model.mesh, progress)
            verdict = quick_verdict(study, geometry, progress)
        else:
            assert mesh is not None
            curve = _on_known_plane(study, points, mesh, progress)
        choice = study.slip.smoothing
        index = choice if isinstance(choice, str) else int(np.searchsorted(curve.smoothing, choice))
        return Inversion(
            **study.event.model_dump(),
            data=previews,
            geometry=geometry,
            l_curve=curve,
            slip=curve.result(index),
            centroid=centroid,
            joint=joint,
            verdict=verdict,
            study=study.to_toml(),
            notes=tuple(notes),
        )


def _observations(
    study: Study, data: Data | None, progress: Progress | None
) -> list[Scene | Points]:
    given = None if data is None else as_list(data)
    if given is not None and len(given) != len(study.data):
        raise InputError(f"Give one data set for each of the {len(study.data)} [[data]] tables.")
    sets: list[Scene | Points] = []
    for index, settings in enumerate(study.data):
        report(progress, "Reading", index, len(study.data))
        item = given[index] if given else sources.read_data(study, settings)
        # Processors give every track's file the same name.
        if any(item.name == other.name for other in sets):
            item = item.replace(name=f"{item.name} ({index + 1})".strip())
        sets.append(sources.corrected(study, settings, item))
    report(progress, "Reading", len(sets), len(sets))
    check_epicentre((study.event.lon, study.event.lat), sets)
    for item in sets:
        if (
            distance := distance_to_data(study.event.lon, study.event.lat, [item])
        ) > _FARTHEST_DATA:
            warn(
                f"{item.label}: lies {distance / 1000:,.0f} km from the epicentre. Check the file."
            )
    return sets


def _sampled(
    study: Study, sets: Sequence[Scene | Points], model: Fault | None, progress: Progress | None
) -> tuple[Points, ...]:
    points = []
    report(progress, "Estimating noise and sampling", 0, len(sets))
    for settings, item in zip(study.data, sets, strict=True):
        points.append(sources.sampled(settings, item, model))
        report(progress, "Estimating noise and sampling", len(points), len(sets))
    return tuple(points)


def _geometry(
    study: Study,
    sets: Sequence[Scene | Points],
    progress: Progress | None,
    executor: Executor | None,
) -> GeometryResult:
    @cache
    def sampled(model: Fault | None) -> tuple[Points, ...]:
        if model is not None and not study.search.resample:
            return sampled(None)
        return _sampled(study, sets, model, progress if model is None else None)

    search = Search(
        **study.search.model_dump(exclude={"resample", "centroid"}),
        **study.medium.model_dump(),
        ramp=[settings.ramp for settings in study.data],
        progress=progress,
        executor=executor,
    )
    return search.run(check_epicentre((study.event.lon, study.event.lat), sets), sampled)


def known_mesh(study: Study, known: KnownPlane) -> Mesh:
    shape = known.model_dump(exclude={"rake", "patches"})
    plane = Fault(**shape, **study.medium.model_dump(), rake=known.rake or 0, slip=0)
    return (
        plane.mesh(*known.patches, study.slip.triangles) if known.patches else _mesh(study, plane)
    )


def _mesh(study: Study, plane: Fault) -> Mesh:
    return square_mesh(plane, study.slip.patches, triangles=study.slip.triangles)


def _curve(study: Study, points: Sequence[Points], mesh: Mesh, progress: Progress | None) -> LCurve:
    settings = study.slip
    spread = _RAKE_SPREAD * (settings.rake is None)
    weight = settings.smoothing
    return l_curve(
        points,
        mesh,
        rake=settings.rake,
        rake_spread=spread if settings.rake_spread is None else settings.rake_spread,
        smoothing=None if isinstance(weight, str) else weight * 10.0 ** (np.arange(-10, 11) / 5),
        ramp=[table.ramp for table in study.data],
        progress=progress,
    )


def _chosen(study: Study, geometry: GeometryResult) -> Candidate:
    settings = study.slip
    if settings.candidate > len(geometry.candidates):
        raise InputError(
            f"[slip] asks for candidate {settings.candidate}, and the search found "
            f"{len(geometry.candidates)}. Choose one of those."
        )
    return geometry.candidates[settings.candidate - 1]


def centroid_of(
    study: Study, candidate: Candidate, progress: Progress | None
) -> CentroidResult | None:
    settings = study.search
    if not settings.centroid:
        return None
    try:
        return fit_centroid(
            candidate,
            bounds=settings.bounds,
            fixed=settings.fixed,
            ramp=[table.ramp for table in study.data],
            seed=settings.seed,
            progress=progress,
        )
    except InputError as error:
        # The geometry and the slip stand without it.
        warn(f"No interval allows for uneven slip. {error}")
        return None


def _joint(
    study: Study,
    points: Sequence[Points],
    fault: Fault,
    progress: Progress | None,
    executor: Executor | None,
) -> JointResult:
    assert study.joint is not None
    return fit_joint(
        points,
        fault,
        **study.joint.model_dump(),
        ramp=[table.ramp for table in study.data],
        seed=study.search.seed,
        progress=progress,
        executor=executor,
    )


def quick_verdict(
    study: Study, geometry: GeometryResult, progress: Progress | None
) -> PlaneComparison | None:
    candidates = geometry.candidates[:_MOST_COMPARED]
    if len(candidates) < 2:
        return None
    try:
        return compare_planes(
            geometry.data,
            {f"candidate {number}": each for number, each in enumerate(candidates, 1)},
            ramp=[table.ramp for table in study.data],
            seed=study.search.seed,
            progress=progress,
            **_QUICK,
        )
    except InputError as error:
        # The geometry and the slip stand without a verdict.
        warn(f"The planes were not compared. {error}")
        return None


def _on_found_plane(
    study: Study, points: Sequence[Points], fault: Fault, progress: Progress | None
) -> LCurve:
    settings = study.slip
    curve = _curve(study, points, _mesh(study, fault.extended(settings.margin)), progress)
    if settings.margin is None and reaches_edge(curve.result().model):
        wider = fault.extended(ample_margin([fault]))
        curve = _curve(study, points, _mesh(study, wider), progress)
    return curve


def _on_known_plane(
    study: Study, points: Sequence[Points], mesh: Mesh, progress: Progress | None
) -> LCurve:
    if study.slip.rake is None and study.fault is not None and study.fault.rake is None:
        # Slip that is free to point anywhere says which way it points on the whole.
        ramp = [table.ramp for table in study.data]
        plane = mesh.planes[0]
        free = fit_slip(points, square_mesh(plane, 150), rake="free", ramp=ramp).model
        weight = free.slip**2
        rake = np.degrees(np.arctan2(weight @ free.dip_slip, weight @ free.strike_slip))
        mesh = plane.replace(rake=rake).mesh(*mesh.shapes[0], study.slip.triangles)
    return _curve(study, points, mesh, progress)
