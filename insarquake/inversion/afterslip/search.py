"""The search over τ, the rakes and the smoothing, with slip solved for at every step."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.inversion.afterslip.problem import Problem, Solution
from insarquake.kernels.cholesky import solve_symmetric

# The largest steps in ln τ and in a rake.
_STRIDES = (1.5, 0.5)
# The range of the squared smoothing weights, as shares of `balanced_weights`.
_SMOOTHING_RANGE = (1e-8, 1e6)


def balanced_weights(problem: Problem) -> Array:
    """The weights at which each part's smoothing is as large as its normal matrix."""
    tau = float(np.exp(problem.limits[0].mean()))
    equations = problem.equations
    products = equations.products(equations.timing(problem.law, tau), problem.needed)
    traces = np.array([products[part, part].trace() / 2 for part in problem.parts])
    return np.sqrt(traces / problem.penalty.trace())


def first_solution(problem: Problem) -> Solution:
    """The best of a few decay times, with the rakes of smooth slip that may point anywhere."""
    equations, parts, limits = problem.equations, problem.parts, problem.limits
    tau = np.clip(equations.layout.days.max() / 10, *np.exp(limits[0]))
    timing = equations.timing(problem.law, tau)
    products = equations.products(timing, problem.needed)
    matrix = np.block([[products[min(a, b), max(a, b)] for b in parts] for a in parts])
    smoothing = np.diag(np.repeat(balanced_weights(problem) ** 2, 2))
    matrix += np.kron(smoothing, problem.penalty)
    slip = solve_symmetric(matrix, equations.targets(timing)[list(parts)].ravel())
    vectors = np.tensordot([1, 1j], slip.reshape(len(parts), 2, -1), (0, 1))
    member = problem.rake_of[:, None] == np.arange(problem.rake_of.max() + 1)
    rakes = np.angle((vectors * np.abs(vectors) ** 2) @ member).ravel()
    middle = np.nan_to_num(limits[1:], neginf=0, posinf=0).mean(axis=1)
    rakes = np.clip(middle + np.angle(np.exp(1j * (rakes - middle))), *limits[1:].T)
    best = None
    for log_tau in np.unique(np.linspace(limits[0, 0], limits[0, 1], 7)):
        trial = Solution(problem, np.append(log_tau, rakes), best)
        best = trial if best is None or trial.cost < best.cost else best
    assert best is not None
    return best


def variance_of(solution: Solution) -> float:
    """The cost for each degree of freedom: near one if the errors are as stated."""
    equations = solution.problem.equations
    return max(solution.cost, 1e-12 * equations.squares, 1e-100) / max(equations.freedom, 1)


def descend(solution: Solution, tolerance: float, hold_tau: bool = False) -> Solution:
    """Gauss-Newton steps, until the next would gain less than `tolerance` in χ²."""
    problem = solution.problem
    low, high = problem.limits.T
    strides = np.append(_STRIDES[0], np.full(low.size - 1, _STRIDES[1]))
    for _ in range(40):
        angles, gradient = solution.angles, solution.gradient()
        moving = ~(((angles <= low) & (gradient >= 0)) | ((angles >= high) & (gradient <= 0)))
        moving[0] &= not hold_tau
        if not moving.any():
            break
        step = np.zeros(angles.size)
        curvature = _curvature(solution)[np.ix_(moving, moving)]
        step[moving] = -np.linalg.lstsq(curvature, gradient[moving], rcond=1e-13)[0]
        if -step @ gradient < tolerance * variance_of(solution):
            break
        step /= max(1, np.abs(step / strides).max())
        for share in (1, 0.3, 0.1, 0.01):
            trial = Solution(problem, np.clip(angles + share * step, low, high), solution)
            if trial.cost < solution.cost:
                break
        else:
            break
        solution = trial
    return solution


