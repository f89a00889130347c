"""The marginal likelihood of a rupture: its distributed slip is integrated out exactly.

With whitened data d, the expected displacement m, and patterns A whose weights are standard normal
before the data are seen, d ~ N(m, I + A·Aᵀ). The patterns are those of slip along the rake, of slip
across it, and of the fault's wander from its plane.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake._threads import run_all
from insarquake.geometry.forward import predict
from insarquake.geometry.mechanism import from_other_side
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.nodal_planes.departures import (
    incidence_patterns,
    share_seen,
    wander_patterns,
)
from insarquake.inversion.nodal_planes.rupture import (
    DIP,
    RAKE,
    RAKE_VARIATION,
    SLIP,
    STRIKE,
    VARIATION,
    WANDER,
    Outline,
    RuptureSpace,
    patch_centres,
    slip_patterns,
)
from insarquake.kernels.cholesky import factorise, solve_lower
from insarquake.kernels.rectangles import Plane, fill_unit_displacements

# For each patch: the patterns of slip along the rake that are kept, and of slip across it.
_ALONG_SHARE, _ACROSS_SHARE = 0.6, 0.12
# As a share of each number's scale.
_STEP = 1e-5
# For unit slip. A point that the trace crosses in so small a step has a jump, which is no slope.
_JUMP = 0.01
_SIZE_WORTH_THREADS = 150_000
_LEAVE_THE_PLANE = (RAKE, SLIP, VARIATION, RAKE_VARIATION, WANDER)


class SlipPatterns(NamedTuple):
    """Each slips in one direction, which halves the work of multiplying by them."""

    #: Array (1 + patterns, patches): the expected slip, and then each pattern along the rake.
    along: Array
    across: Array
    axes: Array

    @property
    def size(self) -> int:
        return len(self.along) + len(self.across)

    def displacements(self, greens: Array) -> Array:
        """Array (points, size), from `greens` (patches × 2, points)."""
        turned = self.axes @ greens.reshape(-1, 2, greens.shape[1])
        return np.vstack([self.along @ turned[:, 0], self.across @ turned[:, 1]]).T

    def slip(self, amounts: Array) -> Array:
        """Array (patches, 2, ...) of strike slip and dip slip, for `amounts` (size, ...)."""
        first, second = np.split(amounts[: self.size], [len(self.along)])
        parts = np.stack([self.along.T @ first, self.across.T @ second], axis=1)
        return parts @ self.axes if amounts.ndim == 1 else self.axes.T @ parts

    def overlap(self, columns: Array) -> float:
        """The sum, over patterns, of each one's product with its row of (size, 2 × patches)."""
        first, second = np.split(columns.reshape(self.size, 2, -1), [len(self.along)])
        sums = [
            np.einsum("kcp,kp->c", *each) for each in ((first, self.along), (second, self.across))
        ]
        return float(np.vdot(sums, self.axes))


class Conditional(NamedTuple):
    """What the data say of the patterns' weights, given one rupture."""

    cost: float
    #: Array (patches × 2, points), and the slip that it multiplies.
    greens: Array
    slips: SlipPatterns
    #: Array (points, patterns), whitened; and the lower factor of the weights' precision.
    patterns: Array
    factor: Array
    weights: Array
    residual: Array

    @property
    def slip(self) -> Array:
        """Array (patches, 2) of the mean strike slip and dip slip, which may reverse in places."""
        return self.slips.slip(np.append(1, self.weights))

    @property
    def resolved(self) -> float:
        """The number of patterns that the data determine, rather than the prior."""
        spread = solve_lower(self.factor, np.eye(len(self.factor)))
        return float(len(spread) - np.sum(spread**2))

    def unexplained(self, columns: Array) -> Array:
        """The inverse of the covariance, times whitened `columns`."""
        return columns - self.patterns @ _solve(self.factor, self.patterns.T @ columns)


def _solve(factor: Array, columns: Array) -> Array:
    return solve_lower(factor, solve_lower(factor, columns), transposed=True)


