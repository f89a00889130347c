"""Non-negative least squares from the normal equations."""

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.kernels.cholesky import solve_symmetric

_MOST_EXCHANGES = 60
_PATIENCE = 8


def solve_nonnegative(matrix: Array, target: Array, free: Array | None = None) -> Array:
    """The x ≥ 0 that minimises ½·xᵀ·matrix·x − targetᵀ·x, for a positive definite matrix.

    Block principal pivoting (Júdice and Pires 1994) moves every unknown that breaks the
    optimality conditions at once. `free` is a guess at which unknowns are above zero; from the
    answer to a similar problem, a few factorisations are enough.
    """
    free = np.ones(target.size, dtype=bool) if free is None else free.copy()
    negligible = 1e-11 * np.abs(target).max()
    fewest, patience = target.size + 1, _PATIENCE
    for _ in range(_MOST_EXCHANGES):
        solution = _solve_free(matrix, target, free)
        wrong = np.where(free, solution < 0, matrix @ solution - target < -negligible)
        count = int(np.count_nonzero(wrong))
        if count == 0:
            return solution
        fewest, patience = (count, _PATIENCE) if count < fewest else (fewest, patience - 1)
        if patience == 0:
            break
        free ^= wrong
    return _descend(matrix, target, np.maximum(solution, 0), negligible)


def _solve_free(matrix: Array, target: Array, free: Array) -> Array:
    """The minimum over the `free` unknowns, with no bounds on them and the rest at zero."""
    index, solution = np.flatnonzero(free), np.zeros(target.size)
    if index.size:
        solution[index] = solve_symmetric(matrix[index].take(index, axis=1), target[index])
    return solution


def _descend(matrix: Array, target: Array, solution: Array, negligible: float) -> Array:
    """Finish when pivoting cycles, by steps that stay feasible and only ever go downhill."""

    def cost(x: Array) -> float:
        return float(x @ (0.5 * (matrix @ x) - target))

    for _ in range(_MOST_EXCHANGES):
        free = (solution > 0) | (matrix @ solution - target < -negligible)
        while True:
            goal = _solve_free(matrix, target, free)
            blocked = goal < 0
            if not blocked.any():
                break
            # Go at least as far as the first bound, and farther along the bounds if that is better.
            shares = solution[blocked] / (solution[blocked] - goal[blocked])
            steps = (shares.min(), *(0.5**k for k in range(6) if 0.5**k > shares.min()))
            step = min(steps, key=lambda s: cost(np.maximum(solution + s * (goal - solution), 0)))
            solution = np.maximum(solution + step * (goal - solution), 0)
            stopped = np.flatnonzero(blocked)[shares <= step]
            solution[stopped], free[stopped] = 0, False
        solution = goal
        if not np.any(~free & (matrix @ solution - target < -negligible)):
            return solution
    from scipy.optimize import nnls

    factor = linalg.cholesky(matrix)
    return nnls(
        factor, linalg.solve_triangular(factor, target, trans="T"), maxiter=50 * len(target)
    )[0]
