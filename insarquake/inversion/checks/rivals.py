"""Which reading of the data fits one earthquake best: as given, or with one mistake undone."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from insarquake.data.points import Points
from insarquake.inversion.checks.trials import (
    Reading,
    Trial,
    Trials,
    best_of,
    nodal_planes,
)
from insarquake.inversion.checks.values import metres_in_each_unit

#: The fall in χ² that a rectangle must earn, if it is to be more than a patch of atmosphere.
LEAST_SIGNAL = 45.0
#: The fall in χ² that undoing a mistake must earn, and its least share of what could be earned.
LEAST_GAIN, _LEAST_SHARE = 25.0, 0.35
# For a unit that nothing but the priors speaks against.
_LEAST_ODDITY = 12.0
# Rivals that cost no more than this over the best are as good as it.
_TIED = 6.0
_MOST_DESCENTS = 4
# The share of its gain that counts for an unusual rival, which may only be mending the rectangle.
_UNUSUAL = 0.85


class Alone(NamedTuple):
    """One data set, fitted by itself."""

    best: Trial
    #: What its rectangle gains over no fault at all.
    signal: float
    freedom: int

    @property
    def silent(self) -> bool:
        return self.signal < LEAST_SIGNAL


class Rival(NamedTuple):
    """A reading in which the data sets of these indices are changed."""

    code: str
    sets: tuple[int, ...]
    factor: float = 1.0

    @property
    def unusual(self) -> int:
        """One for a unit that involves radians, and one for a unit and a sign at once."""
        if self.code != "unit":
            return 0
        return (self.factor < 0) + (round(math.log10(abs(self.factor)), 6) % 1 > 0)

    def of(self, reading: Reading) -> Reading:
        if self.code == "look":
            return reading._replace(other_pass=reading.other_pass ^ set(self.sets))
        for at in self.sets:
            reading = reading.scaled(at, self.factor)
        return reading


class Verdict(NamedTuple):
    #: The best rival, and then those that fit as well.
    rivals: list[Rival]
    before: Trial
    after: Trial


def unit_factors(points: Points) -> list[float]:
    """What a wrong `unit` can multiply displacements by."""
    factors = [10.0, 100.0, 1000.0]
    if points.kind == "los":
        units = metres_in_each_unit(points)
        factors += [units[name] / units["rad"] for name in ("m", "cm", "mm")]
    return [*factors, *(1 / factor for factor in factors)]


def fit_alone(trials: Trials) -> Alone:
    """With another unit, if its own makes both the earthquake and the noise absurd."""
    given, (points,) = Reading((1.0,)), trials.sets
    best = trials.searched(given)
    others = [Reading((10.0**power,)) for power in (-3, -2, 2, 3)]
    other = min(others, key=trials.oddity_of_noise)
    if points.noise is None and points.kind != "gnss" and np.ptp(points.los) > 10:
        other = Reading((100.0 if np.ptp(points.los) < 300 else 1000.0,))
    elif trials.oddity_of_noise(other) >= trials.oddity_of_noise(given):
        other = given
    if other != given:
        planes = nodal_planes([best])
        found = best_of(trials.searched(other), trials.from_known_planes(other, planes))
        best = best_of(best, trials.from_known_planes(given, nodal_planes([found])))
        # Very quiet data are no mistake, unless the earthquake too is likelier in the other unit.
        likelier = found.solution.cost < best.solution.cost + 2
        best = found if likelier and found.cost < best.cost - _LEAST_ODDITY else best
    return Alone(best, trials.with_no_fault(best.reading) - best.cost, trials.freedom)


def _rivals(sets: Sequence[Points], alone: Sequence[Alone]) -> Iterator[Rival]:
    radar = [at for at, points in enumerate(sets) if points.kind != "gnss"]
    heard = [at for at in range(len(sets)) if not alone[at].silent or at not in radar]
    for at in set(radar) - set(heard):
        yield Rival("no-signal", (at,), 0.0)
    for at in heard:
        yield Rival("sign", (at,), -1.0)
        for factor in unit_factors(sets[at]):
            yield from (Rival("unit", (at,), sign * factor) for sign in (1, -1))
    tracks = [at for at in heard if at in radar]
    eastward = {
        at: np.sum(sets[at]._sites()[2][int(sets[at].kind == "azimuth")]) > 0 for at in tracks
    }
    swaps = [p for p in itertools.combinations(tracks, 2) if eastward[p[0]] != eastward[p[1]]]
    # One track alone fits some fault with either heading.
    for group in dict.fromkeys([*((at,) for at in tracks), *swaps, tuple(tracks)]):
        if group and len(heard) > 1:
            yield Rival("look", group)


def allowance(alone: Sequence[Alone]) -> float:
    """How many times too large the χ² is, even where nothing is asked to agree."""
    return max(1.0, sum(each.best.cost for each in alone) / sum(each.freedom for each in alone))


def fit_together(trials: Trials, alone: Sequence[Alone]) -> Trial:
    """As given; or in the units that the sets prefer alone, one for each or one for all."""
    if len(alone) == 1:
        return alone[0].best
    own = tuple(each.best.reading.gains[0] for each in alone)
    common = [gain for gain in own if sum(each != 1 for each in own) >= len(own) / 2]
    shared = [
        tuple(1.0 if p.kind == "gnss" else gain for p in trials.sets) for gain in (1.0, *common)
    ]
    planes = nodal_planes([each.best for each in alone])
    readings = map(Reading, dict.fromkeys([*shared, own]))
    return best_of(*(trials.from_known_planes(reading, planes, 3) for reading in readings))


def _hopeful_rivals(trials: Trials, given: Trial, alone: Sequence[Alone]) -> dict[Rival, Trial]:
    """All are tried on the planes that are known, and the best few are fitted."""
    planes = nodal_planes([given, *(each.best for each in alone)])
    rough = {
        rival: trials.on_known_planes(rival.of(given.reading), planes)[0]
        for rival in _rivals(trials.sets, alone)
    }
    ranked = sorted(rough, key=lambda rival: rough[rival].cost)
    hopeful = [r for r in ranked if rough[r].cost < given.cost + _TIED][:_MOST_DESCENTS]
    # Another heading moves the plane, so the known planes do those rivals no justice.
    looks = [rival for rival in ranked if rival.code == "look"]
    found = {
        rival: trials.from_known_planes(rough[rival].reading, planes, 2 if rival in hopeful else 1)
        for rival in dict.fromkeys(hopeful + looks[:3])
    }
    for rival in dict.fromkeys([*hopeful[:1], *sorted(looks, key=lambda r: -len(r.sets))[:1]]):
        found[rival] = best_of(
            found.get(rival, rough[rival]), trials.searched(rough[rival].reading)
        )
    return found


def better_reading(
    trials: Trials, given: Trial, alone: Sequence[Alone]
) -> tuple[Trial, Verdict | None]:
    """The best fit to the data as `given`, which may improve; and any mistake that explains more.

    No reading can fit better than the sets do one by one, so that sum bounds what a rival can gain.
    """
    floor, least = sum(each.best.cost for each in alone), LEAST_GAIN * allowance(alone)
    if given.cost - floor < least:
        return given, None
    found = _hopeful_rivals(trials, given, alone)
    if not found:
        return given, None

    def convincing(cost: float) -> bool:
        return given.cost - cost > max(least, _LEAST_SHARE * (given.cost - floor))

    if not convincing(best_of(*found.values()).cost):
        return given, None
    # A rival must not win because its search was the luckier.
    planes = nodal_planes(list(found.values()))
    given = best_of(
        given, trials.searched(given.reading), trials.from_known_planes(given.reading, planes)
    )
    found = {
        r: best_of(t, trials.from_known_planes(t.reading, planes, 1)) for r, t in found.items()
    }
    if not convincing(best_of(*found.values()).cost):
        return given, None
    gains = {r: (given.cost - t.cost) * _UNUSUAL**r.unusual for r, t in found.items()}
    order = sorted(found, key=lambda rival: -gains[rival])
    most = gains[order[0]]
    margin = max(_TIED * allowance(alone), 0.02 * most)
    tied = [r for r in order if gains[r] >= most - (_TIED if r.code == "unit" else margin)]
    # A reversed sign is the commoner mistake, and with east-west motion the two look alike.
    tied.sort(key=lambda rival: rival.code == "look" and len(rival.sets) == 1)
    return given, Verdict(tied, given, found[tied[0]])
