"""Running a study of an earthquake's fault and slip: the steps of `pipeline`, as its tables say."""

from collections.abc import Sequence
from concurrent.futures import Executor
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from insarquake._files import PathLike
from insarquake._progress import Progress, report
from insarquake.data.points import Points
from insarquake.data.preparation import Data, as_list, check_epicentre, distance_to_data
from insarquake.data.scene import Scene
from insarquake.errors import InputError, collecting_warnings, warn
from insarquake.geometry.fault import Fault, Mesh, square_mesh
from insarquake.inversion.finite_fault.regularised import fit_slip
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes.joint_search import fit_joint
from insarquake.inversion.source.results import Candidate, GeometryResult
from insarquake.study import pipeline
from insarquake.study.inversion import Inversion
from insarquake.study.settings import DataSettings, KnownPlane, Study

_FARTHEST_DATA = 150e3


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
        tables = [t.preparation(item.label) for t, item in zip(study.data, sets, strict=True)]
        ramp, seed = [table.ramp for table in study.data], study.search.seed
        shared: dict[str, Any] = {"ramp": ramp, "progress": progress}
        geometry, candidate, joint = None, None, None
        if mesh is None:
            options = study.search.model_dump(exclude={"centroid"}) | study.medium.model_dump()
            near = study.event.lon, study.event.lat
            geometry = pipeline.search(sets, near, tables, **options, **shared, executor=executor)
            points, candidate = geometry.data, _chosen(study, geometry)
        else:
            check_epicentre((mesh.frame.lon, mesh.frame.lat), sets, "centre of the [fault]")
            points = pipeline.prepare_each(sets, tables, progress=progress)
            mesh = _with_rake(study, points, mesh, ramp)
        # The full frames are not needed again, and slip needs their memory.
        sets = list(map(pipeline.preview, sets))
        if candidate is not None and study.joint is not None:
            options = study.joint.model_dump() | {"seed": seed, "executor": executor}
            joint = fit_joint(points, candidate.fault, **options, **shared)
            mesh = joint.model.mesh
        planes = mesh or (candidate.faults if candidate else ())
        options = study.slip.model_dump(exclude={"candidate"})
        curve = pipeline.solve_slip(points, planes, **options, **shared)
    choice = study.slip.smoothing
    index = choice if isinstance(choice, str) else int(np.searchsorted(curve.smoothing, choice))
    found = Inversion(
        **study.event.model_dump(),
        data=tuple(sets),
        geometry=geometry,
        l_curve=curve,
        slip=curve.result(index),
        joint=joint,
        study=study.to_toml(),
        notes=tuple(notes),
    )
    options = study.search.model_dump(include={"bounds", "fixed", "seed", "centroid"})
    return pipeline.report(found, candidate, **options, **shared)


def read_data(study: Study, table: DataSettings) -> Scene | Points:
    """The file of a ``[[data]]`` table, which must say where the satellite was."""
    path = study.locate(table.path)
    data = pipeline.read(path, table, study.locate)
    if data.look is None:
        raise InputError(f"{path}: {str(data._no_look_error()).partition(': ')[2]}")
    return data


def _observations(
    study: Study, data: Data | None, progress: Progress | None
) -> list[Scene | Points]:
    given = None if data is None else as_list(data)
    if given is not None and len(given) != len(study.data):
        raise InputError(f"Give one data set for each of the {len(study.data)} [[data]] tables.")
    sets: list[Scene | Points] = []
    for index, settings in enumerate(study.data):
        report(progress, "Reading", index, len(study.data))
        item = given[index] if given else read_data(study, settings)
        # Processors give every track's file the same name.
        if any(item.name == other.name for other in sets):
            item = item.replace(name=f"{item.name} ({index + 1})".strip())
        sets.append(pipeline.correct(item, **settings.corrections(study.locate)).data)
        _check_dates(item, study.event.time)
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


def _check_dates(data: Scene | Points, origin: datetime | None) -> None:
    if origin is None or data.dates is None:
        return
    first, last = data.dates
    # A time of exactly midnight is a date whose hour is not known.
    latest = last + timedelta(days=last.time() == time())
    if not first <= origin + timedelta(days=origin.time() == time()) or origin > latest:
        warn(
            f"{data.label}: {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} does not span the "
            f"earthquake of {origin:%Y-%m-%d %H:%M} UTC. Check the dates and the file."
        )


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


def _with_rake(study: Study, points: Sequence[Points], mesh: Mesh, ramp: Ramps) -> Mesh:
    """The mesh of ``[fault]``, with the rake that the data show if the study gives none."""
    if study.slip.rake is not None or study.fault is None or study.fault.rake is not None:
        return mesh
    # Slip that is free to point anywhere says which way it points on the whole.
    plane = mesh.planes[0]
    free = fit_slip(points, square_mesh(plane, 150), rake="free", ramp=ramp).model
    weight = free.slip**2
    rake = np.degrees(np.arctan2(weight @ free.dip_slip, weight @ free.strike_slip))
    return plane.replace(rake=rake).mesh(*mesh.shapes[0], study.slip.triangles)
