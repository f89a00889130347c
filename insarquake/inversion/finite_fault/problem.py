"""Smoothed slip on a mesh, as normal equations that are formed once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.errors import InputError
from insarquake.geometry.fault import Mesh
from insarquake.geometry.forward import greens
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.linear.error_model import Widening, fit_errors
from insarquake.inversion.linear.nonnegative import solve_nonnegative
from insarquake.inversion.linear.weighting import Weighting
from insarquake.kernels.cholesky import factorise, solve_lower, solve_symmetric

#: Degrees; a range (low, high); "free"; or None for the rake of each plane of the mesh.
Rake = float | Sequence[float] | str | None

_TURNS = 2


def slip_directions(mesh: Mesh, rake: Rake, rake_spread: float = 0.0) -> Array:
    """Array (patches, 2, 1 or 2): the strike and dip parts of each direction that may slip."""
    if isinstance(rake, str):
        if rake != "free":
            raise InputError(f"rake is '{rake}'. Give degrees, a range [low, high], or 'free'.")
        return np.broadcast_to(np.eye(2), (len(mesh), 2, 2))
    angles = mesh._by_patch("rake")[:, None] if rake is None else np.array(rake, float, ndmin=2)
    if angles.shape[1:] not in ((1,), (2,)) or not np.isfinite(angles).all():
        raise InputError(f"rake is {rake}. Give degrees, a range [low, high], or 'free'.")
    low = angles[:, :1] - rake_spread
    span = (angles[:, -1:] - angles[:, :1]) % 360 + 2 * rake_spread
    if rake_spread < 0 or span.max() >= 179 or np.ptp(angles, axis=1).max() >= 360:
        raise InputError(
            "A range of rakes runs from low to high and spans less than 179°. "
            "For slip in any direction, use rake = 'free'."
        )
    angles = np.radians(np.hstack([low, low + span]) if span.max() > 0.01 else low)
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return np.broadcast_to(directions, (len(mesh), *directions.shape[1:]))


class SlipProblem:
    """Minimise χ² + weight²·roughness², where roughness² is the integral of (∇²slip)².

    The unknowns are the amounts of slip in each patch's one or two directions.
    """

    def __init__(
        self, weighting: Weighting, mesh: Mesh, rake: Rake, rake_spread: float = 0.0
    ) -> None:
        check_matrix(4 * len(mesh), 4 * len(mesh), "The slip inversion", "Use fewer patches.")
        self.mesh = mesh
        self.directions = slip_directions(mesh, rake, rake_spread)
        self.bounded = not isinstance(rake, str)
        unit = greens(mesh, weighting).transpose(1, 2, 0)
        #: Array (points, unknowns): the displacement for a unit amount of each.
        self.design = np.einsum("pcd,pcn->pdn", self.directions, unit).reshape(-1, unit.shape[2]).T
        index = np.arange(len(mesh) + 1)
        to_slip = sparse.bsr_array((np.array(self.directions), index[:-1], index))
        self.roughener: Any = sparse.csr_array(
            sparse.kron(mesh.laplacian(), sparse.eye_array(2)) @ to_slip
        )
        self.penalty: Any = sparse.coo_array(self.roughener.T @ self.roughener)
        self.inflation: tuple[Widening, ...] = ()
        self._weigh(weighting)

    def _weigh(self, weighting: Weighting) -> None:
        self.weighting = weighting
        self.reduced = weighting.reduce(self.design)
        self.normal = self.reduced.T @ self.reduced
        self.target = self.reduced.T @ weighting.data
        self.spectrum = Spectrum(self.normal, self.penalty.toarray(), self.target)
        if not self.spectrum.values[-1] > 0:
            raise InputError("The data see nothing of this plane. Check its position.")

    def first_guess(self) -> Array:
        """The amounts of slip at the weight that ABIC would choose if there were no bounds."""
        weights = self.default_weights(60)
        explained = self.spectrum.explained(weights)
        cost = np.maximum(np.sum(self.weighting.data**2) - explained, 0)
        return self.solve(weights[self.abic(weights, cost).argmin()])

    def inflate_errors(self) -> None:
        """Fit the errors to the residual of a first guess, unless they explain it already."""
        first = self.first_guess()
        if self.weighting.explains(self.weighting.data - self.reduced @ first):
            return
        for turn in range(_TURNS):
            first = self.first_guess() if turn else first
            weighting, self.inflation = fit_errors(self.weighting, self.model(first))
            self._weigh(weighting)

    def model(self, amounts: Array) -> SlipModel:
        strike_slip, dip_slip = self.slip(amounts).T
        simulated = any(points.simulated for points in self.weighting.sets)
        return SlipModel(
            mesh=self.mesh, strike_slip=strike_slip, dip_slip=dip_slip, simulated=simulated
        )

    # The next two take the determinant and the number of resolved patterns from the problem
    # without bounds, for which alone they have a closed form.
    def abic(self, weights: Array, cost: Array) -> Array:
        """Akaike's Bayesian information criterion, given χ² + weight²·roughness² at each weight."""
        determinant = np.log1p(self._ratios(weights)).sum(axis=1)
        return self.weighting.freedom.sum() * np.log(cost + 1e-100) + determinant

    def gcv(self, weights: Array, chi_squared: Array) -> Array:
        """The generalised cross-validation score."""
        ratios, count = self._ratios(weights), self.weighting.freedom.sum()
        return count * chi_squared / np.maximum(count - np.sum(ratios / (1 + ratios), 1), 1e-6) ** 2

    def _ratios(self, weights: Array) -> Array:
        return self.spectrum.values / np.maximum(weights[:, None] ** 2, 1e-100)

    def matrix(self, weight: float) -> Array:
        """The normal matrix with its smoothing."""
        matrix = self.normal.copy()
        matrix[self.penalty.row, self.penalty.col] += weight**2 * self.penalty.data
        return matrix

    def solve(
        self, weight: float, similar: Array | None = None, target: Array | None = None
    ) -> Array:
        """The amounts of slip. The answer to a `similar` problem makes it faster."""
        target = self.target if target is None else target
        try:
            if not self.bounded:
                return solve_symmetric(self.matrix(weight), target)
            free = None if similar is None else similar > 0
            return solve_nonnegative(self.matrix(weight), target, free)
        except linalg.LinAlgError as error:
            raise InputError(
                f"With a smoothing weight of {weight:g} the data do not determine the slip. "
                "Use more smoothing, or fewer patches."
            ) from error

    def slip(self, amounts: Array) -> Array:
        """Array (..., patches, 2) of strike slip and dip slip, from amounts (..., unknowns)."""
        amounts = amounts.reshape(*amounts.shape[:-1], len(self.mesh), -1)
        return np.einsum("pcd,...pd->...pc", self.directions, amounts)

    def default_weights(self, count: int = 30) -> Array:
        """From a weight that halves even the best resolved pattern, down four decades."""
        return np.sqrt(self.spectrum.values[-1]) * np.geomspace(1e-4, 1, count)


