"""Green's functions and predicted displacement."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake._progress import Progress
from insarquake._threads import run_all, thread_count
from insarquake.errors import InputError
from insarquake.geometry.dislocation import Dislocation, along_look, spans
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.slip_model import SlipModel

Source = Fault | SlipModel | Sequence[Fault | SlipModel]

# Fewer point-patch pairs than this are not worth a thread.
_SMALLEST_TASK = 50_000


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
    kernels = mesh._kernels()
    # Points vary fastest in memory: the kernel vectorises over them, and LAPACK wants the same.
    out = np.empty((len(mesh), 2, lon.size))

    def fill(span: tuple[int, int]) -> None:
        for patches, kernel in kernels:
            kernel(out[patches], sites, span=span)

    step = max(-(-lon.size // thread_count()), _SMALLEST_TASK // len(mesh), 1)
    run_all(fill, spans(lon.size, step))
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
    places, parts = places_to_average(data), _dislocations(source)
    if len(places) == 1:
        return data._spread(along_look(parts, *places[0], progress))
    lon, lat, look = (np.concatenate(part, axis=-1) for part in zip(*places, strict=True))
    return along_look(parts, lon, lat, look, progress).reshape(len(places), -1).mean(axis=0)


def _dislocations(source: Source) -> list[Dislocation]:
    if isinstance(source, Fault | SlipModel):
        return [source._dislocation()]
    if isinstance(source, str) or not isinstance(source, Sequence):
        raise InputError(
            f"Cannot predict from a {type(source).__name__}. Give a Fault or a SlipModel, such as "
            "the `.fault` or `.model` of a result."
        )
    return [part for item in source for part in _dislocations(item)]
