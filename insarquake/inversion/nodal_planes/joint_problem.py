"""The marginal likelihood of a trial plane, with slip on its triangles solved inside."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, half_height, square_mesh
from insarquake.geometry.forward import places_to_average
from insarquake.geometry.mechanism import depth_axes, from_other_side
from insarquake.geometry.slip_model import SlipModel
from insarquake.geometry.triangles import grid_of_triangles
from insarquake.inversion.finite_fault.results import SlipResult, ample_margin, reaches_edge
from insarquake.inversion.linear.error_model import Widening, fit_errors
from insarquake.inversion.linear.fits import split_fits
from insarquake.inversion.linear.nonnegative import solve_nonnegative
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.nodal_planes.compact_prior import CompactPrior, Penalty, log_det
from insarquake.kernels.triangles import Edges, edges_of, fill_triangle_displacements

#: `offset` is metres from the pivot to the plane, towards the hanging wall.
PARAMETERS = ("strike", "dip", "rake", "offset", "log_smoothing")
STRIKE, DIP, RAKE, OFFSET, LOG_SMOOTHING = range(5)
#: A plane slides down dip to stay below ground, which a horizontal one cannot do.
LEAST_DIP = 1.0

_SMOOTHING_STEP = 0.25
_PAST_THE_BEST = 10.0


def turned_over(values: Array) -> Array:
    """The same planes and slip, described from the other side."""
    *angles, offset, log_smoothing = values.T
    return np.array([*from_other_side(*angles), -offset, log_smoothing]).T


def room_for(faults: Sequence[Fault]) -> tuple[float, float]:
    """A length and a width on which the slip of any of these faults can die out."""
    margin = ample_margin(faults)
    return max(f.length for f in faults) + margin, max(f.width for f in faults) + margin


class Normal(NamedTuple):
    """Normal equations, with the data's sum of squares and the prior's penalty."""

    matrix: Array
    target: Array
    squares: float
    penalty: Penalty


@dataclass(frozen=True, eq=False)
class JointProblem:
    """Planes of one size that turn about the centroid of `pivot`, and never rise above ground."""

    weighting: Weighting
    pivot: Fault
    length: float
    width: float
    shape: tuple[int, int]
    #: Array (5, points × places): where the model is evaluated, to be averaged for each point.
    sites: Array
    places: Array
    edges: Edges
    prior: CompactPrior
    inflation: tuple[Widening, ...] = ()

    @classmethod
    def of(
        cls,
        weighting: Weighting,
        pivot: Fault,
        length: float,
        width: float,
        patches: int | tuple[int, int],
    ) -> "JointProblem":
        if weighting.freedom.sum() <= 2 * len(PARAMETERS):
            raise InputError(
                f"{weighting.data.size} points are too few to tell a plane and its slip. Use more."
            )
        sites = np.hstack([pivot.frame.sites(*places) for places in places_to_average(weighting)])
        count = 2 * math.prod(patches) if isinstance(patches, tuple) else patches
        check_matrix(count, sites.shape[1] + 8 * count, "The search", "Use fewer patches.")
        # Slip is free on the top edge wherever that is, so that every trial has the same prior.
        upright = pivot.replace(dip=90, depth=abs(width) / 2, length=length, width=width)
        shape = patches if isinstance(patches, tuple) else square_mesh(upright, count / 2).shapes[0]
        prior = CompactPrior.of(upright.mesh(*shape, triangles=True), pivot)
        places, faces = grid_of_triangles(upright.length, upright.width, *shape)
        grid = shape, sites, places, edges_of(faces)
        return cls(weighting, pivot, length, width, *grid, prior)

    def at_pivot(self) -> Array:
        """The values of the pivot's own plane, with the smoothing that suits it."""
        pivot = self.pivot
        return self.best_smoothed(
            np.array([pivot.strike, max(pivot.dip, LEAST_DIP), pivot.rake, 0])
        )

    def best_smoothed(self, values: Array) -> Array:
        """The same plane, with the smoothing that suits it."""
        values = np.append(values[:LOG_SMOOTHING], 0.0)
        values[LOG_SMOOTHING] = self.best_smoothing(self.normal(values))
        return values

    def inflated(self, values: Array) -> "JointProblem":
        """With errors that explain what the slip on one plane leaves, if they do not already."""
        weighting, slip = self.weighting, self.evaluate(values)[1]
        if weighting.explains(weighting.data - weighting.reduce(self.design(values) @ slip)):
            return self
        weighting, inflation = fit_errors(weighting, self._model(values, slip))
        return dataclasses.replace(self, weighting=weighting, inflation=inflation)

    @property
    def freedom(self) -> int:
        return int(self.weighting.freedom.sum())

    def _placed(self, values: Array) -> tuple[Array, Array, Array]:
        """The values with a dip up to 90°; the plane's axes, the second down dip; and its top."""
        values = turned_over(values) if values[DIP] > 90 else values
        axes = depth_axes(values[STRIKE], values[DIP])
        top = [0, 0, self.pivot.depth] + values[OFFSET] * axes[2] - self.width / 2 * axes[1]
        if top[2] < 1e-3:
            top -= top[2] / axes[1, 2] * axes[1]
            top[2] = 0
        return values, axes, top

    def plane(self, values: Array, slip: float = 0.0) -> Fault:
        values, axes, top = self._placed(values)
        frame, width = self.pivot.frame, self.width
        lon, lat = frame.to_lonlat(*(top + width / 2 * axes[1])[:2])
        return self.pivot.replace(
            lon=lon,
            lat=lat,
            depth=top[2] + half_height(width, values[DIP]),
            strike=values[STRIKE] - math.degrees(frame.project(lon, lat)[2]),
            dip=values[DIP],
            rake=values[RAKE],
            slip=slip,
            length=self.length,
            width=width,
            opening=0,
        )

    def design(self, values: Array) -> Array:
        """Array (points, triangles): the displacement for a metre of slip along the rake."""
        values, axes, top = self._placed(values)
        vertices = top + (self.places - [self.length / 2, 0]) @ axes[:2]
        count = len(self.prior.centres)
        rake = math.radians(values[RAKE])
        slips = np.broadcast_to(math.cos(rake) * axes[0] - math.sin(rake) * axes[1], (count, 1, 3))
        out = np.empty((count, 1, self.sites.shape[1]))
        fill_triangle_displacements(
            out, self.sites, vertices, self.edges, slips, self.pivot.poisson
        )
        out = out.reshape(count, -1, self.weighting.data.size)
        return (out.mean(axis=1) if out.shape[1] > 1 else out[:, 0]).T

    def normal(self, values: Array) -> Normal:
        reduced, data = self.weighting.reduce(self.design(values)), self.weighting.data
        return Normal(
            reduced.T @ reduced, reduced.T @ data, float(data @ data), self.penalty(values)
        )

    def penalty(self, values: Array) -> Penalty:
        _, axes, top = self._placed(values)
        return self.prior.penalty(([0, 0, self.pivot.depth] - top) @ axes[1])

    def smoothed(self, normal: Normal, log_smoothing: float) -> tuple[Array, float]:
        """The matrix with its smoothing, and the price in −2·ln(likelihood) of the slip's freedom.

        The price is that of slip with no bounds, for which alone it has a closed form.
        """
        weight = 100.0**log_smoothing
        matrix = normal.matrix + weight * normal.penalty.matrix
        return matrix, log_det(matrix) - len(matrix) * math.log(weight) - normal.penalty.log_det

    def misfit(self, least_squares: float) -> float:
        """The data's share of −2·ln(likelihood), with the common scale of the errors fitted."""
        return self.freedom * math.log(max(least_squares, 1e-100) / self.freedom)

    def solve(
        self, normal: Normal, log_smoothing: float, free: Array | None = None
    ) -> tuple[float, Array]:
        """−2·ln(marginal likelihood), and the slip. `free` guesses which triangles slip."""
        matrix, price = self.smoothed(normal, log_smoothing)
        slip = solve_nonnegative(matrix, normal.target, free)
        return self.misfit(normal.squares - normal.target @ slip) + price, slip

    def evaluate(self, values: Array, free: Array | None = None) -> tuple[float, Array]:
        try:
            return self.solve(self.normal(values), values[LOG_SMOOTHING], free)
        except linalg.LinAlgError:
            # Too little smoothing for these data: worse than no slip at all.
            no_slip = self.misfit(2 * np.sum(self.weighting.data**2))
            return no_slip, np.zeros(len(self.prior.centres))

    def smoothing_range(self, normal: Normal) -> tuple[float, float]:
        """From 10⁻⁵ of the weight that halves even the best resolved pattern, up to that weight."""
        last = (len(normal.matrix) - 1,) * 2
        largest = linalg.eigvalsh(normal.matrix, normal.penalty.matrix, subset_by_index=last)[0]
        top = math.log10(max(largest, 1e-30)) / 2
        return top - 5, top

    def best_smoothing(self, normal: Normal) -> float:
        """By steps down from the smoothest, each started from the last, and then a parabola."""
        low, high = self.smoothing_range(normal)
        trials, costs, free = np.arange(high, low, -_SMOOTHING_STEP), [], None
        for trial in trials:
            cost, slip = self.solve(normal, trial, free)
            costs.append(cost)
            free = slip > 0
            if cost > min(costs) + _PAST_THE_BEST:
                break
        at = int(np.argmin(costs))
        if not 0 < at < len(costs) - 1:
            return float(trials[at])
        before, least, after = costs[at - 1 : at + 2]
        return trials[at] + _SMOOTHING_STEP / 2 * (after - before) / (before - 2 * least + after)

    def _model(self, values: Array, slip: Array) -> SlipModel:
        plane = self.plane(values, slip.mean())
        simulated = any(points.simulated for points in self.weighting.sets)
        mesh = plane.mesh(*self.shape, triangles=True)
        return SlipModel.from_rake(mesh, slip, plane.rake, simulated=simulated)

    def result(self, values: Array) -> tuple[SlipResult, Array]:
        """The slip on one plane, and its standard deviation."""
        weighting, design = self.weighting, self.design(values)
        normal = self.normal(values)
        slip = self.solve(normal, values[LOG_SMOOTHING])[1]
        model = self._model(values, slip)
        predicted = design @ slip
        ramps = weighting.ramps((weighting.observed - predicted)[:, None])[0][0]

        factor = linalg.cholesky(self.smoothed(normal, values[LOG_SMOOTHING])[0], lower=True)
        spread = linalg.solve_triangular(factor, np.eye(len(factor)), lower=True)
        scale = max(normal.squares - normal.target @ slip, 0) / self.freedom
        result = SlipResult(
            model=model,
            fits=split_fits(weighting.sets, predicted, ramps),
            smoothing=float(10 ** values[LOG_SMOOTHING]),
            misfit=float(np.linalg.norm(weighting.data - weighting.reduce(predicted))),
            roughness=math.sqrt(max(slip @ normal.penalty.matrix @ slip, 0)),
            criterion="abic",
            warnings=_warnings(model),
        )
        return result, np.sqrt(scale * np.sum(spread**2, axis=0))


def _warnings(model: SlipModel) -> tuple[str, ...]:
    if model.moment == 0:
        return ("No slip at these rakes explains the data. Check the bounds and the data's sign.",)
    if reaches_edge(model):
        return ("Slip reaches a buried edge of the searched plane. Try a longer or wider one.",)
    return ()
