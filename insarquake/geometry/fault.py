"""A rectangular fault, and the meshes of rectangles or triangles that it is cut into.

The three classes share a file because each is made from the others: a fault gives its mesh, and a
mesh holds its faults.
"""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, frozen, wrap_degrees
from insarquake._storage import Replaceable, Saveable
from insarquake.errors import InputError, warn
from insarquake.geometry import mechanism
from insarquake.geometry.dislocation import Dislocation, GreensKernel, east_north_up
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.laplacian import second_difference, triangle_laplacian
from insarquake.geometry.mechanism import plane_axes
from insarquake.geometry.triangles import (
    BELOW_GROUND_TOLERANCE,
    area_vectors,
    checked_normals,
    checked_triangles,
    grid_of_triangles,
)

if TYPE_CHECKING:
    # Numba comes with it, which a fault does not need until it is asked for displacement.
    from insarquake.kernels.rectangles import Plane

# A top edge this close to the surface is at the surface: published depths are rounded.
_ABOVE_GROUND_TOLERANCE = 0.5
# The kernel keeps every vertex of a group in memory.
_LARGEST_GROUP = 1024
_FLAT = 1e-6
_LEAST_LIKELY_LENGTH = 200.0


def check_margin(margin: float | None) -> None:
    if margin is not None and 0 < margin < _LEAST_LIKELY_LENGTH:
        warn(f"margin is {margin:g} m. Did you mean km? Lengths are in metres.")


def half_height(width: float, dip: float) -> float:
    """How far the centroid lies below the top edge."""
    return 0.5 * width * math.sin(math.radians(dip))


