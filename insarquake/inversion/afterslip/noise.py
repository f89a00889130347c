"""Learning the errors of the pairs from what a first model leaves."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree

from insarquake._arrays import Array, rms
from insarquake.data.noise.variogram import variogram
from insarquake.data.noise_model import Noise
from insarquake.errors import InputError
from insarquake.inversion.afterslip.pair_set import standard_errors
from insarquake.inversion.afterslip.problem import Solution, model_of
from insarquake.inversion.afterslip.tracks import Block, Track

# Shares of a pair's variance that are its own, the rest being that of its two acquisitions.
_OWN_SHARES = np.array([0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0])
# The fall in −2·ln(likelihood) that less sharing must earn.
_LEAST_GAIN = 4.0
_PATTERNS = 30
_FEWEST_TO_NARROW = 30
_LEAST_NUGGET_SHARE = 0.02
_PAIRS_FOR_A_VARIOGRAM = 3
# Between neighbouring points. Less than this could be the scatter of a variogram.
_LEAST_CORRELATION = 0.25


def reweigh(solution: Solution, shared: bool, estimated: set[int]) -> float:
    """Set every track's covariance, and return the largest factor by which an error changed.

    Without `shared`, only the blocks in `estimated`, which came with no errors, are changed.
    """
    equations = solution.problem.equations
    terms, slip = model_of(solution)
    change = 1.0
    for track, gram in zip(equations.layout.tracks, equations.track_grams, strict=True):
        before = track.covariance.diagonal()
        _estimate_spatial_noise(track, terms, slip, shared)
        patterns = _leading_patterns(gram / len(track.blocks))
        sigma, seen, strength = [], [], []
        for block in track.blocks:
            white = block.whitened()
            residual = white.reduce(_residual(block, white.unit, terms, slip))
            if shared or id(block) in estimated:
                _rescale(block, residual, white.freedom, id(block) in estimated)
            sigma.append(block.sigma)
            design = white.design @ patterns
            size = max(rms(design) * np.sqrt(len(design)), 1e-150)
            seen.append(residual @ design / size)
            strength.append(np.full(len(residual), size))
        variance = np.concatenate(sigma) ** 2
        track.covariance = np.diag(variance)
        if shared and len(variance) > 1:
            signal = terms[track.rows] * np.concatenate(strength)[:, None]
            _share(track, variance, np.vstack(seen), signal)
        ratio = track.covariance.diagonal() / before
        change = max(change, float(np.sqrt(max(ratio.max(), 1 / ratio.min()))))
    return change


def _residual(block: Block, unit: Array, terms: Array, slip: Array) -> Array:
    return block.pairs.los - terms[block.rows] @ (slip @ unit.T)


def _estimate_spatial_noise(track: Track, terms: Array, slip: Array, shared: bool) -> None:
    """Give points that lack a covariance the variogram of their track's residuals.

    Points with standard errors keep them, and with `shared` gain a correlation if there is one.
    """
    bare, independent = [], []
    for block in track.blocks:
        points = block.pairs.points
        if standard_errors(points) is None:
            bare.append(block)
        elif points.covariance is None and points.noise is None and points.kind != "gnss":
            independent.append(block)

    def change(blocks: list[Block], **fields: Any) -> None:
        for block in blocks:
            block.pairs = block.pairs.replace(points=block.pairs.points.replace(**fields))
            block.reset()

    if bare:
        noise = _median_variogram(bare, terms, slip)
        change(bare, **({"noise": noise} if noise else {"sigma": bare[0].level}))
    if shared and independent and (noise := _median_variogram(independent, terms, slip)):
        points = independent[0].pairs.points
        places = np.column_stack(points.frame.to_local(points.lon, points.lat))
        spacing = np.median(KDTree(places).query(places, 2)[0][:, 1])
        if noise.covariance(spacing) > _LEAST_CORRELATION * noise.sill:
            change(independent, noise=noise)


def _median_variogram(blocks: list[Block], terms: Array, slip: Array) -> Noise | None:
    pairs = [(block, index) for block in blocks for index in range(len(block.pairs))]
    found = []
    for at in np.unique(np.linspace(0, len(pairs) - 1, _PAIRS_FOR_A_VARIOGRAM).astype(int)):
        block, index = pairs[at]
        points = block.pairs.points
        residual = _residual(block, block.whitened().unit, terms, slip)[index]
        if points.sigma is not None:
            residual *= block.level / points.sigma
        # Too few points, or a perfect fit, leave the errors independent.
        with suppress(InputError):
            noise = variogram(points.replace(los=residual), np.ones(len(points), dtype=bool)).noise
            found.append((noise.sill, noise.nugget / noise.sill, noise.range))
    if not found:
        return None
    sill, share, reach = np.median(found, axis=0).tolist()
    return Noise(sill=sill, nugget=max(share, _LEAST_NUGGET_SHARE) * sill, range=reach)


def _rescale(block: Block, residual: Array, freedom: int, unknown: bool) -> None:
    """Give each pair the size of error that its residual shows, where that is clearly another."""
    if freedom < 1:
        return
    squares = np.sum(residual**2, axis=1) / freedom
    pooled = freedom < _FEWEST_TO_NARROW
    if pooled:
        squares = block.sigma**2 * np.mean(squares / block.sigma**2)
        freedom *= len(squares)
    excess = (squares / block.sigma**2 - 1) / np.sqrt(2 / freedom)
    narrows = freedom >= _FEWEST_TO_NARROW
    differs = (excess > 3) | (narrows & (unknown | (excess < -3)))
    # Data with no noise must not get weights that rounding error decides.
    least = 1e-4 * rms(block.pairs.los) + 1e-9
    sigma = np.where(differs, np.maximum(np.sqrt(squares), least), block.sigma)
    block.pairs = block.pairs.replace(scale=sigma / block.level)


def _leading_patterns(gram: Array) -> Array:
    """Patterns of slip that the track sees well, whose whitened signals are orthonormal."""
    probes = np.random.default_rng(0).standard_normal((len(gram), min(_PATTERNS, len(gram))))
    basis = np.linalg.qr(gram @ probes)[0]
    sizes, turns = np.linalg.eigh(basis.T @ gram @ basis)
    kept = sizes >= 1e-7 * sizes[-1]
    return basis @ turns[:, kept] / np.sqrt(np.maximum(sizes[kept], 1e-300))


def acquisition_covariance(incidence: Array, variance: Array) -> Array:
    """The covariance of pairs whose errors are as nearly as can be those of their acquisitions."""
    from scipy.optimize import nnls

    uses = np.abs(incidence)
    # No acquisition is much noisier than its quietest pair; that settles what the pairs do not.
    guess = np.min(np.where(uses > 0, variance[:, None], np.inf), axis=0) / 2
    design = np.vstack([uses * guess / variance[:, None], 0.05 * np.eye(guess.size)])
    target = np.append(np.ones(variance.size), np.full(guess.size, 0.05))
    own = guess * np.maximum(nnls(design, target, maxiter=50 * guess.size)[0], 0.1)
    covariance = incidence * own @ incidence.T
    return covariance + np.diag(np.maximum(variance - covariance.diagonal(), 0))


def _share(track: Track, variance: Array, seen: Array, signal: Array) -> None:
    """Choose how much of the variance is the acquisitions', by restricted maximum likelihood.

    `seen` (pairs, patterns) is the residual in the patterns that slip could make, which alone
    reach the result. The columns of `signal` are what a model could have taken out of it.
    """
    common = acquisition_covariance(track.network.incidence, variance)
    scale = np.sqrt(variance)[:, None]
    contrasts = linalg.null_space((signal / scale).T, rcond=1e-9) / scale
    own, factor = _OWN_SHARES[0], 1.0
    if contrasts.size and seen.any():
        sizes, turns = np.linalg.eigh(contrasts.T @ common @ contrasts)
        squares = np.mean((turns.T @ contrasts.T @ seen) ** 2, axis=1)
        variances = np.outer(1 - _OWN_SHARES, np.maximum(sizes, 0)) + _OWN_SHARES[:, None]
        factors = np.mean(squares / variances, axis=1) + 1e-300
        costs = seen.shape[1] * (np.log(variances).sum(axis=1) + sizes.size * np.log(factors))
        at = int(np.argmax(costs <= costs.min() + _LEAST_GAIN))
        own = _OWN_SHARES[at]
        if factors[at] > 1 + 3 * np.sqrt(2 / (sizes.size * seen.shape[1])):
            factor = factors[at]
    track.shared = float(1 - own)
    track.covariance = factor * ((1 - own) * common + own * np.diag(variance))
