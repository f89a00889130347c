"""Covariance inflation and model error: making errors large enough to explain a residual.

Noise is measured far from the fault. Near it the residual is often much larger, because no
model is exact and neither are the look vectors. With the far-field covariance alone, a fit
chases that misfit at short wavelengths and reports intervals that are far too narrow.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake._storage import Saveable
from insarquake.data.points import Points
from insarquake.geometry.fault import Mesh
from insarquake.inversion.linear.weighting import RampKind, Weighting

_MOST_POINTS = 600
# As shares of the radius of the signal.
_ENVELOPE_LENGTH = 0.3
_CORRELATION_LENGTHS = (0.03, 0.15, 0.6)
# The fall in −2·ln(likelihood) that a model error must earn: about three standard deviations.
_LEAST_GAIN = 9.0
# In spacings of the points that are nearest to the fault.
_REACH = 1.5
_NEAREST_POINTS = 20
_MOST_EDGES = 120


@dataclass(frozen=True, kw_only=True)
class Widening(Saveable):
    """The covariance inflation of one data set, by maximum likelihood. It never shrinks errors.

    Attributes
    ----------
    factor
        What the noise was multiplied by.
    model_error
        The added error, as a share of the modelled signal nearby; zero if none was needed.
    correlation_length
        Of the added error, in metres.
    """

    factor: float = 1.0
    model_error: float = 0.0
    correlation_length: float = 0.0

    def __str__(self) -> str:
        added = f", and {100 * self.model_error:.0f}% of the signal was added as error"
        return f"the noise was multiplied by {self.factor:.1f}" + added * (self.model_error > 0)


def inflate_covariance(
    weighting: Weighting, model: Array, base: Sequence[Points] | None = None
) -> tuple[Weighting, tuple[Widening, ...]]:
    """The weighting whose errors, set by set, best explain what `model` leaves.

    It starts from the errors of the points, or from those of the same points in `base`.
    """
    sets, found = [], []
    for points, kind, rows in zip(
        base or weighting.sets, weighting.ramp, weighting.rows, strict=True
    ):
        signal = _Signal(points, model[rows])
        widening = _estimate(points, kind, signal)
        found.append(widening)
        sets.append(_inflated(points, widening, signal))
    return Weighting(weighting.sets, weighting.ramp, sets), tuple(found)


class _Signal:
    """The size of a model round each point."""

    def __init__(self, points: Points, model: Array) -> None:
        self.model, self.look = model, points._sites()[2]
        self.places = np.column_stack(points.frame.to_local(points.lon, points.lat))
        power = model**2 + 1e-30
        offsets = self.places - power @ self.places / power.sum()
        self.radius = max(float(np.sqrt(power @ np.sum(offsets**2, axis=1) / power.sum())), 1.0)
        self.some = np.arange(len(points))
        if len(points) > _MOST_POINTS:
            self.some = np.sort(np.random.default_rng(0).choice(self.some, _MOST_POINTS, False))
        # A local mean, because the error does not vanish where the model crosses zero.
        distance = cdist(self.places, self.places[self.some])
        nearness = np.exp(
            (distance.min(1, keepdims=True) - distance) / (_ENVELOPE_LENGTH * self.radius)
        )
        self.envelope = np.sqrt(nearness @ power[self.some] / nearness.sum(axis=1))

    def covariance(self, length: float, which: Array | slice) -> Array:
        """That of an error as large as the signal. Components at right angles do not share it."""
        scaled = self.look[:, which] * self.envelope[which]
        places = self.places[which]
        return scaled.T @ scaled * np.exp(cdist(places, places) / -length)


def _estimate(points: Points, kind: RampKind, signal: _Signal) -> Widening:
    some = Weighting([points.select(signal.some)], kind)
    freedom = int(some.freedom[0])
    residual = some.reduce((points.los - signal.model)[signal.some])
    squares = float(residual @ residual)
    if freedom < 1 or squares <= freedom:
        return Widening()
    best = Widening(factor=float(np.sqrt(squares / freedom)))
    least = freedom * (np.log(squares / freedom) + 1) - _LEAST_GAIN
    shares = np.geomspace(1e-3, 3, 50)
    for length in np.multiply(_CORRELATION_LENGTHS, signal.radius):
        added = some.reduce(some.reduce(signal.covariance(length, signal.some)).T)
        sizes, patterns = np.linalg.eigh(added)
        parts = (patterns.T @ residual) ** 2
        # For each ratio of model error to noise, the best common scale has a closed form.
        variance = 1 + shares[:, None] ** 2 * np.maximum(sizes, 0)
        weighted = np.sum(parts / variance, axis=1)
        scale = np.maximum(weighted / freedom, 1)
        cost = np.log(variance).sum(axis=1) + freedom * np.log(scale) + weighted / scale
        at = cost.argmin()
        if cost[at] < least:
            least, factor = cost[at], float(np.sqrt(scale[at]))
            best = Widening(
                factor=factor,
                model_error=float(shares[at] * factor),
                correlation_length=float(length),
            )
    return best


def _inflated(points: Points, widening: Widening, signal: _Signal) -> Points:
    sigma = np.ones(len(points)) if points.sigma is None else points.sigma
    if points.covariance is None and not widening.model_error:
        return points.replace(sigma=widening.factor * sigma)
    check_matrix(len(points), len(points), "The covariance", "Use fewer points: see `prepare`.")
    noise = np.diag(sigma**2) if points.covariance is None else points.covariance
    covariance = widening.factor**2 * noise
    if widening.model_error:
        added = signal.covariance(widening.correlation_length, slice(None))
        covariance += widening.model_error**2 * added
    return points.replace(covariance=covariance)


def beside_rupture(sets: Sequence[Points], mesh: Mesh, slip: Array) -> tuple[Points, ...]:
    """The data sets with errors added beside a surface rupture; as they are if they need none.

    The ground jumps there by the whole slip. A model whose trace is a few metres off puts a point
    on the wrong side, and that one residual outweighs all the others and gives a descent no slope
    to follow. An error of the size of the jump all but leaves such points out.
    """
    corners = mesh.corners
    upper = np.argsort(corners[..., 2], axis=1, kind="stable")[:, :2, None]
    lon, lat, depth = np.moveaxis(np.take_along_axis(corners, upper, axis=1), -1, 0)
    edges = np.stack([*mesh.frame.to_local(lon, lat), depth], axis=-1)
    # Deep patches reach no point, and leaving them out keeps the arrays small.
    shallow = np.argsort(depth[:, 1], kind="stable")[:_MOST_EDGES]
    return tuple(_with_errors(points, mesh, edges[shallow], slip[shallow]) for points in sets)


def _with_errors(points: Points, mesh: Mesh, edges: Array, slip: Array) -> Points:
    if points.kind == "gnss" or len(points) < _NEAREST_POINTS:
        return points
    east, north = mesh.frame.to_local(points.lon, points.lat)
    places = np.column_stack([east, north, np.zeros(east.size)])
    spacing = KDTree(places).query(places, [3])[0][:, 0]
    start, along = edges[:, :1], edges[:, 1:] - edges[:, :1]
    share = np.sum((places - start) * along, axis=2) / np.sum(along**2, axis=2)
    offset = places - start - np.clip(share, 0, 1)[..., None] * along
    across, depth = np.hypot(offset[..., 0], offset[..., 1]), offset[..., 2]
    reach = (
        _REACH
        * np.median(spacing[np.argsort(np.hypot(across, depth).min(axis=0))[:_NEAREST_POINTS]])
        + 1e-3
    )
    outside = np.maximum(across - spacing / 2, 0)
    nearness = np.maximum(1 - (outside**2 + (2 * depth) ** 2) / reach**2, 0) ** 2
    added = np.max(0.5 * slip[:, None] * nearness, axis=0) ** 2
    if not added.any():
        return points
    if points.covariance is None:
        return points.replace(
            sigma=np.sqrt(added + (1 if points.sigma is None else points.sigma**2))
        )
    return points.replace(covariance=points.covariance + np.diag(added))
