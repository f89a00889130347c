"""Which pairs of a network can be trusted, and whether they join all of its dates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import compress

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.data.network import Network

Pair = tuple[datetime, datetime]

# The threshold of Morishita et al. (2020), and what it comes to at C band.
_MISCLOSURE_RADIANS, _MISCLOSURE_METRES = 1.5, 0.0066
_MOST_NAMED = 6


def listed(names: Sequence[str]) -> str:
    """The first few of some names, for a message."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def default_misclosure(wavelength: float | None) -> float:
    return _MISCLOSURE_RADIANS * wavelength / (4 * math.pi) if wavelength else _MISCLOSURE_METRES


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkCheck(Saveable):
    """What became of each pair on the way to a time series. It prints its own account.

    Attributes
    ----------
    pairs
        The earlier and the later acquisition of every pair that was given.
    misclosure
        For each pair, the root mean square in metres of the loop of three pairs that closes best.
        It is NaN for a pair that is in no such loop, and so could not be checked.
    unclosed, unreferenced
        Whether each pair was dropped because its loops do not close, or because it has no data in
        the reference area.
    max_misclosure
        Metres: a loop with more does not close.
    """

    pairs: tuple[Pair, ...]
    misclosure: Array
    unclosed: Array
    unreferenced: Array
    max_misclosure: float

    def __post_init__(self) -> None:
        assign(self, misclosure=frozen(self.misclosure), unclosed=frozen(self.unclosed, bool))
        assign(self, unreferenced=frozen(self.unreferenced, bool))

    @property
    def kept(self) -> Array:
        """Whether each pair was used."""
        return ~(self.unclosed | self.unreferenced)

    @property
    def dropped(self) -> tuple[Pair, ...]:
        """The pairs that were not used."""
        return tuple(pair for pair, kept in zip(self.pairs, self.kept, strict=True) if not kept)

    @property
    def pieces(self) -> tuple[tuple[datetime, ...], ...]:
        """The dates of each part that the kept pairs connect. A whole network has one."""
        if not self.kept.any():
            return ()
        network = Network.from_dates(self.pairs).select(self.kept)
        parts = network.parts
        return tuple(tuple(compress(network.times, parts == part)) for part in np.unique(parts))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was dropped, and where the network is broken."""
        found, pieces = [], self.pieces
        for which, reason in (
            (self.unclosed, f"loops that miss by over {1000 * self.max_misclosure:.1f} mm"),
            (self.unreferenced, "no data in the reference area"),
        ):
            names = ["{:%Y%m%d}_{:%Y%m%d}".format(*self.pairs[i]) for i in np.flatnonzero(which)]
            if names:
                found.append(f"Dropped {len(names)} of the pairs for {reason}: {listed(names)}.")
        if lost := sorted(set().union(*self.pairs).difference(*pieces)):
            days = listed([f"{when:%Y-%m-%d}" for when in lost])
            found.append(f"No pair is left for {days}, which the time series leaves out.")
        if len(pieces) > 1:
            spans = [f"{p[0]:%Y-%m-%d} to {p[-1]:%Y-%m-%d} ({len(p)} dates)" for p in pieces]
            found.append(
                f"The network is disconnected, in {len(pieces)} pieces: {listed(spans)}. Motion "
                "from one piece to another is unknown, so a fit gives each its own offset. Add "
                "pairs that join them."
            )
        return tuple(found)

    def __repr__(self) -> str:
        unchecked = int(np.isnan(self.misclosure[self.kept]).sum())
        summary = (
            f"{self.kept.sum():,} of {len(self.pairs):,} pairs join "
            f"{sum(map(len, self.pieces)):,} dates; {unchecked:,} of them are in no loop of three, "
            "and are unchecked."
        )
        return "\n".join([summary, *self.warnings])


def check_loops(pairs: Sequence[Pair], values: Array, limit: float) -> tuple[Array, Array]:
    """Each pair's best misclosure, and whether to drop it, from `values` (pairs, pixels)."""
    loops, misses = _loops(Network.from_dates(pairs).pairs, values)
    best = np.full(len(pairs), np.nan)
    for side in loops.T:
        np.fmin.at(best, side, misses)
    # The pair with the most bad loops over good ones goes first. It takes its loops with it, which
    # clears the pairs that were only its neighbours, and exposes any whose error it cancelled.
    votes, unclosed = np.where(misses > limit, 1, -1), np.zeros(len(pairs), bool)
    while (blame := np.bincount(loops.ravel(), votes.repeat(3), len(pairs))).max() > 0:
        its = (loops == blame.argmax()).any(axis=1)
        # Pairs that are in just the same loops cannot be told apart.
        shared = np.bincount(loops[its].ravel(), minlength=len(pairs))
        unclosed |= (blame == blame.max()) & (shared == its.sum())
        loops, votes = loops[~its], votes[~its]
    return best, unclosed


def _loops(links: Array, values: Array) -> tuple[Array, Array]:
    """The three pairs of each loop that has data, and its rms about its median."""
    onward: dict[int, list[tuple[int, int]]] = {}
    for pair, (earlier, later) in enumerate(links.tolist()):
        onward.setdefault(earlier, []).append((later, pair))
    loops, misses = [], []
    for first, (start, middle) in enumerate(links.tolist()):
        for end, second in onward.get(middle, ()):
            for across in (pair for later, pair in onward[start] if later == end):
                miss = values[first] + values[second] - values[across]
                if (miss := miss[~np.isnan(miss)]).size:
                    loops.append((first, second, across))
                    misses.append(np.sqrt(np.mean(np.square(miss - np.median(miss)))))
    return np.array(loops, int).reshape(-1, 3), np.array(misses, float)
