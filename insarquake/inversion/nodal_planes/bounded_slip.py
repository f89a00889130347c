"""Slip on a rupture's plane that cannot reverse: the likeliest, and draws round it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from insarquake._arrays import Array
from insarquake.inversion.linear.nonnegative import solve_nonnegative
from insarquake.inversion.nodal_planes.rupture import (
    RAKE_VARIATION,
    VARIATION,
    Outline,
    correlation,
)
from insarquake.kernels.cholesky import factorise, solve_lower, solve_symmetric

# Of the largest expected slip. Patches beyond the rupture's edge are left out of the algebra.
_NEGLIGIBLE = 1e-4


@lru_cache(maxsize=4)
def _inverse_correlation(shares: bytes) -> Array:
    """Most draws have the same patches, so it is kept."""
    matrix = correlation(np.frombuffer(shares).reshape(-1, 2))
    identity = np.eye(len(matrix))
    return solve_symmetric(matrix + 1e-8 * identity, identity)


@dataclass(frozen=True, eq=False)
class BoundedSlip:
    """The Gaussian posterior of slip on some patches, and its projection onto the bounds.

    The unknowns are each patch's amounts of slip in one or two directions, as shares of the slip
    that is expected there. The projection is to the nearest slip that is allowed, as the posterior
    measures distance, so it changes the fit as little as it can.
    """

    #: Which patches can slip; and the strike and dip parts (those, 2, directions) of a unit amount.
    inside: Array
    units: Array
    prior_precision: Array
    precision: Array
    target: Array
    #: What whitened data add to the target.
    response: Callable[[Array], Array]
    bounded: bool

    @classmethod
    def of(
        cls,
        vector: Array,
        outline: Outline,
        shares: Array,
        rake: float,
        directions: Array,
        bounded: bool,
        reduced: tuple[Array, Array, Array],
    ) -> "BoundedSlip":
        """For patches at `shares` of the outline, which slip along the columns of `directions`.

        `reduced` holds, whitened: the Green's functions (points, patches, 2), the data, and the
        patterns of wander.
        """
        greens, data, wander = reduced
        expected = outline.expected_slip(shares)
        inside = expected >= _NEGLIGIBLE * expected.max()
        units = np.maximum(expected[inside], 1e-9)[:, None, None] * directions
        design = np.einsum("npc,pcd->pdn", greens[:, inside], units).reshape(-1, len(data))

        cos, sin = math.cos(math.radians(rake)), math.sin(math.radians(rake))
        to_fields = np.array([[cos, sin], [-sin, cos]]) @ directions
        to_normals = to_fields / np.exp(vector[[VARIATION, RAKE_VARIATION], None])
        mean = np.tile(np.linalg.lstsq(to_fields, [1, 0], rcond=None)[0], inside.sum())
        inverse = _inverse_correlation(shares[inside].tobytes())
        prior = np.kron(inverse, to_normals.T @ to_normals)

        absorbed = solve_lower(factorise(np.eye(wander.shape[1]) + wander.T @ wander), wander.T)
        overlap = absorbed @ design.T
        precision = design @ design.T - overlap.T @ overlap + prior
        precision[np.diag_indices(len(prior))] *= 1 + 1e-10

        def response(data: Array) -> Array:
            return design @ data - overlap.T @ (absorbed @ data)

        return cls(
            inside, units, prior, precision, response(data) + prior @ mean, response, bounded
        )

    @cached_property
    def _factor(self) -> Array:
        return np.tril(factorise(self.precision.copy()))

    def _solved(self, target: Array, free: Array | None) -> Array:
        if not self.bounded:
            return solve_symmetric(self.precision.copy(), target)
        return solve_nonnegative(self.precision, target, free)

    def _slip(self, amounts: Array) -> Array:
        slip = np.zeros((self.inside.size, 2))
        slip[self.inside] = np.einsum(
            "pcd,pd->pc", self.units, amounts.reshape(len(self.units), -1)
        )
        return slip

    def likeliest(self) -> Array:
        """Array (patches, 2) of strike slip and dip slip, in metres."""
        return self._slip(self._solved(self.target, None))

    def price(self) -> float:
        """What keeping within the bounds adds to −2·ln(likelihood)."""
        change = self._solved(self.target, None) - solve_symmetric(
            self.precision.copy(), self.target
        )
        return float(change @ self.precision @ change)

    def draws(self, changes: Array, random: np.random.Generator) -> list[Array]:
        """An array (patches, 2) for each column of `changes` to the whitened data.

        Each is a draw from the Gaussian, projected onto the bounds.
        """
        noise = self._factor @ random.standard_normal((self.target.size, changes.shape[1]))
        drawn, free = [], None
        for target in (self.target[:, None] + self.response(changes) + noise).T:
            amounts = self._solved(target, free)
            drawn.append(self._slip(amounts))
            free = amounts > 0
        return drawn

    def resolution(self) -> Array:
        """For each patch, the share of the prior's variance of its slip that the data remove."""
        # A patch beyond the rupture's edge has no slip to resolve, and gets NaN.
        summed = np.repeat(np.eye(len(self.units)), self.units.shape[2], axis=0)
        after, before = (
            np.sum(solve_lower(factor, summed) ** 2, axis=0)
            for factor in (self._factor, factorise(self.prior_precision.copy()))
        )
        resolution = np.full(self.inside.size, np.nan)
        resolution[self.inside] = np.clip(1 - after / before, 0, 1)
        return resolution