@dataclass(frozen=True, eq=False)
class RuptureLikelihood:
    """Ruptures of one space, each cut into patches of one `shape`, beside weighted data."""

    weighting: Weighting
    space: RuptureSpace
    shape: tuple[int, int]
    #: Array (5, points): the centres of the cells.
    sites: Array
    #: The whitened data, less the difference between a model's cell means and its centres.
    data: Array
    #: Arrays (points, patterns), whitened. They are computed once, for slip that is nearly right.
    wander: Array
    #: The data cannot tell these two from a layered earth, so they are drawn from their priors and
    #: not fitted. Fitted, they absorb part of the earthquake.
    deep_wander: Array
    incidence: Array

    @classmethod
    def round(
        cls, weighting: Weighting, space: RuptureSpace, shape: tuple[int, int], vector: Array
    ) -> "RuptureLikelihood":
        """The likelihood that is most exact near `vector`."""
        sites = space.frame.sites(*weighting._sites())
        none = np.empty((sites.shape[1], 0))
        plain = cls(weighting, space, shape, sites, weighting.data, none, none, none)
        found = plain.given(vector)
        slip, data = found.slip, weighting.data
        model = plain.model(vector, slip)
        if weighting.footprint is not None:
            data = data - weighting.reduce(predict(model, weighting) - slip.ravel() @ found.greens)
        along = np.maximum(slip @ rake_axes(vector)[0], 0).reshape(shape[::-1]) + 1e-9
        outline, poisson = space.outline(vector), space.start.poisson
        wander = wander_patterns(outline, along, vector[RAKE], sites, poisson)
        wander, incidence = map(weighting.reduce, (wander.T, incidence_patterns(weighting, model)))
        seen = share_seen(outline, along)
        deep = math.sqrt(1 - seen**2) * wander
        return cls(weighting, space, shape, sites, data, seen * wander, deep, incidence)

    def wander_at(self, vector: Array) -> Array:
        """Array (points, patterns), whitened."""
        return math.exp(vector[WANDER]) * self.wander

    def model(self, vector: Array, slip: Array) -> SlipModel:
        """The `slip` (patches, 2) on the rupture's own patches."""
        if vector[DIP] > 90:
            slip = slip.reshape(*self.shape[::-1], 2)[:, ::-1].reshape(-1, 2) * [1, -1]
        mesh = self.space.plane(vector).mesh(*self.shape)
        return SlipModel(mesh=mesh, strike_slip=slip[:, 0], dip_slip=slip[:, 1])

    def greens(self, vector: Array, outline: Outline) -> Array:
        """Array (patches × 2, points), for unit strike slip and dip slip."""
        strike, dip = vector[STRIKE], vector[DIP]
        if over := dip > 90:
            strike, dip, _ = from_other_side(strike, dip, 0)
        east, north, _ = outline.centre
        plane = Plane(east, north, outline.corner[2], strike, dip, *outline.sides)
        out = np.empty((math.prod(self.shape), 2, self.sites.shape[1]))
        fill_unit_displacements(out, self.sites, plane, self.shape, self.space.start.poisson)
        if over:
            out = out.reshape(*self.shape[::-1], 2, -1)[:, ::-1] * np.array([[1], [-1]])
        return out.reshape(-1, self.sites.shape[1])

    def _slips(self, vector: Array, outline: Outline) -> SlipPatterns:
        expected, patterns = (
            outline.expected_slip(patch_centres(self.shape)),
            slip_patterns(self.shape),
        )
        along, across = (
            math.ceil(share * len(patterns)) for share in (_ALONG_SHARE, _ACROSS_SHARE)
        )
        # Turns that leave the mean rake alone keep that from trading off with them.
        turns = patterns[:across] - patterns[:across] @ expected[:, None] / (expected.sum() + 1e-30)
        varied = math.exp(vector[VARIATION]) * expected * patterns[:along]
        turned = math.exp(vector[RAKE_VARIATION]) * expected * turns
        return SlipPatterns(np.vstack([expected, varied]), turned, rake_axes(vector))

    def given(self, vector: Array) -> Conditional:
        outline = self.space.outline(vector)
        greens, slips = self.greens(vector, outline), self._slips(vector, outline)
        columns = self.weighting.reduce(slips.displacements(greens))
        left = self.data - columns[:, 0]
        patterns = np.hstack([columns[:, 1:], self.wander_at(vector)])
        precision = patterns.T @ patterns
        precision[np.diag_indices(len(precision))] += 1 + 1e-13 * precision.diagonal().max()
        factor = factorise(precision)
        weights = _solve(factor, patterns.T @ left)
        residual, priors = left - patterns @ weights, self.space.priors(vector)
        cost = residual @ residual + weights @ weights + 2 * np.log(factor.diagonal()).sum()
        return Conditional(
            float(cost + priors @ priors), greens, slips, patterns, factor, weights, residual
        )

    def cost(self, vector: Array) -> float:
        """−2·ln(posterior), less a constant that rival planes share."""
        return self.given(vector).cost

    def slopes(self, vector: Array, found: Conditional) -> tuple[Array, Array, Array]:
        """For the free numbers: the slopes of the cost, of the whitened model, and of the priors.

        The first takes one pass back through the algebra, which serves all the numbers.
        """
        count, amounts = found.slips.size, np.append(1, found.weights)
        pulls = -2 * np.outer(found.residual, amounts)
        pulls[:, 1:] += 2 * found.patterns @ _solve(found.factor, np.eye(len(found.factor)))
        raw = self.weighting.adjoint(pulls[:, :count])
        on_greens = found.slips.slip(raw.T)
        on_slips = np.hstack([raw.T @ found.greens[part::2].T for part in (0, 1)])
        overlap = found.slips.overlap(on_slips)
        slip, priors = found.slip.ravel(), self.space.priors(vector)
        steps = _STEP * self.space.scales(vector)
        free = np.flatnonzero(self.space.free)

        def along(at: int) -> list[Any]:
            moved = vector + steps * (np.arange(vector.size) == at)
            outline = self.space.outline(moved)
            slips = self._slips(moved, outline)
            cost = slips.overlap(on_slips) - overlap
            model = (slips.slip(amounts).ravel() - slip) @ found.greens
            if at not in _LEAVE_THE_PLANE:
                change = self.greens(moved, outline)
                change -= found.greens
                if outline.corner[2] == 0:
                    change[np.abs(change) > _JUMP] = 0
                cost, model = cost + float(np.vdot(on_greens, change)), model + slip @ change
            return [each / steps[at] for each in (cost, model, self.space.priors(moved) - priors)]

        large = found.greens.size >= _SIZE_WORTH_THREADS
        numbers: list[int] = free.tolist()
        rows = run_all(along, numbers) if large else list(map(along, numbers))
        costs, models, of_priors = (np.array(part).T for part in zip(*rows, strict=True))
        models, wander = self.weighting.reduce(models), self.wander_at(vector)
        costs[free == WANDER] = np.vdot(pulls[:, count:], wander)
        models[:, free == WANDER] = (wander @ amounts[count:])[:, None]
        return costs + 2 * priors @ of_priors, models, of_priors


def rake_axes(vector: Array) -> Array:
    """Rows: the strike and dip parts of slip along the rake, and of slip across it."""
    cos, sin = math.cos(math.radians(vector[RAKE])), math.sin(math.radians(vector[RAKE]))
    return np.array([[cos, sin], [-sin, cos]])
