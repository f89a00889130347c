"""The prior on slip in the joint search: rough at a stated scale, and gathered round the source.

A shallower plane with smoother slip moves the ground almost as the true one does. A plain
Laplacian prior always prefers it, and so makes the dip several degrees too low. This prior takes
from a uniform-slip fit how fine slip may be and roughly where it lies, but no strike or dip.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.geometry.fault import Fault, Mesh

# Mai and Beroza (2002) found that slip is correlated over about a third of a rupture's width.
_CORRELATION_SHARE = 1 / 3
# Far from the source, slip is expected to be this share as large: unlikely, but not forbidden.
_FLOOR = 0.05


class Penalty(NamedTuple):
    """The inverse of the prior covariance for a weight of one, and its log determinant."""

    matrix: Array
    log_det: float


def log_det(matrix: Array) -> float:
    """Of a positive definite matrix."""
    return 2 * float(np.log(np.linalg.cholesky(matrix).diagonal()).sum())


@dataclass(frozen=True, eq=False)
class CompactPrior:
    """(∇² − 1/a²)·slip is white noise times an envelope: von Kármán slip with H = 1, tapered."""

    operator: Array
    log_det: float
    #: Array (patches, 2): metres along strike from the middle, and down dip from the top.
    centres: Array
    #: The envelope's standard deviations in those directions.
    spread: Array

    @classmethod
    def of(cls, mesh: Mesh, source: Fault) -> "CompactPrior":
        sides = np.array([source.length, source.width])
        correlation = _CORRELATION_SHARE * sides.min()
        operator = mesh.laplacian().toarray() - np.diag(np.sqrt(mesh.areas)) / correlation**2
        centres = mesh.plane_corners.mean(axis=1) - [mesh.planes[0].length / 2, 0]
        # A uniform-slip fit is often far too narrow.
        spread = np.maximum(sides, sides.max() / 2) / 2
        return cls(operator, log_det(operator.T @ operator), centres, spread)

    def penalty(self, down: float) -> Penalty:
        """For a source that lies `down` metres from the top edge."""
        offsets = (self.centres - [0, down]) / self.spread
        envelope = _FLOOR + np.exp(-np.sum(offsets**2, axis=1) / 2)
        scaled = self.operator / envelope[:, None]
        return Penalty(scaled.T @ scaled, self.log_det - 2 * float(np.log(envelope).sum()))
