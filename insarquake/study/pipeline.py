"""The steps from a file to a report: read, correct, check, prepare, search, infer, and report.

The command, the widgets and the workbench all call these, so that they cannot drift apart. The
keywords of each step are the keys of the study file.
"""

import dataclasses
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context, copy_context
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from insarquake._files import PathLike
from insarquake._progress import Progress
from insarquake._threads import run_all, serial_blas, thread_count
from insarquake.data import corrections
from insarquake.data.corrections import Correction
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.noise_model import Noise
from insarquake.data.observations import Region
from insarquake.data.points import Points
from insarquake.data.preparation import (
    Prepared,
    check_epicentre,
    points_for_a_posterior,
    prepare_with_variogram,
)
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, Mesh, square_mesh
from insarquake.geometry.forward import Source
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.checks.screening import Checked, screen
from insarquake.inversion.checks.values import without_fill
from insarquake.inversion.finite_fault.problem import Rake
from insarquake.inversion.finite_fault.regularised import l_curve
from insarquake.inversion.finite_fault.results import LCurve, SlipResult, ample_margin, reaches_edge
from insarquake.inversion.linear.diagnostics import misfit_of, variance_reduction
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes.centroid import centroid_of
from insarquake.inversion.nodal_planes.posterior import infer_source
from insarquake.inversion.nodal_planes.posterior_results import SourceResult
from insarquake.inversion.nodal_planes.shown_slip import SlipRules
from insarquake.inversion.nodal_planes.starts import Start
from insarquake.inversion.source.results import GeometryResult
from insarquake.inversion.source.search import search_planes
from insarquake.io import reading
from insarquake.io.gacos import correct_gacos
from insarquake.io.options import ReadOptions
from insarquake.io.polygons import read_polygons
from insarquake.study.caveats import no_earthquake
from insarquake.study.inversion import Inversion

RAKE_SPREAD = 30
_PREPARING = "Estimating noise and downsampling"
_PIXELS_SIDE_BY_SIDE = 1_000_000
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
    diagnostics: tuple[Diagnostic, ...] = ()


