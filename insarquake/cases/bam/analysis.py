"""Bam's displacement field, faults and slip, beside the values of Funning and others (2005)."""

import math
from collections.abc import Sequence

import numpy as np

from insarquake._progress import Progress
from insarquake._storage import Saveable
from insarquake.cases.bam import data as bam
from insarquake.cases.case import CaseData
from insarquake.cases.comparison import Comparison, row_of
from insarquake.data.decomposition.decompose import decompose
from insarquake.data.decomposition.displacement_field import DisplacementField
from insarquake.data.downsampling.by_distance import sample_by_distance
from insarquake.data.noise.variogram import estimate_noise
from insarquake.data.observations import credit_line
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, Mesh
from insarquake.inversion.finite_fault.regularised import fit_slip
from insarquake.inversion.finite_fault.resolution import Resolution, perturb_slip, slip_resolution
from insarquake.inversion.finite_fault.results import SlipEnsemble, SlipResult
from insarquake.inversion.linear.fits import Fit, area_rms, compare
from insarquake.inversion.source.multi_fault import fit_faults
from insarquake.inversion.source.results import Candidate

# Kilometres along strike and down dip, for the main plane and the second.
_PLANES = ((24, 20), (24, 8))
# Coarser than the paper's, which gives four times as many points.
_SPACINGS = {3e3: 1e3, 10e3: 2e3, math.inf: 5e3}
_MOMENT = "moment (10¹⁸ N m)"
#: Quantity, published, recovered, tolerance, and perhaps a note.
_Row = tuple[str, float, float, float | None] | tuple[str, float, float, float | None, str]


def run(case: CaseData, progress: Progress | None = None) -> Comparison:
    """Of the published model, only the rigidity and the sizes of the slip planes are used."""
    interferograms, offsets, near = case.data[:2], case.data[2:], (case.lon, case.lat)
    one, two = (
        fit_faults(interferograms, near, count, rigidity=bam.RIGIDITY, progress=progress)
        for count in (1, 2)
    )
    plane = bam_mesh(one.faults)
    points = []
    for scene in interferograms:
        noise = estimate_noise(scene, model=two.faults, method="autocorrelation")
        points.append(sample_by_distance(scene, two.faults, _SPACINGS, noise))
    slip = fit_slip(points, bam_mesh(two.faults), smoothing="moment", progress=progress)
    return bam_table(
        one,
        two,
        field=decompose(case.data, noise=bam.FAR_FIELD_RMS),
        free_rake=fit_slip(one.data, plane, rake="free", smoothing="abic", progress=progress),
        slip=slip,
        errors=perturb_slip(slip, progress=progress),
        resolution=slip_resolution(slip),
        offsets=compare(slip.model, [scene.to_points(10_000) for scene in offsets], "none"),
    )


def bam_mesh(faults: Sequence[Fault]) -> Mesh:
    """One or two faults grown to the paper's planes, from the surface down, in 1 km patches.

    The first is 24 km long and 20 km wide, and the second 24 km by 8 km.
    """
    faults = [faults] if isinstance(faults, Fault) else list(faults)
    if not 1 <= len(faults) <= len(_PLANES) or not all(fault.dip > 0 for fault in faults):
        raise InputError("Give one or two dipping faults, such as the `.faults` of `fit_faults`.")
    planes = []
    for fault, (length, width) in zip(faults, _PLANES, strict=False):
        sin = math.sin(math.radians(fault.dip))
        lon, lat, _ = fault.position(0.0, 500 * width - fault.depth / sin)
        size = {"length": 1e3 * length, "width": 1e3 * width}
        planes.append(fault.replace(lon=lon, lat=lat, depth=500 * width * sin, **size))
    return Mesh(planes=tuple(planes), shapes=_PLANES[: len(planes)])


