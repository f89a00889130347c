"""Noise from the radially averaged autocorrelation of a scene (Hanssen 2001)."""

import math
from collections.abc import Callable

import numpy as np

from insarquake._arrays import Array
from insarquake.data.noise_model import Noise
from insarquake.data.scene import Scene
from insarquake.geometry.forward import Source, predict

_MOST_PIXELS = 400_000
_BINS = 60


def autocorrelation_fit(
    scene: Scene, quiet: Array, model: Source | None, trends: Callable[[Array, Array], Array]
) -> tuple[Array, Array, Array, Noise]:
    """Distances, semivariances and pairs; and the exponential-cosine that fits them.

    `trends` gives, for longitudes and latitudes, the columns to fit and remove first.
    """
    from scipy import fft

    rows, columns = np.flatnonzero(quiet.any(axis=1)), np.flatnonzero(quiet.any(axis=0))
    step = math.ceil(math.sqrt((np.ptp(rows) + 1) * (np.ptp(columns) + 1) / _MOST_PIXELS))
    part = slice(rows[0], rows[-1] + 1, step), slice(columns[0], columns[-1] + 1, step)
    scene, quiet = scene.window(*part), quiet[part]
    values = (scene.los if model is None else scene.los - predict(model, scene))[quiet]
    terms = trends(*scene.grid.lonlat(*np.nonzero(quiet)))
    image = np.zeros(scene.shape)
    image[quiet] = values - terms @ np.linalg.lstsq(terms, values, rcond=None)[0]

    # Padding keeps opposite edges apart, and the mask's own correlation counts the pairs.
    padded = [fft.next_fast_len(2 * size, real=True) for size in scene.shape]
    products, pairs = (
        fft.irfft2(np.abs(fft.rfft2(x, padded)) ** 2, padded) for x in (image, quiet)
    )
    spacing = scene.grid.spacing
    down, across = (fft.fftfreq(n, 1 / n) * size for n, size in zip(padded, spacing, strict=True))
    distance = np.hypot(down[:, None], across).ravel()
    reach = 0.5 * max(np.multiply(scene.shape, spacing))
    index = np.minimum(np.ceil(distance / max(reach / _BINS, *spacing)), _BINS + 1).astype(int)
    index[distance > reach] = _BINS + 1
    count, total, moment = (
        np.bincount(index, weights.ravel(), _BINS + 2)[1:-1]
        for weights in (pairs, products, pairs.ravel() * distance)
    )
    kept = count > 0.5
    if kept.sum() < 3:
        raise scene._error("the noise window is too small for an autocorrelation. Widen it.")
    count, centres, covariance = count[kept], moment[kept] / count[kept], total[kept] / count[kept]
    variance = float(products[0, 0] / pairs[0, 0])
    return centres, variance - covariance, np.rint(count / 2), _fit(centres, covariance, variance)


def _fit(distance: Array, covariance: Array, variance: float) -> Noise:
    """A·exp(−h/range)·cos(b·h), with b·range from 0 to 1 and A up to the variance."""
    lengths = np.geomspace(distance[0] / 2, 2 * distance[-1], 150)[:, None, None]
    turns = np.linspace(0, 1, 21)[:, None]
    shapes = np.exp(-distance / lengths) * np.cos(turns * distance / lengths)
    # Long lags hold few independent pairs, and mostly show the window and the plane removed.
    weight = 1 / distance
    amplitude = np.clip(
        (shapes @ (weight * covariance)) / (shapes**2 @ weight), 0, 0.999 * variance
    )
    misfit = (amplitude[..., None] * shapes - covariance) ** 2 @ weight
    row, column = np.unravel_index(misfit.argmin(), misfit.shape)
    length = float(lengths.flat[row])
    return Noise(
        sill=variance,
        nugget=variance - float(amplitude[row, column]),
        range=length,
        wavenumber=float(turns.flat[column]) / length,
    )
