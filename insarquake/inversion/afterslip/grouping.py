"""From interferograms of any kind to groups that share their points."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake.data.downsampling.quadtree import quadtree
from insarquake.data.network import Network
from insarquake.data.noise.variogram import estimate_noise
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.preparation import prepare
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import InputError, warn
from insarquake.inversion.afterslip.pair_set import PairSet, standard_errors
from insarquake.inversion.linear.weighting import RampKind, Ramps

Item = Points | Scene | Stack | PairSet
#: One data set, or several.
Pairs = Item | Iterable[Item]

_MOST_POINTS_KEPT = 3000
# Errors whose patterns differ by less than this factor are treated as having one pattern.
_SAME_PATTERN = 1.5
# A scene joins others if the pixels that are valid in all of them are this share of its own.
_LEAST_COMMON_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class PairGroup:
    """A set, its kind of ramp, and the place of each of its pairs among all that were given."""

    pairs: PairSet
    ramp: RampKind
    places: Array

    def select(self, keep: Array) -> "PairGroup":
        return PairGroup(self.pairs.select(keep), self.ramp, self.places[keep])


def group_pairs(
    data: Pairs, origin: datetime, ramp: Ramps, points: int, progress: Progress | None
) -> list[PairGroup]:
    """Check the dates, downsample the scenes, and group the pairs that share their points."""
    items: Sequence[Any] = (
        data if isinstance(data, Sequence) else list(data) if isinstance(data, Iterable) else [data]
    )
    if isinstance(items, str) or not len(items):
        raise InputError("There are no data. Give Scenes, Points, Stacks or PairSets with dates.")
    kinds: list[Any] = [ramp] * len(items) if isinstance(ramp, str) else list(ramp)
    if len(kinds) != len(items):
        raise InputError(f"Give one ramp, or one for each of the {len(items)} data sets.")
    sorter = _PairSorter(origin)
    for index, kind in enumerate(kinds):
        report(progress, "Reading and grouping the pairs", index, len(items))
        for item, load in _expanded(items[index], partial(items.__getitem__, index)):
            sorter.add(item, load, kind)
    report(progress, "Reading and grouping the pairs", len(items), len(items))
    found = [*sorter.whole]
    for alike in sorter.tables.values():
        found += [PairGroup(_joined(sets), kind, np.array(places)) for sets, kind, places in alike]
    for done, (bundle, kind, places) in enumerate(sorter.bundles, 1):
        found.append(PairGroup(bundle.downsampled(points), kind, np.array(places)))
        report(progress, "Downsampling", done, len(sorter.bundles))
    return _after_the_event(sorted(found, key=lambda group: group.places[0]), origin)


def _expanded(item: Any, load: Callable[[], Any]) -> Iterator[tuple[Any, Callable[[], Any]]]:
    if isinstance(item, Stack):
        for dates in item.pairs or pairwise(item.times):
            yield item.scene(*dates), partial(item.scene, *dates)
    elif isinstance(item, Points | Scene | PairSet):
        yield item, load
    else:
        raise InputError(
            f"Expected a Scene, Points, a Stack or a PairSet, and got a {type(item).__name__}. "
            "Read a file with `insarquake.read`."
        )


class _PairSorter:
    def __init__(self, origin: datetime) -> None:
        self.origin, self.count = origin, 0
        self.whole: list[PairGroup] = []
        self.tables: dict[Any, list[tuple[list[Points], RampKind, list[int]]]] = {}
        self.bundles: list[tuple[SceneBundle, RampKind, list[int]]] = []

    def add(self, item: Points | Scene | PairSet, load: Callable[[], Any], ramp: RampKind) -> None:
        described = item.points if isinstance(item, PairSet) else item
        if described.look is None:
            raise described._no_look_error()
        if isinstance(item, PairSet):
            _check_times(described.label, item.network.times, self.origin)
            self.whole.append(PairGroup(item, ramp, self.count + np.arange(len(item))))
            self.count += len(item)
            return
        label = item.name or f"Data set {self.count + 1}"
        if item.dates is None:
            raise InputError(
                f"{label}: has no dates, and afterslip depends on them. Give `dates`, the "
                "earlier acquisition first."
            )
        _check_times(label, item.dates, self.origin)
        if isinstance(item, Scene):
            self._add_scene(item, load, ramp)
        else:
            self._add_points(item, ramp)
        self.count += 1

    def _add_scene(self, scene: Scene, load: Callable[[], Scene], ramp: RampKind) -> None:
        entry = next((e for e in self.bundles if e[1] == ramp and e[0].accepts(scene)), None)
        if entry is None:
            self.bundles.append(entry := (SceneBundle(scene, self.origin), ramp, []))
        entry[0].add(scene, load)
        entry[2].append(self.count)

    def _add_points(self, points: Points, ramp: RampKind) -> None:
        if points.kind == "gnss" or len(points) > _MOST_POINTS_KEPT:
            points = prepare(points)
        digest = hashlib.sha256()
        for values in (points.lon, points.lat, points.look, points.footprint):
            digest.update(b"" if values is None else values.tobytes())
        errors = (points.covariance is None, points.sigma is None, points.noise is None)
        key = (digest.digest(), errors, points.kind, points.simulated, points.credit, ramp)
        alike = self.tables.setdefault(key, [])
        entry = next((e for e in alike if _same_pattern(e[0][0], points)), None)
        if entry is None:
            alike.append(entry := ([], ramp, []))
        entry[0].append(points)
        entry[2].append(self.count)


def _same_pattern(first: Points, second: Points) -> bool:
    one, other = standard_errors(first), standard_errors(second)
    return one is None or other is None or np.ptp(np.log(one / other)) < np.log(_SAME_PATTERN)


def _joined(sets: list[Points]) -> PairSet:
    """Pairs on the same points, with the mean pattern of their errors and a scale for each."""
    points, scale = sets[0], None
    errors = [sigma for one in sets if (sigma := standard_errors(one)) is not None]
    if errors:
        levels = np.sqrt(np.mean(np.square(errors), axis=1))
        scale = levels / levels[0]
        for name, power in (("covariance", 2), ("sigma", 1)):
            if getattr(points, name) is not None and len(sets) > 1:
                total = sum(getattr(p, name) / s**power for p, s in zip(sets, scale, strict=True))
                points = points.replace(**{name: total / len(sets)})
    return PairSet(
        points=points,
        network=Network.from_dates(one.dates or () for one in sets),
        los=np.array([one.los for one in sets]),
        scale=scale,
        names=tuple(one.name for one in sets),
    )


def _check_times(label: str, times: Iterable[datetime], origin: datetime) -> None:
    """A time of exactly midnight is a date whose hour is not known."""
    for when in times:
        if when.date() != origin.date():
            continue
        if origin.time() == time():
            warn(
                f"The earthquake is taken to be at midnight on {origin:%Y-%m-%d}, before that "
                "day's acquisitions. If it was later, give its time of day."
            )
        elif when.time() == time():
            raise InputError(
                f"{label}: the acquisition of {when:%Y-%m-%d} is on the day of the earthquake, "
                f"and may be before or after {origin:%H:%M} UTC. Give its time of day in `dates`."
            )


def _after_the_event(found: list[PairGroup], origin: datetime) -> list[PairGroup]:
    kept, early = [], []
    for group in found:
        useful = group.pairs.network.days(origin)[:, 1] > 0
        early += [group.pairs.name(index) for index in np.flatnonzero(~useful).tolist()]
        if useful.any():
            kept.append(group if useful.all() else group.select(useful))
    when = f"the earthquake of {origin:%Y-%m-%d %H:%M} UTC"
    if not kept:
        raise InputError(f"Every pair ends before {when}. Check its time and their dates.")
    if early:
        more = f" and {len(early) - 3} more" * (len(early) > 3)
        warn(f"Left out, because they end before {when}: {', '.join(early[:3])}{more}.")
    return kept


class SceneBundle:
    """Scenes on one grid, seen from one direction. Only sums of them are held in memory."""

    def __init__(self, first: Scene, origin: datetime) -> None:
        self.first, self.origin = first, origin
        self.valid, self.most_valid = first.valid, 0
        #: Of the pairs that follow the earthquake, and of those that span it.
        self.sums = np.zeros((2, *first.shape), dtype=np.float32)
        self.counts = np.zeros(2)
        self.loaders: list[Callable[[], Scene]] = []
        self.dates: list[tuple[datetime, datetime]] = []

    def accepts(self, scene: Scene) -> bool:
        first = self.first
        assert scene.look is not None and first.look is not None
        if (scene.grid, scene.kind, scene.simulated) != (first.grid, first.kind, first.simulated):
            return False
        if scene.look.shape != first.look.shape or np.any(np.abs(scene.look - first.look) > 1e-4):
            return False
        valid = scene.valid
        most = max(self.most_valid, int(np.count_nonzero(valid)))
        return bool(np.count_nonzero(valid & self.valid) >= _LEAST_COMMON_SHARE * most)

    def add(self, scene: Scene, load: Callable[[], Scene]) -> None:
        assert scene.dates is not None
        valid = scene.valid
        self.valid = self.valid & valid
        self.most_valid = max(self.most_valid, int(np.count_nonzero(valid)))
        spans = int(scene.dates[0] < self.origin)
        self.sums[spans] += scene.los
        self.counts[spans] += 1
        self.loaders.append(load)
        self.dates.append(scene.dates)

    def downsampled(self, points: int) -> PairSet:
        """Every scene averaged over the same pixels of the same cells."""
        cells = quadtree(self._guide(), points, self._noise())
        assert cells.cells is not None
        edges = self.first.grid.index(cells.cells[..., 0], cells.cells[..., 1])
        (top, bottom), (left, right) = (
            np.clip(np.rint(np.sort(edge)[:, [0, -1]].T + 0.5), 0, size).astype(int)
            for edge, size in zip(edges, self.first.shape, strict=True)
        )
        cell_of = np.zeros(self.first.shape, dtype=np.int32)
        for index in range(len(cells)):
            cell_of[top[index] : bottom[index], left[index] : right[index]] = index
        cell_of = cell_of[self.valid]
        counts = np.bincount(cell_of, minlength=len(cells))
        means, names = [], []
        for load in self.loaders:
            scene = load()
            means.append(np.bincount(cell_of, scene.los[self.valid], len(cells)) / counts)
            names.append(scene.name)
        return PairSet(
            points=cells,
            network=Network.from_dates(self.dates),
            los=np.array(means),
            names=tuple(names),
        )

    def _guide(self) -> Scene:
        """The mean afterslip and the earthquake at equal size, so that cells gather round both."""
        means = [total / n for total, n in zip(self.sums, self.counts, strict=True) if n]
        sizes = [max(float(np.std(mean[self.valid])), 1e-12) for mean in means]
        guide = sum(mean * (sizes[0] / s) for mean, s in zip(means, sizes, strict=True))
        return self.first.replace(los=np.where(self.valid, guide, np.nan))

    def _noise(self) -> Noise | None:
        """From the pair that holds the least signal. Each pair's own level is estimated later."""
        days = Network.from_dates(self.dates).days(self.origin)
        signal = np.where(days[:, 0] > 0, days[:, 1] / np.maximum(days[:, 0], 1e-9), np.inf)
        with suppress(InputError):
            return estimate_noise(self.loaders[int(signal.argmin())]())
        return None