def _curvature(solution: Solution) -> Array:
    """Of the cost along the nonlinear parameters, when the slip that is free follows them."""
    hessian, count = solution.hessian(), solution.amounts.size
    free = np.flatnonzero(solution.free)
    if not free.size:
        return hessian[count:, count:]
    side = hessian[free, count:]
    return hessian[count:, count:] - side.T @ solve_symmetric(hessian[np.ix_(free, free)], side)


def choose_smoothing(solution: Solution, scaled: bool) -> Solution:
    """The weights that maximise the marginal likelihood, by MacKay's (1992) fixed point.

    The number of resolved patterns comes from the problem without bounds, for which alone it has
    a closed form. With `scaled`, the size of the errors is unknown and is estimated too.
    """
    problem = solution.problem
    least, most = np.sqrt(_SMOOTHING_RANGE)[:, None] * balanced_weights(problem)
    for _ in range(15):
        resolution = solve_symmetric(solution.matrix.copy(), solution.normal).diagonal()
        weights = np.empty(len(problem.parts))
        for index, (_, span) in enumerate(problem.spans()):
            roughness = solution.amounts[span] @ problem.penalty @ solution.amounts[span]
            resolved = max(resolution[span].sum(), 1e-3) * (variance_of(solution) if scaled else 1)
            weights[index] = np.sqrt(resolved / max(roughness, 1e-100))
        weights = np.clip(weights, least, most)
        if np.abs(np.log(weights / problem.weights)).max() < 0.05:
            break
        problem = replace(problem, weights=weights)
        solution = Solution(problem, solution.angles, solution)
    return solution


def along_tau(start: Solution, log_taus: Array) -> Iterator[Solution]:
    """The best solution at each ln τ, working outwards from `start` on both sides."""
    above = log_taus >= start.angles[0]
    for side in (log_taus[above], log_taus[~above][::-1]):
        solution = start
        for log_tau in side:
            solution = Solution(start.problem, np.append(log_tau, solution.angles[1:]), solution)
            yield (solution := descend(solution, _profile_tolerance(solution, start), True))


def _profile_tolerance(solution: Solution, best: Solution) -> float:
    # Far up the side of the valley, a few per cent of the height is near enough.
    return max(0.02, 0.02 * (solution.cost - best.cost) / variance_of(best))


def covariance_of(solution: Solution, variance: float) -> tuple[Array, float]:
    """Of the amounts and the nonlinear parameters; and how much shared dates raise that of τ.

    With smoothing, that is the prior and every patch has an error. Without it, patches at a bound
    are taken as known, because a problem in which they are not is usually singular.
    """
    problem = solution.problem
    smoothed = np.repeat(problem.weights > 0, problem.rake_of.size)
    widths = np.minimum(np.diff(problem.limits)[:, 0], 2 * np.pi)
    widths[0] = np.diff(problem.limits[0])[0]
    unknown = np.append(smoothed | solution.free, widths > 0)
    # What the data say nothing about is known only to lie within its limits.
    prior = np.append(np.zeros(smoothed.size), variance / np.maximum(widths, 1e-9) ** 2)
    prior = np.diag(prior[unknown])
    index = np.ix_(unknown, unknown)
    covariance = np.zeros((unknown.size, unknown.size))
    if not unknown.any():
        return covariance, 1.0
    factor = linalg.cho_factor(solution.hessian()[index] + prior)
    covariance[index] = linalg.cho_solve(factor, np.eye(len(prior)))
    apart = covariance[smoothed.size, smoothed.size]
    equations = problem.equations
    if any(len(track.blocks) > 1 and track.shared for track in equations.layout.tracks):
        scatter = solution.hessian(dict(equations.scatter(solution.timing, problem.needed)))
        covariance[index] = covariance[index] @ (scatter[index] + prior) @ covariance[index]
    inflation = covariance[smoothed.size, smoothed.size] / apart if apart else 1.0
    return variance * (covariance + covariance.T) / 2, float(inflation)
