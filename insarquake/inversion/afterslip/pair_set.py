"""Many interferograms on the same points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Replaceable
from insarquake.data.network import Network
from insarquake.data.points import Points


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PairSet(Replaceable):
    """Interferograms that share their points, and so need one covariance between them.

    Parameters
    ----------
    points
        Where and from which direction, with the name, the credit and the pattern of the errors:
        its `covariance`, or else its `noise` scaled to any `sigma`, or else its `sigma`. Its
        `los` and `dates` are not used.
    network
        The dates of the pairs.
    los : array (pairs, points)
        Metres towards the satellite, later minus earlier.
    scale : array (pairs,)
        Each pair's standard errors as a multiple of those of `points`. By default they are
        estimated.
    names
        One for each pair. By default, the name of `points` with the pair's dates.
    """

    points: Points
    network: Network
    los: Array
    scale: Array | None = None
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        los, shape = frozen(self.los), (len(self.network), len(self.points))
        if los.shape != shape or not np.isfinite(los).all():
            raise self.points._error(
                f"los has shape {los.shape} with {np.sum(~np.isfinite(los))} gaps. Give {shape}, "
                "pairs by points, with none. A pair with gaps can be Points of its own."
            )
        assign(self, los=los, names=tuple(self.names))
        if self.scale is not None:
            scale = frozen(self.scale)
            if scale.shape != shape[:1] or not np.all((scale > 0) & (scale < np.inf)):
                raise self.points._error(f"give a positive scale for each of {len(self)} pairs.")
            assign(self, scale=scale)
        if len(self.names) not in (0, len(self)):
            raise self.points._error(f"give a name for each of the {len(self)} pairs, or none.")

    def __len__(self) -> int:
        return len(self.network)

    def __repr__(self) -> str:
        return f"<PairSet '{self.points.label}': {len(self)} pairs of {len(self.points):,} points>"

    @property
    def simulated(self) -> bool:
        """Whether the values are simulated."""
        return self.points.simulated

    def select(self, which: ArrayLike) -> "PairSet":
        """The pairs picked by a boolean array or by indices."""
        index = np.arange(len(self))[np.asarray(which)]
        return self.replace(
            network=self.network.select(index),
            los=self.los[index],
            scale=None if self.scale is None else self.scale[index],
            names=tuple(self.names[at] for at in index) if self.names else (),
        )

    def name(self, index: int) -> str:
        """The name of one pair."""
        if self.names and self.names[index]:
            return self.names[index]
        earlier, later = (self.network.times[at] for at in self.network.pairs[index])
        return f"{self.points.name} {earlier:%Y-%m-%d} to {later:%Y-%m-%d}".strip()

    def pair(self, index: int) -> Points:
        """One pair, with standard errors but no covariance."""
        scale = 1.0 if self.scale is None else self.scale[index]
        sigma = standard_errors(self.points)
        return self.points.replace(
            los=self.los[index],
            dates=tuple(self.network.times[at] for at in self.network.pairs[index]),
            name=self.name(index),
            sigma=None if sigma is None else scale * sigma,
            covariance=None,
            noise=None,
        )


def standard_errors(points: Points) -> Array | None:
    if points.covariance is not None:
        return np.sqrt(np.maximum(points.covariance.diagonal(), np.finfo(float).tiny))
    if points.sigma is None and points.noise is not None:
        return np.full(len(points), points.noise.sigma)
    return points.sigma


def with_errors(points: Points) -> Points:
    """`points` with the covariance that its `noise` stands for, scaled to any `sigma`."""
    if points.noise is None or points.covariance is not None:
        return points
    from scipy.spatial.distance import cdist

    places = np.column_stack(points.frame.to_local(points.lon, points.lat))
    shared = points.noise.covariance(cdist(places, places))
    covariance = shared + points.noise.nugget * np.eye(len(points))
    if points.sigma is not None:
        covariance *= np.outer(points.sigma, points.sigma) / points.noise.sill
    return points.replace(covariance=covariance)
