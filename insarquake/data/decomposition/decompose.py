"""East, north and up from scenes that look in different directions."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._limits import check_matrix
from insarquake.data.decomposition.displacement_field import DisplacementField
from insarquake.data.decomposition.pixel_systems import PixelSystems
from insarquake.data.grid import Grid
from insarquake.data.noise.variogram import estimate_noise
from insarquake.data.noise_model import Noise
from insarquake.data.scene import Scene
from insarquake.errors import InputError, issues_warnings, suggestion
from insarquake.geometry.frame import METRES_PER_DEGREE

_MOST_PIXELS = 500_000
_METHODS = ("least-squares", "tikhonov")
_UNRESOLVED_RATIO = 20


@issues_warnings
def decompose(
    scenes: Iterable[Scene],
    *,
    grid: Grid | None = None,
    noise: Sequence[Noise | float] | None = None,
    method: str = "least-squares",
    regularisation: float | None = None,
    correct_bias: bool = True,
    north: bool = True,
) -> DisplacementField:
    """Solve for three components of displacement at every pixel.

    Any offset or ramp in a scene goes into the answer, much enlarged in the north: take them out
    first, with `remove_ramp`. Where the scenes give only two directions, north is taken as zero.

    Parameters
    ----------
    scenes
        Any mix of line-of-sight and azimuth-offset scenes, on any grids.
    grid
        By default the scenes' own, or one over their overlap, with at most 500,000 pixels.
    noise
        For each scene, its `Noise` or its standard deviation in metres. Estimated by default.
    method
        Weighted ``"least-squares"``, or ``"tikhonov"``, which damps what is poorly seen.
    regularisation
        Tikhonov's k, in 1/m. By default generalised cross-validation chooses one for all pixels.
    correct_bias
        Whether Tikhonov's estimate of its own bias is subtracted.
    north
        False takes north as zero everywhere.
    """
    scenes = [scenes] if isinstance(scenes, Scene) else list(scenes)
    if len(scenes) < 2 or not all(isinstance(scene, Scene) for scene in scenes):
        raise InputError("Give at least two scenes that look from different directions.")
    if method not in _METHODS:
        raise InputError(f"'{method}' is not a method. {suggestion(method, _METHODS)}")
    if regularisation is not None and not (method == "tikhonov" and 0 <= regularisation < np.inf):
        raise InputError("`regularisation` is zero or more, and needs method = 'tikhonov'.")
    for scene in scenes:
        if scene.look is None:
            raise scene._no_look_error()
    noises = _noises(scenes, noise)
    grid = grid or shared_grid(scenes, _MOST_PIXELS)
    check_matrix(grid.shape[0] * grid.shape[1], 50, "The decomposition", "Give a coarser `grid`.")
    scenes = [resampled(scene, grid) for scene in scenes]
    seen = np.sum([scene.valid for scene in scenes], axis=0) >= 2
    rows, columns = np.nonzero(seen)
    systems = PixelSystems(scenes, noises, rows, columns, north)
    if not systems.solvable.any():
        raise InputError(
            "No pixel is seen from two different directions. Add a track from the other side, "
            "or azimuth offsets."
        )
    warnings = []
    if method == "tikhonov" and regularisation is None:
        regularisation = systems.cross_validated()
        if regularisation is None:
            warnings.append(
                "Cross-validation needs pixels with more scenes than components, so nothing was "
                "damped. Add a scene, or give `decompose` a `regularisation`."
            )
    gains, resolution = systems.operators(regularisation or 0.0, correct_bias)
    covariance = gains @ gains.transpose(0, 2, 1)
    assumed = systems.north_assumed
    covariance[assumed, 1, :] = covariance[assumed, :, 1] = np.nan

    def spread(values: Array) -> Array:
        out = np.full((*values.shape[1:], *grid.shape), np.nan)
        values[~systems.solvable] = np.nan
        out[..., seen] = np.moveaxis(values, 0, -1)
        return out

    return DisplacementField(
        grid=grid,
        displacement=spread(np.einsum("pck,pk->pc", gains, systems.data)),
        covariance=spread(covariance),
        resolution=spread(resolution),
        scenes=tuple(scenes),
        noise=noises,
        regularisation=regularisation or 0.0,
        correct_bias=correct_bias,
        solve_north=north,
        warnings=(*_about_north(systems), *warnings),
    )


def _noises(scenes: Sequence[Scene], noise: Sequence[Noise | float] | None) -> tuple[Noise, ...]:
    if noise is None:
        return tuple(estimate_noise(scene) for scene in scenes)
    if np.shape(noise) != (len(scenes),):  # type: ignore[arg-type]
        raise InputError(f"Give the noise of each of the {len(scenes)} scenes, in a list.")
    return tuple(
        item if isinstance(item, Noise) else Noise(sill=item * abs(item), nugget=item**2, range=1.0)
        for item in noise
    )


def _about_north(systems: PixelSystems) -> list[str]:
    found = []
    assumed, solvable = systems.north_assumed, systems.solvable
    if share := assumed[solvable].mean():
        where = "everywhere" if share == 1 else f"at {max(100 * share, 1):.0f}% of the pixels"
        found.append(
            f"North is not resolved, and is assumed to be zero, {where}. Any true northward "
            "motion there leaks into up and east."
        )
    if (solved := solvable & ~assumed).any():
        gains = systems.operators(0.0, False)[0][solved]
        east, north, _ = np.linalg.norm(gains, axis=2).T
        if (ratio := float(np.median(north / east))) > _UNRESOLVED_RATIO:
            found.append(
                f"North is not resolved: without damping it is {ratio:.0f} times less certain "
                "than east, because every satellite flies nearly north or south. Azimuth offsets "
                "would help."
            )
    return found


def shared_grid(scenes: Sequence[Scene], most_pixels: int) -> Grid:
    """Their own grid if they have one; else the box where any two overlap, as fine as all allow."""
    first = scenes[0].grid
    if all(scene.grid == first for scene in scenes):
        step = math.ceil(math.sqrt(math.prod(first.shape) / most_pixels))
        return first.window(slice(None, None, step), slice(None, None, step)) if step > 1 else first
    boxes = np.array([scene.bounds for scene in scenes])
    boxes[:, ::2] += wrap_degrees(boxes[:, :1], boxes[0, 0]) - boxes[:, :1]
    one, other = np.triu_indices(len(scenes), 1)
    low = np.maximum(boxes[one, :2], boxes[other, :2])
    high = np.minimum(boxes[one, 2:], boxes[other, 2:])
    overlap = (low < high).all(axis=1)
    if not overlap.any():
        raise InputError("No two of the scenes overlap. Check that they show the same place.")
    (west, south), (east, north) = low[overlap].min(axis=0), high[overlap].max(axis=0)
    height = (north - south) * METRES_PER_DEGREE
    width = (east - west) * METRES_PER_DEGREE * math.cos(math.radians((north + south) / 2))
    coarsest = max(math.sqrt(math.prod(scene.grid.spacing)) for scene in scenes)
    side = max(coarsest, math.sqrt(width * height / most_pixels))
    shape = (math.ceil(height / side), math.ceil(width / side))
    return Grid.from_bounds((west, south, east, north), shape)


def resampled(scene: Scene, grid: Grid) -> Scene:
    """By bilinear interpolation between valid pixels. A gap stays a gap."""
    from scipy import ndimage

    bare = {"coherence": None, "components": None, "elevation": None}
    if scene.grid == grid:
        return scene.replace(**bare)
    at = np.array(scene.grid.index(*grid.lonlat()))
    limits = np.reshape(scene.shape, (2, 1, 1)) - 0.5
    within = ((at >= -0.5) & (at <= limits)).all(axis=0)
    at, valid = np.where(within, at, 0), scene.valid

    def read_off(layer: Array) -> Array:
        return ndimage.map_coordinates(layer, at, np.float64, order=1, mode="nearest")

    weight = read_off(valid.view(np.uint8))
    weight[~within | (weight < 0.5)] = np.nan

    def interpolated(layer: Array) -> Array:
        return read_off(np.where(valid, layer, 0)) / weight

    look = scene.look
    if look is not None and look.ndim == 3:
        look = np.array([interpolated(part) for part in look])
    return scene.replace(los=interpolated(scene.los), look=look, grid=grid, **bare)
