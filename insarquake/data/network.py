"""Which acquisitions are paired into interferograms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake._time import as_utc, days_after
from insarquake.errors import InputError, warn


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network(Saveable):
    """The acquisitions of one track, and the pairs made from them. See `build_network`.

    Parameters
    ----------
    times
        The acquisitions, in UTC and in order.
    pairs : array (pairs, 2)
        For each interferogram, the places in `times` of its earlier and its later acquisition.
    baselines : array (acquisitions,)
        Perpendicular baselines in metres, if they are known.
    """

    times: tuple[datetime, ...]
    pairs: Array
    baselines: Array | None = None
    name: str = ""

    def __post_init__(self) -> None:
        times, pairs = tuple(map(as_utc, self.times)), frozen(self.pairs, np.int64)
        if list(times) != sorted(set(times)):
            raise self._error("give each acquisition once, the earliest first.")
        if pairs.ndim != 2 or pairs.shape[1] != 2 or not pairs.size:
            raise self._error("holds no pair. Give at least one, as two places in `times`.")
        if pairs.min() < 0 or pairs.max() >= len(times):
            raise self._error(f"a pair names an acquisition outside 0 to {len(times) - 1}.")
        for earlier, later in pairs[pairs[:, 0] >= pairs[:, 1]]:
            raise self._error(
                f"the pair {times[earlier]:%Y-%m-%d} to {times[later]:%Y-%m-%d} needs two "
                "different times, the earlier one first."
            )
        assign(self, times=times, pairs=pairs)
        if self.baselines is not None:
            assign(self, baselines=_checked_baselines(self.baselines, len(times), self.name))

    @classmethod
    def from_dates(cls, dates: Iterable[Sequence[date | str]], name: str = "") -> "Network":
        """The network of pairs that are each given as (earlier, later)."""
        pairs = [tuple(map(as_utc, pair)) for pair in dates]
        times = sorted({when for pair in pairs for when in pair})
        place = {when: index for index, when in enumerate(times)}
        indices = np.array([[place[when] for when in pair] for pair in pairs])
        return cls(times=tuple(times), pairs=indices, name=name)

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.name or 'Network'}: {message}")

    def __len__(self) -> int:
        return len(self.pairs)

    def __repr__(self) -> str:
        return f"<Network '{self.name}': {len(self)} pairs of {len(self.times)} acquisitions>"

    @property
    def dates(self) -> tuple[tuple[datetime, datetime], ...]:
        """The earlier and the later acquisition of each pair."""
        return tuple((self.times[earlier], self.times[later]) for earlier, later in self.pairs)

    def days(self, time: date | str) -> Array:
        """Array (pairs, 2) of the pairs' times, in days after `time`."""
        return days_after(as_utc(time), self.times)[self.pairs]

    @property
    def incidence(self) -> Array:
        """Array (pairs, acquisitions): −1 at each pair's earlier date, and +1 at its later one."""
        matrix = np.zeros((len(self), len(self.times)))
        np.put_along_axis(matrix, self.pairs, np.array([-1.0, 1.0]), axis=1)
        return matrix

    @property
    def parts(self) -> Array:
        """For each acquisition, the number of the connected part of the network that it is in."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.incidence.T @ self.incidence != 0, directed=False)[1]

    def select(self, which: ArrayLike) -> "Network":
        """The pairs picked by a boolean array or by indices, with the acquisitions they use."""
        used, pairs = np.unique(self.pairs[np.asarray(which)], return_inverse=True)
        return Network(
            times=tuple(self.times[index] for index in used),
            pairs=pairs.reshape(-1, 2),
            baselines=None if self.baselines is None else self.baselines[used],
            name=self.name,
        )


def _checked_baselines(baselines: ArrayLike, count: int, name: str) -> Array:
    values = frozen(baselines)
    if values.shape != (count,) or not np.isfinite(values).all():
        raise InputError(
            f"{name or 'Network'}: give one finite baseline, in metres, for each of the {count} "
            "acquisitions."
        )
    return values


def build_network(
    times: Iterable[date | str],
    baselines: ArrayLike | None = None,
    *,
    max_days: float = np.inf,
    max_baseline: float = np.inf,
    name: str = "",
) -> Network:
    """Every pair of acquisitions that is within both thresholds.

    A network that falls into parts is allowed, with a warning: the decay law joins them.

    Parameters
    ----------
    times, baselines
        The acquisitions in any order, and the perpendicular baseline of each, in metres.
    max_days, max_baseline
        The longest time, and the largest difference of baseline, that a pair may have.

    Examples
    --------
    >>> len(build_network(["2020-01-01", "2020-01-13", "2020-01-25"], max_days=12))
    2
    """
    acquisitions = [as_utc(when) for when in times]
    label = name or "Network"
    if len(acquisitions) < 2:
        raise InputError(f"{label}: a pair needs two acquisitions. Give at least two.")
    if baselines is None and max_baseline < np.inf:
        raise InputError(f"{label}: max_baseline needs the `baselines`. Give them, in metres.")
    days = days_after(acquisitions[0], acquisitions)
    order = np.argsort(days)
    offsets = np.zeros(days.size) if baselines is None else baselines
    offsets = _checked_baselines(offsets, days.size, name)[order]
    pairs = np.column_stack(np.triu_indices(days.size, 1))
    # Repeat passes differ by seconds, which must not put a 12-day pair over a limit of 12.
    short = np.diff(days[order][pairs])[:, 0] <= max_days + 1e-3
    pairs = pairs[short & (np.abs(np.diff(offsets[pairs]))[:, 0] <= max_baseline)]
    if not pairs.size:
        raise InputError(
            f"{label}: no pair is within {max_days:g} days and {max_baseline:g} m. "
            "Raise the thresholds."
        )
    network = Network(
        times=tuple(acquisitions[index] for index in order),
        pairs=pairs,
        baselines=None if baselines is None else offsets,
        name=name,
    )
    if count := network.parts.max():
        warn(f"{label}: falls into {count + 1} parts. Raise the thresholds to join them.")
    return network
