"""Finding where the earthquake's signal is, so that noise and ramps are measured elsewhere."""

import math

import numpy as np

from insarquake._arrays import Array
from insarquake.data.points import Points
from insarquake.data.samples import plane_terms, samples_of
from insarquake.data.scene import Scene
from insarquake.geometry.frame import LocalFrame

_MOST_BINS = 96
_FEWEST_FOR_FAR_FIELD = 200
# In robust standard deviations: a patch must peak above the first, and extends to the second.
_PEAK, _SKIRT = 4.5, 2.0
_SMALLEST_QUIET_SHARE = 0.3


def find_deformation(data: Scene | Points) -> Array:
    """Where the data stand well above their own noise, with a margin.

    The data are averaged in bins and a plane is fitted robustly. Patches that depart from it by
    4.5 robust standard deviations are followed out to 2, and then widened by a third of their
    radius. At least 30% of the area is left quiet.

    Returns
    -------
    array of bool, in the shape of ``data.los``
        All false when nothing stands out.
    """
    samples = samples_of(data, most=100_000, with_look=False)
    (u_scale, v_scale), u0, v0 = samples.scale, samples.u.min(), samples.v.min()
    width, height = np.ptp(samples.u) * u_scale, np.ptp(samples.v) * v_scale
    across = min(_MOST_BINS, math.sqrt(samples.value.size))
    side = max(width, height, 1.0) / across
    shape = (int(height / side) + 1, int(width / side) + 1)

    def bins(u: Array, v: Array) -> tuple[Array, Array]:
        row = np.clip((v - v0) * v_scale / side, 0, shape[0] - 1).astype(int)
        return row, np.clip((u - u0) * u_scale / side, 0, shape[1] - 1).astype(int)

    at = bins(samples.u, samples.v)
    total, weight = np.zeros(shape), np.zeros(shape)
    np.add.at(total, at, samples.weight * samples.value)
    np.add.at(weight, at, samples.weight)
    found = _outstanding(total / np.where(weight > 0, weight, np.nan))
    if isinstance(data, Points):
        return found[at]
    rows, columns = np.indices(data.shape, sparse=True)
    return found[bins(columns, rows)]


def far_field_terms(data: Scene | Points, deformation: Array, lon: Array, lat: Array) -> Array:
    """Columns that span what any compact source does at quiet places round `deformation`.

    An earthquake does not end where it sinks into the noise: it falls off as 1/r², in lobes.
    Left in, that tail doubles the range that is measured.
    """
    if not deformation.any() or lon.size < _FEWEST_FOR_FAR_FIELD:
        return np.empty((lon.size, 0))
    if isinstance(data, Points):
        frame = LocalFrame.around(data.lon[deformation], data.lat[deformation])
    else:
        middle = (
            np.average(np.arange(n), weights=deformation.sum(axis=1 - k))
            for k, n in enumerate(data.shape)
        )
        frame = LocalFrame(*map(float, data.grid.lonlat(*middle)))
    east, north = frame.to_local(lon, lat)
    distance = np.hypot(east, north)
    nearest = max(float(np.quantile(distance, 0.01)), 1.0)
    decay = 1 / (1 + (distance[:, None] / nearest) ** 2 * 4)
    lobes = np.arctan2(north, east)[:, None] * np.arange(4)
    return np.hstack([decay * np.cos(lobes), decay * np.sin(lobes[:, 1:])])


def _outstanding(image: Array) -> Array:
    from scipy import ndimage

    known = ~np.isnan(image)
    score = np.zeros(image.shape)
    score[known] = _robust_scores(plane_terms(*np.nonzero(known)), image[known])
    # Gaps take the nearest value, so that a patch is not cut apart by them.
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    score = np.abs(ndimage.median_filter(score[tuple(nearest)], 3))
    found = ndimage.binary_propagation(score > _PEAK, mask=score > _SKIRT)
    if not found.any():
        return found
    margin = max(1.5, math.sqrt(found.sum() / math.pi) / 3)
    distance = ndimage.distance_transform_edt(~found)
    return distance <= min(margin, np.quantile(distance[known], 1 - _SMALLEST_QUIET_SHARE))


def _robust_scores(terms: Array, values: Array) -> Array:
    """Departures from a plane fitted with Tukey's weights, in robust standard deviations."""
    residual = values - np.median(values)
    smallest = 1e-6 * float(np.ptp(values)) + 1e-12

    def scores(residual: Array) -> Array:
        return residual / max(1.4826 * float(np.median(np.abs(residual))), smallest)

    for _ in range(12):
        root = np.clip(1 - (scores(residual) / 3) ** 2, 0, None)
        plane = np.linalg.lstsq(terms * root[:, None], values * root, rcond=None)[0]
        residual = values - terms @ plane
    return scores(residual)
