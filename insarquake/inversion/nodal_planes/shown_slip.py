"""The slip that stands for a mode: on a mesh that suits it, within the rakes that are allowed."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._limits import check_matrix
from insarquake.geometry.fault import Mesh, check_margin, square_mesh
from insarquake.geometry.forward import greens
from insarquake.geometry.mechanism import plane_axes
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.problem import Rake, slip_directions
from insarquake.inversion.finite_fault.results import POSTERIOR, SlipResult
from insarquake.inversion.linear.fits import split_fits
from insarquake.inversion.nodal_planes.bounded_slip import BoundedSlip
from insarquake.inversion.nodal_planes.modes import Mode, shape_for
from insarquake.inversion.nodal_planes.rupture import DIP, RAKE, STRIKE

_RAKE_SPREAD = 60.0
# The slip is drawn on this many patches for each one that the posterior needed, within limits.
_FINER, _FEWEST_PATCHES, _MOST_PATCHES = 4, 240, 450


@dataclass(frozen=True)
class SlipRules:
    """What the user asks of the slip. The fields are the arguments of `fit_source`."""

    rake: Rake = None
    rake_spread: float | None = None
    patches: int | None = None
    margin: float | None = None
    triangles: bool = False
    #: The limits on the mean rake, if there are any.
    rakes: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        check_margin(self.margin)

    def directions(self, mesh: Mesh, rake: float) -> tuple[Array, bool]:
        """Array (2, 1 or 2) for slip of this mean `rake`; and whether it cannot reverse."""
        spread = (
            _RAKE_SPREAD * (self.rake is None) if self.rake_spread is None else self.rake_spread
        )
        if self.rake is not None:
            return slip_directions(mesh, self.rake, spread)[0], not isinstance(self.rake, str)
        ends = np.array([rake - spread, rake + spread])
        if self.rakes is not None:
            ends += wrap_degrees(rake, sum(self.rakes) / 2) - rake
            ends = np.clip(ends, *self.rakes)
        return slip_directions(mesh, ends.tolist())[0], True

    def mesh(self, mode: Mode) -> Mesh:
        """Over the rupture, and one patch beyond each buried edge, which shows where slip ends."""
        space, vector = mode.space, mode.vector
        usual = np.clip(_FINER * math.prod(mode.likelihood.shape), _FEWEST_PATCHES, _MOST_PATCHES)
        patches = usual if self.patches is None else self.patches
        if self.margin is not None:
            plane = space.plane(vector, self.margin, self.margin, self.margin)
            return square_mesh(plane, patches, triangles=self.triangles)
        outline, cells = space.outline(vector), patches / (1 + self.triangles)
        whole = np.array(shape_for(space, vector, cells))
        if whole.min() < 4:
            return square_mesh(space.plane(vector), patches, triangles=self.triangles)
        along, down = outline.sides / (whole - 2)
        margins = along, down, down
        if outline.corner[2] < down * outline.axes[1, 2]:
            margins = along, 0, outline.sides[1] / (whole[1] - 1)
        return space.plane(vector, *margins).mesh(whole[0], whole[1], self.triangles)


def side_of(mode: Mode, mesh: Mesh) -> int:
    """1 if the mesh has the mode's hanging wall; −1 if it is described from the other side."""
    plane = mesh.planes[0]
    own = plane_axes(mode.vector[STRIKE], mode.vector[DIP])[2]
    return 1 if own @ plane_axes(plane.strike, plane.dip)[2] > 0 else -1


def places_of(mode: Mode, mesh: Mesh) -> Array:
    """Array (patches, 3) of east, north and depth, in the frame of the mode."""
    lon, lat, depth = mesh.centres.T
    return np.column_stack([*mode.space.frame.to_local(lon, lat), depth])


def likeliest_slip(mode: Mode, mesh: Mesh, rules: SlipRules) -> SlipResult:
    """On any mesh in the mode's plane. Its planes take on the slip's mean size and rake."""
    check_matrix(4 * len(mesh), 4 * len(mesh), "The slip inversion", "Use fewer patches.")
    vector, weighting = mode.vector, mode.likelihood.weighting
    outline, unit = mode.space.outline(vector), greens(mesh, weighting)
    white = weighting.reduce(unit.reshape(len(unit), -1))
    rake = side_of(mode, mesh) * vector[RAKE]
    reduced = white.reshape(unit.shape), weighting.data, mode.likelihood.wander_at(vector)
    shares = outline.shares(places_of(mode, mesh))
    bounded = BoundedSlip.of(vector, outline, shares, rake, *rules.directions(mesh, rake), reduced)
    slip = bounded.likeliest()

    simulated = any(points.simulated for points in weighting.sets)
    model = SlipModel(mesh=mesh, strike_slip=slip[:, 0], dip_slip=slip[:, 1], simulated=simulated)
    plane = mesh.planes[0].replace(rake=model.mean_rake, slip=model.slip.mean())
    model = dataclasses.replace(model, mesh=dataclasses.replace(mesh, planes=(plane,)))
    predicted = np.tensordot(unit, slip)
    ramps = weighting.ramps((weighting.observed - predicted)[:, None])[0][0]
    return SlipResult(
        model=model,
        fits=split_fits(weighting.sets, predicted, ramps),
        smoothing=0.0,
        misfit=float(np.linalg.norm(weighting.data - white @ slip.ravel())),
        roughness=float(np.linalg.norm(mesh.laplacian() @ slip)),
        criterion=POSTERIOR,
        resolution=bounded.resolution(),
    )
