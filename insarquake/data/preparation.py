"""From data as they were read to a few hundred points with their covariance."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import wrap_degrees
from insarquake.data.downsampling.quadtree import DEFAULT_POINTS, quadtree
from insarquake.data.noise.variogram import Variogram, variogram
from insarquake.data.noise_model import Noise
from insarquake.data.outliers import without_gross_outliers
from insarquake.data.points import Points
from insarquake.data.samples import check_observations
from insarquake.data.scene import Scene
from insarquake.errors import InputError, warn
from insarquake.geometry.forward import Source
from insarquake.geometry.frame import LocalFrame

#: One data set, or several.
Data = Scene | Points | Iterable[Scene | Points]

# Points that come with their errors were downsampled by someone on purpose.
_MOST_POINTS_KEPT = 3000
_MOST_INDEPENDENT, _FOR_MANY_INDEPENDENT = 1200, 700
_FARTHEST_FROM_DATA = 50e3
# Metres, horizontal and vertical: typical of offsets between daily positions.
_GNSS_ERRORS = (0.005, 0.010)


def prepare(
    data: Scene | Points,
    points: int | None = None,
    noise: Noise | None = None,
    window: ArrayLike | None = None,
    *,
    model: Source | None = None,
) -> Points:
    """Estimate the noise, downsample with a quadtree, and give the cells their covariance.

    Parameters
    ----------
    data
        A scene, or points. Points that have a `covariance` or a `sigma` keep those errors unless
        `noise` or `window` is given, and up to 3,000 of them are all kept unless `points` is.
    points
        The number of cells to aim at: 500 by default.
    noise
        The noise of single pixels, in place of the estimate.
    window
        Where to estimate the noise, as in `variogram`.
    model
        A first `Fault` or `SlipModel`, which improves both the noise estimate and the downsampling.
    """
    return prepare_with_variogram(data, points, noise, window, model).points


class Prepared(NamedTuple):
    """Points to invert, and the variogram of their noise if that had to be measured."""

    points: Points
    variogram: Variogram | None = None


def prepare_with_variogram(
    data: Scene | Points,
    points: int | None,
    noise: Noise | None,
    window: ArrayLike | None,
    model: Source | None,
) -> Prepared:
    check_observations(data)
    data = without_gross_outliers(data)
    target = DEFAULT_POINTS if points is None else points
    if isinstance(data, Points):
        has_errors = data.covariance is not None or data.sigma is not None
        if data.kind == "gnss":
            return Prepared(data if has_errors else _with_usual_errors(data))
        if has_errors and noise is None and window is None:
            few = len(data) <= (_MOST_POINTS_KEPT if points is None else points)
            return Prepared(data if few else quadtree(data, target, model=model))
    if noise is not None:
        return Prepared(quadtree(data, target, noise, model=model))
    measured = variogram(data, window, model=model)
    return Prepared(quadtree(data, target, measured.noise, model=model), measured)


def _with_usual_errors(gnss: Points) -> Points:
    across, up = _GNSS_ERRORS
    message = (
        f"the GNSS offsets have no standard errors, so {1000 * across:g} mm is assumed for east "
        f"and north and {1000 * up:g} mm for up. Give `sigma`, in metres, or add the columns "
        "sigma_east, sigma_north and sigma_up."
    )
    warn(f"{gnss.label}: {message}")
    vertical = np.zeros(len(gnss)) if gnss.look is None else np.abs(gnss.look[2])
    return gnss.replace(sigma=across + (up - across) * vertical, notes=(*gnss.notes, message))


def as_list(data: Data) -> list[Scene | Points]:
    sets = list(data) if isinstance(data, Iterable) and not isinstance(data, str) else [data]
    if not sets:
        raise InputError("There are no data. Give at least one Scene or Points.")
    for item in sets:
        check_observations(item)
    return sets


def ready_to_invert(data: Data, model: Source | None = None) -> tuple[Points, ...]:
    """Each data set as points with errors and look vectors, prepared if it was not already."""
    sets = as_list(data)
    for item in sets:
        item._check_look()
    return tuple(prepare(item, model=model) for item in sets)


def points_for_a_posterior(data: Scene | Points) -> int | None:
    """The `points` of `prepare`. Many points with independent errors gain a dense covariance."""
    if not isinstance(data, Points) or data.covariance is not None or data.sigma is None:
        return None
    return _FOR_MANY_INDEPENDENT if len(data) > _MOST_INDEPENDENT else None


def check_epicentre(
    near: Sequence[float], sets: Sequence[Scene | Points], what: str = "epicentre"
) -> LocalFrame:
    """The frame centred on the epicentre, which must lie in or beside the data."""
    try:
        lon, lat = map(float, near)
    except (TypeError, ValueError):
        lon = lat = math.nan
    if not math.isfinite(lon + lat):
        raise InputError(f"The epicentre is {near!r}. Give its longitude and latitude, in degrees.")
    distance = distance_to_data(lon, lat, sets)
    if distance <= _FARTHEST_FROM_DATA:
        return LocalFrame(float(wrap_degrees(lon)), lat)
    west, south, east, north = sets[0].bounds
    swapped = distance_to_data(lat, lon, sets) <= _FARTHEST_FROM_DATA
    how_far = f", {distance / 1000:,.0f} km away" if math.isfinite(distance) else ""
    raise InputError(
        f"The {what} (longitude {lon:g}, latitude {lat:g}) is outside the data{how_far}: "
        f"{sets[0].label} covers longitudes {west:.2f} to {east:.2f} and latitudes {south:.2f} to "
        f"{north:.2f}. "
        + ("Longitude and latitude are swapped: give longitude first." if swapped else "")
        + ("" if swapped else "Check the position, and that these are the earthquake's files.")
    )


def distance_to_data(lon: float, lat: float, sets: Sequence[Scene | Points]) -> float:
    if abs(lat) > 90:
        return math.inf
    distances = []
    for west, south, east, north in (item.bounds for item in sets):
        nearest_lon = np.clip(wrap_degrees(lon, (west + east) / 2), west, east)
        offset = LocalFrame(lon, lat).to_local(nearest_lon, np.clip(lat, south, north))
        distances.append(math.hypot(*offset))
    return min(distances)
