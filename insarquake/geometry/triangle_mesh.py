"""Fault surfaces cut into triangles."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from insarquake._arrays import Array, assign, check_latitude, frozen
from insarquake.errors import InputError
from insarquake.geometry.fault import BELOW_GROUND_TOLERANCE, Fault
from insarquake.geometry.mechanism import plane_axes
from insarquake.geometry.mesh import Filler, Mesh
from insarquake.geometry.triangle_laplacian import triangle_laplacian

# The kernel keeps every vertex of a group in memory.
_LARGEST_GROUP = 1024
_FLAT = 1e-6
_SLIVER = 1e-6


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TriangleMesh(Mesh):
    """One or more surfaces cut into triangles. It goes wherever a `Mesh` goes.

    ``fault.mesh(n_strike, n_dip, triangles=True)``, `mesh_from_trace` and `mesh_from_vertices`
    make one; ``+`` joins. `corners` and `plane_corners` have three corners a patch.

    Parameters
    ----------
    planes, shapes
        For each surface, its mean plane with its rake and half-space; and the grid of rectangles
        that its triangles halve, or that is about as fine.
    vertices : array (v, 3)
        Longitude, latitude, and depth in metres.
    faces : array (patches, 3)
        Each triangle's vertices, clockwise as seen from the hanging wall.
    places : array (v, 2)
        Each vertex in metres along strike and down dip, for drawing its surface face on.
    counts
        The number of triangles in each surface.
    """

    vertices: Array
    faces: Array
    places: Array
    counts: tuple[int, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        vertices, faces = checked_triangles(self.vertices, self.faces)
        counts = tuple(map(int, self.counts))
        whole = len(counts) == len(self.planes) and sum(counts) == len(faces)
        if not whole or np.shape(self.places) != (len(vertices), 2):
            raise InputError("The parts of the mesh do not match. Use `mesh_from_vertices`.")
        assign(self, vertices=vertices, faces=faces, places=frozen(self.places), counts=counts)
        checked_normals(self._local[faces])

    def __repr__(self) -> str:
        return f"<TriangleMesh: {len(self):,} triangles, {self.areas.sum() / 1e6:,.0f} km²>"

    def _key(self) -> tuple[Any, ...]:
        return self.planes, self.counts, self.vertices.tobytes(), self.faces.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TriangleMesh) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __add__(self, other: Mesh) -> "TriangleMesh":
        self._check_joinable(other)
        assert isinstance(other, TriangleMesh)
        return dataclasses.replace(
            self,
            planes=self.planes + other.planes,
            shapes=self.shapes + other.shapes,
            vertices=np.concatenate([self.vertices, other.vertices]),
            faces=np.concatenate([self.faces, other.faces + len(self.vertices)]),
            places=np.concatenate([self.places, other.places]),
            counts=self.counts + other.counts,
        )

    @property
    def _counts(self) -> tuple[int, ...]:
        return self.counts

    @cached_property
    def _local(self) -> Array:
        """The vertices as east, north and depth in the mesh's frame."""
        lon, lat, depth = self.vertices.T
        return np.column_stack([*self.frame.to_local(lon, lat), depth])

    @cached_property
    def _axes(self) -> Array:
        """Array (patches, 2, 3): along strike and up dip, each as east, north and down."""
        normals = checked_normals(self._local[self.faces])
        along = np.cross([0.0, 0.0, 1.0], normals)
        # A horizontal triangle has no strike of its own.
        stated = [plane_axes(plane._plane(self.frame).strike, 0)[0] for plane in self.planes]
        flat = np.linalg.norm(along, axis=1, keepdims=True) < _FLAT
        up = np.cross(np.where(flat, np.repeat(stated, self.counts, axis=0), along), normals)
        up /= np.linalg.norm(up, axis=1, keepdims=True)
        return np.stack([np.cross(normals, up), up], axis=1)

    @property
    def strike(self) -> Array:
        """Each triangle's strike, in degrees from north at the middle of its surface."""
        rotation = self.frame.project(self._by_patch("lon"), self._by_patch("lat"))[2]
        east, north, _ = self._axes[:, 0].T
        return np.round(np.degrees(np.arctan2(east, north) - rotation), 7) % 360

    @property
    def dip(self) -> Array:
        """Each triangle's dip, in degrees."""
        east, north, down = self._axes[:, 1].T
        return np.round(np.degrees(np.arctan2(np.abs(down), np.hypot(east, north))), 7)

    @cached_property
    def areas(self) -> Array:
        """Each triangle's area, in square metres."""
        return frozen(np.linalg.norm(area_vectors(self._local[self.faces]), axis=1))

    @cached_property
    def plane_corners(self) -> Array:
        """Array (patches, 3, 2): metres along strike and down dip."""
        return frozen(self.places[self.faces])

    @cached_property
    def corners(self) -> Array:
        """Array (patches, 3, 3) of longitude, latitude and depth."""
        return frozen(self.vertices[self.faces])

    @cached_property
    def centres(self) -> Array:
        """Array (patches, 3) of longitude, latitude and depth."""
        east, north, depth = self._local[self.faces].mean(axis=1).T
        return frozen(np.column_stack([*self.frame.to_lonlat(east, north), depth]))

    def _fillers(self) -> list[tuple[slice, Filler]]:
        from insarquake.kernels.triangles import edges_of, fill_triangle_displacements

        fillers: list[tuple[slice, Filler]] = []
        for plane, _, patches in self.segments():
            for start in range(patches.start, patches.stop, _LARGEST_GROUP):
                group = slice(start, min(start + _LARGEST_GROUP, patches.stop))
                used, faces = np.unique(self.faces[group], return_inverse=True)
                fill = partial(
                    fill_triangle_displacements,
                    vertices=self._local[used],
                    edges=edges_of(faces.reshape(-1, 3)),
                    slips=self._axes[group],
                    poisson=plane.poisson,
                )
                fillers.append((group, fill))
        return fillers

    @cached_property
    def _outer_edges(self) -> tuple[Array, Array]:
        """The buried ones, and those at the surface: each as its two vertices and its triangle."""
        from insarquake.kernels.triangles import edges_of

        edges = edges_of(self.faces)
        alone = np.diff(edges.starts) == 1
        outer = np.column_stack([edges.ends[alone], edges.owners[edges.starts[:-1][alone]]])
        depth = self.vertices[:, 2]
        # As for rectangles: the cover is too thin for the patch below to resolve.
        height = np.ptp(depth[self.faces[outer[:, 2]]], axis=1)
        free = depth[outer[:, :2]].max(axis=1) <= 0.25 * height
        return outer[~free], outer[free]

    @cached_property
    def _laplacian(self) -> Any:
        plain = triangle_laplacian(self._local, self.faces, self._axes, *self._outer_edges)
        return (plain * np.sqrt(self.areas)[:, None]).tocsr()

    def laplacian(self) -> Any:
        """As `Mesh.laplacian`, so that a smoothing weight means the same as on rectangles."""
        return self._laplacian.copy()

    def buried_edge(self) -> Array:
        """Whether each triangle has a side on which `laplacian` holds slip to zero."""
        return np.isin(np.arange(len(self)), self._outer_edges[0][:, 2])


