"""From a file's list of rectangles to a `SlipModel` whose mesh has as few planes as fit them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from insarquake._arrays import Array, wrap_degrees
from insarquake.errors import InputError, warn
from insarquake.geometry.fault import Fault, Mesh, half_height
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import POISSON, RIGIDITY
from insarquake.geometry.slip_model import SlipModel

MAX_PATCHES = 200_000

_GEOD = Geod(ellps="WGS84")
# Published positions are rounded, and were often worked out on a sphere. A patch is taken to lie
# on a plane if it is no further from its place there than this part of its shorter side.
_MISPLACEMENT = 0.1
_LARGEST_SIZE = 7e6
_LARGEST_SLIP = 1e4
# Pascals: from soft sediment to the bottom of the deepest slab.
_ROCK = (1e8, 2e11)


def check_count(path: Path, count: int) -> None:
    if count == 0:
        raise InputError(f"{path}: holds no patches. It may be truncated: copy it again.")
    if count > MAX_PATCHES:
        raise InputError(
            f"{path}: holds {count:,} patches, and the limit is {MAX_PATCHES:,}. Coarsen the model."
        )


def check_corners(path: Path, corners: Array) -> None:
    _require(path, (np.abs(corners) <= (720, 90, _LARGEST_SIZE)).all(axis=(1, 2)), "position")


def check_slip(path: Path, slip: Array, rake: Array) -> None:
    _require(path, np.abs(slip) < _LARGEST_SLIP, "slip")
    _require(path, np.abs(rake) <= 720, "rake")


def with_moments(path: Path, model: SlipModel, moments: Array) -> SlipModel:
    """The model with the rigidity that gives each plane the summed `moments` of its patches."""
    mesh, moments = model.mesh, np.abs(moments)
    potency = mesh.areas * model.slip
    if not (potency.sum() > 1 and moments.any()):
        return model
    if not _ROCK[0] <= (mean := moments.sum() / potency.sum()) <= _ROCK[1]:
        warn(
            f"{path}: its moments and its slip imply a rigidity of {mean / 1e9:.3g} GPa, which no "
            f"rock has, so {RIGIDITY / 1e9:g} GPa is used. Check that slip is in metres and "
            "moment in newton metres, or give `rigidity`."
        )
        return model
    planes = []
    for plane, _, part in mesh.segments():
        own = moments[part].sum() / total if (total := potency[part].sum()) > 1 else mean
        planes.append(plane.replace(rigidity=np.clip(own, *_ROCK)))
    return replace(model, mesh=replace(mesh, planes=tuple(planes)))


@dataclass
class Patches:
    """Rectangles by their centres, in metres and degrees, with one value each in every array."""

    path: Path
    lon: Array
    lat: Array
    depth: Array
    strike: Array
    dip: Array
    length: Array
    width: Array
    #: Patches whose `segment` differs never share a plane.
    segment: Array = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def from_corners(cls, path: Path, corners: Array) -> "Patches":
        """From an array (n, 4, 3) of longitude, latitude and depth, round each patch."""
        check_corners(path, corners)
        # Start with the top edge; for a flat patch any edge is one, so the first stays first.
        edge_depth = corners[..., 2] + np.roll(corners[..., 2], -1, axis=1)
        start = (edge_depth - [2, 0, 0, 0]).argmin(axis=1)
        corners = corners[np.arange(len(corners))[:, None], (start[:, None] + np.arange(4)) % 4]
        lon, lat, depth = corners.T
        centre = _halfway(
            *_halfway(lon[0], lat[0], lon[2], lat[2]), *_halfway(lon[1], lat[1], lon[3], lat[3])
        )
        middle_lon, middle_lat = (np.tile(part, (4, 1)) for part in centre)
        azimuth, _, distance = _GEOD.inv(middle_lon, middle_lat, lon.copy(), lat.copy())
        # North is the real axis and east the imaginary one, so that angles are azimuths.
        place = distance * np.exp(1j * np.radians(azimuth))
        along = (place[1] - place[0] + place[2] - place[3]) / 2
        down = (place[3] - place[0] + place[2] - place[1]) / 2 * np.exp(-1j * np.angle(along))
        height = (depth[2] + depth[3] - depth[0] - depth[1]) / 2
        length, width = np.abs(along), np.hypot(down.imag, height)
        skew = np.abs(down.real) + np.abs(depth[1] - depth[0]) + np.abs(place[0] + place[2])
        skew += np.abs(place[0] - place[1] + place[2] - place[3])
        _require(
            path,
            skew <= 0.15 * np.minimum(length, width) + 30,
            "outline: it is not a rectangle with a level top edge",
        )
        # A ring that runs against the strike has the dip on its left. Within rounding of the
        # vertical that cannot be seen, and the order of the corners decides.
        backwards = down.imag < -np.maximum(0.02 * width, 15)
        strike = np.degrees(np.angle(along)) + 180 * backwards
        dip = np.degrees(np.arctan2(height, np.where(backwards, -down.imag, down.imag)))
        return cls(path, *centre, depth.mean(axis=0), strike, np.minimum(dip, 90), length, width)

    def model(
        self,
        slip: Array,
        rake: Array,
        *,
        rigidity: ArrayLike = RIGIDITY,
        poisson: ArrayLike = POISSON,
        simulated: bool = False,
    ) -> SlipModel:
        """The model, with its patches in the order of the file."""
        self.check()
        check_slip(self.path, slip, rake)
        medium = np.column_stack(np.broadcast_arrays(rigidity, poisson, self.segment, slip)[:3])
        planes, shapes = [], []
        for start, shape in self._blocks(medium):
            try:
                for plane, part in self._planes(start, shape, *medium[start, :2]):
                    planes.append(plane)
                    shapes.append(part)
            except InputError as error:
                raise InputError(f"{self.path}: patch {start + 1}: {error}") from None
        mesh = Mesh(planes=tuple(planes), shapes=tuple(shapes))
        return SlipModel.from_rake(mesh, slip, rake, simulated=simulated)

    def check(self) -> None:
        _require(self.path, (np.abs(self.lon) <= 720) & (np.abs(self.lat) <= 90), "position")
        _require(self.path, np.abs(self.depth) < _LARGEST_SIZE, "depth")
        _require(self.path, np.abs(self.strike) <= 720, "strike")
        _require(self.path, (self.dip >= 0) & (self.dip <= 90), "dip")
        for size in (self.length, self.width):
            _require(self.path, (size > 0.01) & (size < _LARGEST_SIZE), "size")

    def _blocks(self, medium: Array) -> Iterator[tuple[int, tuple[int, int]]]:
        """The first patch and the shape of each run of patches that forms a grid, row by row."""
        count = len(self.lon)
        follows = self._adjoin(np.arange(count - 1), 1, medium, down_dip=False)
        start = 0
        while start < count:
            columns = rows = 1
            while start + columns < count and follows[start + columns - 1]:
                columns += 1
            while (stop := start + rows * columns) + columns <= count:
                if not self._adjoin(np.arange(stop - columns, stop), columns, medium, True).all():
                    break
                rows += 1
            yield start, (columns, rows)
            start += rows * columns

    def _adjoin(self, first: Array, step: int, medium: Array, down_dip: bool) -> Array:
        """Whether the patches `step` after `first` are like them, and next to them."""
        second = first + step
        length, width, dip = self.length[first], self.width[first], np.radians(self.dip[first])
        azimuth, _, distance = _GEOD.inv(
            self.lon[first], self.lat[first], self.lon[second], self.lat[second]
        )
        offset = distance * np.exp(1j * np.radians(azimuth - self.strike[first]))
        offset -= 1j * width * np.cos(dip) if down_dip else length
        drop = self.depth[second] - self.depth[first] - down_dip * width * np.sin(dip)
        return np.asarray(
            (np.hypot(np.abs(offset), drop) < _MISPLACEMENT * np.minimum(length, width))
            & (np.abs(wrap_degrees(self.strike[second] - self.strike[first])) < 1)
            & (np.abs(self.dip[second] - self.dip[first]) < 1)
            & (np.abs(self.length[second] - length) < 0.02 * length)
            & (np.abs(self.width[second] - width) < 0.02 * width)
            & (medium[first] == medium[second]).all(axis=1)
        )

    def _planes(
        self, start: int, shape: tuple[int, int], rigidity: float, poisson: float
    ) -> Iterator[tuple[Fault, tuple[int, int]]]:
        """One plane for a grid of patches, or one for each patch if the grid is bent."""
        part = slice(start, start + shape[0] * shape[1])
        frame = LocalFrame.around(self.lon[part], self.lat[part])
        east, north = frame.to_local(self.lon[part], self.lat[part])
        lon, lat = map(float, frame.to_lonlat(east.mean(), north.mean()))
        turn = LocalFrame(lon, lat).project(self.lon[part], self.lat[part])[2]
        strike = self.strike[part] + np.degrees(turn)
        dip, width = self.dip[part].mean(), self.width[part].mean()
        depth, least = self.depth[part].mean(), half_height(shape[1] * width, dip)
        if least - max(0.02 * least, 50) < depth < least:
            depth = least  # Rounding has lifted the top edge above the ground.
        plane = Fault(
            lon=lon,
            lat=lat,
            depth=depth,
            strike=wrap_degrees(strike, strike[0]).mean(),
            dip=dip,
            rake=0,
            slip=0,
            length=shape[0] * self.length[part].mean(),
            width=shape[1] * width,
            rigidity=rigidity,
            poisson=poisson,
        )
        if shape != (1, 1):
            lons, lats, depths = plane.mesh(*shape).centres.T
            apart = _GEOD.inv(lons.copy(), lats.copy(), self.lon[part], self.lat[part])[2]
            side = min(self.length[start], width)
            if np.hypot(apart, depths - self.depth[part]).max() > _MISPLACEMENT * side:
                for index in range(part.start, part.stop):
                    yield from self._planes(index, (1, 1), rigidity, poisson)
                return
        yield plane, shape


def _halfway(lon: Array, lat: Array, far_lon: Array, far_lat: Array) -> tuple[Array, Array]:
    azimuth, _, distance = _GEOD.inv(lon, lat, far_lon, far_lat)
    return _GEOD.fwd(lon, lat, azimuth, distance / 2)[:2]


def _require(path: Path, sound: ArrayLike, what: str) -> None:
    if not np.all(sound):
        raise InputError(
            f"{path}: patch {np.argmin(sound) + 1} has no usable {what}. Correct it, and check the "
            "file's units and the order of its columns."
        )
