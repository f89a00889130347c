"""Pairs made ready for least squares: whitened in space, and linked by their acquisitions."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from insarquake._arrays import Array, rms
from insarquake.data.network import Network
from insarquake.geometry.fault import Mesh
from insarquake.geometry.forward import greens
from insarquake.inversion.afterslip.grouping import PairGroup
from insarquake.inversion.afterslip.pair_set import standard_errors, with_errors
from insarquake.inversion.linear.weighting import Weighting

_UNKNOWN_SIGMA = 0.01
# Above this, Green's functions are computed again when they are needed rather than kept.
_MOST_BYTES_KEPT = 250e6
# The cosine of the largest angle between the mean look vectors of one track.
_SAME_LOOK = 0.98


class Block:
    """One set of pairs. Whitened values stay in metres, so that sets can be compared."""

    def __init__(self, group: PairGroup, mesh: Mesh, rows: slice, keep: bool) -> None:
        self.mesh, self.rows, self.keep, self.ramp = mesh, rows, keep, group.ramp
        self.pairs = group.pairs
        self._greens: Array | None = None
        self._whitened: tuple[Weighting, Array] | None = None

    def reset(self) -> None:
        """Forget what depends on the errors of the points."""
        self._whitened = None

    @property
    def level(self) -> float:
        """The rms standard error of the points, in metres."""
        sigma = standard_errors(self.pairs.points)
        return _UNKNOWN_SIGMA if sigma is None else rms(sigma)

    @property
    def sigma(self) -> Array:
        """The rms standard error of each pair, in metres."""
        scale = self.pairs.scale
        return self.level * (np.ones(len(self.pairs)) if scale is None else scale)

    def whitened(self) -> "Whitened":
        unit = self._greens
        if unit is None:
            # All the strike-slip columns come first, and then all the dip-slip ones.
            parts = greens(self.mesh, self.pairs.points)
            unit = np.hstack([parts[..., 0], parts[..., 1]])
        known = self._whitened
        if known is None:
            points = self.pairs.points
            if standard_errors(points) is None:
                points = points.replace(sigma=_UNKNOWN_SIGMA)
            weighting = Weighting([with_errors(points)], self.ramp)
            known = weighting, self.level * weighting.reduce(unit)
        if self.keep:
            self._greens, self._whitened = unit, known
        return Whitened(unit, known[0], known[1], self.level)


class Whitened:
    def __init__(self, unit: Array, weighting: Weighting, design: Array, level: float) -> None:
        #: Arrays (points, 2·patches): the Green's functions as they are, and whitened.
        self.unit, self.design = unit, design
        self.weighting, self.level = weighting, level
        self.freedom = int(weighting.freedom[0])

    def reduce(self, values: Array) -> Array:
        """Values (pairs, points), whitened and without their ramps."""
        return self.level * self.weighting.reduce(values.T).T


class Track:
    """Sets that share acquisitions, and with them their atmosphere."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = tuple(blocks)
        #: The places of its pairs among those of all the blocks.
        self.rows = np.concatenate([np.arange(b.rows.start, b.rows.stop) for b in blocks])
        self.network = Network.from_dates(d for b in blocks for d in b.pairs.network.dates)
        #: Array (pairs, pairs), in m²: how the pairs' errors covary at one place.
        self.covariance = np.diag(np.concatenate([block.sigma for block in blocks]) ** 2)
        #: The share of that variance which belongs to acquisitions rather than to pairs.
        self.shared = 0.0

    def within(self) -> list[tuple[Block, slice]]:
        """Each block, with the range of its pairs in `rows` and `covariance`."""
        edges = np.cumsum([0, *(len(block.pairs) for block in self.blocks)])
        return [(block, slice(*edges[k : k + 2])) for k, block in enumerate(self.blocks)]


class Layout:
    """All the pairs of an inversion, block after block."""

    def __init__(self, groups: Sequence[PairGroup], mesh: Mesh, origin: datetime) -> None:
        self.mesh = mesh
        sizes = np.array([len(group.pairs.points) for group in groups], dtype=float)
        keep = np.cumsum(16 * sizes * (2 * len(mesh) + sizes)) < _MOST_BYTES_KEPT
        edges = np.cumsum([0, *(len(group.pairs) for group in groups)])
        self.blocks = [
            Block(group, mesh, slice(*edges[k : k + 2]), bool(keep[k]))
            for k, group in enumerate(groups)
        ]
        #: Array (pairs, 2): days after the earthquake.
        self.days = np.concatenate([group.pairs.network.days(origin) for group in groups])
        self.track_of = _linked(groups)
        self.tracks = [
            Track([self.blocks[k] for k in np.flatnonzero(self.track_of == number)])
            for number in range(self.track_of.max() + 1)
        ]


def _linked(groups: Sequence[PairGroup]) -> Array:
    """A number for each set, which it shares with those of its track that it is linked to."""
    sets = [group.pairs for group in groups]
    place: dict[tuple[str, datetime], int] = {}
    uses = [
        (index, place.setdefault((one.points.kind, when), len(place)))
        for index, one in enumerate(sets)
        for when in one.network.times
    ]
    use = sparse.csr_array((np.ones(len(uses)), tuple(np.transpose(uses))))
    look = np.array([one.points._sites()[2].mean(axis=1) for one in sets])
    look /= np.maximum(np.linalg.norm(look, axis=1, keepdims=True), 1e-12)
    linked = ((use @ use.T).toarray() > 0) & (look @ look.T > _SAME_LOOK)
    return connected_components(linked, directed=False)[1]
