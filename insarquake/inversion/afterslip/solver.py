"""The order of the work: a first model, its errors, a second model, and the profiles."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake.geometry.fault import Mesh
from insarquake.inversion.afterslip import search
from insarquake.inversion.afterslip.decay_profile import DecayProfile
from insarquake.inversion.afterslip.equations import Equations
from insarquake.inversion.afterslip.grouping import PairGroup
from insarquake.inversion.afterslip.noise import reweigh
from insarquake.inversion.afterslip.options import Options
from insarquake.inversion.afterslip.problem import Problem, Solution, model_of
from insarquake.inversion.afterslip.tracks import Layout
from insarquake.inversion.decay import LAWS, Law

# Gains in χ² that are not worth another step: on the way, and at the end.
_ROUGH, _FINE = 0.1, 1e-5
_PROFILE_POINTS = 15
_NEAR = np.array([-4, -2, -1, 0, 1, 2, 4])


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
        return search.descend(solution, _FINE)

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
                else earlier.problem.weights / search.balanced_weights(earlier.problem)
            )
            problem = replace(problem, weights=share * search.balanced_weights(problem))
        if earlier is None:
            solution = search.first_solution(problem)
        else:
            solution = Solution(problem, earlier.angles, earlier)
        for done in (1, 2):
            solution = search.descend(solution, _ROUGH)
            if choosing:
                solution = search.choose_smoothing(solution, scaled)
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
                start = search.descend(search.first_solution(other), _ROUGH / 10)
            near = np.clip(start.angles[0] + min(spread, 0.5) * _NEAR, *limits)
            log_taus = np.unique(np.append(grid[(grid < near[0]) | (grid > near[-1])], near))
            rows = []
            for solution in search.along_tau(start, log_taus):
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
