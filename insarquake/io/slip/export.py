"""What every export of a slip model says about it, and the settings of every import."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._version import __version__
from insarquake.errors import InputError
from insarquake.geometry.rectangular import as_rectangles
from insarquake.geometry.slip_model import SlipModel
from insarquake.geometry.triangle_mesh import TriangleMesh

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

_TITLE = re.compile(r"(SIMULATED slip|Slip) model written by insarquake", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file to read, with what the user says of it."""

    path: Path
    text: str
    anchor: str | None = None
    origin: tuple[float, float] | None = None

    @property
    def ours(self) -> bool:
        return _TITLE.search(self.text) is not None

    @property
    def simulated(self) -> bool:
        title = _TITLE.search(self.text)
        return title is not None and title[1].lower() != "slip"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def check_count(self, found: int, promised: float | None, what: str = "patches") -> None:
        if promised is not None and found != promised:
            cause = "It is truncated" if found < promised else "Rows have been added or repeated"
            raise self.error(
                f"holds {found:,} {what} where its header promises {promised:g}. {cause}: copy "
                "it again, or correct the header."
            )


def value_of(key: str, text: str) -> float | None:
    """The number in the first ``key = number`` of a header."""
    match = re.search(rf"(?<![a-z]){key}[ \t]*=[ \t]*({NUMBER})(?!,\d)", text, re.IGNORECASE)
    return float(match[1]) if match else None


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
    return {"strike": mesh.strike, "surface": np.repeat(numbers, mesh.counts)}


def on_rectangles(model: SlipModel) -> SlipModel:
    """The model for a format that holds only rectangles."""
    return as_rectangles(model) if isinstance(model.mesh, TriangleMesh) else model
