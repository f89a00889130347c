"""Another earthquake, or anything else that moved the ground, away from the first."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from insarquake.data.diagnostic import of_the_other_pass
from insarquake.data.downsampling.quadtree import quadtree
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import predict
from insarquake.inversion.checks.trials import Reading, Trial, Trials
from insarquake.inversion.linear.error_model import delay_covariance

#: The fall in χ² that it must earn. Samples that follow the residual favour the atmosphere's peaks.
LEAST_GAIN = 70.0
_MOST_SAMPLES, _POINTS = 15_000, 100
# Of what the first rectangle predicts.
_MODEL_ERROR = 0.3
_WILD = 3.0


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
    clear = reach_of(fault) + 1.5 * fault.depth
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
        sets.append(_left_by(fault, points.select(away), thinned.noise))
    if not sets:
        return None
    left, reading = Trials.of(sets, ["plane"] * len(sets), fault.frame), Reading((1.0,) * len(sets))
    found = left.improved(reading, left.random_starts(reading)[:2])
    (second,), gain = found.faults, left.with_no_fault(reading) - found.cost
    distance = math.hypot(*fault.frame.to_local(second.lon, second.lat))
    apart = distance > max(clear, reach_of(fault) + reach_of(second) + second.depth)
    # Noise that is larger than its estimate shows in what even this rectangle leaves.
    least = LEAST_GAIN * max(allowance, found.cost / left.freedom)
    return SecondSource(second, gain) if apart and gain > least else None


def _left_by(fault: Fault, points: Points, noise: Noise) -> Points:
    """The residual in cells. A lone wild pixel would pass for a small, shallow earthquake."""
    residual = points.los - predict(fault, points)
    places = np.column_stack(fault.frame.to_local(points.lon, points.lat))
    surprise = np.abs(residual - np.median(residual[KDTree(places).query(places, 5)[1]], axis=1))
    tame = surprise <= _WILD * np.quantile(surprise, 0.9)
    cells = quadtree(points.replace(los=residual).select(tame), _POINTS, noise)
    doubt = np.diag((_MODEL_ERROR * predict(fault, cells)) ** 2) + delay_covariance(cells)
    return cells.replace(covariance=doubt + np.asarray(cells.covariance))


def reach_of(fault: Fault) -> float:
    """Metres from its centre to its farthest edge."""
    return max(fault.length, fault.width) / 2
