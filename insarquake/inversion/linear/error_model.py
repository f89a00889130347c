"""The errors of a data set, learned from what a model leaves of it.

They have three parts:

- *Noise*, which is the same everywhere: the atmosphere's covariance, scaled to suit the places
  that the earthquake moved least.
- *Local error*, for what no plane can fit: a bent trace, damage, unwrapping errors and outliers.
  It is uncorrelated, because a correlated error of that size would absorb the earthquake.
- *Delay that follows elevation*, of unknown size, if the points have heights.

docs/methods.md has the equations.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake._storage import Saveable
from insarquake._threads import run_all
from insarquake.data.points import Points
from insarquake.data.samples import plane_terms
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import predict
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.linear.noise_scales import fit_noise
from insarquake.inversion.linear.surface_rupture import variance_beside_rupture
from insarquake.inversion.linear.weighting import RAMP_TERMS, RampKind, Weighting

Model = SlipModel | Sequence[Fault]

_NEIGHBOURS = 8
# Of Student's t. No residual then counts for more than √5 standard deviations.
_FREEDOM = 4.0
_OUTLYING = 3.0
# As shares of the source's size: the distances over which misfit is alike, and is averaged.
_MISFIT_LENGTH, _REGION = 0.07, 1.0
# Squared residuals up to these multiples of the noise's variance are put down to the noise.
_ROUGH_ALLOWANCE, _POINT_ALLOWANCE, _REGION_ALLOWANCE = 2.0, 4.0, 1.5
# A standard deviation. A stratified atmosphere delays by centimetres for each kilometre of height.
_DELAY_PER_METRE = 5e-5
# Before there is a model: shares of the signal round a point, and of the set's strong signal.
_FIRST_SHARE, _FIRST_FLOOR = 0.15, 0.02


@dataclass(frozen=True, kw_only=True)
class Widening(Saveable):
    """What the error model added to the errors of one data set. It never shrinks them.

    Attributes
    ----------
    factor
        What the noise was multiplied by.
    model_error
        The local error where the signal is, as a share of the modelled signal.
    correlation_length
        Zero, since the local error is uncorrelated. In metres, in results of format 1 that had one.
    added_noise
        The standard deviation, in metres, of noise that the stated errors lacked.
    outliers
        The number of points whose own residual is over three times that of their neighbours.
    """

    factor: float = 1.0
    model_error: float = 0.0
    correlation_length: float = 0.0
    added_noise: float = 0.0
    outliers: int = 0

    def __str__(self) -> str:
        parts = {
            f"the noise was multiplied by {self.factor:.1f}": self.factor >= 1.05,
            f"{100 * self.added_noise:.2f} cm of noise was added": self.added_noise > 0,
            f"the local error is {self.model_error:.0%} of the signal": self.model_error >= 0.005,
            f"{self.outliers} outlying points count for little": self.outliers > 1,
        }
        said = [text for text, holds in parts.items() if holds]
        return "; ".join(said) or "the noise explains the residual"


def fit_errors(
    weighting: Weighting, *models: Model, least_share: float = 0.0
) -> tuple[Weighting, tuple[Widening, ...]]:
    """The weighting whose errors explain what a model leaves, and what was added to each set.

    Rival `models` get the mean of their errors, which favours none of them. What was added is
    that of the first. The misfit is taken to be at least `least_share` of the signal.
    """

    def of_one(at: int) -> tuple[Points, Widening]:
        points, ramp = weighting.sets[at], weighting.ramp[at]
        check_matrix(len(points), len(points), "The covariance", "Use fewer points: see `prepare`.")
        distances = points._distances()
        covariances, added = zip(
            *(_errors(points, distances, ramp, m, least_share) for m in models), strict=True
        )
        return _with_covariance(points, np.mean(covariances, axis=0)), added[0]

    sets, found = zip(*run_all(of_one, range(len(weighting.sets))), strict=True)
    return Weighting(weighting.sets, weighting.ramp, sets), found


def first_errors(weighting: Weighting) -> Weighting:
    """Errors for a search that has no model yet, whose trials will all misfit the near field."""
    sets = []
    for points, ramp in zip(weighting.sets, weighting.ramp, strict=True):
        signal = _less_trends(points, ramp, points.los)
        power = np.mean(signal[_neighbours(points._distances())] ** 2, axis=1)
        added = _FIRST_SHARE**2 * power + _FIRST_FLOOR**2 * np.quantile(power, 0.9)
        if points.covariance is None:
            sets.append(points.replace(sigma=np.sqrt(_stated_variance(points) + added)))
        else:
            sets.append(points.replace(covariance=points.covariance + np.diag(added)))
    return Weighting(weighting.sets, weighting.ramp, sets)


def _stated_variance(points: Points) -> Array:
    return np.ones(len(points)) if points.sigma is None else points.sigma**2


def _with_covariance(points: Points, covariance: Array) -> Points:
    """Independent errors stay a vector, which is much quicker to weight by."""
    if np.count_nonzero(covariance) == len(points):
        return points.replace(sigma=np.sqrt(covariance.diagonal()), covariance=None)
    return points.replace(covariance=covariance)


def _errors(
    points: Points, distances: Array, ramp: RampKind, model: Model, least_share: float
) -> tuple[Array, Widening]:
    signal, near = predict(model, points), _neighbours(distances)
    power = np.mean(signal[near] ** 2, axis=1)
    residual = _less_trends(points, ramp, points.los - signal)
    stated = np.diag(_stated_variance(points)) if points.covariance is None else points.covariance
    noise = fit_noise(points, ramp, stated, residual, power)
    size = _size_of(model)
    regional = partial(_regional_variance, distances=distances, size=size)
    beside = variance_beside_rupture(points, model)
    local, outliers = _local_variance(noise.covariance, residual, near, regional, beside)
    local = np.maximum(local, least_share**2 * power * _crowd(distances, size))
    covariance = noise.covariance + np.diag(np.maximum(local, beside)) + delay_covariance(points)
    return covariance, Widening(
        factor=noise.factor,
        added_noise=noise.added,
        model_error=math.sqrt(power @ local / max(power @ power, 1e-100)),
        outliers=outliers,
    )


def delay_covariance(points: Points) -> Array | float:
    """In square metres: that of a delay which follows elevation, if the points have heights."""
    if points.elevation is None or points.kind != "los":
        return 0.0
    delay = _DELAY_PER_METRE * (points.elevation - points.elevation.mean())
    return np.outer(delay, delay)


def _neighbours(distances: Array) -> Array:
    """Array (points, up to 9) of indices: each point, and then those nearest to it."""
    count = min(_NEIGHBOURS + 1, len(distances))
    apart = distances - np.eye(len(distances))
    near = np.argpartition(apart, count - 1, axis=1)[:, :count]
    return np.take_along_axis(near, np.take_along_axis(apart, near, axis=1).argsort(axis=1), axis=1)


def _size_of(model: Model) -> float:
    """The root of the area that slips, in metres."""
    if isinstance(model, SlipModel):
        areas, slip = model.mesh.areas, model.slip + 1e-9
    else:
        areas, slip = np.transpose([(f.length * f.width, f.slip + 1e-9) for f in model])
    return float(areas @ slip / math.sqrt(areas @ slip**2))


def _crowd(distances: Array, size: float) -> Array:
    """The number of points that share each one's misfit."""
    return np.exp(-0.5 * (distances / (_MISFIT_LENGTH * size)) ** 2).sum(axis=1)


