"""The best slip for given values of τ and the rakes, and how the misfit changes with those."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.inversion.afterslip.equations import Equations
from insarquake.inversion.decay import Law, growth, growth_slope, pair_terms
from insarquake.inversion.linear.nonnegative import solve_nonnegative

Products = Mapping[tuple[int, int], Array]
# Keeps a problem with no smoothing solvable, and is too small to change a resolved patch.
_RIDGE = 1e-11


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise χ² + Σ weight²·roughness² over 0 ≤ slip ≤ largest.

    Its parts are coseismic slip (0), if any pair spans the earthquake, and afterslip (1). The
    nonlinear parameters are ln τ and then each part's rakes, in radians.
    """

    equations: Equations
    law: Law
    parts: tuple[int, ...]
    #: For each patch, the number of its rake.
    rake_of: Array
    #: LᵀL, for the mesh's Laplacian L.
    penalty: Array
    #: Arrays (parts,): the smoothing weights, and the largest slip in metres.
    weights: Array
    largest: Array
    #: Array (nonlinear parameters, 2) of their lowest and highest values.
    limits: Array

    @property
    def needed(self) -> list[int]:
        return list(range(6)) if len(self.parts) == 2 else [2, 4, 5]

    def spans(self) -> list[tuple[int, slice]]:
        """Each part, with the range of its unknowns."""
        count = self.rake_of.size
        return [(part, slice(k * count, (k + 1) * count)) for k, part in enumerate(self.parts)]


class Solution:
    def __init__(self, problem: Problem, angles: Array, similar: "Solution | None" = None) -> None:
        """`angles` holds the nonlinear parameters. A `similar` solution makes this one faster."""
        self.problem, self.angles, self.tau = problem, angles, float(np.exp(angles[0]))
        equations = problem.equations
        self.timing = equations.timing(problem.law, self.tau)
        self.products = equations.products(self.timing, problem.needed)
        self.targets = equations.targets(self.timing)
        rakes = angles[1:].reshape(len(problem.parts), -1)[:, problem.rake_of]
        #: For each part, an array (2, patches): the strike and dip parts of its direction.
        self.directions = {
            part: np.array([np.cos(rake), np.sin(rake)])
            for part, rake in zip(problem.parts, rakes, strict=True)
        }
        self.normal = self._normal(self.products)
        self.matrix = self.normal.copy()
        for (_, span), weight in zip(problem.spans(), problem.weights, strict=True):
            ridge = _RIDGE * self.normal[span, span].diagonal().max() * np.eye(problem.rake_of.size)
            self.matrix[span, span] += weight**2 * problem.penalty + ridge
        self.target = self._along(self.targets)
        ceilings = problem.largest.copy()
        last = equations.layout.days.max()
        total = growth(problem.law, last, self.tau)
        ceilings[-1] *= self.timing.size / total
        self._ceiling_slope = self.timing.slope - growth_slope(problem.law, last, self.tau) / total
        self.ceiling = np.repeat(ceilings, problem.rake_of.size)
        guess = None if similar is None else similar.amounts
        self.amounts: Array = solve_bounded(self.matrix, self.target, self.ceiling, guess)
        explained = 2 * self.target @ self.amounts
        self.cost = float(equations.squares - explained + self.amounts @ self.matrix @ self.amounts)

    @property
    def chi_squared(self) -> float:
        penalty = self.amounts @ (self.matrix - self.normal) @ self.amounts
        return max(self.cost - float(penalty), 0.0)

    @property
    def free(self) -> Array:
        """Which amounts are not at a bound."""
        return (self.amounts > 0) & (self.amounts < self.ceiling)

    @cached_property
    def slip(self) -> Array:
        """Array (3, 2·patches): strike slip and dip slip for each column of the pairs' terms."""
        slip = np.zeros(self.targets.shape)
        for part, span in self.problem.spans():
            slip[part] = (self.directions[part] * self.amounts[span]).ravel()
        return slip

    def _along(self, vectors: Array) -> Array:
        """From (3, 2·patches, ...) to (amounts, ...): the parts in the directions of slip."""
        split = vectors.reshape(3, 2, self.problem.rake_of.size, *vectors.shape[2:])
        return np.concatenate(
            [np.einsum("cp,cp...->p...", way, split[part]) for part, way in self.directions.items()]
        )

    def _normal(self, products: Products) -> Array:
        spans, count = self.problem.spans(), self.problem.rake_of.size
        normal = np.empty((len(spans) * count,) * 2)
        for index, (first, rows) in enumerate(spans):
            for second, columns in spans[index:]:
                split = products[first, second].reshape(2, count, 2 * count)
                half = np.einsum("cp,cpq->pq", self.directions[first], split)
                half *= self.directions[second].ravel()
                normal[rows, columns] = half[:, :count] + half[:, count:]
                normal[columns, rows] = normal[rows, columns].T.copy()
        return normal

    @cached_property
    def _changes(self) -> Array:
        """Array (3, 2·patches, nonlinear parameters): the derivatives of `slip`."""
        changes = np.zeros((*self.slip.shape, self.angles.size))
        changes[2, :, 0] = self.slip[1]
        rake_of = np.tile(self.problem.rake_of, 2)
        for index, part in enumerate(self.problem.parts):
            strike_slip, dip_slip = self.slip[part].reshape(2, -1)
            columns = 1 + index * (rake_of.max() + 1) + rake_of
            changes[part, np.arange(rake_of.size), columns] = np.append(-dip_slip, strike_slip)
        return changes

    def gradient(self) -> Array:
        """Half of the derivative of the cost with respect to the nonlinear parameters."""
        residual = _times(self.products, self.slip) - self.targets
        gradient = np.tensordot(residual, self._changes, 2)
        # The bound on afterslip is on its total, so as an unknown it moves with τ.
        span = self.problem.spans()[-1][1]
        pull = (self.matrix @ self.amounts - self.target) * self.amounts * ~self.free
        gradient[0] += pull[span].sum() * self._ceiling_slope
        return gradient

    def hessian(self, products: Products | None = None) -> Array:
        """JᵀJ with the smoothing, for the amounts and then the nonlinear parameters.

        Other `products` take the place of the normal equations' own.
        """
        matrix = self.matrix
        if products is not None:
            matrix = matrix - self.normal + self._normal(products)
        moved = _times(products or self.products, self._changes)
        side = self._along(moved)
        corner = np.tensordot(self._changes, moved, ((0, 1), (0, 1)))
        return np.block([[matrix, side], [side.T, corner]])


