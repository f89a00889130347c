"""The small systems, one a pixel, whose solutions are east, north and up."""

from collections.abc import Sequence

import numpy as np

from insarquake._arrays import Array
from insarquake.data.noise_model import Noise
from insarquake.data.scene import Scene

# The least singular value of a pixel's look vectors, for two components and for three.
_LEAST_FOR_TWO, _LEAST_FOR_THREE = 0.05, 0.004


class PixelSystems:
    """For some pixels, the weighted look vectors of the scenes that see them."""

    def __init__(
        self,
        scenes: Sequence[Scene],
        noises: Sequence[Noise],
        rows: Array,
        columns: Array,
        north: bool,
    ) -> None:
        los = np.column_stack([scene.los[rows, columns] for scene in scenes]).astype(np.float64)
        self.seen = ~np.isnan(los)
        looks = np.array([scene._look_at(rows, columns) for scene in scenes], dtype=np.float64)
        looks = np.where(self.seen[..., None], looks.transpose(2, 0, 1), 0)
        geometry = looks.transpose(0, 2, 1) @ looks
        three = north & (np.linalg.eigvalsh(geometry)[:, 0] > _LEAST_FOR_THREE**2)
        two = np.linalg.eigvalsh(geometry[:, ::2, ::2])[:, 0] > _LEAST_FOR_TWO**2
        self.north_assumed, self.solvable = two & ~three, two | three
        sigma = np.array([noise.sigma for noise in noises])
        self.data = np.where(self.seen, los, 0) / sigma
        self.design = looks / sigma[:, None]
        kept = self.design * np.column_stack([self.solvable, three, self.solvable])[:, None]
        self.sizes, self.patterns = np.linalg.eigh(kept.transpose(0, 2, 1) @ kept)
        self.sizes[~three, 0] = 0
        self.sizes[~self.solvable] = 0
        self.projections = kept @ self.patterns * (self.sizes > 0)[:, None]

    def operators(self, regularisation: float, correct_bias: bool) -> tuple[Array, Array]:
        """To the estimate: from weighted data (pixels, 3, scenes), and from the truth."""
        damped = np.where(self.sizes > 0, self.sizes + regularisation**2, np.inf)
        gain = (1 + correct_bias * regularisation**2 / damped) / damped
        gains = self.patterns * gain[:, None] @ self.projections.transpose(0, 2, 1)
        return gains, gains @ self.design

    def cross_validated(self) -> float | None:
        """The k that generalised cross-validation prefers, over pixels with data to spare."""
        spare = self.solvable & (self.seen.sum(axis=1) > np.count_nonzero(self.sizes, axis=1))
        if not spare.any():
            return None
        some = np.flatnonzero(spare)[:: 1 + spare.sum() // 20_000]
        sizes, data = self.sizes[some], self.data[some]
        parts = np.einsum("pk,pkc->pc", data, self.projections[some])[sizes > 0] ** 2
        sizes, count = sizes[sizes > 0], self.seen[some].sum()
        unexplained = max(np.sum(data**2) - np.sum(parts / sizes), 0)

        def score(k: float) -> float:
            lost = k**2 / (sizes + k**2)
            return (unexplained + np.sum(lost**2 * parts / sizes)) / (count - np.sum(1 - lost)) ** 2

        return float(min(np.sqrt(np.geomspace(1e-4 * sizes.min(), sizes.max(), 200)), key=score))
