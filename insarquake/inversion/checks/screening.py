"""Every check in its turn: first those that repair the data, and then those that compare them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from insarquake._progress import Progress, report
from insarquake._threads import serial_blas
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.geometry.frame import LocalFrame
from insarquake.inversion.checks import rivals, unwrapping, values
from insarquake.inversion.checks.second_source import second_source
from insarquake.inversion.checks.trials import Trials, thinned
from insarquake.inversion.checks.wording import Wording
from insarquake.inversion.linear.weighting import RampKind, Ramps, ramp_kinds

_STAGE = "Checking the data"
_MOST_MISTAKES = 2
# Metres. A large earthquake leaves no quiet ground, and is taken for noise until it is subtracted.
_SUSPECT_NOISE = 0.03
# A rectangle has nine numbers, and with few more points than that it fits anything.
_FEWEST_POINTS = 30


class Checked(NamedTuple):
    #: With what was safe to repair repaired.
    sets: tuple[Scene | Points, ...]
    diagnostics: tuple[Diagnostic, ...]


class _One(NamedTuple):
    data: Scene | Points
    repairs: list[Diagnostic]
    points: Points
    alone: rivals.Alone


def screen(
    sets: Sequence[Scene | Points],
    frame: LocalFrame,
    tables: Sequence[Mapping[str, Any]],
    stated: Sequence[Mapping[str, Any]],
    time: datetime | None,
    ramp: Ramps,
    progress: Progress | None,
) -> Checked:
    """What makes the answer doubtful comes first, and then what was repaired."""
    ramps = ramp_kinds(ramp, sets)
    with serial_blas():
        each = []
        for at, data in enumerate(sets):
            report(progress, _STAGE, at, len(sets) + 1)
            each.append(_by_itself(data, frame, tables[at], stated[at], ramps[at]))
        report(progress, _STAGE, len(sets), len(sets) + 1)
        points, alone = [one.points for one in each], [one.alone for one in each]
        sets, trials = tuple(one.data for one in each), Trials.of(points, ramps, frame)
        found = list(_together(sets, trials, alone, Wording(points, stated)))
    found += values.wrong_dates(sets, time, [at for at, one in enumerate(alone) if one.silent])
    report(progress, _STAGE, 1, 1)
    repairs = [repair for one in each for repair in one.repairs]
    return Checked(sets, (*found, *repairs))


def _by_itself(
    data: Scene | Points,
    frame: LocalFrame,
    table: Mapping[str, Any],
    stated: Mapping[str, Any],
    ramp: RampKind,
) -> _One:
    data, fills = values.without_fill(data, stated)
    data, outliers = values.without_outliers(data)
    regions = (
        unwrapping.regions_of(data) if isinstance(data, Scene) and data.kind == "los" else None
    )

    def fitted(jumps: list[unwrapping.Jump]) -> _One:
        whole, repairs = data, [*fills, *outliers]
        if jumps and regions and isinstance(data, Scene):
            whole, repair = unwrapping.without_jumps(data, regions, jumps)
            repairs.append(repair)
        points = thinned(whole, table)
        alone = rivals.fit_alone(Trials.of([points], [ramp], frame))
        if points.noise and points.noise.sigma > _SUSPECT_NOISE:
            points = thinned(whole, table, alone.best.as_seen(0))
            alone = rivals.fit_alone(Trials.of([points], [ramp], frame))
        return _One(whole, repairs, points, alone)

    if regions is None:
        return fitted([])
    # A model that was fitted to the jumps would hide them, so they are first measured without one.
    first = fitted(rough := unwrapping.jumps_between(regions))
    if first.alone.best.reading.gains != (1,):
        return fitted([]) if rough else first
    jumps = unwrapping.jumps_between(regions, first.alone.best.faults)
    return first if jumps == rough else fitted(jumps)


def _together(
    sets: Sequence[Scene | Points], trials: Trials, alone: Sequence[rivals.Alone], words: Wording
) -> Iterator[Diagnostic]:
    if trials.freedom < _FEWEST_POINTS:
        return
    best = rivals.fit_together(trials, alone)
    by_gain = defaultdict(list)
    for at, gain in enumerate(best.reading.gains):
        by_gain[gain].append(at)
    by_gain.pop(1.0, None)
    yield from (words.of_absurd_size(tuple(ats), best) for ats in by_gain.values())

    gain = trials.with_no_fault(best.reading) - best.cost
    if gain < rivals.LEAST_SIGNAL and all(each.silent for each in alone):
        yield words.of_no_earthquake(gain, rivals.LEAST_SIGNAL)
        return
    for _ in range(min(_MOST_MISTAKES, len(alone) - 1)):
        best, verdict = rivals.better_reading(trials, best, alone)
        if verdict is None:
            break
        yield words.of_verdict(verdict)
        best = verdict.after
    if second := second_source(sets, trials, best, rivals.allowance(alone)):
        yield words.of_second_source(best.faults[0], second, trials.as_given.frame)
