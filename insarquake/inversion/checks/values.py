"""Mistakes that need no model to be seen: fill values, gross outliers, and dates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from insarquake._time import as_utc
from insarquake.data.diagnostic import Diagnostic, Mend
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.data.outliers import gross_outliers, leave_out
from insarquake.data.points import Points
from insarquake.data.scene import Scene

_MOST_SAMPLES = 250_000
_FEWEST_REPEATS, _LEAST_SHARE = 8, 0.002
_NEXT_VALUES, _TIMES_AS_COMMON, _MOST_FILLS = 3, 4, 3
_FEWEST_DIFFERENT = 20
_FEWEST_OUTLIERS = 3
# Robust standard deviations beyond all the other values.
_APART = 10.0
_USUAL_FILLS = (0, -9999, -32768, -32767, -999, -99999, -9999.9, -999.9, 9999, 32767, 65535, 999)


def metres_in_each_unit(data: Scene | Points) -> dict[str, float]:
    radian = (data.wavelength or SENTINEL1_WAVELENGTH) / (4 * math.pi)
    return {"m": 1.0, "cm": 0.01, "mm": 0.001, "rad": radian}


def without_fill(
    data: Scene | Points, stated: Mapping[str, Any]
) -> tuple[Scene | Points, list[Diagnostic]]:
    """The data with gaps where one number stands for "no value", and a diagnostic for each such."""
    found = []
    while data.kind != "gnss" and (fill := _fill_value(data)) is not None:
        filled = data.los == fill
        share, number = filled.sum() / np.isfinite(data.los).sum(), _in_the_file(fill, data, stated)
        said = (
            f"{100 * share:.2g}% of the values are exactly {number:g}, which marks gaps and is no "
            "displacement. They were left out."
        )
        message = f"{data.label}: {said} To say so yourself, set nodata = {number:g}."
        found.append(Diagnostic(code="nodata", data=data.name, message=message, repaired=True))
        data = data.mask(filled).replace(notes=(*data.notes, said))
    return data, found


def _fill_value(data: Scene | Points) -> float | None:
    step = math.ceil((data.los.size / _MOST_SAMPLES) ** (1 / data.los.ndim))
    sample = data.los[(slice(None, None, step),) * data.los.ndim]
    values, counts = np.unique(sample[np.isfinite(sample)], return_counts=True)
    if values.size < _FEWEST_DIFFERENT:
        return None
    order = np.argsort(-counts, kind="stable")
    for at in (*order[:_MOST_FILLS], 0, values.size - 1):
        if counts[at] < _FEWEST_REPEATS:
            continue
        # Rounded values repeat too, but others do as often, or they fall away from a peak.
        beside = np.delete(counts, at)[max(at - _NEXT_VALUES, 0) : at + _NEXT_VALUES]
        usual = max(beside.max(), counts[order[_MOST_FILLS]])
        common = counts[at] >= max(_TIMES_AS_COMMON * usual, _LEAST_SHARE * counts.sum())
        common &= beside.max() < 3 * beside.min() + _FEWEST_REPEATS
        others = np.delete(values, at)
        apart = np.abs(others - values[at]).min() > _APART * np.ptp(np.quantile(others, [0.3, 0.7]))
        if common or apart:
            return float(values[at])
    return None


def _in_the_file(fill: float, data: Scene | Points, stated: Mapping[str, Any]) -> float:
    """The number that became `fill` metres."""
    units = metres_in_each_unit(data)
    sizes = [units[stated["unit"]]] if stated.get("unit") in units else list(units.values())
    signs = {"toward": [1], "away": [-1]}.get(stated.get("positive") or "", [1, -1])
    numbers = [sign * fill / size for size in sizes for sign in signs]
    usual = (u for u in _USUAL_FILLS for n in numbers if math.isclose(n, u, rel_tol=1e-5))
    return next(usual, numbers[0])


def without_outliers(data: Scene | Points) -> tuple[Scene | Points, list[Diagnostic]]:
    gross, limit = gross_outliers(data)
    if gross is None:
        return data, []
    kept = leave_out(data, gross, limit)
    if gross.sum() < _FEWEST_OUTLIERS and np.abs(data.los[gross]).max() < 2 * limit:
        # A stray pixel just beyond the limit is no mistake. It gets a note.
        return kept, []
    what = "pixel" if isinstance(data, Scene) else "point"
    message = (
        f"{data.label}: {gross.sum():,} of its {what}s lie more than {limit:.1f} m from the "
        f"median, and up to {np.abs(data.los[gross]).max():.3g} m from zero, with nothing like "
        "them nearby. They were left out. If they are mismatches, `min_coherence` or `masks` can "
        "remove them and the smaller ones."
    )
    found = Diagnostic(code="outliers", data=data.name, message=message, repaired=True)
    return kept, [found]


def wrong_dates(
    sets: Sequence[Scene | Points], origin: datetime | None, silent: Sequence[int]
) -> Iterator[Diagnostic]:
    """Pairs that miss the `origin` time; or with none, that share no time with the other pairs.

    Between two such pairs, the blame goes to one that is `silent`: that shows no earthquake.
    """
    spans = {at: _span(*data.dates) for at, data in enumerate(sets) if data.dates}
    if origin is not None:
        origin = as_utc(origin)
        moment, words = _span(origin, origin), f"the earthquake of {origin:%Y-%m-%d %H:%M} UTC"
        for at in (at for at, span in spans.items() if not _overlap(span, moment)):
            yield _of_dates(sets, at, f"does not span {words}")
        return
    apart = {at: sum(not _overlap(span, s) for s in spans.values()) for at, span in spans.items()}
    suspects = [at for at, count in apart.items() if count == max(apart.values()) > 0]
    if len(suspects) > 1:
        suspects = [at for at in suspects if at in silent] or suspects
    if len(suspects) == 1:
        yield _of_dates(sets, suspects[0], "shares no time with the other data")
    elif suspects:
        listed = "; ".join(f"{sets[at].label}, {_dates(sets[at])}" for at in suspects)
        message = (
            f"The data share no time ({listed}), so they cannot all span one earthquake. Check "
            "each `path` and its `dates`. Give the `time` under [event] to learn which is wrong."
        )
        mends = tuple(leaving_out(sets, at) for at in suspects)
        yield Diagnostic(code="dates", data=None, message=message, mends=mends)


def leaving_out(sets: Sequence[Scene | Points], at: int) -> Mend:
    return Mend(label=f"Leave out {sets[at].label}", sets=(at,), leave_out=True)


def _span(first: datetime, last: datetime) -> tuple[datetime, datetime]:
    # A time of exactly midnight is a date whose hour is not known.
    return first, last + timedelta(days=last.time() == time())


def _overlap(one: tuple[datetime, datetime], other: tuple[datetime, datetime]) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


def _dates(data: Scene | Points) -> str:
    return " to ".join(f"{when:%Y-%m-%d %H:%M}" for when in data.dates or ())


def _of_dates(sets: Sequence[Scene | Points], at: int, fault: str) -> Diagnostic:
    data = sets[at]
    message = (
        f"{data.label}: {_dates(data)} {fault}. Check its `dates`, and the file in its `path`."
    )
    mends = (leaving_out(sets, at),) if len(sets) > 1 else ()
    return Diagnostic(code="dates", data=data.name, message=message, mends=mends)
