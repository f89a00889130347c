"""The centroid, mechanism and magnitude of an earthquake whose slip may be heterogeneous.

A uniform rectangle absorbs heterogeneous slip by shifting and tilting, and leaves little residual
to show it. Its own intervals then miss the truth about half of the time.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._progress import Progress
from insarquake._storage import Saveable
from insarquake._threads import run_all, serial_blas
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.mechanism import from_other_side, magnitude
from insarquake.inversion.linear.error_model import inflate_covariance
from insarquake.inversion.linear.fits import Fit, Fitted, split_fits
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes.heterogeneous_slip import HeterogeneousSlip
from insarquake.inversion.source.optimisation import (
    Solution,
    geometry_problem,
    jacobian,
    rupture_errors,
)
from insarquake.inversion.source.parameters import FaultSpace, Limits, checked_limits, values_of
from insarquake.inversion.source.posterior import bounded_draws, linearised_root
from insarquake.inversion.source.results import QUANTITIES, Candidate, GeometryResult, Intervals

# Slip that tapers as a cosine is as spread out as uniform slip on a side this many times shorter.
_TAPERED_SIDE = 1.3
_ANGLES = {"lon": 0, "strike": 180, "rake": 0}
_STAGE = "Allowing for heterogeneous slip"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CentroidResult(Fitted, Saveable):
    """The result of `fit_centroid`: what can be said of a source without assuming uniform slip.

    Attributes
    ----------
    lon, lat, depth
        The centre of the moment, in degrees and metres.
    strike, dip, rake
        Degrees. The rake is the mean over the fault, weighted by slip.
    moment
        Newton metres; `mw` is its magnitude.
    interval95
        Under the names of summary.json. As in a `Candidate`, those of angles are not wrapped.
    fits
        Model, ramp and residual for each data set.
    """

    lon: float
    lat: float
    depth: float
    strike: float
    dip: float
    rake: float
    moment: float
    interval95: Intervals
    fits: tuple[Fit, ...]

    @property
    def mw(self) -> float:
        return magnitude(self.moment)

    def __repr__(self) -> str:
        return (
            f"<CentroidResult{' (simulated data)' * self.simulated}: {self.strike:.0f}/"
            f"{self.dip:.0f}/{self.rake:.0f}, {self.depth / 1000:.1f} km deep, Mw {self.mw:.2f}>"
        )

    def summary(self) -> dict[str, Any]:
        """The ``centroid`` of summary.json."""
        return {
            **{name: getattr(self, QUANTITIES[name]) for name in self.interval95},
            "rms_m": self.rms,
            "interval95": {name: list(pair) for name, pair in self.interval95.items()},
        }


def fit_centroid(
    candidate: Candidate | GeometryResult,
    *,
    bounds: Limits | None = None,
    fixed: Mapping[str, float] | None = None,
    ramp: Ramps = "plane",
    seed: int = 0,
    progress: Progress | None = None,
) -> CentroidResult:
    """Fit a candidate's plane again, together with tapered, heterogeneous slip and rake on it.

    Each interval takes in both the posterior with heterogeneous slip and the candidate's own
    interval, so it does not rest on which kind of slip the earthquake had.

    Parameters
    ----------
    candidate
        One fault, with the data that it was fitted to; or a search, whose best is taken.
    bounds, fixed, ramp
        As in `fit_geometry`, and best the same. Limits on position and size hold the rectangle
        within which slip varies, and those on slip and rake hold their means.
    """
    candidate = candidate.best if isinstance(candidate, GeometryResult) else candidate
    if not isinstance(candidate, Candidate) or len(candidate.faults) > 1:
        raise InputError(
            "A centroid is fitted to one plane. Give the result of `fit_geometry`, or that of "
            "`refine_geometry` or `sample_geometry` for one fault."
        )
    fault, random = candidate.fault, np.random.default_rng(seed)
    space = FaultSpace.near(fault.lon, fault.lat, checked_limits(bounds, fixed))
    with serial_blas():
        medium = fault.rigidity, fault.poisson
        problem = geometry_problem(candidate.data, ramp, fault.frame, *medium, space.free.sum())
        source = HeterogeneousSlip(problem, Solution.at([space], values_of(fault)[None]))
        # Sharp edges and tapered ones are often separate minima.
        vectors = [source.start(values_of(fault), 0), source.start(values_of(_grown(fault)), 1)]
        best = vectors[0]
        for tolerance in (1e-4, 1e-5):
            source = _reweighted(source, best)
            work = partial(source.descend, tolerance=tolerance)
            descents = run_all(work, vectors, None, progress, _STAGE)
            vectors = [vector for vector, _, _ in descents]
            best = min(descents, key=lambda descent: descent[1])[0]
        return _result(source, [_mode(source, *each, random) for each in descents], candidate)


def _grown(fault: Fault) -> Fault:
    """With the same centroid and moment, and room for slip to taper."""
    to_surface = 2 * fault.depth / max(math.sin(math.radians(fault.dip)), 1e-9)
    length, width = _TAPERED_SIDE * fault.length, min(_TAPERED_SIDE * fault.width, to_surface)
    slip = fault.slip * fault.length * fault.width / (length * width)
    return fault.replace(length=length, width=width, slip=slip)


def _reweighted(source: HeterogeneousSlip, vector: Array) -> HeterogeneousSlip:
    """With the errors that suit the slip and the residual of `vector`."""
    problem = source.problem
    outline = Solution.at(source.outline.spaces, source.values(vector[None]))
    errors = source.with_detail(vector, rupture_errors(problem, outline))
    weighting, _ = inflate_covariance(problem.weighting, source.model(vector), errors)
    return HeterogeneousSlip(dataclasses.replace(problem, weighting=weighting), source.outline)


class _Mode(NamedTuple):
    vector: Array
    log_evidence: float
    #: Array (7, draws), as from `HeterogeneousSlip.centroids`.
    draws: Array


def _mode(
    source: HeterogeneousSlip,
    vector: Array,
    cost: float,
    slopes: Array,
    random: np.random.Generator,
) -> _Mode:
    """Laplace's approximation round one minimum."""
    low, high = source.bounds
    root, sizes = linearised_root(slopes, low, high)
    draws, share = bounded_draws(vector, root, low, high, random)
    # The centroid is linearised too. A straight step leaves the curved valley of the posterior, and
    # would change the moment by far more than the data allow.
    changes = jacobian(source.centroids, vector, high) @ (draws - vector).T
    log_evidence = math.log(share) - cost / 2 - float(np.log(sizes).sum())
    return _Mode(vector, log_evidence, source.centroids(vector[None]) + changes)


