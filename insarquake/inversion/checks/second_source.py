"""Another earthquake, or anything else that moved the ground, away from the first."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from insarquake.data.diagnostic import of_the_other_pass
from insarquake.data.downsampling.quadtree import quadtree
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import predict
from insarquake.inversion.checks.trials import Reading, Trial, Trials

#: The fall in χ² that it must earn. Samples that follow the residual favour the atmosphere's peaks.
LEAST_GAIN = 70.0
_MOST_SAMPLES, _POINTS = 15_000, 100
# Of what the first rectangle predicts.
_MODEL_ERROR = 0.3


class SecondSource(NamedTuple):
    fault: Fault
    gain: float


def second_source(
    data: Sequence[Scene | Points], trials: Trials, first: Trial, allowance: float
) -> SecondSource | None:
    """A rectangle that explains much of what the `first` leaves, and lies well apart from it.

    The ground round the first is left out, since a second rectangle would go there to mend the
    first's own misfit.
    """
    (fault,), sets = first.faults, []
    clear = _reach(fault) + 1.5 * fault.depth
    for at, (whole, thinned) in enumerate(zip(data, trials.sets, strict=True)):
        gain = first.reading.gains[at]
        if thinned.noise is None or gain != 1:
            continue
        points = whole.to_points(_MOST_SAMPLES)
        if at in first.reading.other_pass:
            points = points.replace(look=of_the_other_pass(points._sites()[2], points.kind))
        away = np.hypot(*fault.frame.to_local(points.lon, points.lat)) > clear
        if away.sum() < 2 * _POINTS:
            continue
        points = points.select(away)
        cells = quadtree(
            points.replace(los=points.los - predict(fault, points)), _POINTS, thinned.noise
        )
        doubt = np.diag((_MODEL_ERROR * predict(fault, cells)) ** 2)
        sets.append(cells.replace(covariance=cells.covariance + doubt))
    if not sets:
        return None
    left, reading = Trials.of(sets, ["plane"] * len(sets), fault.frame), Reading((1.0,) * len(sets))
    found = left.improved(reading, left.random_starts(reading)[:2])
    (second,), gain = found.faults, left.with_no_fault(reading) - found.cost
    distance = math.hypot(*fault.frame.to_local(second.lon, second.lat))
    apart = distance > max(clear, _reach(fault) + _reach(second) + second.depth)
    return SecondSource(second, gain) if apart and gain > LEAST_GAIN * allowance else None


def _reach(fault: Fault) -> float:
    return max(fault.length, fault.width) / 2
