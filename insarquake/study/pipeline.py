"""The steps from a file to a report: read, correct, prepare, search, solve for slip, and report.

The command, the widgets and the workbench all call these, so that they cannot drift apart. The
keywords of each step are the keys of the study file.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from insarquake import _progress
from insarquake._files import PathLike
from insarquake._progress import Progress
from insarquake.data import corrections
from insarquake.data.corrections import Correction
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.preparation import Prepared, check_epicentre, prepare_with_variogram
from insarquake.data.scene import Scene
from insarquake.errors import InputError, collecting_warnings, warn
from insarquake.geometry.fault import Fault, Mesh, square_mesh
from insarquake.inversion.finite_fault.problem import Rake
from insarquake.inversion.finite_fault.regularised import l_curve
from insarquake.inversion.finite_fault.results import LCurve, ample_margin, reaches_edge
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes.centroid import fit_centroid
from insarquake.inversion.nodal_planes.comparison import compare_planes
from insarquake.inversion.source.parameters import Limits
from insarquake.inversion.source.results import Candidate, GeometryResult
from insarquake.inversion.source.search import search_planes
from insarquake.io import reading
from insarquake.io.gacos import correct_gacos
from insarquake.io.options import ReadOptions
from insarquake.study.inversion import Inversion

RAKE_SPREAD = 30
_PREPARING = "Estimating noise and downsampling"
# The nodal planes are compared in every run, so that is kept small.
_QUICK_COMPARISON: dict[str, Any] = {"patches": 120, "simulations": 60}
_MOST_COMPARED = 3
_PREVIEW_PIXELS = 250_000
_PREVIEW_POINTS = 20_000


def read(path: Path, options: ReadOptions, locate: Callable[[str], Path]) -> Scene | Points:
    """One data set as its file has it. `locate` finds the files that the options name."""
    data = reading.read(path, **options.located(locate))
    if not isinstance(data, Scene | Points):
        raise InputError(
            f"{path}: is a stack of many dates, and an inversion needs one interferogram. Give "
            "the `dates` of the two acquisitions to use."
        )
    return data


class Corrected(NamedTuple):
    data: Scene | Points
    steps: tuple[Correction, ...]


def correct(
    data: Any,
    *,
    min_coherence: float | None = None,
    components: str | int | Iterable[int] | None = None,
    crop: ArrayLike | None = None,
    masks: Iterable[ArrayLike] = (),
    gacos: PathLike | Sequence[PathLike] | None = None,
    remove_ramp: int | None = None,
    remove_elevation: bool = False,
) -> Corrected:
    """A scene or points with its masks and corrections, each of which is added to its notes.

    Masks come first, so that an unwrapping error does not tilt the ramp.
    """
    steps: list[Correction] = []

    def noted(step: Correction) -> Scene | Points:
        before, after = (1e3 * math.sqrt(v) for v in (step.variance_before, step.variance_after))
        note = f"Noise away from the deformation went from {before:.1f} to {after:.1f} mm rms."
        result = step.after.replace(notes=(*step.after.notes, note))
        steps.append(dataclasses.replace(step, after=result))
        return result

    if min_coherence is not None:
        data = noted(corrections.mask_coherence(data, min_coherence))
    if components is not None:
        data = noted(corrections.mask_components(data, components))
    if crop is not None:
        data = data.crop(crop)
    for region in masks:
        data = data.mask(region)
    if gacos is not None:
        data = noted(correct_gacos(data, gacos))
    if remove_ramp is not None or remove_elevation:
        data = noted(corrections.remove_ramp(data, remove_ramp or 0, elevation=remove_elevation))
    return Corrected(data, tuple(steps))


def prepare(
    data: Scene | Points,
    *,
    points: int | None = None,
    noise: Noise | None = None,
    noise_window: ArrayLike | None = None,
    model: Fault | None = None,
) -> Prepared:
    """The data downsampled to a few hundred points with their covariance, guided by any `model`."""
    return prepare_with_variogram(data, points, noise, noise_window, model)


def prepare_each(
    sets: Sequence[Scene | Points],
    tables: Sequence[Mapping[str, Any]],
    model: Fault | None = None,
    progress: Progress | None = None,
) -> tuple[Points, ...]:
    """The points of each data set, prepared with the keywords in its table."""
    points: list[Points] = []
    _progress.report(progress, _PREPARING, 0, len(sets))
    for data, table in zip(sets, tables, strict=True):
        points.append(prepare(data, **table, model=model).points)
        _progress.report(progress, _PREPARING, len(points), len(sets))
    return tuple(points)


def search(
    sets: Sequence[Scene | Points],
    near: Sequence[float],
    tables: Sequence[Mapping[str, Any]] | None = None,
    *,
    resample: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> GeometryResult:
    """The uniform-slip planes that fit. The `options` are those of `fit_geometry`.

    Data are prepared as their `tables` say, and with `resample` once more round the best fault.
    """
    frame = check_epicentre(near, sets)
    for data in sets:
        data._check_look()

    @cache
    def prepared(model: Fault | None) -> tuple[Points, ...]:
        if model is not None and not resample:
            return prepared(None)
        shown = progress if model is None else None
        return prepare_each(sets, tables or [{}] * len(sets), model, shown)

    return search_planes(frame, prepared, **options, progress=progress)


def solve_slip(
    data: Sequence[Scene | Points],
    planes: Mesh | Sequence[Fault],
    *,
    patches: int,
    margin: float | None,
    rake: Rake,
    rake_spread: float | None,
    ramp: Ramps,
    triangles: bool = False,
    smoothing: float | str = "corner",
    progress: Progress | None = None,
) -> LCurve:
    """Distributed slip for a range of weights: on a mesh, or on faults that are grown and cut.

    With no `margin` they are grown once more if slip reaches an edge. A number for `smoothing`
    puts the weights round it.
    """
    weights = None if isinstance(smoothing, str) else smoothing * 10.0 ** (np.arange(-10, 11) / 5)
    spread = RAKE_SPREAD * float(rake is None) if rake_spread is None else rake_spread

    def solve(mesh: Mesh) -> LCurve:
        keys: dict[str, Any] = {"rake": rake, "rake_spread": spread, "ramp": ramp}
        return l_curve(data, mesh, **keys, smoothing=weights, progress=progress)

    if isinstance(planes, Mesh):
        return solve(planes)
    curve = solve(_grown_mesh(planes, margin, patches, triangles))
    if margin is None and reaches_edge(curve.result().model):
        return solve(_grown_mesh(planes, ample_margin(planes), patches, triangles))
    return curve


def _grown_mesh(
    faults: Sequence[Fault], margin: float | None, patches: int, triangles: bool
) -> Mesh:
    """The patches are shared among the planes by area."""
    planes = [fault.extended(margin) for fault in faults]
    areas = [plane.length * plane.width for plane in planes]
    first, *others = (
        square_mesh(plane, max(1, round(patches * area / sum(areas))), triangles=triangles)
        for plane, area in zip(planes, areas, strict=True)
    )
    return sum(others, first)


def report(
    found: Inversion,
    candidate: Candidate | None,
    *,
    ramp: Ramps = "plane",
    bounds: Limits | None = None,
    fixed: Mapping[str, float] | None = None,
    seed: int = 0,
    centroid: bool = True,
    progress: Progress | None = None,
) -> Inversion:
    """What was `found`, made ready to `write`, with its data thinned to what a figure needs.

    If its plane is a search's `candidate`, that gains intervals which allow for heterogeneous slip,
    and the nodal planes are compared. The keywords are the search's. The rest stands without those.
    """
    changes: dict[str, Any] = {"data": tuple(map(preview, found.data))}
    shared: dict[str, Any] = {"ramp": ramp, "seed": seed, "progress": progress}
    rivals = found.geometry.candidates[:_MOST_COMPARED] if found.geometry else ()
    with collecting_warnings() as notes:
        try:
            if candidate is not None and centroid:
                changes["centroid"] = fit_centroid(candidate, bounds=bounds, fixed=fixed, **shared)
        except InputError as error:
            warn(f"No interval allows for heterogeneous slip. {error}")
        try:
            if len(rivals) > 1:
                named = {f"candidate {number}": each for number, each in enumerate(rivals, 1)}
                points = rivals[0].data
                changes["verdict"] = compare_planes(points, named, **shared, **_QUICK_COMPARISON)
        except InputError as error:
            warn(f"The planes were not compared. {error}")
    return dataclasses.replace(found, **changes, notes=tuple(dict.fromkeys([*found.notes, *notes])))


def preview(data: Scene | Points) -> Scene | Points:
    """Enough of a data set for a figure, and little enough to keep with the results."""
    if isinstance(data, Points):
        return data.replace(covariance=None).to_points(_PREVIEW_POINTS)
    step = math.ceil(math.sqrt(data.los.size / _PREVIEW_PIXELS))
    thinned = data.window(slice(None, None, step), slice(None, None, step))
    # Copies let the full frame be freed.
    look = None if thinned.look is None else thinned.look.copy()
    return thinned.replace(
        los=thinned.los.copy(), look=look, coherence=None, components=None, elevation=None
    )
