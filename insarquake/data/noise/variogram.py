"""Estimating the covariance of noise from the data themselves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.data.deformation import far_field_terms, find_deformation
from insarquake.data.noise.autocorrelation import autocorrelation_fit
from insarquake.data.noise_model import Noise
from insarquake.data.observations import marked
from insarquake.data.points import Points
from insarquake.data.samples import check_observations, plane_terms
from insarquake.data.scene import Scene
from insarquake.geometry.forward import Source, predict

_SAMPLES = 2000
_FEWEST_SAMPLES = 20
_BINS = 24
# Times the departure that nine in ten samples stay within: five standard deviations, if Gaussian.
_OUTLYING = 3.0
# No real measurement is perfectly correlated, and coincident points need this to factorise.
_SMALLEST_NUGGET_SHARE = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class Variogram(Saveable):
    """Measured semivariance against distance, and the noise model fitted to it.

    Parameters
    ----------
    distance, semivariance, pairs
        For each bin: metres, square metres, and the number of pairs of samples.
    noise
        The fitted model.
    simulated
        Whether the data are simulated.
    """

    distance: Array
    semivariance: Array
    pairs: Array
    noise: Noise
    simulated: bool = False

    def __post_init__(self) -> None:
        assign(self, distance=frozen(self.distance), semivariance=frozen(self.semivariance))
        assign(self, pairs=frozen(self.pairs, np.int64))


def estimate_noise(
    data: Scene | Points,
    window: ArrayLike | None = None,
    *,
    model: Source | None = None,
    method: str = "pairs",
    seed: int = 0,
) -> Noise:
    """The sill, nugget and range of the noise. The arguments are those of `variogram`."""
    return variogram(data, window, model=model, method=method, seed=seed).noise


def variogram(
    data: Scene | Points,
    window: ArrayLike | None = None,
    *,
    model: Source | None = None,
    method: str = "pairs",
    seed: int = 0,
) -> Variogram:
    """The semivariogram of the noise, after a plane is removed, with the model that fits it.

    Parameters
    ----------
    data
        A scene, or points.
    window
        Where there is only noise: a box (west, south, east, north), a polygon of (lon, lat)
        corners, or a boolean array. By default, all that `find_deformation` leaves, less a
        fitted far field.
    model
        A `Fault` or `SlipModel` to subtract first, so that its far field is not taken for noise.
    method
        ``"pairs"`` of samples, for an exponential; or, for a scene, its radially averaged
        ``"autocorrelation"``, for an exponential times a cosine.
    seed
        Picks the few thousand samples that are used.
    """
    from scipy.spatial.distance import pdist

    check_observations(data)
    if method not in ("pairs", "autocorrelation"):
        raise data._error(f"method is '{method}'. Use 'pairs' or 'autocorrelation'.")
    deformation = find_deformation(data) if window is None else None
    quiet = _quiet(data, window if deformation is None else ~deformation)
    drawn = _draw(data, quiet, np.random.default_rng(seed))
    values = drawn.los if model is None else drawn.los - predict(model, drawn)

    def trends(lon: Array, lat: Array) -> Array:
        plane = plane_terms(*data.frame.to_local(lon, lat))
        if deformation is None or model is not None:
            return plane
        return np.hstack([plane, far_field_terms(data, deformation, lon, lat)])

    terms = trends(drawn.lon, drawn.lat)
    if drawn.elevation is not None:
        # The inversions fit delay that follows the relief, so it is not noise.
        terms = np.column_stack([terms, (drawn.elevation - drawn.elevation.mean()) / 1000])
    kept, residual = _inliers(terms, values)
    distance = pdist(np.column_stack(data.frame.to_local(drawn.lon[kept], drawn.lat[kept])))
    if residual.std() <= 1e-6 * np.abs(values).max() + 1e-12 or distance.max() == 0:
        raise data._error(
            "the data are constant or a perfect plane where the noise is measured, so it cannot "
            "be estimated. Check the no-data value, choose another window, or give `noise`."
        )
    if method == "autocorrelation":
        if not isinstance(data, Scene):
            raise data._error("an autocorrelation needs a grid. For points, use method 'pairs'.")
        centres, semivariance, pairs, noise = autocorrelation_fit(data, quiet, model, trends)
    else:
        halved = 0.5 * pdist(residual[:, None], "sqeuclidean")
        centres, semivariance, pairs = _binned(distance, halved)
        if centres.size < 3:
            raise data._error(
                "the noise window holds too few different distances to fit a variogram. "
                "Choose a larger window, or give `noise`."
            )
        noise = _fit(centres, semivariance, pairs)
    return Variogram(
        distance=centres,
        semivariance=semivariance,
        pairs=pairs,
        noise=noise,
        simulated=data.simulated,
    )


def _inliers(terms: Array, values: Array) -> tuple[Array, Array]:
    """Which values are not outliers, and what the terms leave of those."""
    kept = np.ones(values.size, dtype=bool)
    for _ in range(3):
        residual = values - terms @ np.linalg.lstsq(terms[kept], values[kept], rcond=None)[0]
        departure = np.abs(residual - np.median(residual))
        kept = departure <= _OUTLYING * np.quantile(departure, 0.9)
    return kept, residual[kept]


def _quiet(data: Scene | Points, window: Any) -> Array:
    quiet = marked(data, window, "the noise window") & ~np.isnan(data.los)
    if (count := np.count_nonzero(quiet)) < _FEWEST_SAMPLES:
        raise data._error(
            f"the noise window holds {count or 'no'} valid samples, and {_FEWEST_SAMPLES} are the "
            "fewest that will do. Choose a window that has data, or give `noise` or `sigma`."
        )
    return quiet


def _draw(data: Scene | Points, quiet: Array, random: np.random.Generator) -> Points:
    index = np.flatnonzero(quiet)
    index = random.choice(index, min(_SAMPLES, index.size), replace=False)
    if isinstance(data, Points):
        return data.replace(covariance=None).select(index)
    # Random pixels of a large scene are seldom close, and the nugget shows only between close ones.
    rows, columns = np.unravel_index(index[: _SAMPLES // 2], data.shape)
    step = np.exp(random.uniform(0, np.log(16), rows.size) + 2j * np.pi * random.random(rows.size))
    beside = (np.rint(rows + step.real).astype(int), np.rint(columns + step.imag).astype(int))
    neighbours = np.ravel_multi_index(beside, data.shape, mode="clip")
    rows, columns = np.unravel_index(
        np.union1d(index, neighbours[quiet.ravel()[neighbours]]), data.shape
    )
    return data._points_at(rows, columns)


def _binned(distance: Array, halved: Array) -> tuple[Array, Array, Array]:
    """Means in bins of equal ratio, out to half of the largest distance."""
    apart = distance[distance > 0]
    enough = min(30, apart.size // 10)
    nearest = np.partition(apart, enough)[enough]
    farthest = max(0.5 * distance.max(), 2 * nearest)
    position = np.log(np.maximum(distance / nearest, 1)) / np.log(farthest / nearest)
    index = np.minimum(position * _BINS, _BINS).astype(int)
    pairs, centres, semivariance = (
        np.bincount(index, weights, _BINS + 1)[:_BINS] for weights in (None, distance, halved)
    )
    kept = (pairs >= max(enough // 3, 1)) & (semivariance > 0) & (centres > 0)
    return centres[kept] / pairs[kept], semivariance[kept] / pairs[kept], pairs[kept]


def _fit(distance: Array, semivariance: Array, pairs: Array) -> Noise:
    from scipy.optimize import nnls

    # Relative errors. A bin's own falls with its pairs only until they stop being independent.
    weight = 1 / (semivariance * np.sqrt(2 / pairs + 0.05**2))

    def fit_at(length: float) -> tuple[float, float, float, float]:
        terms = np.column_stack([np.ones(distance.size), -np.expm1(-distance / length)])
        (nugget, shared), misfit = nnls(terms * weight[:, None], semivariance * weight)
        return misfit, nugget, shared, length

    _, nugget, shared, length = min(map(fit_at, np.geomspace(distance[0], distance[-1], 120)))
    nugget = max(nugget, _SMALLEST_NUGGET_SHARE * shared)
    return Noise(sill=float(nugget + shared), nugget=float(nugget), range=float(length))