def _named(source: HeterogeneousSlip, centroids: Array) -> dict[str, Array]:
    east, north, depth, strike, dip, rake, log_moment = centroids
    lon, lat = source.problem.frame.to_lonlat(east, north)
    return {
        "lon": lon,
        "lat": lat,
        "depth_m": np.maximum(depth, 0),
        "strike": strike,
        "dip": np.maximum(dip, 0),
        "rake": rake,
        "moment_nm": np.exp(np.clip(log_moment, 0, 100)),
    }


def _result(source: HeterogeneousSlip, modes: list[_Mode], candidate: Candidate) -> CentroidResult:
    best = max(modes, key=lambda mode: mode.log_evidence)
    weights = [math.exp(mode.log_evidence - best.log_evidence) for mode in modes]
    count = min(mode.draws.shape[1] for mode in modes)
    pooled = [mode.draws[:, : round(count * w)] for mode, w in zip(modes, weights, strict=True)]
    columns = _named(source, np.hstack([source.centroids(best.vector[None]), *pooled]))
    # Each row is the best value, and then everything that its interval must reach.
    rows = {}
    for name, column in columns.items():
        own = np.array(candidate.interval95[name])
        if name in _ANGLES:
            middle = getattr(candidate.fault, name)
            column = wrap_degrees(column[0], middle) + wrap_degrees(column - column[0])
        rows[name] = np.array([column[0], *np.quantile(column[1:], [0.025, 0.975]), *own])
    if rows["dip"][0] > 90:
        angles = "strike", "dip", "rake"
        rows.update(zip(angles, from_other_side(*(rows[name] for name in angles)), strict=True))
    for name, middle in _ANGLES.items():
        rows[name] += 360 * np.round((wrap_degrees(rows[name][0], middle) - rows[name][0]) / 360)
    weighting, model = source.problem.weighting, source.model(best.vector)
    ramps = weighting.ramps((weighting.observed - model)[:, None])[0][0]
    intervals = {name: (float(row.min()), float(row.max())) for name, row in rows.items()}
    least, most = intervals["moment_nm"]
    return CentroidResult(
        **{QUANTITIES[name]: float(row[0]) for name, row in rows.items()},
        interval95=intervals | {"mw": (magnitude(least), magnitude(most))},
        fits=split_fits(weighting.sets, model, ramps),
    )