def _regional_variance(excess: Array, distances: Array, size: float) -> Array:
    """Each point's part in the misfit of the region round it.

    Well-fitted points share in it. Otherwise a fit would come to trust the places that it suits,
    and abandon the others. Misfit is smooth, so crowded points repeat one another: their variance
    is multiplied by their number, so that a place gains little from being finely sampled.
    """
    crowd = _crowd(distances, size)
    region = np.exp(-0.5 * (distances / (_REGION * size)) ** 2) / crowd
    return crowd * (region @ excess) / region.sum(axis=1)


def _less_trends(points: Points, ramp: RampKind, values: Array) -> Array:
    """Without the ramp, and the delay with height, that most of them follow."""
    terms = plane_terms(*points.frame.to_local(points.lon, points.lat))[:, : RAMP_TERMS[ramp]]
    if points.elevation is not None and points.kind == "los":
        terms = np.column_stack([terms, (points.elevation - points.elevation.mean()) / 1000])
    if not 0 < terms.shape[1] < len(points):
        return values
    left = values - np.median(values)
    for _ in range(5):
        root = 1 / np.hypot(left, 3 * np.median(np.abs(left)) + 1e-12)
        left = values - terms @ np.linalg.lstsq(terms * root[:, None], values * root, rcond=None)[0]
    return left


def _local_variance(
    noise: Array, residual: Array, near: Array, regional: Callable[[Array], Array], beside: Array
) -> tuple[Array, int]:
    """What each point needs on top of the `noise`; and the number that stand out by themselves.

    A residual can be too large for the noise, or too rough for it. The atmosphere is smooth, so
    the second test finds errors that are far smaller than the atmosphere is.
    """
    variance, squares = noise.diagonal(), residual**2
    level, scale = _heavy_tailed(squares, near)
    # Outliers, and points on the wrong side of a trace, say nothing of the region round them.
    shared = np.maximum(np.minimum(squares, _OUTLYING**2 * scale) - beside, 0)
    excess = shared - _REGION_ALLOWANCE * variance
    large = np.maximum(level - _POINT_ALLOWANCE * variance, regional(excess))
    local = np.maximum(large, 0)
    for _ in range(2 * (near.shape[1] > 1)):
        rough = _heavy_tailed_roughness(noise, local, residual, near)
        local = np.maximum(np.maximum(large, rough), 0)
    return local, int(np.sum(squares > _OUTLYING**2 * np.maximum(scale, variance)))


def _heavy_tailed_roughness(noise: Array, local: Array, residual: Array, near: Array) -> Array:
    """The variance, beyond the noise's, of each residual about what its neighbours predict."""
    variance, identity = noise.diagonal(), np.eye(near.shape[1])
    among = noise[near[:, :, None], near[:, None, :]] + 1e-4 * variance[near][:, :, None] * identity
    if np.count_nonzero(noise) > len(noise):
        # This is kriging about a common level, which the ramp leaves unknown.
        among += variance[:, None, None]
    padded = among + local[near][:, :, None] * identity
    weights = np.linalg.solve(padded[:, 1:, 1:], padded[:, 1:, :1])[..., 0]
    surprise = residual - np.sum(weights * residual[near[:, 1:]], axis=1)
    expected = among[:, 0, 0] - np.sum(weights * among[:, 0, 1:], axis=1)
    return (_heavy_tailed(surprise**2 / expected, near)[0] - _ROUGH_ALLOWANCE) * expected


def _heavy_tailed(squares: Array, near: Array) -> tuple[Array, Array]:
    """The variances of Student's t, and its squared scale, which is set by the neighbours."""
    round_about = np.sort(squares[near], axis=1)
    # One or two outliers must not cost their neighbours their weight.
    scale = np.minimum(round_about, round_about[:, -min(3, near.shape[1]), None]).mean(axis=1)
    return (_FREEDOM * scale + squares) / (_FREEDOM + 1), scale
