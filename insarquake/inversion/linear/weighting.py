"""Whitening data sets and projecting out their offsets and ramps: the start of every inversion."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from insarquake._arrays import Array
from insarquake._threads import run_all
from insarquake.data.observations import Observed
from insarquake.data.points import Points
from insarquake.errors import InputError, suggestion
from insarquake.kernels.cholesky import factorise, solve_lower

RampKind = Literal["none", "offset", "plane"]
#: One kind for all data sets, or one for each.
Ramps = RampKind | Sequence[RampKind]

RAMP_TERMS = {"none": 0, "offset": 1, "plane": 3}
# Gradients are fitted per this many metres, which keeps their columns near one.
_GRADIENT_LENGTH = 1e5
_SIZE_WORTH_THREADS = 400


def ramp_kinds(ramp: Ramps, sets: Sequence[Observed]) -> tuple[RampKind, ...]:
    kinds = [ramp] * len(sets) if isinstance(ramp, str) else list(ramp)
    if len(kinds) != len(sets):
        raise InputError(f"Give one ramp, or one for each of the {len(sets)} data sets.")
    for kind in kinds:
        if kind not in RAMP_TERMS:
            raise InputError(f"'{kind}' is not a kind of ramp. {suggestion(str(kind), RAMP_TERMS)}")
    return tuple("none" if p.kind == "gnss" else kind for p, kind in zip(sets, kinds, strict=True))


def noise_factor(points: Points) -> Array:
    """The lower Cholesky factor of the covariance; failing that, the standard errors."""
    if points.covariance is None:
        return np.ones(len(points)) if points.sigma is None else points.sigma
    covariance = points.covariance
    size = float(np.abs(covariance).max())
    if size > 0 and np.abs(covariance - covariance.T).max() <= 1e-5 * size:
        # Coincident points, or a matrix stored in single precision, need a little on the diagonal.
        for jitter in (1e-10, 1e-6, 1e-4):
            try:
                matrix = np.array(covariance, dtype=float)
                matrix[np.diag_indices(len(points))] += jitter * size
                return np.triu(factorise(matrix).T).T
            except np.linalg.LinAlgError:
                continue
    raise points._error(
        "the covariance is not symmetric and positive definite. Check its file, or let "
        "`prepare` build one from `noise`."
    )


def _each(work: Callable[[Any], Any], pieces: Sequence[Any], size: int) -> list[Any]:
    """Side by side, if the matrices have enough columns to repay starting threads."""
    return run_all(work, pieces) if size >= _SIZE_WORTH_THREADS else list(map(work, pieces))


class _Block:
    """One data set."""

    def __init__(self, points: Points, kind: RampKind) -> None:
        self.factor = noise_factor(points)
        east, north = np.divide(points.frame.to_local(points.lon, points.lat), _GRADIENT_LENGTH)
        self.terms = np.column_stack([np.ones(len(points)), east, north])[:, : RAMP_TERMS[kind]]
        # The decomposition copes with points on a line, which cannot show one of the gradients.
        left, sizes, right = np.linalg.svd(self.whiten(self.terms), full_matrices=False)
        kept = sizes > 1e-7 * sizes.max(initial=0)
        self.basis = left[:, kept]
        self.to_coefficients = right[kept].T / sizes[kept]

    def whiten(self, columns: Array) -> Array:
        if self.factor.ndim == 1:
            return columns / self.factor[:, None]
        return solve_lower(self.factor, columns)

    def reduce(self, columns: Array) -> Array:
        white = self.whiten(columns)
        white -= self.basis @ (self.basis.T @ white)
        return white

    def adjoint(self, reduced: Array) -> Array:
        if self.factor.ndim == 1:
            return reduced / self.factor[:, None]
        return solve_lower(self.factor, reduced, transposed=True)


class Weighting:
    """Several data sets end to end, with the map that makes their errors independent.

    After `reduce`, a sum of squares is a χ² in which each offset and ramp takes its best value.
    """

    def __init__(
        self, sets: Sequence[Points], ramp: Ramps, inflated: Sequence[Points] | None = None
    ) -> None:
        """`inflated` holds the same points with the errors to use in place of their own."""
        self.sets = tuple(sets)
        self.ramp = ramp_kinds(ramp, sets)
        pairs = list(zip(inflated or sets, self.ramp, strict=True))
        self._blocks = _each(lambda pair: _Block(*pair), pairs, max(map(len, sets)))
        edges = np.cumsum([0, *map(len, sets)])
        self.rows = [slice(edges[k], edges[k + 1]) for k in range(len(sets))]
        #: For each data set, its points less its offset and ramp terms.
        self.freedom = np.array([np.subtract(*block.basis.shape) for block in self._blocks])
        self.observed = np.concatenate([points.los for points in sets])
        self.data = self.reduce(self.observed)

    def reduce(self, values: Array) -> Array:
        """`values`, of shape (points,) or (points, k), whitened and with ramps projected out."""
        columns = values[:, None] if values.ndim == 1 else values
        out = np.empty(columns.shape, order="F")

        def fill(index: int) -> None:
            out[self.rows[index]] = self._blocks[index].reduce(columns[self.rows[index]])

        _each(fill, range(len(self.sets)), columns.shape[1])
        return out[:, 0] if values.ndim == 1 else out

    def adjoint(self, reduced: Array) -> Array:
        """The transpose of `reduce`, for columns (points, k) that are free of ramps already."""
        pairs = zip(self._blocks, self.rows, strict=True)
        return np.concatenate([block.adjoint(reduced[rows]) for block, rows in pairs])

    def explains(self, residual: Array) -> bool:
        """Whether each data set's χ² for a reduced residual is at most three sigma too large."""
        squares = np.array([np.sum(residual[rows] ** 2) for rows in self.rows])
        freedom = np.maximum(self.freedom, 1)
        return bool(np.all(squares <= freedom + 3 * np.sqrt(2 * freedom)))

    def white_noise(self, count: int, seed: int) -> Array:
        """Draws of the data's noise as `reduce` would leave them: white, with no ramps."""
        noise = np.random.default_rng(seed).standard_normal((self.data.size, count))
        for block, rows in zip(self._blocks, self.rows, strict=True):
            noise[rows] -= block.basis @ (block.basis.T @ noise[rows])
        return noise

    def ramps(self, residual: Array) -> tuple[Array, Array]:
        """The best ramps for residuals (points, k).

        Returns their offset and east and north gradients, (k, sets, 3), and their values.
        """
        coefficients = np.zeros((residual.shape[1], len(self.sets), 3))
        values = np.empty(residual.shape)
        for index, (block, rows) in enumerate(zip(self._blocks, self.rows, strict=True)):
            best = block.to_coefficients @ (block.basis.T @ block.whiten(residual[rows]))
            coefficients[:, index, : len(best)] = best.T
            values[rows] = block.terms @ best
        return coefficients / [1, _GRADIENT_LENGTH, _GRADIENT_LENGTH], values

    # With these three members, `greens` and `predict` take all the data sets at once.
    def _sites(self) -> tuple[Array, Array, Array]:
        lon, lat, look = zip(*(points._sites() for points in self.sets), strict=True)
        return np.concatenate(lon), np.concatenate(lat), np.concatenate(look, axis=1)

    @property
    def footprint(self) -> Array | None:
        if all(points.footprint is None for points in self.sets):
            return None
        return np.concatenate(
            [
                np.repeat(np.column_stack([p.lon, p.lat])[:, None], 4, axis=1)
                if p.footprint is None
                else p.footprint
                for p in self.sets
            ]
        )

    def _spread(self, values: Array) -> Array:
        return values
