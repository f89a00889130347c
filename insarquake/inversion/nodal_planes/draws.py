"""Draws from the posterior round a mode: of the rupture, and then of its slip."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake._threads import run_all
from insarquake.inversion.nodal_planes.bounded_slip import BoundedSlip
from insarquake.inversion.nodal_planes.likelihood import RuptureLikelihood
from insarquake.inversion.nodal_planes.modes import Mode
from insarquake.inversion.nodal_planes.rupture import (
    DIP,
    OFFSET,
    RAKE,
    STRIKE,
    WANDER,
    patch_centres,
)
from insarquake.inversion.nodal_planes.shown_slip import SlipRules
from insarquake.inversion.samplers.tempering import (
    Draws,
    Guess,
    importance_sample,
    sequential_sample,
)

#: Each with its number of ruptures.
SAMPLERS = {"importance": (importance_sample, 128), "smc": (sequential_sample, 240)}
#: For a rupture: the directions (2, 1 or 2) in which it may slip, and whether only forwards.
Directions = Callable[[Array], tuple[Array, bool]]

_PROBE = 1.5
# How far the curvature that is measured may differ from Gauss and Newton's, as a factor.
_FLATTEST, _STEEPEST = 0.4, 25.0
_PIECES = 8
_RUPTURES, _SLIPS_ON_EACH = 64, 5


class SlipDraw(NamedTuple):
    vector: Array
    #: Array (patches, 2) of strike slip and dip slip, on the rupture's own patches.
    slip: Array


def _slopes(likelihood: RuptureLikelihood, vector: Array) -> Array:
    return likelihood.slopes(vector, likelihood.given(vector))[0]


def _costs(likelihood: RuptureLikelihood, vectors: list[Array]) -> list[float]:
    return [likelihood.cost(vector) for vector in vectors]


def _laplace_guess(mode: Mode, bounds: Array, executor: Executor | None) -> Guess:
    """With the curvature measured across the peak, which is steadier than that at its tip."""
    origin, root = mode.vector[mode.space.free], mode.root
    probes = np.clip(origin + _PROBE * np.vstack([root.T, -root.T]), *bounds)
    vectors = [mode.moved(probe) for probe in probes]
    slopes = np.array(run_all(partial(_slopes, mode.likelihood), vectors, executor)) @ root / 2
    terms = np.column_stack([np.linalg.solve(root, (probes - origin).T).T, np.ones(len(probes))])
    fitted = np.linalg.lstsq(terms, slopes, rcond=None)[0]
    sizes, axes = np.linalg.eigh((fitted[:-1] + fitted[:-1].T) / 2)
    sizes = np.clip(sizes, _FLATTEST, _STEEPEST)
    shift = np.clip(-fitted[-1] @ axes / np.sqrt(sizes), -0.5, 0.5)
    root = root @ axes / np.sqrt(sizes)
    return Guess(np.clip(origin + root @ shift, *bounds), root)


def rupture_draws(
    mode: Mode,
    sampler: str,
    random: np.random.Generator,
    executor: Executor | None,
    tick: Callable[[], None],
) -> Draws:
    """Of the free numbers, with slip integrated out."""

    def density(points: Array) -> Array:
        tick()
        pieces = [[mode.moved(p) for p in part] for part in np.array_split(points, _PIECES)]
        return np.concatenate(run_all(partial(_costs, mode.likelihood), pieces, executor)) / -2

    bounds = np.array([mode.space.low, mode.space.high])[:, mode.space.free]
    sample, count = SAMPLERS[sampler]
    return sample(density, _laplace_guess(mode, bounds, executor), count, bounds, random)


def bounded_on_own_patches(
    likelihood: RuptureLikelihood, vector: Array, directions: tuple[Array, bool]
) -> BoundedSlip:
    outline = likelihood.space.outline(vector)
    greens = likelihood.weighting.reduce(likelihood.greens(vector, outline).T)
    reduced = greens.reshape(len(greens), -1, 2), likelihood.data, likelihood.wander_at(vector)
    shares = patch_centres(likelihood.shape)
    return BoundedSlip.of(vector, outline, shares, vector[RAKE], *directions, reduced)


def log_forwards(mode: Mode) -> float:
    """What to add to ln(evidence), which lets slip reverse, for slip that cannot.

    A wrong plane often fits only by reversing in places, and this is what it pays for that.
    """
    directions = SlipRules().directions(mode.model.mesh, mode.vector[RAKE])
    return -bounded_on_own_patches(mode.likelihood, mode.vector, directions).price() / 2


def slip_draws(
    mode: Mode,
    ruptures: Draws,
    directions: Directions,
    random: np.random.Generator,
    executor: Executor | None,
    progress: Progress | None,
) -> list[SlipDraw]:
    """Each has its own draw of the unfitted patterns, which shifts its plane and its slip."""
    likelihood, free = mode.likelihood, np.flatnonzero(mode.space.free)
    found = likelihood.given(mode.vector)
    models = likelihood.slopes(mode.vector, found)[1]
    unfitted = np.hstack([likelihood.deep_wander, likelihood.incidence])
    response = np.linalg.solve(mode.precision, models.T @ found.unexplained(unfitted))
    # The plane moves to first order. The rest of each pattern is left for the slip to answer.
    response[~np.isin(free, [STRIKE, DIP, OFFSET])] = 0
    shifts = np.zeros((mode.vector.size, response.shape[1]))
    shifts[free] = response
    work = partial(_slips_on, likelihood, shifts, unfitted - models @ response)

    chosen, counts = np.unique(ruptures.resampled(_RUPTURES, random), return_counts=True)
    vectors = [mode.moved(point) for point in ruptures.points[chosen]]
    pieces = [
        (vector, directions(vector), count * _SLIPS_ON_EACH, int(random.integers(2**63)))
        for vector, count in zip(vectors, counts, strict=True)
    ]
    parts = run_all(work, pieces, executor, progress, "Drawing slip")
    return [draw for part in parts for draw in part]


def _slips_on(
    likelihood: RuptureLikelihood,
    shifts: Array,
    left: Array,
    piece: tuple[Array, tuple[Array, bool], int, int],
) -> list[SlipDraw]:
    vector, directions, count, seed = piece
    random, space = np.random.default_rng(seed), likelihood.space
    sizes = random.standard_normal((left.shape[1], count))
    sizes[: likelihood.deep_wander.shape[1]] *= math.exp(vector[WANDER])
    slips = bounded_on_own_patches(likelihood, vector, directions).draws(left @ sizes, random)
    vectors = np.clip(vector + (shifts @ sizes).T, space.low, space.high)
    return list(map(SlipDraw, vectors, slips))


def centroids(likelihood: RuptureLikelihood, draws: list[SlipDraw]) -> dict[str, Array]:
    """Under the names of summary.json. Angles are neither wrapped nor turned over."""
    space, rows = likelihood.space, []
    for vector, slip in draws:
        outline, size = space.outline(vector), np.hypot(*slip.T) + 1e-12
        east, north, depth = outline.at(size @ patch_centres(likelihood.shape) / size.sum())
        lon, lat = map(float, space.frame.to_lonlat(east, north))
        strike, dip, _ = space.angles(
            vector, *map(float, space.frame.to_lonlat(*outline.centre[:2]))
        )
        rake = math.degrees(math.atan2(*slip.sum(axis=0)[::-1]))
        moment = space.start.rigidity * np.prod(outline.sides) * size.mean()
        rows.append((lon, lat, depth, strike, dip, rake, moment))
    names = "lon", "lat", "depth_m", "strike", "dip", "rake", "moment_nm"
    return dict(zip(names, np.transpose(rows), strict=True))


def slip_deviation(likelihood: RuptureLikelihood, draws: list[SlipDraw], places: Array) -> Array:
    """The standard deviation of slip, in metres, opposite `places` (n, 3) in the space's frame."""
    from scipy.ndimage import map_coordinates

    sizes = []
    for vector, slip in draws:
        shares = likelihood.space.outline(vector).shares(places)
        grid = np.hypot(*slip.T).reshape(likelihood.shape[::-1])
        at = (shares * likelihood.shape - 0.5).T[::-1]
        inside = np.all(np.abs(shares - 0.5) <= 0.5, axis=1)
        sizes.append(inside * map_coordinates(grid, at, order=1, mode="nearest"))
    return np.std(sizes, axis=0)
