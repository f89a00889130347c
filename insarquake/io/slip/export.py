"""What every export of a slip model says about it."""

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._version import __version__
from insarquake.geometry.fault import TriangleMesh
from insarquake.geometry.rectangular import as_rectangles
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
    """The model for a format that holds only rectangles."""
    return as_rectangles(model) if isinstance(model.mesh, TriangleMesh) else model
