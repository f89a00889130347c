"""Herat's afterslip from observed interferograms, beside their author's models."""

from datetime import UTC, datetime

from insarquake._progress import Progress
from insarquake._time import days_after
from insarquake.cases.case import CaseData
from insarquake.cases.comparison import Comparison, ComparisonRow
from insarquake.cases.herat import data as herat
from insarquake.geometry.fault import Mesh
from insarquake.inversion.afterslip.fit import fit_afterslip
from insarquake.inversion.afterslip.results import AfterslipResult

_START = datetime(2023, 10, 19, 14, tzinfo=UTC)
#: The author's moments since 19 October, in 10¹⁷ N·m at 30 GPa, by the date that each model ends.
_MOMENTS = {"2023-11-13": 4.0, "2023-12-19": 6.0, "2024-01-12": 6.9, "2024-02-17": 8.4}


def herat_mesh(case: CaseData) -> Mesh:
    """The author's planes, in patches of about 1.5 km along strike by 1.2 km down dip."""
    shapes = tuple((round(p.length / 1500), round(p.width / 1200)) for p in case.planes)
    return Mesh(planes=case.planes, shapes=shapes)


def run(case: CaseData, progress: Progress | None = None) -> Comparison:
    return herat_table(fit_afterslip(case.data, herat_mesh(case), case.time, progress=progress))


def herat_table(result: AfterslipResult) -> Comparison:
    """An inversion of the Herat interferograms beside their author's month-by-month models."""
    model = result.model
    ends = (datetime.fromisoformat(f"{day}T02:00Z") for day in _MOMENTS)
    start, *days = days_after(model.time, [_START, *ends])
    rows = [
        ComparisonRow(
            quantity=f"Herat: afterslip moment, 2023-10-19 to {end} (10¹⁷ N m)",
            published=published,
            recovered=float(model.moment(day, start)) / 1e17,
            # The narrower side of a factor of 1.5.
            tolerance=published / 3,
            simulated=result.simulated,
        )
        for (end, published), day in zip(_MOMENTS.items(), days, strict=True)
    ]
    mean_rake = sum(p.rake * p.moment for p in herat.PLANES) / sum(p.moment for p in herat.PLANES)
    rows.append(
        ComparisonRow(
            quantity="Herat: afterslip rake (°)",
            published=mean_rake,
            recovered=result.afterslip_rake,
            angle=True,
            simulated=result.simulated,
            note=f"One decay law, τ = {result.tau:.1f} ± {result.tau_std:.1f} days, gives a "
            f"variance reduction of {result.variance_reduction:.0%} over {len(result)} pairs.",
        )
    )
    return Comparison(
        rows=tuple(rows),
        reference=herat.REFERENCE,
        credit=result.credit,
        warnings=result.warnings,
        results={"herat_afterslip": result},
    )