class Spectrum:
    """What (normal + weight²·penalty)·x = target does at every weight, found at once.

    There are no bounds, and the penalty is positive definite.

    Eigenvectors would double the time. Instead the target borders the matrix while that is made
    tridiagonal, which turns the target onto the first axis.
    """

    def __init__(self, normal: Array, penalty: Array, target: Array) -> None:
        root, size = factorise(penalty), target.size + 1
        bordered = np.zeros((size, size), order="F")
        bordered[1:, 0] = solve_lower(root, target)
        bordered[1:, 1:] = linalg.lapack.dsygst(normal, root, lower=True)[0]
        _, diagonal, beside, *_ = linalg.lapack.dsytrd(
            bordered, lower=True, lwork=64 * size, overwrite_a=True
        )
        self._diagonal, self._beside = diagonal[1:], beside
        values = linalg.eigvalsh_tridiagonal(diagonal[1:], beside[1:], lapack_driver="sterf")
        #: For each independent pattern of slip, the squared weight that halves it, least first.
        self.values = np.maximum(values, 0)

    def explained(self, weights: Array) -> Array:
        """targetᵀ·x at each weight, as a continued fraction."""
        squares, tail = weights**2, np.zeros(weights.size)
        for diagonal, beside in zip(self._diagonal[::-1], self._beside[::-1], strict=True):
            tail = beside**2 / (diagonal + squares - tail)
        return tail