def correct(
    data: Any,
    *,
    min_coherence: float | None = None,
    components: str | int | Iterable[int] | None = None,
    crop: Region | PathLike | None = None,
    masks: Iterable[Region | PathLike] = (),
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

    fills: list[Diagnostic] = []
    if gacos is not None or remove_ramp is not None or remove_elevation:
        # Afterwards a fill value would no longer be one value, and `check` could not find it.
        data, fills = without_fill(data, {})
    if min_coherence is not None:
        data = noted(corrections.mask_coherence(data, min_coherence))
    if components is not None:
        data = noted(corrections.mask_components(data, components))
    if crop is not None:
        data = data.crop(_region(crop))
    for region in masks:
        data = data.mask(_region(region))
    if gacos is not None:
        data = noted(correct_gacos(data, gacos))
    if remove_ramp is not None or remove_elevation:
        data = noted(corrections.remove_ramp(data, remove_ramp or 0, elevation=remove_elevation))
    return Corrected(data, tuple(steps), tuple(fills))


def _region(given: Any) -> Region:
    return read_polygons(given) if isinstance(given, str | os.PathLike) else given


def check(
    sets: Sequence[Scene | Points],
    near: Sequence[float],
    tables: Sequence[Mapping[str, Any]] | None = None,
    *,
    time: datetime | None = None,
    ramp: Ramps = "plane",
    stated: Sequence[Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
) -> Checked:
    """Look for mistakes in the data, before they are inverted.

    `tables` are those of `prepare_each`. `stated` holds the options that each set was read with,
    which lets a message give the very line that mends it.
    """
    frame = check_epicentre(near, sets)
    empty: list[Mapping[str, Any]] = [{}] * len(sets)
    for data in sets:
        data._check_look()
    return screen(sets, frame, tables or empty, stated or empty, time, ramp, progress)


def prepare(
    data: Scene | Points,
    *,
    points: int | None = None,
    noise: Noise | None = None,
    noise_window: ArrayLike | None = None,
    model: Source | None = None,
) -> Prepared:
    """The data downsampled to a few hundred points with their covariance, guided by any `model`."""
    return prepare_with_variogram(
        data, points or points_for_a_posterior(data), noise, noise_window, model
    )


def prepare_each(
    sets: Sequence[Scene | Points],
    tables: Sequence[Mapping[str, Any]],
    model: Source | None = None,
    progress: Progress | None = None,
) -> tuple[Points, ...]:
    """The points of each data set, prepared with the keywords in its table."""
    # Each thread adds its warnings to the caller's.
    pieces = [(copy_context(), data, table) for data, table in zip(sets, tables, strict=True)]

    def points_of(piece: tuple[Context, Scene | Points, Mapping[str, Any]]) -> Points:
        context, data, table = piece
        return context.run(partial(prepare, data, **table, model=model)).points

    # Large frames go one at a time, which bounds the memory.
    large = max(data.los.size for data in sets) > _PIXELS_SIDE_BY_SIDE
    with serial_blas(), ThreadPoolExecutor(1 if large else thread_count()) as pool:
        return tuple(run_all(points_of, pieces, pool, progress, _PREPARING))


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


def infer(
    sets: Sequence[Scene | Points],
    start: Start,
    tables: Sequence[Mapping[str, Any]] | None = None,
    layout: Mapping[str, Any] | None = None,
    *,
    resample: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> SourceResult:
    """The posterior of the plane and its slip. The `options` are those of `infer_source`.

    With `resample`, the data are prepared once more round a first slip, as their `tables` say.
    `layout` holds the keywords of `fit_source` that shape the slip.
    """
    tables = tables or [{}] * len(sets)
    first = start.data if isinstance(start, GeometryResult) else prepare_each(sets, tables)

    def prepared(model: Fault | SlipModel) -> tuple[Points, ...]:
        again = resample and isinstance(model, SlipModel)
        return prepare_each(sets, tables, model) if again else first

    return infer_source(prepared, start, SlipRules(**layout or {}), **options, progress=progress)


def solve_slip(
    data: Sequence[Scene | Points],
    planes: Mesh | Sequence[Fault],
    *,
    patches: int = 500,
    margin: float | None = None,
    rake: Rake = None,
    rake_spread: float | None = None,
    ramp: Ramps,
    triangles: bool = False,
    smoothing: float | str = "corner",
    progress: Progress | None = None,
) -> LCurve:
    """Laplacian smoothing for a range of weights: on a mesh, or on faults that are grown and cut.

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


def beside_l_curve(source: SourceResult, curve: LCurve) -> SlipResult:
    """The posterior's slip, with the weight and the settings of the smoothing that is as rough.

    `perturb_slip`, `slip_resolution` and `checkerboard` work with that smoothing.
    """
    apart = np.abs(np.log((curve.roughness + 1e-30) / (source.slip.roughness + 1e-30)))
    weight = float(curve.smoothing[apart.argmin()])
    return dataclasses.replace(source.slip, smoothing=weight, settings=curve.settings)


def report(found: Inversion) -> Inversion:
    """What was `found`, made ready to `write`: with its one answer, and the checks of its fit.

    Its `data` must be whole, and come back thinned to what a figure needs.
    """
    slip = found.slip
    changes: dict[str, Any] = {}
    if (source := found.source) is not None:
        # Slip that was smoothed by another rule on the same plane has its own centroid.
        same = slip.model.mesh == source.model.mesh and slip.model.moment > 0
        centroid = centroid_of(slip, source.interval95) if same else source.centroid
        changes = {"centroid": centroid, "verdict": found.verdict or source.planes}
    if no_earthquake(found.diagnostics):
        changes = {"centroid": None, "verdict": None}
    diagnostics = [each for each in found.diagnostics if each.code != "misfit"]
    # A mistake in one data set leaves a misfit in the good ones too.
    if all(each.repaired for each in diagnostics):
        diagnostics[:0] = filter(None, map(misfit_of, slip.fits))
    whole = found.data if len(found.data) == len(slip.fits) else slip.data
    return dataclasses.replace(
        found,
        **changes,
        data=tuple(map(preview, found.data)),
        variance_reductions=tuple(variance_reduction(slip.model, data) for data in whole),
        diagnostics=tuple(diagnostics),
    )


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
