"""The normal equations for any decay time, from matrices that are formed once.

A pair's model is G·(c·coseismic + f·afterslip), where only the numbers c and f depend on its
dates. Each set of pairs therefore adds its one Gram matrix GᵀG, times a number, to each part of
the normal matrix. However many sets there are, those numbers are such smooth functions of τ that
a few dozen combinations of the Gram matrices give every such sum to rounding error.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake.errors import InputError
from insarquake.inversion.afterslip.tracks import Layout
from insarquake.inversion.decay import Law, pair_terms

#: The products of the three columns of `pair_terms`: those that a solution needs come first.
PRODUCTS = ((0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2))
_FIRST, _SECOND = np.transpose(PRODUCTS)
_FEW_BLOCKS = 24
_BATCH = 16


class Equations:
    def __init__(
        self, layout: Layout, ranges: dict[Law, tuple[float, float]], progress: Progress | None
    ) -> None:
        """`ranges` holds, for each law that will be asked for, its least and greatest τ."""
        self.layout = layout
        self._starts = [block.rows.start for block in layout.blocks]
        factors = {
            block.rows.start: linalg.cholesky(track.covariance[rows, rows], lower=True)
            for track in layout.tracks
            for block, rows in track.within()
        }
        roots = [factors[start] for start in self._starts]
        inverses = [linalg.solve_triangular(r, np.eye(len(r)), lower=True) for r in roots]
        #: Makes the errors of each block's pairs independent.
        self._whitener = sparse.block_diag(list(map(sparse.coo_array, inverses)), format="csr")
        self._basis = self._compression(ranges)
        self._accumulate(inverses, progress)
        if not self.strength.max() > 0:
            raise InputError("The data see nothing of this fault. Check its position.")
        self._pair_strength = np.repeat(self.strength, [len(b.pairs) for b in layout.blocks])
        self._pair_strength /= self.strength.mean()
        # One unit of the unknowns is about the afterslip that the pairs see between them.
        law, last = next(iter(ranges)), layout.days.max()
        typical = self._whitener @ pair_terms(law, layout.days, last / 3)
        self._unit = self._size(typical)[0]
        seen = np.sqrt(self._pair_strength @ typical[:, 1] ** 2)
        if not self._unit > 1e-6 * seen:
            raise InputError(
                "Every pair spans the earthquake and ends on the same day, so afterslip cannot be "
                "told from coseismic slip. Add pairs with other dates, or use `fit_slip`."
            )

    def _sums(self, white: Array) -> Array:
        """Array (blocks, 6): what multiplies each block's Gram matrix in each product."""
        return np.add.reduceat(white[:, _FIRST] * white[:, _SECOND], self._starts)

    def _compression(self, ranges: dict[Law, tuple[float, float]]) -> Array:
        """Array (blocks, few) whose orthonormal columns span every possible `_sums`."""
        if len(self._starts) <= _FEW_BLOCKS:
            return np.eye(len(self._starts))
        samples = np.hstack(
            [
                self._sums(self._whitener @ pair_terms(law, self.layout.days, tau))
                for law, limits in ranges.items()
                for tau in np.geomspace(*limits, 80)
            ]
        )
        samples /= np.maximum(np.linalg.norm(samples, axis=0), 1e-300)
        basis, sizes, _ = np.linalg.svd(samples, full_matrices=False)
        return basis[:, sizes > 1e-11 * sizes[0]]

    def _accumulate(self, inverses: list[Array], progress: Progress | None) -> None:
        layout = self.layout
        size, count = 2 * len(layout.mesh), len(layout.blocks)
        self._grams = np.zeros((self._basis.shape[1], size * size))
        self._targets = np.empty((len(layout.days), size))
        #: For each block, the trace of its Gram matrix; for each track, the sum of its blocks'.
        self.strength = np.empty(count)
        self.track_grams = np.zeros((len(layout.tracks), size, size))
        self.squares, self.freedom = 0.0, 0
        batch = np.empty((min(count, _BATCH if count > _FEW_BLOCKS else 0), size * size))
        for index, (block, inverse) in enumerate(zip(layout.blocks, inverses, strict=True)):
            report(progress, "Forming the normal equations", index, count)
            white = block.whitened()
            values = inverse @ white.reduce(block.pairs.los)
            self._targets[block.rows] = values @ white.design
            self.squares += float(np.sum(values**2))
            self.freedom += len(values) * white.freedom
            gram = white.design.T @ white.design
            self.strength[index] = gram.trace()
            self.track_grams[layout.track_of[index]] += gram
            if not len(batch):
                self._grams[index] = gram.ravel()
                continue
            batch[filled := index % _BATCH] = gram.ravel()
            if filled == _BATCH - 1 or index == count - 1:
                self._grams += self._basis[index - filled : index + 1].T @ batch[: filled + 1]
        report(progress, "Forming the normal equations", count, count)

    def _size(self, white: Array) -> tuple[float, float]:
        """The size of the afterslip column, less what coseismic slip can mimic, and its slope."""
        spans, seen, slope = (white * np.sqrt(self._pair_strength)[:, None]).T
        distinct = seen - spans * (spans @ seen) / max(spans @ spans, 1e-300)
        squared = max(float(distinct @ distinct), 1e-300)
        return squared**0.5, float(distinct @ slope) / squared

    def timing(self, law: Law, tau: float) -> "Timing":
        """The pairs' terms, scaled so that the signal of a unit of afterslip does not vary with τ.

        Otherwise the smoothing would favour the τ that needs the smallest amplitude.
        """
        white = self._whitener @ pair_terms(law, self.layout.days, tau)
        size, slope = self._size(white)
        size /= self._unit
        white[:, 2] -= slope * white[:, 1]
        white[:, 1:] /= size
        return Timing(white, size, slope)

    def products(self, timing: "Timing", which: list[int]) -> dict[tuple[int, int], Array]:
        """The parts of the normal matrix, for strike slip and dip slip, that `which` numbers."""
        weights = self._sums(timing.white)[:, which].T @ self._basis
        matrices = (weights @ self._grams).reshape(len(which), *self.track_grams.shape[1:])
        return {PRODUCTS[index]: matrix for index, matrix in zip(which, matrices, strict=True)}

    def targets(self, timing: "Timing") -> Array:
        """Array (3, 2·patches): the right-hand side for each column of `pair_terms`."""
        return timing.white.T @ self._targets

    def scatter(
        self, timing: "Timing", which: list[int]
    ) -> Iterator[tuple[tuple[int, int], Array]]:
        """Like `products`, but for the covariance of the right-hand sides.

        It differs where blocks share acquisitions, which the weights do not allow for. Such blocks
        are taken to have the Gram matrix of their track, each in proportion to its strength.
        """
        sensitivity = (self._whitener.T @ timing.white) * np.sqrt(self._pair_strength)[:, None]
        shares = []
        for track, gram in zip(self.layout.tracks, self.track_grams, strict=True):
            own = sensitivity[track.rows]
            share = self.strength.mean() / max(gram.trace(), 1e-300)
            shares.append(own.T @ track.covariance @ own * share)
        for product in (PRODUCTS[index] for index in which):
            yield product, np.tensordot([share[product] for share in shares], self.track_grams, 1)


class Timing:
    def __init__(self, white: Array, size: float, slope: float) -> None:
        self.white = white
        #: An unknown is `size` times the amplitude, and `slope` is d(ln size)/d(ln τ).
        self.size, self.slope = size, slope
