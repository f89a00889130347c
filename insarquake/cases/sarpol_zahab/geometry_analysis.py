"""Sarpol Zahab's displacement field, fault and slip, beside Rahimipour and Mehrabi (2022)."""

from collections.abc import Mapping

import numpy as np

from insarquake._progress import Progress
from insarquake._storage import Saveable
from insarquake.cases.case import CaseData
from insarquake.cases.comparison import Comparison, ComparisonRow, row_of
from insarquake.cases.sarpol_zahab.data import PUBLISHED
from insarquake.data.decomposition.decompose import decompose
from insarquake.data.decomposition.displacement_field import DisplacementField
from insarquake.geometry.fault import Fault
from insarquake.inversion.finite_fault.bayesian import sample_slip
from insarquake.inversion.finite_fault.results import SlipEnsemble
from insarquake.inversion.source.results import Candidate
from insarquake.inversion.source.search import fit_geometry

# The paper's second estimate, from the three components.
_LEAST_SQUARES = Fault(
    lon=45.80, lat=34.77, depth=19.6e3, strike=353.5, dip=16.9, rake=137.7,
    slip=3.01, length=45.6e3, width=17.5e3,
)  # fmt: skip
_PRIORS = {"von-karman": "von Kármán", "laplacian": "Laplacian"}
# Name, attribute, what it is divided by, and tolerance.
_PARAMETERS = (
    ("strike (°)", "strike", 1, 6.0),
    ("dip (°)", "dip", 1, 4.0),
    ("rake (°)", "rake", 1, 8.0),
    ("length (km)", "length", 1000, None),
    ("width (km)", "width", 1000, None),
    ("depth (km)", "depth", 1000, None),
    ("slip (m)", "slip", 1, None),
    ("Mw", "mw", 1, None),
)
_NOTES = {
    "depth": "Of the centroid. The paper does not say which depth it gives.",
    "mw": "The paper's is computed here from its size and slip, at 30 GPa.",
}


def run(case: CaseData, progress: Progress | None = None) -> Comparison:
    near = (case.lon, case.lat)
    bayesian = fit_geometry(case.data, near, progress=progress).best
    # The earthquake fills the scenes, so a ramp fitted without the fault would take part of it.
    pairs = zip(bayesian.fits, case.data, strict=True)
    scenes = [fit.ramp.subtract_from(scene) for fit, scene in pairs]
    noise = [points.noise for points in bayesian.data if points.noise]
    field = decompose(scenes, noise=noise, method="tikhonov")
    second = fit_geometry(field.to_points(), near, intervals="linearised", progress=progress).best
    mesh = bayesian.fault.extended().mesh(14, 10)
    slip = {p: sample_slip(bayesian.data, mesh, prior=p, progress=progress) for p in _PRIORS}
    return sarpol_geometry_table(field, bayesian, second, slip)


def sarpol_geometry_table(
    field: DisplacementField,
    bayesian: Candidate,
    least_squares: Candidate,
    slip: Mapping[str, SlipEnsemble] | None = None,
) -> Comparison:
    """Results for Sarpol Zahab beside the paper's.

    Parameters
    ----------
    field
        From `decompose` with ``method="tikhonov"``. Its scenes are also solved by plain least
        squares and with north taken as zero, because the peak uplift depends on that choice.
    bayesian, least_squares
        The fit to line of sight, and the fit to the three components.
    slip
        The results of `sample_slip`, by the name of their prior.
    """
    slip, simulated = dict(slip or {}), bayesian.simulated
    rows = [
        *_uplift_rows(field),
        *_fault_rows("Bayesian", PUBLISHED, bayesian),
        # Simulated data come from the first estimate, which both methods should then find.
        *_fault_rows("Three components", PUBLISHED if simulated else _LEAST_SQUARES, least_squares),
    ]
    for prior, ensemble in slip.items():
        rows += _slip_rows(_PRIORS.get(prior, prior), ensemble)
    results: dict[str, Saveable] = {
        "displacement": field,
        "geometry_bayesian": bayesian,
        "geometry_three_components": least_squares,
        **{f"slip_{prior.replace('-', '_')}": ensemble for prior, ensemble in slip.items()},
    }
    sampled = (warning for ensemble in slip.values() for warning in ensemble.warnings)
    return Comparison(
        rows=tuple(rows),
        reference="Rahimipour and Mehrabi (2022)",
        credit=field.component("up").credit,
        warnings=(*field.warnings, *bayesian.warnings, *sampled),
        results=results,
    )


def _uplift_rows(field: DisplacementField) -> list[ComparisonRow]:
    published, source = 0.8, ""
    if field.simulated:
        published = float(PUBLISHED.displacement(*field.grid.lonlat())[2].max())
        source = " Compared with the uplift of the simulated fault."
    plain, level = (
        decompose(field.scenes, grid=field.grid, noise=field.noise, north=north)
        for north in (True, False)
    )
    methods = (
        ("Tikhonov", field, 0.1, "The paper's method. The next two rows show what that decides."),
        ("least squares", plain, None, "Any error in north leaks into up."),
        ("north taken as zero", level, None, "Southward motion is then mistaken for uplift."),
    )
    return [
        ComparisonRow(
            quantity=f"Peak uplift, {name} (m)",
            published=published,
            recovered=np.nanmax(solved.up),
            tolerance=tolerance,
            simulated=field.simulated,
            note=note + source * (solved is field),
        )
        for name, solved, tolerance, note in methods
    ]


def _fault_rows(method: str, published: Fault, found: Candidate) -> list[ComparisonRow]:
    return [
        ComparisonRow(
            quantity=f"{method}: {name}",
            published=getattr(published, attribute) / unit,
            recovered=getattr(found.fault, attribute) / unit,
            tolerance=tolerance,
            simulated=found.simulated,
            angle="°" in name,
            note="" if found.simulated else _NOTES.get(attribute, ""),
        )
        for name, attribute, unit, tolerance in _PARAMETERS
    ]


def _slip_rows(prior: str, ensemble: SlipEnsemble) -> list[ComparisonRow]:
    model, simulated = ensemble.model, ensemble.simulated
    peak, depth = (PUBLISHED.slip, PUBLISHED.depth / 1000) if simulated else (3.0, 7.0)
    above = "The abstract's 7 km lies above both of the paper's own rectangles." * (not simulated)
    return [
        row_of(simulated, f"{prior} slip: {name}", published, found, None, note)
        for name, published, found, note in (
            ("peak (m)", peak, model.peak_slip, "Of the posterior mean."),
            ("depth of the peak (km)", depth, model.peak_depth / 1000, above),
        )
    ]
