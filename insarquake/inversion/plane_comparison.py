"""Which of several candidate planes slipped, and whether the data can tell."""

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.catalog import Catalog
from insarquake.data.preparation import Data, as_list, ready_to_invert
from insarquake.data.traces import Traces
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.inversion import plane_context
from insarquake.inversion.candidates import Candidate
from insarquake.inversion.joint_problem import (
    DIP,
    LOG_SMOOTHING,
    OFFSET,
    JointProblem,
    Normal,
    room_for,
)
from insarquake.inversion.joint_results import JointResult
from insarquake.inversion.nonnegative import solve_nonnegative
from insarquake.inversion.plane_results import PlaneComparison, PlaneScore
from insarquake.inversion.starts import check_epicentre
from insarquake.inversion.weighting import Ramps, Weighting

Plane = Fault | Candidate | JointResult

_STAGE = "Comparing the planes"
# How far a plane may shift to suit each data set: the standard deviations of its angles, in
# degrees, and of its offset, as a share of its width.
_ANGLE_LEEWAY, _OFFSET_LEEWAY = 10.0, 0.1
_STEP = 1e-3
_FEWEST_SIMULATIONS = 20


def compare_planes(
    data: Data,
    planes: Sequence[Plane] | Mapping[str, Plane],
    *,
    catalog: Catalog | None = None,
    traces: Traces | None = None,
    patches: int = 200,
    ramp: Ramps = "offset",
    widen: bool = True,
    simulations: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> PlaneComparison:
    """Rank candidate planes by their marginal likelihood, and say whether the data can tell.

    Slip is solved again on every plane, with errors that all of them share. Then data are
    simulated from each plane with that noise, and ranked in the same way, to count how often
    noise alone favours the wrong one.

    Parameters
    ----------
    data
        Scenes or points. They need not be those that the planes were found from.
    planes
        Two or more, in a list or by name: results of `fit_joint`, candidates of `fit_geometry`,
        or uniform-slip faults. The last two are enlarged, and cut into about `patches` triangles.
    catalog, traces
        Aftershocks and mapped faults. They are reported beside the ranking, and do not change it.
    ramp, widen
        As in `l_curve`, but the default is an offset, so that planes are scored as in `fit_joint`.
    simulations
        The number of data sets to simulate from each plane.
    """
    named = _named(planes)
    if simulations < _FEWEST_SIMULATIONS:
        raise InputError(
            f"{simulations} simulations cannot show a 5% chance. Ask for {_FEWEST_SIMULATIONS} or "
            "more."
        )
    data = as_list(data)
    for name, plane in named.items():
        centre = plane.plane if isinstance(plane, JointResult) else plane
        check_epicentre((centre.lon, centre.lat), data, f"middle of {name}")
    report(progress, _STAGE, 0, len(named))
    with serial_blas():
        problems = _problems(Weighting(ready_to_invert(data), ramp), list(named.values()), patches)
        if widen:
            problems = _with_shared_errors(problems)
        contenders = [
            _Contender(*problem, _movable(plane))
            for problem, plane in zip(problems, named.values(), strict=True)
        ]
        order = np.argsort([contender.cost for contender in contenders], kind="stable")
        contenders = [contenders[index] for index in order]
        # Every plane meets the same noise, which makes their rates easier to compare.
        noise = contenders[0].problem.weighting.white_noise(simulations, seed)
        work = partial(_simulated_costs, contenders, noise)
        costs = np.array(run_all(work, contenders, executor, progress, _STAGE))
    names = [list(named)[index] for index in order]
    return _comparison(names, contenders, costs, catalog, traces)


def _named(planes: Sequence[Plane] | Mapping[str, Plane]) -> dict[str, Fault | JointResult]:
    if not isinstance(planes, Sequence | Mapping) or len(planes) < 2:
        raise InputError(
            "Give at least two planes to compare, such as the `.candidates` of `fit_geometry`, or "
            "a fault and its `.auxiliary()`."
        )
    if not isinstance(planes, Mapping):
        planes = {f"plane {number}": plane for number, plane in enumerate(planes, 1)}
    named: dict[str, Fault | JointResult] = {}
    for name, plane in planes.items():
        if isinstance(plane, Candidate) and len(plane.faults) == 1:
            plane = plane.fault
        if not isinstance(plane, Fault | JointResult):
            raise InputError(
                f"{name} is not one plane. Give a Fault, a result of `fit_joint`, or a candidate "
                "with a single fault."
            )
        named[str(name)] = plane
    return named


def _problems(
    weighting: Weighting, planes: Sequence[Fault | JointResult], patches: int
) -> list[tuple[JointProblem, Array]]:
    """Each plane as a problem and its values."""
    faults, found = [plane for plane in planes if isinstance(plane, Fault)], []
    for plane in planes:
        if isinstance(plane, Fault):
            # A larger plane pays for its room, so all the faults get the same.
            problem = JointProblem.of(weighting, plane, *room_for(faults), patches)
            found.append((problem, problem.at_pivot()))
        else:
            grid = plane.plane.length, plane.plane.width, plane.model.mesh.shapes[0]
            problem = JointProblem.of(weighting, plane.pivot, *grid)
            found.append((problem, problem.best_smoothed(plane.swarm.best)))
    return found


def _with_shared_errors(
    trials: list[tuple[JointProblem, Array]],
) -> list[tuple[JointProblem, Array]]:
    """Errors are widened no more than the plane that fits best needs."""
    best, values = min(trials, key=lambda trial: trial[0].evaluate(trial[1])[0])
    if (widened := best.widened(values)) is best:
        return trials
    shared: dict[str, Any] = {"weighting": widened.weighting, "widening": widened.widening}
    trials = [(dataclasses.replace(problem, **shared), values) for problem, values in trials]
    return [(problem, problem.best_smoothed(values)) for problem, values in trials]


def _movable(plane: Fault | JointResult) -> Array:
    free = plane.swarm.free if isinstance(plane, JointResult) else np.ones(LOG_SMOOTHING)
    return np.flatnonzero(free[:LOG_SMOOTHING])


class _Contender:
    """A plane that can be scored on any whitened data.

    Its geometry is integrated out too, to first order. A rival that could not shift to suit each
    simulated data set would lose too often, and make the data look better than they are.
    """

    def __init__(self, problem: JointProblem, values: Array, movable: Array) -> None:
        self.problem, weighting = problem, problem.weighting
        self.slip = problem.result(values)[0]
        amounts, design = self.slip.model.slip, problem.design(values)
        self.reduced, model = weighting.reduce(design), design @ amounts
        self.model, self.slipping = self.reduced @ amounts, amounts > 0

        leeway = np.where(np.arange(5) == OFFSET, _OFFSET_LEEWAY * problem.width, _ANGLE_LEEWAY)
        shifts = np.zeros((model.size, 1 + movable.size))
        for column, index in enumerate(movable):
            # Never across 90° of dip, where the triangles would be numbered from the other end.
            overturned = index == DIP and values[DIP] > 90
            step = _STEP if values[index] < 45 or overturned else -_STEP
            moved = values + step * leeway * (np.arange(5) == index)
            shifts[:, column] = (problem.design(moved) @ amounts - model) / step
        shifts = weighting.reduce(shifts)
        factor = linalg.cholesky(np.eye(shifts.shape[1]) + shifts.T @ shifts, lower=True)
        self.absorbed = linalg.solve_triangular(factor, shifts.T, lower=True)
        self.overlap = self.absorbed @ self.reduced
        matrix = self.reduced.T @ self.reduced - self.overlap.T @ self.overlap
        target, squares = self._sums(weighting.data)
        normal = Normal(matrix, target, float(squares), problem.penalty(values))
        self.matrix, self.price = problem.smoothed(normal, problem.best_smoothing(normal))
        self.price += 2 * np.log(factor.diagonal()).sum()
        least = self._least_squares(weighting.data[:, None])[0]
        self.cost = problem.misfit(least) + self.price
        #: The size of the noise, against its stated size, if this plane is the true one.
        self.scale = np.sqrt(max(least, 0) / problem.freedom)

    def _sums(self, data: Array) -> tuple[Array, Array]:
        absorbed = self.absorbed @ data
        squares = np.sum(data**2, axis=0) - np.sum(absorbed**2, axis=0)
        return self.reduced.T @ data - self.overlap.T @ absorbed, squares

    def _least_squares(self, data: Array) -> list[float]:
        targets, squares = self._sums(data)
        found, slipping = [], self.slipping
        for target, total in zip(targets.T, squares, strict=True):
            slip = solve_nonnegative(self.matrix, target, slipping)
            found.append(total - target @ slip)
            slipping = slip > 0
        return found

    def costs(self, data: Array) -> Array:
        """−2·ln(marginal likelihood) for each column of `data`."""
        return np.array(list(map(self.problem.misfit, self._least_squares(data)))) + self.price


def _simulated_costs(contenders: list[_Contender], noise: Array, truth: _Contender) -> Array:
    data = truth.model[:, None] + truth.scale * noise
    return np.array([contender.costs(data) for contender in contenders])


def _comparison(
    names: list[str],
    contenders: list[_Contender],
    costs: Array,
    aftershocks: Catalog | None,
    traces: Traces | None,
) -> PlaneComparison:
    """`costs` has shape (true plane, fitted plane, simulation)."""
    planes = [contender.slip.model.mesh.planes[0] for contender in contenders]
    if aftershocks is not None:
        aftershocks = plane_context.aftershocks_near(planes, aftershocks)
    strikes = plane_context.mapped_strikes(planes, traces or Traces(lines=()))
    confusion = np.mean(costs.argmin(axis=1)[..., None] == np.arange(len(names)), axis=1)
    scores = []
    for index, (name, contender, plane) in enumerate(zip(names, contenders, planes, strict=True)):
        behind = contender.cost - contenders[0].cost
        scores.append(
            PlaneScore(
                name=name,
                slip=contender.slip,
                log_likelihood=float(0.0 - behind / 2),
                wrong_rate=float(1 - confusion[index, index]),
                chance=float(np.mean(costs[index, index] - costs[index, 0] >= behind)),
                aftershock_distance=plane_context.aftershock_distance(plane, aftershocks),
                strike_difference=plane_context.strike_difference(plane, *strikes),
            )
        )
    return PlaneComparison(
        planes=tuple(scores),
        confusion=confusion,
        simulations=costs.shape[2],
        aftershocks=aftershocks,
        widening=contenders[0].problem.widening,
    )
