"""The planes from which the posterior is explored."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from insarquake._arrays import wrap_degrees
from insarquake.data.preparation import Data, as_list, check_epicentre
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, Mesh, half_height, square_mesh
from insarquake.inversion.finite_fault.regularised import fit_slip
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes.rupture import Bounds, RuptureSpace
from insarquake.inversion.source.results import Candidate, GeometryResult

Start = GeometryResult | Candidate | Fault | Mesh | Sequence[Candidate | Fault]

_MOST_CANDIDATES = 4
# Degrees: a dip that is gentle, one that has no strike to speak of, and that of a new start.
_GENTLE, _FLAT, _TYPICAL = 25.0, 8.0, 15.0
_OBLIQUE, _BENT = 55.0, 1.0


def starting_spaces(start: Start, limits: Bounds) -> tuple[list[str], list[RuptureSpace]]:
    """A name and a space for each. Those of a search's candidates come first, in their order."""
    if isinstance(start, Mesh):
        return ["the plane"], [RuptureSpace.within(_only_plane(start), limits)]
    if isinstance(start, GeometryResult):
        last = max((at for at, each in enumerate(start.candidates) if each.auxiliary), default=0)
        faults = [each.fault for each in start.candidates[: max(_MOST_CANDIDATES, last + 1)]]
        named = {f"candidate {number}": fault for number, fault in enumerate(faults, 1)}
        if not limits.keys() & {"strike", "dip", "rake"}:
            named |= _dip_slip_planes(named)
    else:
        given = start if isinstance(start, Sequence) else [start]
        named = {f"plane {number}": one_fault(each) for number, each in enumerate(given, 1)}
    if not named:
        raise InputError("There is nowhere to start. Give an epicentre, or at least one fault.")
    return list(named), [RuptureSpace.near(fault, limits) for fault in named.values()]


def with_rough_slip(data: Data, mesh: Mesh, ramp: Ramps) -> Mesh:
    """A mesh of one plane, whose slip and rake are those that the data show on the whole."""
    plane = _only_plane(mesh)
    check_epicentre((plane.lon, plane.lat), as_list(data), "middle of the plane")
    free = fit_slip(data, square_mesh(plane, 100), rake="free", smoothing="abic", ramp=ramp).model
    weight = free.slip**2
    rake = np.degrees(np.arctan2(weight @ free.dip_slip, weight @ free.strike_slip))
    return dataclasses.replace(mesh, planes=(plane.replace(rake=rake, slip=free.slip.mean()),))


def _only_plane(mesh: Mesh) -> Fault:
    plane = mesh.planes[0]
    if (
        len(mesh.planes) > 1
        or np.ptp(mesh.dip) > _BENT
        or np.ptp(np.unwrap(mesh.strike, period=360)) > _BENT
    ):
        raise InputError("The mesh is not one flat plane. Give one that is, or use `fit_slip`.")
    return plane


def one_fault(plane: object) -> Fault:
    if isinstance(plane, Candidate) and len(plane.faults) == 1:
        return plane.fault
    if not isinstance(plane, Fault):
        raise InputError(
            f"A {type(plane).__name__} is not one plane. Give a Fault, or a candidate with a "
            "single fault."
        )
    return plane


def _dip_slip_planes(named: dict[str, Fault]) -> Iterator[tuple[str, Fault]]:
    """The first gently dipping plane, turned so that the same motion is straight up or down dip.

    Seen from one side, as a subduction earthquake is from land, a rectangle can take any strike.
    """
    for name, fault in [(name, fault) for name, fault in named.items() if fault.dip < _GENTLE][:1]:
        for rake, kind in ((90, "a thrust"), (-90, "a normal fault")):
            turn = abs(wrap_degrees(fault.rake - rake))
            if fault.dip < _FLAT or (turn > _OBLIQUE and (rake > 0 or turn < 180 - _OBLIQUE)):
                depth = max(fault.depth, half_height(fault.width, _TYPICAL))
                angles = {"strike": fault.strike - fault.rake + rake, "dip": _TYPICAL, "rake": rake}
                yield f"{name} as {kind}", fault.replace(**angles, depth=depth)