def checked_triangles(vertices: Any, faces: Any) -> tuple[Array, Array]:
    """Read-only copies, with vertices within a millimetre of the ground put on it."""
    vertices, faces = np.array(vertices, dtype=np.float64), np.asarray(faces)
    if vertices.ndim != 2 or vertices.shape[1] != 3 or not np.isfinite(vertices).all():
        raise InputError("Give each vertex as a finite longitude, latitude and depth in metres.")
    check_latitude(vertices[:, 1])
    known = faces.size > 0 and np.isin(faces, np.arange(len(vertices))).all()
    if faces.ndim != 2 or faces.shape[1] != 3 or not known:
        raise InputError(
            f"Give each triangle as three vertex numbers, from 0 to {len(vertices) - 1}. "
            "If they count from 1, subtract 1."
        )
    depth = vertices[:, 2]
    if depth.min() < -BELOW_GROUND_TOLERANCE:
        raise InputError(
            f"Vertex {depth.argmin()} is {-depth.min() / 1000:.3f} km above ground. Depth is in "
            "metres, positive down: if these are heights, change their sign."
        )
    depth[depth <= BELOW_GROUND_TOLERANCE] = 0
    faces = frozen(faces, np.int64)
    if (lying := np.flatnonzero(depth[faces].max(axis=1) == 0)).size:
        raise InputError(f"Triangle {lying[0]} lies flat on the ground. Give it a depth in metres.")
    return frozen(vertices), faces


def area_vectors(corners: Array) -> Array:
    """For corners (n, 3, 3) as east, north and depth: towards the side that sees them clockwise."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def checked_normals(corners: Array) -> Array:
    """`area_vectors` of unit length."""
    vectors = area_vectors(corners)
    areas = np.linalg.norm(vectors, axis=1)
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    check_areas(areas, longest)
    return vectors / areas[:, None]


def check_areas(areas: Array, longest: Array) -> None:
    if (thin := np.flatnonzero(areas <= _SLIVER * longest**2)).size:
        raise InputError(
            f"Triangle {thin[0]} has no area, because its three vertices lie on one line. "
            "Leave it out, or move a vertex."
        )


def grid_of_triangles(plane: Fault, n_strike: int, n_dip: int) -> tuple[Array, Array]:
    """The `places` and `faces` of a grid whose rectangle k is cut into triangles 2k and 2k + 1."""
    row, column = np.divmod(np.arange((n_strike + 1) * (n_dip + 1)), n_strike + 1)
    places = np.column_stack([column / n_strike * plane.length, row / n_dip * plane.width])
    first = np.flatnonzero((row < n_dip) & (column < n_strike))
    below = n_strike + 1
    return places, (first[:, None] + [0, 1, below + 1, 0, below + 1, below]).reshape(-1, 3)


def triangulated(mesh: Mesh) -> TriangleMesh:
    """A mesh of one plane, with each rectangle cut in two."""
    (plane,), (shape,) = mesh.planes, mesh.shapes
    places, faces = grid_of_triangles(plane, *shape)
    vertices = plane.position(*(places - [plane.length / 2, plane.width / 2]).T).T
    return TriangleMesh(
        planes=(plane,),
        shapes=(shape,),
        vertices=vertices,
        faces=faces,
        places=places,
        counts=(len(faces),),
    )
