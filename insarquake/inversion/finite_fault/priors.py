"""Gaussian priors on slip, and what cutting them off at zero does to their weight."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import cdist

from insarquake._arrays import Array
from insarquake.geometry.fault import Mesh

_PARTICLES = 3000


def von_karman(distance: Array, length: float, hurst: float) -> Array:
    """The correlation (r/a)^H·K_H(r/a), divided by its limit at zero."""
    ratio = np.maximum(distance / length, 1e-100)
    return ratio**hurst * special.kv(hurst, ratio) / (2 ** (hurst - 1) * special.gamma(hurst))


def patch_distances(mesh: Mesh) -> Array:
    lon, lat, depth = mesh.centres.T
    places = np.column_stack([*mesh.frame.to_local(lon, lat), depth])
    return cdist(places, places)


def log_orthant_probability(factor: Array, random: np.random.Generator) -> float:
    """ln of the chance that a zero-mean Gaussian with this lower Cholesky factor is all positive.

    Sequential Monte Carlo: each coordinate is drawn above its bound, given those before it.
    """
    normals = np.zeros((len(factor), _PARTICLES))
    total, weights = 0.0, np.ones(_PARTICLES)
    for index, row in enumerate(factor):
        chance = special.ndtr(row[:index] @ normals[:index] / row[index]) + 1e-300
        weights = weights * chance
        total += np.log(weights.mean())
        weights /= weights.mean()
        if np.mean(weights**2) > 1.5:
            ladder = (np.arange(_PARTICLES) + random.random()) / _PARTICLES * weights.sum()
            kept = np.minimum(np.searchsorted(np.cumsum(weights), ladder), _PARTICLES - 1)
            normals, chance, weights = normals[:, kept], chance[kept], np.ones(_PARTICLES)
        normals[index] = -special.ndtri(chance * random.uniform(1e-12, 1, _PARTICLES))
    return float(total)


@dataclass(frozen=True, eq=False)
class SlipPriors:
    """Shapes of prior to choose between. Slip has the precision of one of them, over amplitude²."""

    precisions: Array
    #: For each, the logarithm of the constant that makes it integrate to one.
    log_constants: Array
    lengths: Array | None = None

    @classmethod
    def laplacian(cls, mesh: Mesh) -> "SlipPriors":
        roughener = mesh.laplacian()
        return cls((roughener.T @ roughener).toarray()[None], np.zeros(1))

    @classmethod
    def von_karman(
        cls, mesh: Mesh, lengths: Array, hurst: float, positive: bool, random: np.random.Generator
    ) -> "SlipPriors":
        distances, identity = patch_distances(mesh), np.eye(len(mesh))
        distinct, place = np.unique(distances.round(), return_inverse=True)
        precisions, constants = [], []
        for length in lengths:
            correlation = von_karman(distinct, length, hurst)[place].reshape(distances.shape)
            factor = linalg.cholesky(correlation + 1e-8 * identity, lower=True)
            precisions.append(linalg.cho_solve((factor, True), identity))
            # Long correlations are far more often positive everywhere. Left out, this term would
            # draw the estimate of the length towards them.
            kept = log_orthant_probability(factor, random) if positive and lengths.size > 1 else 0
            constants.append(-np.log(factor.diagonal()).sum() - kept)
        return cls(np.array(precisions), np.array(constants), lengths)
