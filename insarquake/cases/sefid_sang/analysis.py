"""Ghayournajarkar and Fukushima (2020): three planes for Sefid Sang, and which of them slipped."""

from collections.abc import Mapping
from typing import Any

from insarquake._progress import Progress
from insarquake.cases.case import CaseData
from insarquake.cases.comparison import Comparison, ComparisonRow, row_of
from insarquake.cases.sefid_sang.data import PEAK_SLIP, PUBLISHED, sefid_sang_faults
from insarquake.data.downsampling.concentric import concentric
from insarquake.data.noise.variogram import estimate_noise
from insarquake.data.observations import credit_line
from insarquake.errors import InputError
from insarquake.inversion.nodal_planes.comparison import compare_planes
from insarquake.inversion.nodal_planes.comparison_results import PlaneComparison
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.nodal_planes.joint_search import fit_joint
from insarquake.inversion.source.search import fit_geometry

#: The paper's Table 2.
SEARCHES: dict[str, dict[str, Any]] = {
    "north-east": {"bounds": {"strike": (240, 360), "dip": (10, 60), "rake": (80, 150)}},
    "south": {"bounds": {"strike": (60, 120), "dip": (10, 60), "rake": (30, 100)}},
    "south-west": {"bounds": {"dip": (10, 60), "rake": (50, 150)}, "fixed": {"strike": 126.9}},
}
#: Its Table 3: strike, dip, rake, Mw and rms in cm, in the order of its ranking.
_PUBLISHED = {
    "north-east": (314.8, 47.4, 130.3, 6.02, 0.53),
    "south": (92.8, 38.3, 62.4, 6.01, 0.55),
    "south-west": (126.9, 32.2, 85.0, 6.00, 0.68),
}
_QUANTITIES = ("strike (°)", "dip (°)", "rake (°)", "Mw", "rms (cm)")
# Of the north-east plane, for simulated data and for observed.
_TOLERANCES = {True: (3, 3, 5, 0.1, None), False: (10, 10, 15, 0.1, None)}
_RMS_NOTE = "other interferograms and other points"


def run(case: CaseData, progress: Progress | None = None) -> Comparison:
    data, near = case.data, (case.lon, case.lat)
    first = fit_geometry(data, near, ramp="offset", intervals="linearised", progress=progress).fault
    if case.simulated:
        rings: dict[str, Any] = {"spacing": 1200, "radius": 9e3, "average": False}
        data = tuple(
            concentric(
                scene, (first.lon, first.lat), noise=estimate_noise(scene, model=first), **rings
            )
            for scene in data
        )
    # Observed data get the paper's plane. Its 2 km triangles are coarser than the simulated slip,
    # which gets the default: a smaller plane with as many triangles.
    size: dict[str, Any] = {} if case.simulated else {"length": 30e3, "width": 20e3}
    results = {
        name: fit_joint(data, first, progress=progress, **size, **limits)
        for name, limits in SEARCHES.items()
    }
    planes = compare_planes(
        data, results, catalog=case.aftershocks, traces=sefid_sang_faults(), progress=progress
    )
    return sefid_sang_table(results, planes)


def sefid_sang_table(results: Mapping[str, JointResult], planes: PlaneComparison) -> Comparison:
    """The paper's models of Sefid Sang beside those that were recovered.

    Parameters
    ----------
    results
        Any of ``"north-east"``, ``"south"`` and ``"south-west"``, from `fit_joint`.
    planes
        Their comparison, under the same names.
    """
    ranking = [plane.name for plane in planes.planes]
    if set(results) != set(ranking) or not set(results) <= set(_PUBLISHED):
        raise InputError(f"Give the same planes in both, named from: {', '.join(_PUBLISHED)}.")
    rows = []
    for rank, name in enumerate((name for name in _PUBLISHED if name in results), 1):
        rows += _rows(name, results[name])
        checked = planes.simulated and name == "north-east"
        rows.append(
            ComparisonRow(
                quantity=f"{name}: rank",
                published=rank,
                recovered=ranking.index(name) + 1,
                simulated=planes.simulated,
                tolerance=0 if checked else None,
                note=f"log-likelihood {planes[name].log_likelihood:z.1f}; the paper ranks by rms",
            )
        )
    source = "simulated" if planes.simulated else "observed"
    saved = {f"{source}_{name.replace('-', '_')}": found for name, found in results.items()}
    cautions = [f"{name}: {text}" for name, found in results.items() for text in found.warnings]
    return Comparison(
        rows=tuple(rows),
        reference="Ghayournajarkar and Fukushima (2020)",
        credit=credit_line(planes.best.slip.data),
        warnings=(*cautions, *([] if planes.decisive else [planes.verdict])),
        results={**saved, f"{source}_planes": planes},
    )


def _rows(name: str, result: JointResult) -> list[ComparisonRow]:
    plane, model, simulated = result.plane, result.model, result.simulated
    preferred = name == "north-east"
    notes = [f"95%: {low:.0f} to {high:.0f}" for low, high in result.interval95.values()][:3]
    table = list(
        zip(
            _QUANTITIES,
            _PUBLISHED[name],
            (plane.strike, plane.dip, plane.rake, model.mw, 100 * result.rms),
            _TOLERANCES[simulated] if preferred else (None,) * 5,
            (*notes, "", _RMS_NOTE),
            strict=True,
        )
    )
    if name == "south-west":
        del table[0]
    if preferred:
        depths = PUBLISHED.depth / 1000, model.peak_depth / 1000
        table += [
            ("peak slip (m)", PEAK_SLIP, model.peak_slip, None, "depends on the smoothing"),
            ("depth of peak slip (km)", *depths, 1.0 if depths[1] < 5 else 3.0, "4 to 8 km agrees"),
        ]
    return [row_of(simulated, f"{name}: {row[0]}", *row[1:]) for row in table]
