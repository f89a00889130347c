"""The centroid, mechanism and magnitude of a slip model, with their credible intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._storage import Saveable
from insarquake.geometry.mechanism import magnitude
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.inversion.linear.fits import Fit, Fitted
from insarquake.inversion.source.results import QUANTITIES, Intervals


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CentroidResult(Fitted, Saveable):
    """Where an earthquake's moment is centred, its mechanism and its size.

    Attributes
    ----------
    lon, lat, depth
        The centre of the moment, in degrees and metres.
    strike, dip, rake
        Degrees. The rake is the mean over the fault, weighted by slip.
    moment
        Newton metres; `mw` is its magnitude.
    interval95
        Under the names of summary.json. Those of angles are not wrapped, and a dip beyond 90°
        means that the plane may lean the other way.
    fits
        Model, ramp and residual for each data set.
    """

    lon: float
    lat: float
    depth: float
    strike: float
    dip: float
    rake: float
    moment: float
    interval95: Intervals
    fits: tuple[Fit, ...]

    @property
    def mw(self) -> float:
        return magnitude(self.moment)

    def __repr__(self) -> str:
        return (
            f"<CentroidResult{' (simulated data)' * self.simulated}: {self.strike:.0f}/"
            f"{self.dip:.0f}/{self.rake:.0f}, {self.depth / 1000:.1f} km deep, Mw {self.mw:.2f}>"
        )

    def summary(self) -> dict[str, Any]:
        """The ``centroid`` of summary.json."""
        return {
            **{name: getattr(self, QUANTITIES[name]) for name in self.interval95},
            "rms_m": self.rms,
            "interval95": {name: list(pair) for name, pair in self.interval95.items()},
        }


def centroid_of(slip: SlipResult, intervals: Intervals) -> CentroidResult:
    """That of slip on one plane, which must have some."""
    model, mesh = slip.model, slip.model.mesh
    lon, lat, depth = mesh.centres.T
    weight = mesh.areas * model.slip + 1e-30
    east, north, depth = np.average([*mesh.frame.to_local(lon, lat), depth], 1, weight)
    lon, lat = mesh.frame.to_lonlat(east, north)
    return CentroidResult(
        lon=float(lon),
        lat=float(lat),
        depth=float(depth),
        strike=mesh.planes[0].strike,
        dip=mesh.planes[0].dip,
        rake=model.mean_rake,
        moment=model.moment,
        interval95=intervals,
        fits=slip.fits,
    )


def beside(samples: Mapping[str, Array], centroid: CentroidResult) -> dict[str, Array]:
    """The samples with each angle in the same turn as the centroid's."""
    return {
        name: wrap_degrees(draws, getattr(centroid, name))
        if name in ("lon", "strike", "rake")
        else draws
        for name, draws in samples.items()
    }
