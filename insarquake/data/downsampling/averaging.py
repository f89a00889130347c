"""Means of groups of samples, and the errors of those means."""

from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.samples import Samples
from insarquake.data.scene import Scene
from insarquake.geometry.frame import LocalFrame

UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_PAIRS_IN_A_BLOCK = 250_000


def _means(samples: Samples, group: Array, *columns: Array) -> Array:
    weight = np.bincount(group, samples.weight)
    return np.array([np.bincount(group, samples.weight * column) / weight for column in columns])


def _grouping(group: Array, share: Array) -> Any:
    from scipy import sparse

    return sparse.csr_array((share, (group, np.arange(group.size))))


def average(data: Scene | Points, samples: Samples, cell: Array, **fields: Any) -> Points:
    """One point for each value of `cell`, which numbers the samples' cells from zero."""
    u, v, los = _means(samples, cell, samples.u, samples.v, samples.value)
    lon, lat = samples.lonlat(u, v)
    look = None
    if samples.look is not None:
        look = _means(samples, cell, *samples.look)
        length = np.linalg.norm(look, axis=0)
        if length.min() < 0.98:
            raise data._error(
                "neighbouring samples are seen from different directions, and cannot be "
                "averaged. Give each track as a data set of its own."
            )
        look /= length
    pixels = data.counts if isinstance(data, Points) and data.counts is not None else samples.weight
    counts = np.rint(np.bincount(cell, pixels))
    fields |= data._description() | {"footprint": _footprint(samples, cell, u, v)}
    if samples.elevation is not None:
        fields["elevation"] = _means(samples, cell, samples.elevation)[0]
    return Points(lon=lon, lat=lat, los=los, look=look, counts=counts, **fields)


def _footprint(samples: Samples, cell: Array, u: Array, v: Array) -> Array:
    """Four places a cell, over which any quadratic has the same mean as over its pixels."""
    du, dv = samples.u - u[cell], samples.v - v[cell]
    moments = _means(samples, cell, du * du, du * dv, du * dv, dv * dv).T.reshape(-1, 2, 2)
    sizes, axes = np.linalg.eigh(moments + max(samples.block**2 - 1, 0) / 12 * np.eye(2))
    root = axes * np.sqrt(np.maximum(sizes, 0))[:, None] @ axes.transpose(0, 2, 1)
    du, dv = (root @ np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])).transpose(1, 0, 2)
    return np.stack(samples.lonlat(u[:, None] + du, v[:, None] + dv), axis=-1)


def averaged_errors(data: Points, cell: Array) -> dict[str, Any]:
    """The errors that points already have, carried to their cell means."""
    share = 1 / np.bincount(cell)[cell]
    if data.covariance is not None:
        mean = _grouping(cell, share)
        return {"covariance": mean @ (mean @ data.covariance).T, "noise": data.noise}
    if data.sigma is not None:
        return {"sigma": np.sqrt(np.bincount(cell, (share * data.sigma) ** 2))}
    return {}


def cell_covariance(samples: Samples, cell: Array, part: Array, noise: Noise) -> Array:
    """The covariance of cell means, integrated over the smaller groups that `part` numbers."""
    from scipy.spatial.distance import cdist

    u, v = _means(samples, part, samples.u, samples.v)
    u_scale, v_scale = samples.scale
    offsets = ((samples.u - u[part]) * u_scale) ** 2 + ((samples.v - v[part]) * v_scale) ** 2
    within_block = max(samples.block**2 - 1, 0) * (u_scale**2 + v_scale**2) / 12
    spread = _means(samples, part, offsets)[0] + within_block
    lon, lat = samples.lonlat(u, v)
    places = np.column_stack(LocalFrame.around(lon, lat).to_local(lon, lat))

    count = np.bincount(cell, samples.weight)
    owner = np.empty(u.size, dtype=np.intp)
    owner[part] = cell
    share = np.bincount(part, samples.weight) / count[owner]
    mean = _grouping(owner, share).tocsc()
    # Adding the parts' own extents to the squared distance keeps the matrix positive definite.
    # With π/4, a part's distance to itself is the mean distance between its pixels.
    extent = np.pi / 4 * spread
    covariance = np.zeros((count.size, count.size))
    step = max(1, _PAIRS_IN_A_BLOCK // u.size)
    for start in range(0, u.size, step):
        block = slice(start, start + step)
        squared = cdist(places, places[block], "sqeuclidean") + extent[:, None] + extent[block]
        columns = mean @ noise.covariance(np.sqrt(squared, out=squared)) * share[block]
        np.add.at(covariance, owner[block], columns.T)

    missed = _mean_covariance_within(spread, noise) - noise.covariance(np.sqrt(2 * extent))
    variance = covariance.diagonal() + noise.nugget / count
    variance += np.bincount(owner, share**2 * np.maximum(missed, 0))
    # A model is averaged over four places in a cell, and the data over all of it. Where a rupture
    # crosses the cell, the two differ by about half of what the signal departs from a plane.
    variance += np.maximum(_variance_about_plane(samples, cell) - (noise.sill - variance), 0) / 4
    np.fill_diagonal(covariance, variance)
    covariance = (covariance + covariance.T) / 2
    if noise.wavenumber:
        # With the cosine, the approximation above can leave a slightly negative eigenvalue.
        sizes, patterns = np.linalg.eigh(covariance)
        covariance = patterns * np.maximum(sizes, 1e-6 * noise.sill) @ patterns.T
    return covariance


def _mean_covariance_within(spread: Array, noise: Noise) -> Array:
    """For pixels scattered as a Gaussian with mean squared radius `spread`."""
    steps = (np.arange(64) + 0.5) / 64
    # Even steps in distance, out to where either the scatter or the correlation has died away.
    radius = np.sqrt(spread)[:, None] + 1e-9
    reach = np.minimum(5 * radius, 12 * noise.range)
    ratio = steps * reach / radius
    density = ratio * np.exp(-(ratio**2) / 2) * reach / radius / steps.size
    shared = noise.covariance(0.0)
    return np.minimum(np.sum(density * noise.covariance(steps * reach), axis=1), shared)


def _variance_about_plane(samples: Samples, cell: Array) -> Array:
    columns = np.array([samples.u, samples.v, samples.value])
    u, v, value = columns - _means(samples, cell, *columns)[:, cell]
    uu, uv, vv, uz, vz, zz = _means(
        samples, cell, u * u, u * v, v * v, u * value, v * value, value * value
    )
    ridge = 1e-9 * (uu + vv) + 1e-30
    uu, vv = uu + ridge, vv + ridge
    return zz - (vv * uz**2 - 2 * uv * uz * vz + uu * vz**2) / (uu * vv - uv**2)
