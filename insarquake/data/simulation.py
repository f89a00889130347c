"""Simulated noise and simulated interferograms."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._limits import check_matrix
from insarquake.data.grid import Grid
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.forward import Source, predict

Seed = int | np.random.Generator


def simulate_noise(where: Grid | Scene | Points, noise: Noise, seed: Seed = 0) -> Array:
    """One draw of correlated noise, in metres, at every pixel of a grid or at every point."""
    random = np.random.default_rng(seed)
    if isinstance(where, Points):
        shared = _at_points(where, noise, random)
    else:
        shared = _on_grid(where if isinstance(where, Grid) else where.grid, noise, random)
    return shared + np.sqrt(noise.nugget) * random.standard_normal(shared.shape)


def _at_points(points: Points, noise: Noise, random: np.random.Generator) -> Array:
    check_matrix(len(points), len(points), "The covariance", "Simulate on a Grid instead.")
    covariance = noise.covariance(points._distances()) + 1e-9 * noise.sill * np.eye(len(points))
    return np.linalg.cholesky(covariance) @ random.standard_normal(len(points))


def _on_grid(grid: Grid, noise: Noise, random: np.random.Generator) -> Array:
    """By circulant embedding, on a grid padded so that opposite edges do not correlate."""
    from scipy import fft

    lags = []
    for size, spacing in zip(grid.shape, grid.spacing, strict=True):
        reach = int(4 * noise.range / spacing) + 1
        padded = fft.next_fast_len(min(max(size, reach) + reach, 4 * size), real=True)
        lags.append(np.minimum(np.arange(padded), padded - np.arange(padded)) * spacing)
    covariance = noise.covariance(np.hypot(lags[0][:, None], lags[1]))
    amplitude = np.sqrt(np.maximum(fft.rfft2(covariance).real, 0))
    white = fft.rfft2(random.standard_normal(covariance.shape))
    return fft.irfft2(amplitude * white, covariance.shape)[: grid.shape[0], : grid.shape[1]]


def simulate(
    source: Source,
    grid: Grid,
    look: ArrayLike,
    noise: Noise | None = None,
    *,
    ramp: float = 0.0,
    gaps: float = 0.0,
    seed: Seed = 0,
    **description: Any,
) -> Scene:
    """An interferogram of `source`, marked as simulated.

    Parameters
    ----------
    source
        A `Fault`, a `SlipModel`, or several.
    grid, look
        As for a `Scene`.
    noise
        Correlated noise to add.
    ramp
        Metres: the typical size of a random offset, and of a random tilt across the scene.
    gaps
        The share of pixels, 0 to 1, that are lost in random patches.
    **description
        Other fields of the `Scene`, such as `name`, `dates` and `wavelength`.
    """
    if not 0 <= gaps < 1:
        raise InputError(f"gaps is {gaps:g}. Give a share of the pixels, from 0 to below 1.")
    random = np.random.default_rng(seed)
    description["simulated"] = True
    scene = Scene(los=np.zeros(grid.shape), grid=grid, look=np.asarray(look), **description)
    los = predict(source, scene)
    if noise is not None:
        los += simulate_noise(grid, noise, random)
    down, across = (np.linspace(-0.5, 0.5, size) for size in grid.shape)
    offset, tilt_down, tilt_across = ramp * random.standard_normal(3)
    los += offset + tilt_down * down[:, None] + tilt_across * across
    if gaps:
        from scipy import ndimage

        patchy = _on_grid(grid, Noise(sill=1, range=grid.shape[0] * grid.spacing[0] / 40), random)
        patchy = ndimage.uniform_filter(patchy, 3)
        los[patchy < np.quantile(patchy, gaps)] = np.nan
    return scene.replace(los=los)
