"""What every export of a slip model says about it."""

import math

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._version import __version__
from insarquake.geometry.fault import Fault, Mesh, TriangleMesh, half_height
from insarquake.geometry.slip_model import SlipModel

TRIANGLE_KEYS = ("strike", "surface")


def title(model: SlipModel) -> str:
    kind = "SIMULATED slip" if model.simulated else "Slip"
    return f"{kind} model written by insarquake {__version__}"


def credit_line(credit: str) -> str:
    """A credit that cannot be taken for a key, a number or another line of the header."""
    return "Data: " + " ".join(credit.replace("=", ":").split()) if credit.strip() else ""


def stated_mw(model: SlipModel) -> float:
    """Mw, or zero for a model with no slip: these formats cannot hold minus infinity."""
    return model.mw if model.moment > 0 else 0.0


def medium(model: SlipModel) -> tuple[Array, Array]:
    """Rigidity and Poisson's ratio at each patch."""
    poisson = np.empty(len(model.mesh))
    for plane, _, patches in model.mesh.segments():
        poisson[patches] = plane.poisson
    return model.mesh.rigidity, poisson


def one_medium(model: SlipModel) -> tuple[float, float]:
    """The rigidity that keeps the moment, and a Poisson's ratio, for a format that has one each."""
    weights = model.mesh.areas * model.slip + 1e-30
    rigidity, poisson = (float(np.average(part, weights=weights)) for part in medium(model))
    return rigidity, poisson


def outlines(model: SlipModel) -> Array:
    """The corners of the patches, with no jump in longitude at the date line."""
    corners = np.array(model.mesh.corners)
    corners[..., 0] = wrap_degrees(corners[..., 0], model.mesh.frame.lon)
    return corners


def of_triangles(model: SlipModel) -> dict[str, Array]:
    """What corners do not show: a vertical or horizontal triangle's strike, and its surface."""
    mesh = model.mesh
    if not isinstance(mesh, TriangleMesh):
        return {}
    numbers = np.arange(len(mesh.counts)) + 1
    return dict(zip(TRIANGLE_KEYS, (mesh.strike, np.repeat(numbers, mesh.counts)), strict=True))


def on_rectangles(model: SlipModel) -> SlipModel:
    """The model for a format that holds only rectangles.

    It has the same summed moment tensor, and the same displacement a few patches away.
    Two triangles that halve a rectangle give it their mean slip. On any other surface each
    triangle becomes a rectangle with its centre, strike, dip, area and slip.
    """
    mesh = model.mesh
    if not isinstance(mesh, TriangleMesh):
        return model
    planes: list[Fault] = []
    shapes: list[tuple[int, int]] = []
    slips = []
    for plane, shape, patches in mesh.segments():
        slip = np.column_stack([model.strike_slip, model.dip_slip])[patches]
        halved = plane.mesh(*shape, triangles=True).corners
        own = mesh.corners[patches]
        if own.shape == halved.shape and np.allclose(own, halved, rtol=1e-9, atol=1e-6):
            planes.append(plane)
            shapes.append(shape)
            slips.append(slip.reshape(-1, 2, 2).mean(axis=1))
        else:
            planes += _in_place_of(mesh, plane, patches)
            shapes += [(1, 1)] * len(slip)
            slips.append(slip)
    strike_slip, dip_slip = np.concatenate(slips).T
    return SlipModel(
        mesh=Mesh(planes=tuple(planes), shapes=tuple(shapes)),
        strike_slip=strike_slip,
        dip_slip=dip_slip,
        simulated=model.simulated,
    )


def _in_place_of(mesh: TriangleMesh, plane: Fault, patches: slice) -> list[Fault]:
    lon, lat, depth = mesh.centres[patches].T
    strikes = mesh.strike[patches] - np.degrees(plane.frame.project(lon, lat)[2])
    rectangles = []
    for k, (dip, area) in enumerate(zip(mesh.dip[patches], mesh.areas[patches], strict=True)):
        # Square, unless that would stand above ground.
        side = math.sqrt(area)
        width = side / max(half_height(side, dip) / depth[k], 1)
        place = {"lon": lon[k], "lat": lat[k], "depth": depth[k], "strike": strikes[k]}
        rectangles.append(plane.replace(**place, dip=dip, length=area / width, width=width))
    return rectangles
