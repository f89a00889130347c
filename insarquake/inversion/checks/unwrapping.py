"""Whole fringes between the regions of an interferogram that were unwrapped apart."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from insarquake._arrays import Array
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.data.scene import Scene
from insarquake.geometry.forward import Source, predict

_MOST_ACROSS = 500
_MOST_REGIONS, _FEWEST_PIXELS, _LEAST_SHARE = 16, 30, 0.002
_FEWEST_PAIRS, _MOST_PAIRS = 12, 1500
# For a file that does not say: Sentinel-1's and ALOS-2's.
_USUAL_WAVELENGTHS = (SENTINEL1_WAVELENGTH, 0.236, 0.2425)
# In fringes of C band, or of the stated radar: the step between pixels that parts two regions.
_STEP = 0.6
_TIMES_THE_USUAL = 4.5
# In the same: how far a jump may be from a whole number, and its largest standard error.
_OFF_WHOLE, _MOST_ERROR = 0.35, 0.22
# Of the step that a rectangle makes across a gap.
_MODEL_ERROR = 0.3
_MOST_INDEPENDENT = 12


class Regions(NamedTuple):
    """Of every `step`-th pixel. Labels run from 1, largest first, and 0 is in no region."""

    scene: Scene
    step: int
    labels: Array


class Jump(NamedTuple):
    label: int
    #: Metres by which the region is too high.
    size: float
    fringes: int
    wavelength: float


def regions_of(scene: Scene) -> Regions | None:
    """The parts that gaps, steps or the unwrapper's own components keep apart, if there are two."""
    step = math.ceil(max(scene.shape) / _MOST_ACROSS)
    small = scene.window(slice(None, None, step), slice(None, None, step))
    fringe = (scene.wavelength or SENTINEL1_WAVELENGTH) / 2
    edges = _beside_steps(small.los, _STEP * fringe)
    if small.components is not None:
        edges |= _beside_steps(small.components.astype(float), 0)
    # Noise hides a step here and there, and one such pixel would join the two sides.
    joined = small.valid & ~(edges | ndimage.binary_closing(edges, np.ones((3, 3))))
    # Offsets are too rough to be joined, and were never unwrapped.
    if joined.sum() < 0.5 * small.valid.sum():
        return None
    labels = ndimage.label(joined)[0]
    sizes = np.bincount(labels.ravel())[1:]
    large = np.argsort(-sizes, kind="stable")[:_MOST_REGIONS]
    large = large[sizes[large] >= max(_FEWEST_PIXELS, _LEAST_SHARE * sizes.sum())]
    ranks = np.zeros(sizes.size + 1, dtype=int)
    ranks[large + 1] = 1 + np.arange(large.size)
    return Regions(small, step, ranks[labels]) if large.size > 1 else None


def _beside_steps(values: Array, least: float) -> Array:
    """The pixels on either side of a change that is not the slope of those before and after it."""
    found = np.zeros(values.shape, dtype=bool)
    for layer, marks in ((values, found), (values.T, found.T)):
        change = np.diff(layer, axis=0)
        slope = ndimage.median_filter(np.nan_to_num(change), (5, 1))
        surprise = np.abs(change - slope)
        usual = np.median(surprise[np.isfinite(surprise)]) if np.isfinite(surprise).any() else 0
        step = surprise > np.clip(_TIMES_THE_USUAL * usual, least, 2 * least)
        marks[:-1] |= step
        marks[1:] |= step
    return found


def jumps_between(regions: Regions, model: Source | None = None) -> list[Jump]:
    """Each region's jump from the largest, in what the `model` leaves. Most regions have none."""
    scene, labels = regions.scene, regions.labels
    modelled = np.zeros(scene.shape) if model is None else predict(model, scene)
    residual = scene.los - modelled.astype(float)
    residual[labels == 0] = np.nan
    wavelengths = (scene.wavelength,) if scene.wavelength else _USUAL_WAVELENGTHS
    rims = {
        label: np.argwhere(
            (labels == label) & ~ndimage.binary_erosion(labels == label, border_value=1)
        )
        for label in range(1, labels.max() + 1)
    }
    tied, jumps = rims.pop(1), []
    while rims:
        # The nearest comes next, so that a region is measured across the narrowest gaps.
        tree = KDTree(tied)
        label = min(rims, key=lambda each: tree.query(rims[each][::4])[0].min())
        rim = rims.pop(label)
        own = rim[:: math.ceil(len(rim) / _MOST_PAIRS)]
        other = tied[tree.query(own)[1]]
        doubt = _MODEL_ERROR * (modelled[tuple(own.T)] - modelled[tuple(other.T)])
        size, error = _across(residual, labels, own, other, doubt)
        # A jump of many standard errors is better miscounted by one fringe than left whole.
        most = _MOST_ERROR * (1.5 if abs(size) > 6 * error else 1) * wavelengths[0] / 2
        for wavelength in wavelengths if error < most else ():
            fringes = size / (wavelength / 2)
            if abs(fringes - round(fringes)) * wavelength < _OFF_WHOLE * wavelengths[0]:
                if whole := round(fringes):
                    jumps.append(Jump(label, whole * wavelength / 2, whole, wavelength))
                    residual[labels == label] -= jumps[-1].size
                tied = np.vstack([tied, rim])
                break
    return jumps


