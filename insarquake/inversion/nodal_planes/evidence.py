"""The marginal likelihood of a candidate plane, for any whitened data.

Its geometry is integrated out too, to first order. A rival that could not shift to suit each
simulated data set would lose too often, and make the data look better than they are.
"""

import math

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import METRES_PER_DEGREE
from insarquake.inversion.linear.fits import area_rms, fits_of
from insarquake.inversion.linear.nonnegative import solve_nonnegative
from insarquake.inversion.nodal_planes.joint_problem import (
    DIP,
    LOG_SMOOTHING,
    OFFSET,
    JointProblem,
    Normal,
)
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.source.parameters import values_of
from insarquake.inversion.source.problem import GeometryProblem

# How far a plane may shift to suit each data set: the standard deviations of its angles, in
# degrees; of its position, as a share of its width; and of a rectangle's sides and slip, as shares.
_ANGLE_LEEWAY, _OFFSET_LEEWAY, _SIZE_LEEWAY = 10.0, 0.1, 0.5
_STEP = 1e-3


def _integrated_out(shifts: Array) -> tuple[Array, float]:
    """For changes of one standard deviation: what they absorb of a residual, and their price."""
    factor = linalg.cholesky(np.eye(shifts.shape[1]) + shifts.T @ shifts, lower=True)
    absorbed = linalg.solve_triangular(factor, shifts.T, lower=True)
    return absorbed, 2 * float(np.log(factor.diagonal()).sum())


def _at_even_odds(costs: Array) -> Array:
    """The cost of a mixture of the kinds of slip, whose own costs are the rows."""
    return -2 * (np.logaddexp.reduce(costs / -2, axis=0) - math.log(len(costs)))


class _Distributed:
    """Slip on the triangles of a plane."""

    def __init__(self, problem: JointProblem, values: Array, movable: Array) -> None:
        self.problem, weighting = problem, problem.weighting
        self.slip = problem.result(values)[0]
        amounts, design = self.slip.model.slip, problem.design(values)
        self.reduced, model = weighting.reduce(design), design @ amounts
        self.displacement, self.model, self.slipping = model, self.reduced @ amounts, amounts > 0

        leeway = np.where(np.arange(5) == OFFSET, _OFFSET_LEEWAY * problem.width, _ANGLE_LEEWAY)
        shifts = np.zeros((model.size, 1 + movable.size))
        for column, index in enumerate(movable):
            # Never across 90° of dip, where the triangles would be numbered from the other end.
            overturned = index == DIP and values[DIP] > 90
            step = _STEP if values[index] < 45 or overturned else -_STEP
            moved = values + step * leeway * (np.arange(5) == index)
            shifts[:, column] = (problem.design(moved) @ amounts - model) / step
        self.absorbed, price = _integrated_out(weighting.reduce(shifts))
        self.overlap = self.absorbed @ self.reduced
        matrix = self.reduced.T @ self.reduced - self.overlap.T @ self.overlap
        target, squares = self._sums(weighting.data)
        normal = Normal(matrix, target, float(squares), problem.penalty(values))
        self.matrix, self.price = problem.smoothed(normal, problem.best_smoothing(normal))
        self.price += price

    def _sums(self, data: Array) -> tuple[Array, Array]:
        absorbed = self.absorbed @ data
        squares = np.sum(data**2, axis=0) - np.sum(absorbed**2, axis=0)
        return self.reduced.T @ data - self.overlap.T @ absorbed, squares

    def least_squares(self, data: Array) -> list[float]:
        targets, squares = self._sums(data)
        found, slipping = [], self.slipping
        for target, total in zip(targets.T, squares, strict=True):
            slip = solve_nonnegative(self.matrix, target, slipping)
            found.append(total - target @ slip)
            slipping = slip > 0
        return found


class _Uniform:
    """Uniform slip on the rectangle that a plane turns about."""

    def __init__(self, problem: JointProblem) -> None:
        fault, weighting = problem.pivot, problem.weighting
        metres = _OFFSET_LEEWAY * problem.width
        north = metres / METRES_PER_DEGREE
        east = north / max(math.cos(math.radians(fault.lat)), 1e-3)
        length, width, slip = _SIZE_LEEWAY * np.array([fault.length, fault.width, fault.slip])
        angle = _ANGLE_LEEWAY
        leeway = [east, north, metres, angle, angle, length, width, angle, slip]
        trials = values_of(fault) + _STEP * np.vstack([np.zeros(9), np.diag(leeway)])
        forward = GeometryProblem.of(weighting, fault.frame, fault.rigidity, fault.poisson)
        models = forward.models(trials[:, None])
        self.displacement, reduced = models[:, 0], weighting.reduce(models)
        self.model = reduced[:, 0]
        self.absorbed, self.price = _integrated_out((reduced[:, 1:] - reduced[:, :1]) / _STEP)

    def least_squares(self, data: Array) -> list[float]:
        residual = data - self.model[:, None]
        return list(np.sum(residual**2, axis=0) - np.sum((self.absorbed @ residual) ** 2, axis=0))


class PlaneEvidence:
    """A plane on which slip may be distributed or, if it came as a rectangle, just as well uniform.

    Triangles that must leave room for the largest rival can be too coarse for sharp data. With them
    alone, a plane whose rectangle fits to the noise can lose to one that fits far worse.
    """

    def __init__(self, problem: JointProblem, values: Array, plane: Fault | JointResult) -> None:
        free = plane.swarm.free if isinstance(plane, JointResult) else np.ones(LOG_SMOOTHING)
        distributed = _Distributed(problem, values, np.flatnonzero(free[:LOG_SMOOTHING]))
        self.problem, self.values, self.slip = problem, values, distributed.slip
        self._kinds: list[_Distributed | _Uniform] = [distributed]
        self.uniform_rms: float | None = None
        if isinstance(plane, Fault):
            self._kinds.append(_Uniform(problem))
            residuals = [fit.residual for fit in fits_of(plane, problem.weighting)]
            self.uniform_rms = float(area_rms(problem.weighting.sets, np.concatenate(residuals)))
        data = problem.weighting.data[:, None]
        costs = self._costs_by_kind(data)
        self.cost, likelier = float(_at_even_odds(costs)[0]), self._kinds[costs.argmin()]
        #: What the likelier kind of slip predicts: as it is, and whitened.
        self.displacement, self.model = likelier.displacement, likelier.model
        #: The size of the noise, against its stated size, if this plane is the true one.
        self.scale = np.sqrt(max(likelier.least_squares(data)[0], 0) / problem.freedom)

    def _costs_by_kind(self, data: Array) -> Array:
        misfit = self.problem.misfit
        return np.array([[misfit(s) + k.price for s in k.least_squares(data)] for k in self._kinds])

    def costs(self, data: Array) -> Array:
        """−2·ln(marginal likelihood) for each column of `data`."""
        return _at_even_odds(self._costs_by_kind(data))
