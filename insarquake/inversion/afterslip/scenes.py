"""Sampling the scenes of one track in the same quadtree cells."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import numpy as np

from insarquake.data.noise import estimate_noise
from insarquake.data.noise_model import Noise
from insarquake.data.sampling import quadtree
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.inversion.afterslip.network import Network
from insarquake.inversion.afterslip.pair_set import PairSet

# A scene joins others if the pixels that are valid in all of them are this share of its own.
_LEAST_COMMON_SHARE = 0.6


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

    def sampled(self, points: int) -> PairSet:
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