def model_of(solution: Solution) -> tuple[Array, Array]:
    """Arrays (pairs, 2) and (2, 2·patches) whose product is the slip that each pair sees."""
    problem = solution.problem
    terms = pair_terms(problem.law, problem.equations.layout.days, solution.tau)[:, :2]
    return terms, solution.slip[:2] / np.array([[1], [solution.timing.size]])


def _times(products: Products, vectors: Array) -> Array:
    out = np.zeros(vectors.shape)
    for (first, second), matrix in products.items():
        out[first] += matrix @ vectors[second]
        if first != second:
            out[second] += matrix @ vectors[first]
    return out


def solve_bounded(matrix: Array, target: Array, ceiling: Array, guess: Array | None) -> Array:
    """The x between zero and `ceiling` that minimises ½·xᵀ·matrix·x − targetᵀ·x."""
    free = None if guess is None else guess > 0
    if np.isinf(ceiling).all():
        return solve_nonnegative(matrix, target, free)
    held = np.zeros(target.size, dtype=bool) if guess is None else guess >= 0.999 * ceiling
    for _ in range(30):
        rest = ~held
        solution = np.where(held, ceiling, 0.0)
        if rest.any():
            solution[rest] = solve_nonnegative(
                matrix[np.ix_(rest, rest)],
                (target - matrix @ solution)[rest],
                None if free is None else free[rest],
            )
        free = solution > 0
        wrong = np.where(held, matrix @ solution > target, solution > ceiling)
        if not wrong.any():
            return solution
        held ^= wrong
    from scipy.optimize import lsq_linear

    factor = linalg.cholesky(matrix)
    values = linalg.solve_triangular(factor, target, trans="T")
    return np.clip(lsq_linear(factor, values, (0, ceiling), method="bvls").x, 0, ceiling)
