"""What looks wrong with a data set, and the change that would mend it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.data.points import Points
from insarquake.data.scene import Scene


@dataclass(frozen=True, kw_only=True, eq=False)
class Mend(Saveable):
    """One way to put a mistake right. It is never applied unasked.

    Attributes
    ----------
    label
        What it does, in a few words.
    sets
        The indices of the data sets that it changes.
    scale
        What their displacements are multiplied by.
    other_pass
        Whether they get the look vectors of the other pass: ascending for descending.
    mask
        Array (corners, 2) of longitude and latitude: a region to leave out of them.
    leave_out
        Whether they are left out altogether.
    """

    label: str
    sets: tuple[int, ...]
    scale: float = 1.0
    other_pass: bool = False
    mask: Array | None = None
    leave_out: bool = False

    def apply(self, data: Sequence[Scene | Points]) -> list[Scene | Points]:
        """`data`, which are the sets that were checked and in their order, with the mend made."""
        if self.leave_out:
            return [item for at, item in enumerate(data) if at not in self.sets]
        return [self._of_one(item) if at in self.sets else item for at, item in enumerate(data)]

    def _of_one(self, data: Scene | Points) -> Scene | Points:
        changes: dict[str, Any] = {"los": data.los * self.scale}
        if self.other_pass and data.look is not None:
            changes["look"] = of_the_other_pass(data.look, data.kind)
        if isinstance(data, Points) and abs(self.scale) != 1:
            changes["noise"] = None
            if data.sigma is not None:
                changes["sigma"] = data.sigma * abs(self.scale)
            if data.covariance is not None:
                changes["covariance"] = data.covariance * self.scale**2
        data = data.replace(**changes, notes=(*data.notes, f"Mended: {self.label}."))
        return data if self.mask is None else data.mask(self.mask)


def of_the_other_pass(look: Array, kind: str) -> Array:
    """Vectors (3, ...) for a heading of 180° less the one that they have."""
    turn = [1, -1, 1] if kind == "azimuth" else [-1, 1, 1]
    return look * np.reshape(turn, (3,) + (1,) * (look.ndim - 1)).astype(look.dtype)


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnostic(Saveable):
    """Something that looks wrong with the input or the fit. docs/diagnostics.md has each code.

    Attributes
    ----------
    code
        ``"sign"``, ``"look"``, ``"unit"``, ``"dates"``, ``"no-signal"``, ``"unwrapping"``,
        ``"nodata"``, ``"outliers"``, ``"second-source"`` or ``"misfit"``.
    data
        The name of the data set to blame. None if it is all of them, or the data cannot tell.
    message
        The evidence, and the line of the study file that would mend it.
    repaired
        Whether it was put right before the inversion.
    outlines
        Arrays (corners, 2) of longitude and latitude, round the suspect regions.
    mends
        The ways to put it right. Where there are two, the data cannot choose between them.
    """

    code: str
    data: str | None
    message: str
    repaired: bool = False
    outlines: tuple[Array, ...] = ()
    mends: tuple[Mend, ...] = ()

    @property
    def no_earthquake(self) -> bool:
        """Whether it says that none of the data show an earthquake."""
        return self.code == "no-signal" and self.data is None

    def summary(self) -> dict[str, Any]:
        """One of the ``diagnostics`` of summary.json."""
        return {
            "code": self.code,
            "data": self.data,
            "message": self.message,
            "repaired": self.repaired,
        }
