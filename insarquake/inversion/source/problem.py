"""The misfit of uniform-slip faults, for many trial faults at a time."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake.geometry.forward import places_to_average
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import from_other_side
from insarquake.inversion.linear.error_model import Widening
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.source.parameters import DIP, LAT, LON, RAKE, SLIP, STRIKE, FaultSpace
from insarquake.inversion.source.priors import crossing_penalties, stated_priors, weak_priors
from insarquake.kernels.rectangles import Plane, fill_unit_displacements


@dataclass(frozen=True, eq=False)
class GeometryProblem:
    """Data, and a half-space. Trial faults come as `values` of shape (trials, faults, 9)."""

    weighting: Weighting
    frame: LocalFrame
    #: Array (5, points × places): where the model is evaluated, to be averaged for each point.
    sites: Array
    rigidity: float
    poisson: float
    inflation: tuple[Widening, ...] = ()
    #: The user's Gaussian priors on the first fault, as (mean, standard deviation) by name.
    stated: dict[str, tuple[float, float]] = dataclasses.field(default_factory=dict)
    #: Metres: how softly faults are kept from crossing.
    give: float = 10.0

    @classmethod
    def of(
        cls, weighting: Weighting, frame: LocalFrame, rigidity: float, poisson: float
    ) -> "GeometryProblem":
        sites = np.hstack([frame.sites(*places) for places in places_to_average(weighting)])
        return cls(weighting, frame, sites, rigidity, poisson)

    def at_centres(self) -> "GeometryProblem":
        """With cells modelled by their centres alone: four times as fast, and slightly biased."""
        return dataclasses.replace(self, sites=self.frame.sites(*self.weighting._sites()))

    def unit_displacements(self, values: Array) -> Array:
        """Array (..., 2, points) for unit strike slip and dip slip on faults (..., 9)."""
        flat = values.reshape(-1, 9)
        east, north, rotation = self.frame.project(flat[:, LON], flat[:, LAT])
        planes = np.column_stack([east, north, flat[:, 2:RAKE]])
        over, turn = flat[:, DIP] > 90, np.degrees(rotation)
        turn[over], planes[over, DIP], _ = from_other_side(turn[over], planes[over, DIP], 0)
        planes[:, STRIKE] += turn
        out = np.empty((len(flat), 1, 2, self.sites.shape[1]))
        for unit, plane in zip(out, planes.tolist(), strict=True):
            fill_unit_displacements(unit, self.sites, Plane(*plane), poisson=self.poisson)
        out[over, :, 1] *= -1
        return out.reshape(*values.shape[:-1], 2, -1, self.weighting.data.size).mean(axis=-2)

    def models(self, values: Array) -> Array:
        """Array (points, trials): the displacement of each trial's faults together."""
        rake = np.radians(values[..., RAKE])
        slip = values[..., SLIP, None] * np.stack([np.cos(rake), np.sin(rake)], axis=-1)
        return np.einsum("tfc,tfcn->tn", slip, self.unit_displacements(values)).T

    def priors(self, values: Array) -> Array:
        """Array (priors, trials) of departures from the priors, in standard deviations."""
        rows = [weak_priors(values, self.rigidity), stated_priors(values, self.stated)]
        if values.shape[1] > 1:
            rows.append(crossing_penalties(values, self.frame, self.give))
        return np.concatenate(rows)

    def residuals(self, values: Array) -> Array:
        """Array (points + priors, trials). A column's sum of squares is −2·ln(posterior)."""
        misfit = self.weighting.data[:, None] - self.weighting.reduce(self.models(values))
        return np.concatenate([misfit, self.priors(values)])

    def with_best_slip(self, values: Array, spaces: Sequence[FaultSpace]) -> tuple[Array, Array]:
        """The values with their rakes and slips solved for, and their residuals."""
        trials, faults, _ = values.shape
        unit = self.unit_displacements(values).reshape(2 * trials * faults, -1)
        reduced = self.weighting.reduce(unit.T).T.reshape(trials, 2 * faults, -1)
        normal = reduced @ reduced.transpose(0, 2, 1)
        target = reduced @ self.weighting.data
        ridge = 1e-9 * np.einsum("tii->t", normal)[:, None, None] + 1e-30
        slip = np.linalg.solve(normal + ridge * np.eye(2 * faults), target[..., None])[..., 0]
        values = values.copy()
        for index, space in enumerate(spaces):
            own = slice(2 * index, 2 * index + 2)
            rake = np.degrees(np.arctan2(slip[:, own.start + 1], slip[:, own.start]))
            if math.isfinite(space.low[RAKE]):
                middle = (space.low[RAKE] + space.high[RAKE]) / 2
                rake = np.clip(wrap_degrees(rake, middle), space.low[RAKE], space.high[RAKE])
            direction = np.column_stack([np.cos(np.radians(rake)), np.sin(np.radians(rake))])
            slip[:, own] = 0
            left = (target - np.einsum("tij,tj->ti", normal, slip))[:, own]
            stiffness = np.einsum("ti,tij,tj->t", direction, normal[:, own, own], direction)
            size = np.sum(direction * left, axis=1) / (stiffness + ridge[:, 0, 0])
            size = np.clip(size, space.low[SLIP], space.high[SLIP])
            slip[:, own] = size[:, None] * direction
            values[:, index, RAKE], values[:, index, SLIP] = rake, size
        misfit = self.weighting.data - np.einsum("tc,tcn->tn", slip, reduced)
        return values, np.concatenate([misfit.T, self.priors(values)])
