"""Green's functions and predicted displacement."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake._progress import Progress
from insarquake._threads import run_all, thread_count
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.mesh import Mesh
from insarquake.geometry.slip_model import SlipModel

Source = Fault | SlipModel | Sequence[Fault | SlipModel]

# Point-patch pairs: fewer than the first are not worth a thread; the second bounds memory.
_SMALLEST_TASK = 50_000
_LARGEST_BLOCK = 1_000_000
_MOST_POINTS_IN_A_BLOCK = 32_768


class Observations(Protocol):
    """Places on the ground, each seen from a direction: a `Scene` or `Points`."""

    def _sites(self) -> tuple[Array, Array, Array]:
        """Longitude, latitude and look vector (3, n) of the valid samples."""

    def _spread(self, values: Array) -> Array:
        """One value for each valid sample, in the shape of the data."""


def places_to_average(data: Observations) -> list[tuple[Array, Array, Array]]:
    """Longitudes, latitudes and look vectors: once for pixels, and four times for cell means."""
    lon, lat, look = data._sites()
    footprint = getattr(data, "footprint", None)
    if footprint is None:
        return [(lon, lat, look)]
    return [(lon, lat, look) for lon, lat in footprint.transpose(1, 2, 0)]


def _spans(count: int, step: int) -> list[tuple[int, int]]:
    return [(start, min(start + step, count)) for start in range(0, count, step)]


def greens(mesh: Mesh, points: Observations) -> Array:
    """The displacement along each look vector for unit slip on each patch.

    Returns
    -------
    array (points, patches, 2)
        Metres for one metre of left-lateral slip, and for one metre of reverse slip.
    """
    places = places_to_average(points)
    check_matrix(
        places[0][0].size,
        2 * len(mesh),
        "The Green's functions",
        "Use fewer patches, or fewer points (see `quadtree`); `predict` needs no matrix.",
    )
    total = _greens_at(mesh, *places[0])
    if len(places) > 1:
        for place in places[1:]:
            total += _greens_at(mesh, *place)
        total /= len(places)
    return total


def _greens_at(mesh: Mesh, lon: Array, lat: Array, look: Array) -> Array:
    sites = mesh.frame.sites(lon, lat, look)
    fillers = mesh._fillers()
    # Points vary fastest in memory: the kernel vectorises over them, and LAPACK wants the same.
    out = np.empty((len(mesh), 2, lon.size))

    def fill(span: tuple[int, int]) -> None:
        for patches, filler in fillers:
            filler(out[patches], sites, span=span)

    step = max(-(-lon.size // thread_count()), _SMALLEST_TASK // len(mesh), 1)
    run_all(fill, _spans(lon.size, step))
    return out.transpose(2, 0, 1)


def predict(source: Source, data: Observations, *, progress: Progress | None = None) -> Array:
    """The displacement that `source` causes along the look vectors of `data`, in metres.

    It has the shape of ``data.los``, with NaN in the gaps of a scene. The work is done in blocks,
    so any number of pixels and patches fits in memory. For quadtree cells it is their mean.

    Parameters
    ----------
    source
        A `Fault`, a `SlipModel`, or several, which are summed.
    data
        A `Scene` or `Points`.
    """
    places = places_to_average(data)
    if len(places) == 1:
        return data._spread(_project(source, *places[0], progress))
    lon, lat, look = (np.concatenate(part, axis=-1) for part in zip(*places, strict=True))
    return _project(source, lon, lat, look, progress).reshape(len(places), -1).mean(axis=0)


def displacement(source: Source, lon: ArrayLike, lat: ArrayLike) -> Array:
    """Array (3, ...) of east, north and up displacement in metres; NaN where a position is NaN."""
    try:
        lon, lat = np.broadcast_arrays(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    except ValueError as error:
        raise InputError(f"Give longitudes and latitudes of the same shape ({error}).") from error
    axes = [np.broadcast_to(axis[:, None], (3, lon.size)) for axis in np.eye(3)]
    parts = [_project(source, lon.ravel(), lat.ravel(), axis, None) for axis in axes]
    return np.reshape(parts, (3, *lon.shape))


def _slipping_meshes(source: Source) -> list[tuple[Mesh, Array]]:
    """Each part of a source as a mesh and its slip, shape (patches, components)."""
    if isinstance(source, Fault):
        slip = [source.strike_slip, source.dip_slip, source.opening]
        return [(source.mesh(1, 1), np.array([slip]))]
    if isinstance(source, SlipModel):
        return [(source.mesh, np.column_stack([source.strike_slip, source.dip_slip]))]
    if isinstance(source, str) or not isinstance(source, Sequence):
        raise InputError(
            f"Cannot predict from a {type(source).__name__}. Give a Fault or a SlipModel, such as "
            "the `.fault` or `.model` of a result."
        )
    return [part for item in source for part in _slipping_meshes(item)]


def _project(
    source: Source, lon: Array, lat: Array, look: Array, progress: Progress | None
) -> Array:
    parts = [
        (mesh.frame, [(filler, slip[patches]) for patches, filler in mesh._fillers()])
        for mesh, slip in _slipping_meshes(source)
    ]
    largest = max((len(slip) for _, segments in parts for *_, slip in segments), default=1)
    total = np.zeros(lon.size)

    def add(span: tuple[int, int]) -> None:
        block = slice(*span)
        for frame, segments in parts:
            sites = frame.sites(lon[block], lat[block], look[:, block])
            for filler, slip in segments:
                unit = np.empty((*slip.shape, sites.shape[1]))
                filler(unit, sites)
                total[block] += np.einsum("pc,pcn->n", slip, unit)

    step = min(max(_LARGEST_BLOCK // largest, 64), _MOST_POINTS_IN_A_BLOCK)
    run_all(add, _spans(lon.size, step), progress=progress, stage="Predicting")
    return total
