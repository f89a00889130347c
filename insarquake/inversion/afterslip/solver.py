"""The search over τ, the rakes and the smoothing, with slip solved for at every step.

`Solver` finds a first model, its errors, a second model, and then the profiles of τ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake.geometry.fault import Mesh
from insarquake.inversion.afterslip.equations import Equations
from insarquake.inversion.afterslip.grouping import PairGroup
from insarquake.inversion.afterslip.model import DecayProfile
from insarquake.inversion.afterslip.noise import reweigh
from insarquake.inversion.afterslip.options import Options
from insarquake.inversion.afterslip.problem import Problem, Solution, model_of
from insarquake.inversion.afterslip.tracks import Layout
from insarquake.inversion.decay import LAWS, Law
from insarquake.kernels.cholesky import solve_symmetric

# Gains in χ² that are not worth another step: on the way, and at the end.
_ROUGH, _FINE = 0.1, 1e-5
_PROFILE_POINTS = 15
_NEAR = np.array([-4, -2, -1, 0, 1, 2, 4])
# The largest steps in ln τ and in a rake.
_STRIDES = (1.5, 0.5)
# The range of the squared smoothing weights, as shares of `balanced_weights`.
_SMOOTHING_RANGE = (1e-8, 1e6)


class Solver:
    def __init__(
        self,
        groups: Sequence[PairGroup],
        mesh: Mesh,
        origin: datetime,
        options: Options,
        progress: Progress | None,
    ) -> None:
        self.options, self.progress, self.origin = options, progress, origin
        self.layout = Layout(groups, mesh, origin)
        self.simulated = any(group.pairs.simulated for group in groups)
        days = self.layout.days
        self.parts = [0, 1] if days.min() < 0 else [1]
        self.rake_of = np.zeros(len(mesh), dtype=int)
        if options.rake_per_plane:
            for number, (_, _, patches) in enumerate(mesh.segments()):
                self.rake_of[patches] = number
        laplacian = mesh.laplacian()
        self.penalty = (laplacian.T @ laplacian).toarray()
        laws = [options.law, *(law for law in LAWS if law != options.law and options.profile)]
        self.ranges = {law: options.tau_range(law, days) for law in laws}

    def _problem(self, equations: Equations, law: Law) -> Problem:
        rakes = np.repeat(self.options.rake_limits()[self.parts], self.rake_of.max() + 1, axis=0)
        stated = self.options.smoothing_weights()
        return Problem(
            equations=equations,
            law=law,
            parts=tuple(self.parts),
            rake_of=self.rake_of,
            penalty=self.penalty,
            weights=(np.zeros(2) if stated is None else stated)[self.parts],
            largest=self.options.largest()[self.parts],
            limits=np.vstack([np.log(self.ranges[law]), rakes]),
        )

    def solve(self) -> Solution:
        shared = self.options.weights == "shared"
        estimated = {id(block) for block in self.layout.blocks if block.pairs.scale is None}
        solution = self._fit(None, scaled=True)
        for _ in range(2 if shared or estimated else 0):
            change = reweigh(solution, shared, estimated)
            solution = self._fit(solution, scaled=not shared)
            # A first model whose weights were far out leaves residuals that are not only noise.
            if change < 2:
                break
        return descend(solution, _FINE)

    def _fit(self, earlier: Solution | None, scaled: bool) -> Solution:
        problem = self._problem(
            Equations(self.layout, self.ranges, self.progress), self.options.law
        )
        choosing = self.options.smoothing_weights() is None
        report(self.progress, "Searching", 0, 2)
        if choosing:
            share = (
                0.1
                if earlier is None
                else earlier.problem.weights / balanced_weights(earlier.problem)
            )
            problem = replace(problem, weights=share * balanced_weights(problem))
        if earlier is None:
            solution = first_solution(problem)
        else:
            solution = Solution(problem, earlier.angles, earlier)
        for done in (1, 2):
            solution = descend(solution, _ROUGH)
            if choosing:
                solution = choose_smoothing(solution, scaled)
            report(self.progress, "Searching", done, 2)
        return solution

    def variance(self, solution: Solution) -> float:
        """What multiplies the covariance: Liu and Xu's equation 7, unless it is already fitted."""
        if self.options.weights == "shared":
            return 1.0
        freedom = solution.problem.equations.freedom - solution.free.sum() - solution.angles.size
        return max(solution.chi_squared / freedom, 1e-20) if freedom > 0 else 1.0

    def profiles(self, best: Solution, spread: float, unit: float) -> dict[str, DecayProfile]:
        """For each law. `spread` is the error of ln τ, and `unit` the cost of a rise of one."""
        found: dict[str, DecayProfile] = {}
        for number, law in enumerate(self.ranges):
            start, limits = best, np.log(self.ranges[law])
            grid = np.linspace(limits[0], limits[1], _PROFILE_POINTS)
            if law != self.options.law:
                other = self._problem(best.problem.equations, law)
                # Its unknowns are scaled alike, so that the same weights smooth them alike.
                other = replace(other, weights=best.problem.weights)
                start = descend(first_solution(other), _ROUGH / 10)
            near = np.clip(start.angles[0] + min(spread, 0.5) * _NEAR, *limits)
            log_taus = np.unique(np.append(grid[(grid < near[0]) | (grid > near[-1])], near))
            rows = []
            for solution in along_tau(start, log_taus):
                rows.append((solution.tau, (solution.cost - best.cost) / unit, *slip_of(solution)))
                done = (number * log_taus.size + len(rows)) * 100 // log_taus.size
                report(self.progress, "Profiling the decay time", done, 100 * len(self.ranges))
            found[law] = self.profile(law, sorted(rows, key=lambda row: row[0]))
        return found

    def profile(self, law: Law, rows: Sequence[tuple[float, float, Array, Array]]) -> DecayProfile:
        tau, misfit, slip, rake = map(np.array, zip(*rows, strict=True))
        return DecayProfile(
            law=law,
            tau=tau,
            misfit=misfit,
            slip=slip,
            rake=rake,
            mesh=self.layout.mesh,
            time=self.origin,
            simulated=self.simulated,
        )


def slip_of(solution: Solution) -> tuple[Array, Array]:
    """Arrays (parts, patches) of slip or amplitude in metres, and of rake in degrees."""
    problem = solution.problem
    slip = model_of(solution)[1][list(problem.parts)].reshape(len(problem.parts), 2, -1)
    rakes = solution.angles[1:].reshape(len(problem.parts), -1)[:, problem.rake_of]
    return np.linalg.norm(slip, axis=1), np.degrees(rakes)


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
