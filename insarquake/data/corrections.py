"""Removing what is not the earthquake: ramps, delay that follows elevation, and bad pixels."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.data.deformation import find_deformation
from insarquake.data.observations import marked
from insarquake.data.points import Points
from insarquake.data.scene import Scene

_MOST_FITTED = 200_000
_HIGHEST_ORDER = 3
_SURFACES = ("an offset", "a plane", "a quadratic surface", "a cubic surface")
_ROUNDS = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Correction(Saveable):
    """Data before and after a correction, and how much quieter it made them.

    Attributes
    ----------
    before, after : Scene or Points
    description
        What was done, as a sentence. It is added to the notes of `after` too.
    variance_before, variance_after
        In square metres, about the mean, away from the deformation.
    """

    before: Any
    after: Any
    description: str
    variance_before: float
    variance_after: float

    @property
    def simulated(self) -> bool:
        return bool(self.before.simulated)

    @property
    def removed(self) -> Array:
        """What was subtracted, in metres; NaN where either has a gap."""
        return self.before.los - self.after.los

    @property
    def variance_reduction(self) -> float:
        """The share of the variance that went. It is negative if the correction added noise."""
        return 1 - self.variance_after / self.variance_before if self.variance_before else 0.0

    def __repr__(self) -> str:
        return (
            f"<Correction of '{self.before.label}': {self.description} Variance "
            f"{1e4 * self.variance_before:.3g} to {1e4 * self.variance_after:.3g} cm²>"
        )


def corrected(
    before: Scene | Points,
    los: Array,
    description: str,
    deformation: Array,
    *,
    same_pixels: bool = True,
) -> Correction:
    """The correction that gives `before` the values `los`, with its variances measured."""
    after = before.replace(los=los, notes=(*before.notes, description))
    kept = ~np.isnan(after.los)
    quiet = ~deformation if (kept & ~deformation).any() else np.ones_like(deformation)
    return Correction(
        before=before,
        after=after,
        description=description,
        variance_before=_variance(before.los, quiet & kept if same_pixels else quiet),
        variance_after=_variance(after.los, quiet),
    )


def _variance(los: Array, where: Array) -> float:
    return float(np.var(los[where & ~np.isnan(los)], dtype=np.float64))


def deformation_of(data: Scene | Points, region: ArrayLike | None) -> Array:
    """A box, a polygon or a boolean array as a boolean array; found in the data by default."""
    return find_deformation(data) if region is None else marked(data, region, "deformation")


def remove_ramp(
    data: Scene | Points,
    order: int = 1,
    *,
    elevation: bool | ArrayLike = False,
    deformation: ArrayLike | None = None,
) -> Correction:
    """Subtract a polynomial surface that is fitted away from the deformation.

    An earthquake's far field looks like a ramp, so some of it goes too. The inversions fit a plane
    together with the fault, which does not have that bias: use this for display, for higher
    orders, and for elevation.

    Parameters
    ----------
    order
        0 for an offset, 1 for a plane, up to 3.
    elevation
        Add a term in proportion to elevation, for a layered atmosphere: True for the scene's own
        layer, or metres in the shape of the data. Pixels with no elevation become gaps.
    deformation
        What to leave out of the fit: a box (west, south, east, north), a polygon or a boolean
        array. By default `find_deformation` finds it.
    """
    if order not in range(_HIGHEST_ORDER + 1):
        raise data._error(f"a ramp's order is {order}. Use 0, 1, 2 or 3.")
    if data.kind == "gnss":
        raise data._error("GNSS offsets are absolute, and have no ramp. Leave them as they are.")
    order, heights = int(order), _heights(data, elevation)
    left_out = deformation_of(data, deformation)
    los, coefficients = _without_ramp(data, order, heights, left_out)
    # Until they are removed, curvature and mountains stand out from a plane as a quake does.
    repeated = deformation is None and (order > 1 or heights is not None)
    for _ in range(_ROUNDS - 1 if repeated else 0):
        left_out = find_deformation(data.replace(los=los))
        los, coefficients = _without_ramp(data, order, heights, left_out)
    description = f"Removed {_SURFACES[order]}"
    if heights is not None:
        description += f" and {100 * coefficients[-1]:.2f} cm for each km of elevation"
    share = (~left_out & ~np.isnan(los)).sum() / (~np.isnan(los)).sum()
    description += f", fitted to the {share:.0%} of the data away from the deformation."
    if lost := int(np.isnan(los).sum() - np.isnan(data.los).sum()):
        description += f" {lost:,} pixels with no elevation became gaps."
    return corrected(data, los, description, left_out)


def _heights(data: Scene | Points, elevation: bool | ArrayLike) -> Array | None:
    if elevation is False:
        return None
    heights = getattr(data, "elevation", None) if elevation is True else np.asarray(elevation)
    if heights is None:
        raise data._error(
            "it has no elevation. Read it with `elevation_file`, or pass heights as `elevation`."
        )
    if heights.shape != data.shape:
        raise data._error(f"elevation has shape {heights.shape}. Give {data.shape}.")
    if isinstance(data, Points) and not np.isfinite(heights).all():
        raise data._error("some points have no elevation. Leave those points out.")
    return heights


def _without_ramp(
    data: Scene | Points, order: int, heights: Array | None, left_out: Array
) -> tuple[Array, Array]:
    u, v = _places(data)
    usable = ~left_out & ~np.isnan(data.los)
    if heights is not None:
        usable &= np.isfinite(heights)
    picked = np.flatnonzero(usable)
    if picked.size > _MOST_FITTED:
        picked = picked[np.random.default_rng(0).integers(picked.size, size=_MOST_FITTED)]
    index = np.unravel_index(picked, data.shape)

    def terms(where: Any) -> Iterator[Array]:
        x, y = u[where], v[where]
        yield from (x**i * y ** (n - i) for n in range(order + 1) for i in range(n + 1))
        if heights is not None:
            yield heights[where] / 1000

    design = np.column_stack(list(terms(index)))
    count = design.shape[1]
    if picked.size < 3 * count:
        raise data._error(
            f"{picked.size} values lie away from the deformation, too few to fit {count} terms. "
            "Lower the order, or give a smaller `deformation`."
        )
    coefficients, _, rank, _ = np.linalg.lstsq(design, data.los[index].astype(float), rcond=1e-6)
    if rank < count:
        raise data._error(
            "the data away from the deformation do not settle every term: they lie on a line, or "
            "the ground there is flat. Lower the order, or leave elevation out."
        )
    los = data.los.copy()
    step = math.ceil(_MOST_FITTED * len(los) / los.size)
    for start in range(0, len(los), step):
        part = slice(start, start + step)
        los[part] -= sum(c * term for c, term in zip(coefficients, terms(part), strict=True))
    return los, coefficients


def _places(data: Scene | Points) -> tuple[Array, Array]:
    """Positions scaled to about ±1, which keeps the powers well conditioned."""
    if isinstance(data, Scene):
        rows, columns = (np.linspace(-1, 1, size) for size in data.shape)
        return np.broadcast_to(columns, data.shape), np.broadcast_to(rows[:, None], data.shape)
    east, north = data.frame.to_local(data.lon, data.lat)
    reach = max(np.abs(east).max(), np.abs(north).max(), 1.0)
    return east / reach, north / reach


def mask_coherence(
    scene: Scene, threshold: float = 0.3, *, deformation: ArrayLike | None = None
) -> Correction:
    """Make gaps of the pixels whose coherence is below `threshold`, or unknown.

    `deformation` is left out of the variances, as for `remove_ramp`.
    """
    coherence = _layer(scene, "coherence", "Read it with `coherence_file`.")
    if not 0 <= threshold <= 1:
        raise scene._error(f"the threshold is {threshold:g}. Coherence runs from 0 to 1.")
    dropped = ~(coherence >= threshold)
    return _masked(scene, dropped, f"with coherence below {threshold:g}", deformation)


def mask_components(
    scene: Scene,
    keep: str | int | Iterable[int] = "largest",
    *,
    deformation: ArrayLike | None = None,
) -> Correction:
    """Keep only some of the regions that were unwrapped as one piece.

    Two regions may differ by an unknown number of fringes.

    Parameters
    ----------
    keep
        ``"largest"``; ``"all"``, which drops only the pixels in no region; or labels.
    deformation
        What to leave out of the variances, as for `remove_ramp`.
    """
    components = _layer(scene, "components", "Put the processor's component file beside it.")
    labels, counts = np.unique(components[scene.valid & (components > 0)], return_counts=True)
    known = [int(label) for label in labels]
    if not known:
        raise scene._error("no pixel is in a connected component. Mask by coherence instead.")
    if isinstance(keep, str):
        choices = {"largest": [known[np.argmax(counts)]], "all": known}
        if keep not in choices:
            raise scene._error(f"keep is '{keep}'. Use 'largest', 'all' or labels.")
        kept = choices[keep]
    else:
        kept = list(keep) if isinstance(keep, Iterable) else [keep]
    if not kept or not set(kept) <= set(known):
        raise scene._error(f"its components are {known}, so {kept} cannot be kept.")
    which = "in no component" if keep == "all" else f"outside component {', '.join(map(str, kept))}"
    return _masked(scene, ~np.isin(components, kept), which, deformation)


def _layer(scene: Scene, name: str, remedy: str) -> Array:
    if (layer := getattr(scene, name, None)) is None:
        raise scene._error(f"it has no {name} layer. {remedy}")
    return layer


def _masked(scene: Scene, dropped: Array, which: str, deformation: ArrayLike | None) -> Correction:
    valid = scene.valid
    count = int((dropped & valid).sum())
    description = f"Masked {count:,} pixels ({count / valid.sum():.0%}) {which}."
    masked = scene.mask(dropped)
    # Decorrelated patches would pass for deformation, and so be hidden from the variance before.
    left_out = deformation_of(masked, deformation)
    return corrected(scene, masked.los, description, left_out, same_pixels=False)