@dataclass(frozen=True, kw_only=True)
class Fault(Replaceable):
    """A rectangle with uniform slip in an elastic half-space, located by its centroid.

    Parameters
    ----------
    lon, lat
        Degrees, WGS84.
    depth
        Metres to the centroid, positive down.
    strike, dip, rake
        Degrees, as in Aki and Richards: the fault dips to the right of its strike, and a rake of
        0 is left-lateral, 90 reverse. Strike is measured at the centroid.
    slip, length, width, opening
        Metres. Length is along strike and width down dip.
    rigidity, poisson
        The half-space: pascals, and Poisson's ratio.

    >>> fault = Fault(lon=45.86, lat=34.73, depth=14e3, strike=354, dip=15, rake=138,
    ...               slip=2.85, length=41e3, width=22e3)
    >>> round(fault.mw, 1)
    7.2
    """

    lon: float
    lat: float
    depth: float
    strike: float
    dip: float
    rake: float
    slip: float
    length: float
    width: float
    opening: float = 0.0
    rigidity: float = mechanism.RIGIDITY
    poisson: float = mechanism.POISSON

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            try:
                number = float(value)
            except (TypeError, ValueError):
                number = math.nan
            if not math.isfinite(number):
                raise InputError(f"The fault's {name} is {value!r}. Give a finite number.")
            assign(self, **{name: number})
        self._check()
        assign(
            self,
            lon=float(wrap_degrees(self.lon)),
            strike=self.strike % 360 % 360,  # The first remainder of −1e-20 is 360.
            rake=float(wrap_degrees(self.rake)),
        )

    def _check(self) -> None:
        check_latitude(self.lat)
        mechanism.check_medium(self.rigidity, self.poisson)
        if not 0 <= self.dip <= 90:
            raise InputError(
                f"Dip is {self.dip:g}°, and must lie between 0° and 90°. "
                "For a fault that dips the other way, add 180° to the strike."
            )
        if self.length <= 0 or self.width <= 0:
            raise InputError("The fault's length and width must be positive, in metres.")
        if self.slip < 0:
            raise InputError("Slip cannot be negative. To reverse it, add 180° to the rake.")
        half = half_height(self.width, self.dip)
        top = self.depth - half
        if top < -min(_ABOVE_GROUND_TOLERANCE, 1e-3 * half):
            raise InputError(
                f"The top of the fault is {-top / 1000:.3f} km above ground. Depth is that of the "
                f"centroid, in metres: make it at least {math.ceil(half)}, or reduce the width."
            )
        if self.depth <= BELOW_GROUND_TOLERANCE:
            raise InputError("The fault lies flat on the ground. Give it a depth, in metres.")
        if max(self.length, self.width, self.depth) < _LEAST_LIKELY_LENGTH:
            warn(
                f"The fault is {self.length:g} m long, {self.width:g} m wide and {self.depth:g} m "
                "deep. Did you mean km? Lengths are in metres."
            )

    @classmethod
    def from_top_centre(
        cls, *, lon: float, lat: float, top_depth: float, **parameters: float
    ) -> "Fault":
        """A fault located by the middle of its top edge. Other parameters are as in `Fault`."""
        width, dip = parameters["width"], parameters["dip"]
        fault = cls(lon=lon, lat=lat, depth=top_depth + half_height(width, dip), **parameters)
        return fault._moved_down_dip(0.5 * width * math.cos(math.radians(dip)))

    @classmethod
    def from_surface_projection(cls, **parameters: float) -> "Fault":
        """A fault whose `lon` and `lat` are its centre projected up dip to the surface.

        `depth` is still that of the centroid.
        """
        fault = cls(**parameters)
        if fault.dip == 0:
            raise InputError("A horizontal fault never meets the surface. Give its centroid.")
        return fault._moved_down_dip(fault.depth / math.tan(math.radians(fault.dip)))

    def _moved_down_dip(self, distance: float) -> "Fault":
        """The fault whose centroid is `distance` down dip, on the map, of this one's position."""
        fault = self
        # Strike is measured at the centroid, which is not yet known; the correction is tiny.
        for _ in range(3):
            seen_here = fault.strike + math.degrees(self.frame.project(fault.lon, fault.lat)[2])
            azimuth = math.radians(seen_here + 90)
            lon, lat = self.frame.to_lonlat(
                distance * math.sin(azimuth), distance * math.cos(azimuth)
            )
            fault = self.replace(lon=lon, lat=lat)
        return fault

    def __str__(self) -> str:
        return (
            f"Fault at {self.lon:.3f}°, {self.lat:.3f}°, {self.depth / 1000:.1f} km deep: "
            f"{self.strike:.1f}/{self.dip:.1f}/{self.rake:.1f}, {self.slip:.2f} m on "
            f"{self.length / 1000:.1f} × {self.width / 1000:.1f} km, Mw {self.mw:.2f}"
        )

    @property
    def frame(self) -> LocalFrame:
        """The local frame centred above the centroid."""
        return LocalFrame(self.lon, self.lat)

    @property
    def top_depth(self) -> float:
        """Metres to the top edge."""
        top = self.depth - half_height(self.width, self.dip)
        return top if top > BELOW_GROUND_TOLERANCE else 0.0

    @property
    def bottom_depth(self) -> float:
        """Metres to the bottom edge."""
        return self.top_depth + 2 * half_height(self.width, self.dip)

    @property
    def moment(self) -> float:
        """Seismic moment of the shear slip, in newton metres."""
        return self.rigidity * self.length * self.width * self.slip

    @property
    def mw(self) -> float:
        """Moment magnitude."""
        return mechanism.magnitude(self.moment)

    @property
    def strike_slip(self) -> float:
        """Metres, positive left-lateral."""
        return self.slip * math.cos(math.radians(self.rake))

    @property
    def dip_slip(self) -> float:
        """Metres, positive reverse."""
        return self.slip * math.sin(math.radians(self.rake))

    def position(self, along: ArrayLike, down: ArrayLike) -> Array:
        """Array (3, ...) of longitude, latitude and depth of places on the plane.

        `along` and `down` are metres from the centroid, along strike and down dip.
        """
        along_axis, up_axis, _ = mechanism.plane_axes(self.strike, self.dip)
        along, down = np.broadcast_arrays(along, down)
        east, north, up = np.multiply.outer(along_axis, along) - np.multiply.outer(up_axis, down)
        depth = np.maximum(self.top_depth + half_height(self.width, self.dip) - up, 0.0)
        return np.stack([*self.frame.to_lonlat(east, north), depth])

    def corners(self) -> Array:
        """Array (4, 3) of longitude, latitude, depth: along the top edge, back along the bottom."""
        return self.mesh(1, 1).corners[0]

    def auxiliary(self) -> "Fault":
        """The same source on the other nodal plane, lowered if it would stand above ground."""
        strike, dip, rake = mechanism.auxiliary_plane(self.strike, self.dip, self.rake)
        depth = max(self.depth, half_height(self.width, dip))
        return self.replace(strike=strike, dip=dip, rake=rake, depth=depth)

    def extended(self, margin: float | None = None) -> "Fault":
        """The same plane grown on every side, but not above ground, with the same moment.

        `margin` is in metres: by default 0.6 × √area, which leaves room for
        distributed slip to die out.
        """
        check_margin(margin)
        margin = 0.6 * math.sqrt(self.length * self.width) if margin is None else margin
        sin = math.sin(math.radians(self.dip))
        upward = margin if margin * sin <= self.top_depth else self.top_depth / sin
        lon, lat, depth = self.position(0.0, (margin - upward) / 2)
        length, width = self.length + 2 * margin, self.width + margin + upward
        return self.replace(
            lon=lon,
            lat=lat,
            depth=depth,
            strike=self.strike - math.degrees(self.frame.project(lon, lat)[2]),
            length=length,
            width=width,
            slip=self.slip * self.length * self.width / (length * width),
        )

    def mesh(self, n_strike: int, n_dip: int, triangles: bool = False) -> "Mesh":
        """The plane cut into `n_strike` by `n_dip` equal rectangles.

        With `triangles`, rectangle k is cut in two, into patches 2k and 2k + 1.
        """

        mesh = Mesh(planes=(self,), shapes=((n_strike, n_dip),))
        if not triangles:
            return mesh
        places, faces = grid_of_triangles(self.length, self.width, *mesh.shapes[0])
        return TriangleMesh(
            planes=mesh.planes,
            shapes=mesh.shapes,
            vertices=self.position(*(places - [self.length / 2, self.width / 2]).T).T,
            faces=faces,
            places=places,
            counts=(len(faces),),
        )

    def displacement(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """Array (3, ...) of east, north and up surface displacement, in metres.

        On the trace of a fault that reaches the surface it is the mean of the two sides.
        """
        return east_north_up(self._dislocation(), lon, lat)

    def _dislocation(self) -> Dislocation:
        mesh, slip = self.mesh(1, 1), [self.strike_slip, self.dip_slip, self.opening]
        return Dislocation(mesh.frame, mesh._kernels(), np.array([slip]))

    def _plane(self, frame: LocalFrame) -> "Plane":
        from insarquake.kernels.rectangles import Plane

        east, north, rotation = map(float, frame.project(self.lon, self.lat))
        strike = self.strike + math.degrees(rotation)
        return Plane(east, north, self.top_depth, strike, self.dip, self.length, self.width)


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

    def _kernels(self) -> list[tuple[slice, GreensKernel]]:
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

        blocks = []
        for plane, (n_strike, n_dip), patches in self.segments():
            along = second_difference(n_strike, plane.length, free_start=False)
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

    def _kernels(self) -> list[tuple[slice, GreensKernel]]:
        from insarquake.kernels.triangles import edges_of, fill_triangle_displacements

        kernels: list[tuple[slice, GreensKernel]] = []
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
                kernels.append((group, fill))
        return kernels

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