def bam_table(
    one: Candidate,
    two: Candidate,
    *,
    field: DisplacementField | None = None,
    free_rake: SlipResult | None = None,
    slip: SlipResult | None = None,
    errors: SlipEnsemble | None = None,
    resolution: Resolution | None = None,
    offsets: Sequence[Fit] = (),
) -> Comparison:
    """Results for Bam beside the paper's. Those that are left out have no rows.

    Parameters
    ----------
    one, two
        The best single fault and the best pair, from `fit_faults`.
    field
        From `decompose`, weighted as in the paper's Table 2.
    free_rake, slip
        Distributed slip on the `bam_mesh` of `one`, and on that of `two`.
    errors, resolution
        Of `slip`.
    offsets
        From `compare`: `slip` beside the azimuth offsets, which it was not fitted to.
    """
    if (len(one.faults), len(two.faults)) != (1, 2):
        raise InputError("Give the results of `fit_faults` for one fault, and then for two.")
    rows = [*(_field_rows(field) if field else ()), *_fault_rows(one, two)]
    if free_rake is not None:
        rows += [
            ("Free rake on one plane: rms (cm)", 1.9, 100 * free_rake.rms, None),
            (f"Free rake on one plane: {_MOMENT}", 13.8, free_rake.model.moment / 1e18, None),
        ]
    if slip is not None:
        rows += _slip_rows(slip)
    if errors is not None:
        note = "It depends on the noise and on the smoothing."
        rows.append(("Slip: largest error (cm)", 16, 100 * errors.std.max(), None, note))
    if resolution is not None:
        mesh = resolution.model.mesh
        main = next(mesh.segments())[2]
        level = np.abs(mesh.centres[main, 2] - 5e3).argsort()[: 2 * mesh.shapes[0][0]]
        length = float(np.median(resolution.length[level])) / 1000
        rows.append(("Slip: resolution length at 5 km depth (km)", 5, length, None))
    if offsets:
        residual = np.concatenate([fit.residual for fit in offsets])
        rms = 100 * float(area_rms([fit.data for fit in offsets], residual))
        rows.append(("Azimuth offsets: rms (cm)", 12.3, rms, None, "Their noise is 11 to 12 cm."))
    results: dict[str, Saveable | None] = {
        "displacement": field,
        "one_fault": one,
        "two_faults": two,
        "free_rake": free_rake,
        "slip": slip,
        "slip_errors": errors,
        "slip_resolution": resolution,
    }
    return Comparison(
        rows=tuple(row_of(two.simulated, *row) for row in rows),
        reference="Funning and others (2005)",
        credit=credit_line(two.data),
        warnings=slip.warnings if slip else (),
        results={name: result for name, result in results.items() if result is not None},
    )


def _field_rows(field: DisplacementField) -> list[_Row]:
    note = "Equation A6 with Table 2. The text prints {}."
    published = {"east": (0.906, 0.9), "north": (8.334, 8.9), "up": (0.745, 0.8)}
    found = field.median_std
    # Table 2's vectors are rounded, and scaling them to unit length moves north by 0.002 cm.
    sigmas = tuple(round(noise.sigma, 6) for noise in field.noise)
    tolerance = 0.005 if sigmas == bam.FAR_FIELD_RMS else None
    return [
        (f"Error in {name} (cm)", value, 100 * found[name], tolerance, note.format(printed))
        for name, (value, printed) in published.items()
        if math.isfinite(found[name])
    ]


def _fault_rows(one: Candidate, two: Candidate) -> list[_Row]:
    def plane(name: str, published: Fault, found: Fault, checked: bool) -> list[_Row]:
        moment = published.moment / 1e18
        return [
            (f"{name}: strike (°)", published.strike, found.strike, 2.0 if checked else None),
            (f"{name}: dip (°)", published.dip, found.dip, 2.0 if checked else None),
            (f"{name}: rake (°)", published.rake, found.rake, 2.0 if checked else None),
            (f"{name}: depth (km)", published.depth / 1000, found.depth / 1000, None),
            (f"{name}: {_MOMENT}", moment, found.moment / 1e18, 0.05 * moment if checked else None),
        ]

    main, second = two.faults
    share = 100 * main.moment / (main.moment + second.moment)
    exact = "Two rectangles explain the simulation exactly, but not the real earthquake."
    return [
        *plane("Main fault", bam.MAIN_FAULT, main, True),
        *plane("Second fault", bam.SECOND_FAULT, second, False),
        ("Second fault: dips towards (°)", 270, second.strike + 90, 45.0, "West is 225 to 315."),
        ("Share of the moment on the main fault (%)", 85, share, 5.0),
        ("One fault: rms (cm)", 2.5, 100 * one.rms, None),
        ("Two faults: rms (cm)", 1.7, 100 * two.rms, None, exact * two.simulated),
        ("rms of one fault over that of two", 2.5 / 1.7, one.rms / two.rms, None),
    ]


def _slip_rows(slip: SlipResult) -> list[_Row]:
    model = slip.model
    main = next(model.mesh.segments())[2]
    moments = model.slip * model.mesh.areas * model.mesh.rigidity
    # The paper's figures are for its distributed model, and the simulation is of its uniform one.
    total = (bam.MAIN_FAULT.moment + bam.SECOND_FAULT.moment) / 1e18
    notes = (
        f"The simulated faults have {total:.1f}.",
        f"Smoothing rounds the simulated, uniform {bam.MAIN_FAULT.slip} m into a higher dome.",
    )
    moment_note, peak_note = notes if slip.simulated else ("", "")
    return [
        (f"Slip: {_MOMENT}", 10.7, model.moment / 1e18, None, moment_note),
        ("Slip: share on the main fault (%)", 85, 100 * moments[main].sum() / model.moment, None),
        ("Slip: peak (m)", 2.69, model.peak_slip, None, peak_note),
        ("Slip: depth of the peak (km)", 5, model.peak_depth / 1000, None),
        ("Slip: rms (cm)", 1.3, 100 * slip.rms, None),
    ]
