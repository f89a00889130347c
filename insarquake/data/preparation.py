"""From data as they were read to a few hundred points with their covariance."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from insarquake.data.noise import estimate_noise
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.samples import check_observations
from insarquake.data.sampling import DEFAULT_POINTS, quadtree
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.forward import Source

#: One data set, or several.
Data = Scene | Points | Iterable[Scene | Points]

# Points that come with their errors were sampled by someone on purpose.
_MOST_POINTS_KEPT = 3000


def prepare(
    data: Scene | Points,
    points: int | None = None,
    noise: Noise | None = None,
    window: ArrayLike | None = None,
    *,
    model: Source | None = None,
) -> Points:
    """Estimate the noise, sample with a quadtree, and give the cells their covariance.

    Parameters
    ----------
    data
        A scene, or points. Points that have a `covariance` or a `sigma` keep those errors unless
        `noise` or `window` is given, and up to 3,000 of them are not sampled unless `points` is.
    points
        The number of cells to aim at: 500 by default.
    noise
        The noise of single pixels, in place of the estimate.
    window
        Where to estimate the noise, as in `variogram`.
    model
        A first `Fault` or `SlipModel`, which improves both the noise estimate and the sampling.
    """
    check_observations(data)
    target = DEFAULT_POINTS if points is None else points
    if isinstance(data, Points):
        has_errors = data.covariance is not None or data.sigma is not None
        if data.kind == "gnss":
            if not has_errors:
                raise data._error("GNSS offsets need their standard errors. Give `sigma`.")
            return data
        if has_errors and noise is None and window is None:
            few = len(data) <= (_MOST_POINTS_KEPT if points is None else points)
            return data if few else quadtree(data, target, model=model)
    return quadtree(data, target, noise or estimate_noise(data, window, model=model), model=model)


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
        if item.look is None:
            raise item._no_look_error()
    return tuple(prepare(item, model=model) for item in sets)
