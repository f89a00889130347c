"""The analysis of Liu et al. (2021), and its figures beside the paper's."""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from insarquake._progress import Progress, report
from insarquake.cases.comparison import Comparison, ComparisonRow
from insarquake.cases.iran_aftershocks.data import SequenceData, simulated
from insarquake.data.preparation import prepare
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import collecting_warnings
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import predict
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.time_series.decay_time import fit_decay_time
from insarquake.inversion.time_series.error_curve import error_curve
from insarquake.inversion.time_series.fit import fit_steps
from insarquake.inversion.time_series.methods import MethodComparison, compare_methods, stack_across
from insarquake.inversion.time_series.results import StepsResult
from insarquake.inversion.time_series.series import time_series

_REPEATS = 8
_ASKED_NARROWING = 36.0
_WEATHER = "Depends on the atmosphere, which is simulated"
_row = partial(ComparisonRow, simulated=True)


def _series(case: SequenceData, corrected: bool = True) -> list[Stack]:
    return [
        time_series(pairs, reference=case.stable, delays=delays if corrected else None)
        for pairs, delays in zip(case.data, case.delays, strict=True)
    ]


def _box(lon: float, lat: float, reach: float) -> tuple[float, float, float, float]:
    return lon - reach, lat - reach, lon + reach, lat + reach


def _epicentres(case: SequenceData) -> list[tuple[float, float]]:
    assert case.aftershocks is not None
    return list(zip(case.aftershocks.lon.tolist(), case.aftershocks.lat.tolist(), strict=True))


def run(case: SequenceData, progress: Progress | None = None) -> Comparison:
    report(progress, "Building the time series", 0, 1)
    with collecting_warnings() as warnings:
        series = _series(case)
        tau = fit_decay_time(series, case.events, decay_after=case.time)
        fits = [fit_steps(track, case.events, decay_after=case.time, tau=tau) for track in series]
        report(progress, "Building the time series", 1, 1)
        methods = []
        for event, (lon, lat) in zip(case.events[1:], _epicentres(case), strict=True):
            west, south, east, north = _box(lon, lat, 0.2)
            bounds = {"lon": (west, east), "lat": (south, north), "depth": (2e3, 30e3)}
            options: dict[str, Any] = {"region": _box(lon, lat, 0.4), "near": (lon, lat)}
            methods.append(
                compare_methods(series, fits, event, bounds=bounds, progress=progress, **options)
            )
    table = iran_aftershocks_table(case, series, fits, methods)
    return table + Comparison(rows=(), reference=case.reference, warnings=tuple(warnings))


def iran_aftershocks_table(
    case: SequenceData,
    series: Sequence[Stack],
    fits: Sequence[StepsResult],
    methods: Sequence[MethodComparison],
) -> Comparison:
    """The table that ``insarquake case iran-aftershocks`` writes, from results already at hand.

    Parameters
    ----------
    series, fits
        Each track's corrected time series, and its fit.
    methods
        The comparison of methods for each of the three aftershocks, with posteriors.
    """
    tau = fits[0].tau or np.nan
    rows = [_row(quantity="Decay time τ (days)", published=6, recovered=tau, tolerance=1.2)]
    found = [comparison.posteriors["reconstruction"].fault for comparison in methods]
    for comparison, fault, true in zip(methods, found, case.faults[1:], strict=True):
        name = f"Mw of {comparison.event:%Y-%m-%d}"
        rows.append(_row(quantity=name, published=true.mw, recovered=fault.mw, tolerance=0.1))
    with collecting_warnings():
        rows += _separation(case, fits, found)
        rows += _narrowing(methods)
        rows += _stacking(case, series, fits, methods[0])
        rows += _errors(case, series, fits)
    results: dict[str, Any] = {f"methods_{m.event:%Y%m%d}": m for m in methods}
    results |= {f"steps_{fit.scatter.name.split()[-1]}": fit for fit in fits}
    warnings = tuple(
        f"{comparison.event:%Y-%m-%d}, {method}: {warning}"
        for comparison in methods
        for method, posterior in comparison.posteriors.items()
        for warning in posterior.warnings
    )
    return Comparison(
        rows=tuple(rows), reference=case.reference, warnings=warnings, results=results
    )


def _share(scenes: Sequence[Scene], own: Fault, other: Fault | Sequence[Fault]) -> float:
    """How much of another source's pattern some maps hold, beside their own earthquake's."""
    sets = [prepare(scene, 300, model=other) for scene in scenes]
    patterns = [
        np.concatenate([predict(source, cells) for cells in sets]) for source in (other, own)
    ]
    weighting = Weighting(sets, "plane")
    return float(np.linalg.lstsq(weighting.reduce(np.column_stack(patterns)), weighting.data)[0][0])


