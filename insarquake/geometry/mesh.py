"""Fault planes cut into patches."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame

#: A kernel that lacks only its ``out``, ``sites`` and optional ``span``.
Filler = Callable[..., None]


@dataclass(frozen=True, kw_only=True)
class Mesh(Saveable):
    """One or more planes, each cut into a grid of rectangles. `Fault.mesh` makes one; ``+`` joins.

    Patches are numbered plane by plane, top row first, each row in the direction of strike.

    Parameters
    ----------
    planes
        The faults whose geometry and half-space are used; their slip is not.
    shapes
        For each plane, its number of patches along strike and down dip.
    """

    planes: tuple[Fault, ...]
    shapes: tuple[tuple[int, int], ...]

    def __post_init__(self) -> None:
        if not self.planes or len(self.planes) != len(self.shapes):
            raise InputError("A mesh needs at least one plane, and one shape for each plane.")
        for shape in self.shapes:
            if len(shape) != 2 or not all(count >= 1 and count % 1 == 0 for count in shape):
                raise InputError(
                    f"Cannot cut a plane into {shape} patches. Give two whole numbers of at least "
                    "1: along strike, and down dip."
                )
        shapes = tuple((int(n_strike), int(n_dip)) for n_strike, n_dip in self.shapes)
        assign(self, planes=tuple(self.planes), shapes=shapes)

    def __len__(self) -> int:
        return sum(self._counts)

    def __add__(self, other: "Mesh") -> "Mesh":
        self._check_joinable(other)
        return Mesh(planes=self.planes + other.planes, shapes=self.shapes + other.shapes)

    def _check_joinable(self, other: object) -> None:
        if type(other) is not type(self):
            raise InputError(
                f"A {type(self).__name__} cannot be joined to a {type(other).__name__}. Cut both "
                "into rectangles, or both into triangles."
            )

    @property
    def _counts(self) -> tuple[int, ...]:
        return tuple(n_strike * n_dip for n_strike, n_dip in self.shapes)

    def _fillers(self) -> list[tuple[slice, Filler]]:
        """Groups of patches, each with the kernel that gives its displacements in `frame`."""
        from insarquake.kernels.rectangles import fill_unit_displacements as fill

        return [
            (patches, partial(fill, plane=p._plane(self.frame), shape=shape, poisson=p.poisson))
            for p, shape, patches in self.segments()
        ]

    def segments(self) -> Iterator[tuple[Fault, tuple[int, int], slice]]:
        """Each plane, with its shape and the range of its patches."""
        start = 0
        for plane, shape, count in zip(self.planes, self.shapes, self._counts, strict=True):
            yield plane, shape, slice(start, start + count)
            start += count

    @cached_property
    def frame(self) -> LocalFrame:
        """The local frame centred on the planes."""
        return LocalFrame.around([p.lon for p in self.planes], [p.lat for p in self.planes])

    def _by_patch(self, name: str) -> Array:
        return np.repeat([getattr(plane, name) for plane in self.planes], self._counts)

    @property
    def strike(self) -> Array:
        """Each patch's strike, in degrees."""
        return self._by_patch("strike")

    @property
    def dip(self) -> Array:
        """Each patch's dip, in degrees."""
        return self._by_patch("dip")

    @property
    def rigidity(self) -> Array:
        """The rigidity at each patch, in pascals."""
        return self._by_patch("rigidity")

    @cached_property
    def areas(self) -> Array:
        """Each patch's area, in square metres."""
        parts = [np.full(n * m, p.length * p.width / (n * m)) for p, (n, m), _ in self.segments()]
        return frozen(np.concatenate(parts))

    @cached_property
    def plane_corners(self) -> Array:
        """Array (patches, 4, 2): metres along strike and down dip from the plane's first corner."""
        parts = []
        for plane, (n_strike, n_dip), _ in self.segments():
            row, column = np.divmod(np.arange(n_strike * n_dip)[:, None], n_strike)
            along = np.add(column, [0, 1, 1, 0]) * plane.length / n_strike
            down = np.add(row, [0, 0, 1, 1]) * plane.width / n_dip
            parts.append(np.stack([along, down], axis=-1))
        return frozen(np.concatenate(parts))

    @cached_property
    def corners(self) -> Array:
        """Array (patches, 4, 3) of longitude, latitude and depth, starting along the top edge."""
        return self._locate(self.plane_corners)

    @cached_property
    def centres(self) -> Array:
        """Array (patches, 3) of longitude, latitude and depth."""
        return self._locate(self.plane_corners.mean(axis=1))

    def _locate(self, places: Array) -> Array:
        parts = [
            plane.position(
                places[patches, ..., 0] - plane.length / 2,
                places[patches, ..., 1] - plane.width / 2,
            )
            for plane, _, patches in self.segments()
        ]
        return frozen(np.moveaxis(np.concatenate(parts, axis=1), 0, -1))

    def laplacian(self) -> Any:
        """Sparse matrix L for which ‖L·slip‖² is the integral of (∇²slip)² over the planes.

        That integral has no unit and does not depend on the size of the patches, so a smoothing
        weight means the same on any mesh. Slip is held to zero on buried edges, and is free on an
        edge at the surface.
        """
        from scipy import sparse

        def second_difference(count: int, size: float, free_start: bool) -> Any:
            # The value beyond an edge mirrors the last one: with its sign changed, slip is zero
            # on the edge itself; unchanged, its slope is.
            middle = np.full(count, -2.0)
            middle[0] += 1 if free_start else -1
            middle[-1] -= 1
            beside = sparse.eye_array(count, k=1)
            return (sparse.diags_array(middle) + beside + beside.T) * (count / size) ** 2

        blocks = []
        for plane, (n_strike, n_dip), patches in self.segments():
            along = second_difference(n_strike, plane.length, False)
            down = second_difference(n_dip, plane.width, _reaches_surface(plane, n_dip))
            blocks.append(sparse.kronsum(along, down) * math.sqrt(self.areas[patches.start]))
        return sparse.csr_array(sparse.block_diag(blocks))

    def buried_edge(self) -> Array:
        """Whether each patch touches an edge on which `laplacian` holds slip to zero."""
        parts = []
        for plane, (n_strike, n_dip), _ in self.segments():
            edge = np.ones((n_dip, n_strike), dtype=bool)
            edge[0 if _reaches_surface(plane, n_dip) else 1 : -1, 1:-1] = False
            parts.append(edge.ravel())
        return np.concatenate(parts)


def _reaches_surface(plane: Fault, n_dip: int) -> bool:
    """Whether the cover above the plane is too thin for its patches to resolve."""
    return plane.top_depth <= 0.25 * (plane.bottom_depth - plane.top_depth) / n_dip


def square_mesh(plane: Fault, patches: float = 600, *, triangles: bool = False) -> Mesh:
    """`plane` cut into about `patches` near-square rectangles, or `triangles` that halve them."""
    if patches < 1:
        raise InputError(f"A mesh needs at least one patch, not {patches}.")
    side = math.sqrt(plane.length * plane.width * (2 if triangles else 1) / patches)
    n_strike, n_dip = (max(1, round(extent / side)) for extent in (plane.length, plane.width))
    return plane.mesh(n_strike, n_dip, triangles)