def _across(
    residual: Array, labels: Array, own: Array, other: Array, doubt: Array
) -> tuple[float, float]:
    """The step from the pixels `other` to the pixels `own`, and its error, which includes `doubt`.

    The same distance behind each pixel shows how much the map changes where there is no gap. Pairs
    count for more where that is little, which keeps the fault's own offset out of the answer.
    """
    lag = own - other
    distance = np.hypot(*lag.T)

    def change(start: Array, by: Array) -> Array:
        end = tuple(np.clip(start + by, 0, np.subtract(labels.shape, 1)).T)
        same = (labels[end] == labels[tuple(start.T)]) & np.any(np.transpose(end) != start, axis=1)
        return np.where(same, residual[end] - residual[tuple(start.T)], np.nan)

    changes = np.array([change(own, lag), change(other, -lag)]) ** 2
    known = np.isfinite(changes).any(axis=0)
    if known.sum() < _FEWEST_PAIRS:
        return 0.0, math.inf
    own, other, distance = own[known], other[known], distance[known]
    near = KDTree(own).query(own, _FEWEST_PAIRS)[1]
    variance = (
        np.nanmean(changes[:, known], axis=0)[near].mean(axis=1)
        * distance
        / distance[near].mean(axis=1)
    )
    variance = np.maximum(variance, np.quantile(variance, 0.25) + 1e-12) + doubt[known] ** 2
    weights = 1 / (variance * distance)
    steps = residual[tuple(own.T)] - residual[tuple(other.T)]
    size = _weighted_median(steps, weights)
    scatter = 1.4826 * _weighted_median(np.abs(steps - size), weights)
    # Pairs that are closer together than the gap is wide share one error.
    spread = math.sqrt(np.cov(own.T, aweights=weights).trace())
    independent = min(1 + spread / _weighted_median(distance, weights), _MOST_INDEPENDENT)
    return size, max(scatter, math.sqrt(_weighted_median(variance, weights))) / math.sqrt(
        independent
    )


def _weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def without_jumps(scene: Scene, regions: Regions, jumps: list[Jump]) -> tuple[Scene, Diagnostic]:
    """Pixels in no region go with the nearest, unless they lie between two that move apart."""
    labels, step = regions.labels, regions.step
    distance, nearest = ndimage.distance_transform_edt(labels == 0, return_indices=True)
    sizes = np.zeros(labels.max() + 1, dtype=scene.los.dtype)
    sizes[[jump.label for jump in jumps]] = [jump.size for jump in jumps]
    shift = sizes[labels[tuple(nearest)]]
    border = ndimage.maximum_filter(shift, 3) != ndimage.minimum_filter(shift, 3)
    unsure = (labels == 0) & (ndimage.distance_transform_edt(~border) <= np.maximum(distance, 2))
    shift[unsure] = np.nan
    rows, columns = ((np.arange(n) + step // 2) // step for n in scene.shape)
    shift = shift[np.ix_(rows.clip(max=len(shift) - 1), columns.clip(max=shift.shape[1] - 1))]

    def described(jump: Jump) -> str:
        lon, lat = regions.scene.grid.lonlat(*ndimage.center_of_mass(labels == jump.label))
        count, share = abs(jump.fringes), np.sum(labels == jump.label) / np.sum(labels > 0)
        return (
            f"a region round longitude {float(lon):.2f}, latitude {float(lat):.2f} ({share:.0%} of "
            f"the pixels) stands {count} fringe{'s' * (count > 1)} ({100 * abs(jump.size):.1f} cm) "
            f"{'above' if jump.size > 0 else 'below'} the rest"
        )

    said = f"{'; '.join(map(described, jumps))}. Those whole fringes were removed."
    message = f"{scene.label}: {said} To leave such a region out, add it to `masks`."
    if scene.wavelength is None:
        message += f" The fringes are those of wavelength = {jumps[0].wavelength:.4f}, assumed."
    outlines = tuple(_outline(regions, jump.label) for jump in jumps)
    found = Diagnostic(
        code="unwrapping", data=scene.name, message=message, repaired=True, outlines=outlines
    )
    notes = (*scene.notes, f"Unwrapping errors: {said}")
    return scene.replace(los=scene.los - shift, notes=notes), found


def _outline(regions: Regions, label: int) -> Array:
    from contourpy import contour_generator

    inside = ndimage.binary_closing(np.pad(regions.labels == label, 3), iterations=2)
    line = max(contour_generator(z=inside.astype(float)).lines(0.5), key=len)
    columns, rows = np.asarray(line).T - 3
    return np.column_stack(regions.scene.grid.lonlat(rows, columns))