def _separation(
    case: SequenceData, fits: Sequence[StepsResult], found: Sequence[Fault]
) -> list[ComparisonRow]:
    def apart(one: Fault, other: Fault) -> float:
        return float(np.hypot(*one.frame.to_local(other.lon, other.lat))) / 1000

    leak = _share([fit.step(case.events[3]) for fit in fits], case.faults[3], case.faults[2])
    return [
        _row(
            quantity="Mw 6.3 to Mw 5.6, 42 days later (km)",
            published=apart(*case.faults[2:]),
            recovered=apart(*found[1:]),
            tolerance=5,
            note="Between the USGS epicentres, which the paper rounds to 30",
        ),
        _row(
            quantity="Mw 6.3 field left in the Mw 5.6 step (%)",
            published=0,
            recovered=100 * leak,
            tolerance=10,
            note="Zero if the two are separated",
        ),
    ]


def _narrowing(methods: Sequence[MethodComparison]) -> list[ComparisonRow]:
    each = [100 * comparison.narrowing() for comparison in methods]
    stacked = np.mean([100 * comparison.narrowing("stack") for comparison in methods])
    published = {
        "Intervals narrower than the interferogram's (%)": (_ASKED_NARROWING, float(np.mean(each))),
        "Intervals narrower, Mw 6.0 alone (%)": (56, each[0]),
        "Intervals narrower, Mw 6.3 alone (%)": (26, each[1]),
        "Intervals narrower than the stack's (%)": (17, float(stacked)),
    }
    rows = [
        _row(quantity=name, published=theirs, recovered=ours, note=_WEATHER)
        for name, (theirs, ours) in published.items()
    ]
    shortfall = _row(
        quantity="Shortfall from 36% narrower (%)",
        published=0,
        recovered=max(_ASKED_NARROWING - float(np.mean(each)), 0),
        tolerance=0,
        note="Zero if the mean is at least the paper's",
    )
    return [rows[0], shortfall, *rows[1:]]


def _stacking(
    case: SequenceData,
    series: Sequence[Stack],
    fits: Sequence[StepsResult],
    first: MethodComparison,
) -> list[ComparisonRow]:
    """The mainshock's afterslip in the field of the first aftershock, at the afterslip's peak."""
    event, stacks, growths = case.events[1], [], []
    for track, cropped in zip(series, first.scenes["stack"], strict=True):
        assert cropped.dates is not None
        start, end = cropped.dates
        stacks.append(stack_across(track, event, start=start, end=end))
        used = np.array([when for when in track.times if start <= when <= end])
        growth = np.log1p(((used - case.time) / timedelta(days=case.tau)).astype(float))
        growths.append(growth[used > event].mean() - growth[used < event].mean())
    peak = 1000 * max(np.nanmax(np.abs(predict(case.afterslip, scene))) for scene in stacks)
    expected = float(peak * np.mean(growths))
    cases = {"stack": (expected, stacks), "step": (0, [fit.step(event) for fit in fits])}
    rows = [
        _row(
            quantity=f"Afterslip left in the Mw 6.0 {name} (mm)",
            published=value,
            recovered=peak * _share(scenes, case.faults[1], case.afterslip),
            tolerance=expected / 3,
            note="Expected from the simulated afterslip; the paper gives no figure",
        )
        for name, (value, scenes) in cases.items()
    ]
    magnitude = _row(
        quantity="Mw of 2018-08-25, from the stack",
        published=case.faults[1].mw,
        recovered=first.posteriors["stack"].fault.mw,
        note="The paper finds it too large",
    )
    return [*rows, magnitude]


def _errors(
    case: SequenceData, series: Sequence[Stack], fits: Sequence[StepsResult]
) -> list[ComparisonRow]:
    needed, gains = [], []
    for corrected, raw, fit in zip(series, _series(case, corrected=False), fits, strict=True):
        for event, epicentre in zip(case.events[1:], _epicentres(case), strict=True):
            region = _box(*epicentre, 0.08)
            curves = [error_curve(track, fit, event, region=region) for track in (corrected, raw)]
            needed += [curve.needed for curve in curves]
            gains.append(100 * (1 - curves[0].error[-1] / curves[1].error[-1]))
    return [
        _row(
            quantity="True scatter over stated standard error",
            published=1,
            recovered=scatter_ratio(case.tau),
            tolerance=0.15,
            note=f"Of the three steps on both tracks, in {_REPEATS} more simulations",
        ),
        _row(
            quantity="Standard error removed by GACOS (%)",
            published=24.1,
            recovered=float(np.mean(gains)),
            note=_WEATHER,
        ),
        _row(
            quantity="Later acquisitions to within 10% of the floor",
            published=14,
            recovered=float(np.mean(needed)),
            note="Depends on the dates and the atmosphere, which are simulated",
        ),
    ]


def scatter_ratio(tau: float) -> float:
    """The rms of the aftershocks' true errors, each in units of its stated standard error.

    One map holds few independent patches of atmosphere, so this takes several, on a coarse grid.
    """
    scores = []
    for seed in range(1, _REPEATS + 1):
        case = simulated(seed, (18, 15))
        for track in _series(case):
            fit = fit_steps(track, case.events, decay_after=case.time, tau=tau)
            for event, fault in zip(case.events[1:], case.faults[1:], strict=True):
                step = fit.step(event)
                true = step.replace(los=predict(fault, step))
                miss = step.los - true.los + np.nanmean(true.crop(case.stable).los)
                scores.append(miss / fit.step_error(event).los)
    return float(np.sqrt(np.nanmean(np.square(scores))))
