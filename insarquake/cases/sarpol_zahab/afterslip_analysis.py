"""Sarpol Zahab's afterslip, beside the values of Liu and Xu (2019)."""

from typing import Any

import numpy as np

from insarquake._progress import Progress
from insarquake._storage import Saveable
from insarquake.cases.case import CaseData
from insarquake.cases.comparison import Comparison, ComparisonRow, row_of
from insarquake.cases.sarpol_zahab import afterslip_data as paper
from insarquake.cases.sarpol_zahab.data import TRACKS
from insarquake.inversion.afterslip.aftershocks import AftershockComparison, compare_aftershocks
from insarquake.inversion.afterslip.fit import fit_afterslip
from insarquake.inversion.afterslip.results import AfterslipResult

_SMOOTHED = "The paper does not smooth, and the peak depends on that."


def run(case: CaseData, progress: Progress | None = None) -> Comparison:
    truth, sets = paper.sarpol_zahab_network()
    result = fit_afterslip(sets, truth.mesh, truth.time, progress=progress)
    mixed = aftershocks = None
    if not case.simulated:
        dates = {track.name: track.dates for track in TRACKS}
        spanning = [scene.replace(dates=dates[scene.name]) for scene in case.data]
        later = [s.select(s.network.days(truth.time)[:, 0] > 0) for s in sets if len(s) > 1]
        mixed = fit_afterslip(
            [*spanning, *later], truth.mesh, truth.time, profile=False, progress=progress
        )
    if case.aftershocks is not None:
        aftershocks = compare_aftershocks(result.model, case.aftershocks, paper.DAYS)
    return sarpol_afterslip_table(result, aftershocks, mixed)


def sarpol_afterslip_table(
    result: AfterslipResult,
    aftershocks: AftershockComparison | None = None,
    observed_coseismic: AfterslipResult | None = None,
) -> Comparison:
    """An inversion of Sarpol Zahab beside Liu and Xu's Table 2.

    Parameters
    ----------
    result
        Of `sarpol_zahab_network`, or of your own interferograms.
    observed_coseismic
        Another, in which the pairs that span the earthquake are observed.
    """
    model, simulated = result.model, result.simulated
    total = model.afterslip(paper.DAYS)
    tau, moment = paper._published_model().tau, paper.AFTERSLIP_MOMENT / 1e19

    def row(quantity: str, *values: Any) -> ComparisonRow:
        return row_of(simulated, f"LogSIM: {quantity}", *values)

    rows = [
        row("decay time (days)", tau, result.tau, None, "Not printed; implied by the two moments."),
        row("afterslip moment, 120 days (10¹⁹ N m)", moment, total.moment / 1e19, 0.25 * moment),
        row(
            "afterslip moment, first 5 days (10¹⁹ N m)",
            paper.EARLY_MOMENT / 1e19,
            float(model.moment(paper.EARLY_DAYS)) / 1e19,
            0.25 * paper.EARLY_MOMENT / 1e19,
            "16% of the total. The paper's 31% is the shortfall of other studies' moments.",
        ),
        row(
            "afterslip rake (°)",
            paper.AFTERSLIP_RAKE,
            result.afterslip_rake,
            4.0,
            "Twice its error.",
        ),
        row("peak afterslip (m)", paper.AFTERSLIP_PEAK, total.peak_slip, None, _SMOOTHED),
    ]
    if model.law == "logarithmic":
        friction = model.friction()[np.argmax(total.slip)]
        rows.append(
            row("a − b at the peak (10⁻³)", 1, 1e3 * friction, None, "Published: 0.1 to 2.")
        )
    rows += _coseismic_rows(result, simulated, "")
    results: dict[str, Saveable] = {"afterslip": result}
    credit = result.credit
    if observed_coseismic is not None:
        note = "Observed pairs, less their first week's afterslip, which is simulated. "
        rows += _coseismic_rows(observed_coseismic, False, note)
        results["afterslip_observed_coseismic"] = observed_coseismic
        credit = observed_coseismic.credit
    if aftershocks is not None:
        largest = np.nanmax(aftershocks.catalog.magnitude[aftershocks.up_dip], initial=0)
        rows.append(
            ComparisonRow(
                quantity="LogSIM: moment of up-dip aftershocks (10¹⁷ N m)",
                published=4.38,
                recovered=aftershocks.moments[0] / 1e17,
                simulated=aftershocks.catalog.simulated,
                note="Not the paper's catalogue. Magnitudes are taken as Mw, and the largest, "
                f"{largest:.1f}, dominates.",
            )
        )
    return Comparison(
        rows=tuple(rows), reference="Liu and Xu (2019)", credit=credit, results=results
    )


def _coseismic_rows(result: AfterslipResult, simulated: bool, note: str) -> list[ComparisonRow]:
    quake = result.model.coseismic
    if quake is None:
        return []
    moment = paper.COSEISMIC_MOMENT / 1e20
    # The other studies in the paper's table spread about this far from it.
    values = [
        ("moment (10²⁰ N m)", moment, quake.moment / 1e20, 0.25 * moment, ""),
        ("rake (°)", paper.COSEISMIC_RAKE, quake.mean_rake, 2.0 if simulated else 10.0, ""),
        ("peak slip (m)", paper.COSEISMIC_PEAK, quake.peak_slip, None, _SMOOTHED),
    ]
    source = " from observed pairs" * bool(note)
    return [
        row_of(
            simulated,
            f"LogSIM: coseismic {name}{source}",
            given,
            found,
            limit,
            (note + more).strip(),
        )
        for name, given, found, limit, more in values
    ]
