"""How well a model explains each data set."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake._threads import serial_blas
from insarquake.data.points import Points
from insarquake.data.preparation import Data, as_list
from insarquake.data.scene import Scene
from insarquake.geometry.forward import Source, predict
from insarquake.geometry.frame import LocalFrame
from insarquake.inversion.linear.weighting import Ramps, Weighting

Observed = TypeVar("Observed", Scene, Points)


def area_rms(sets: Sequence[Points], residuals: Array) -> Array:
    """The rms along the first axis. Counting pixels keeps it from depending on the downsampling."""
    counts = np.concatenate([np.ones(len(p)) if p.counts is None else p.counts for p in sets])
    return np.sqrt(counts @ residuals**2 / counts.sum())


@dataclass(frozen=True, kw_only=True)
class Ramp(Saveable):
    """A plane added to a model: `offset` metres at (`lon`, `lat`), and gradients in m per m."""

    lon: float
    lat: float
    offset: float = 0.0
    east: float = 0.0
    north: float = 0.0

    def at(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """Its value in metres."""
        east, north = LocalFrame(self.lon, self.lat).to_local(lon, lat)
        return self.offset + self.east * east + self.north * north

    def subtract_from(self, data: Observed) -> Observed:
        """A scene or points without this ramp. Unlike `remove_ramp`'s, it holds no far field."""
        if isinstance(data, Scene):
            values = np.concatenate([self.at(lon, lat) for _, lon, lat in data._strips()])
        else:
            values = self.at(data.lon, data.lat)
        note = "The ramp that was fitted together with the fault was removed."
        los = data.los - values.astype(data.los.dtype)
        return data.replace(los=los, notes=(*data.notes, note))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Saveable):
    """One data set beside a model of it: ``data.los = model + ramp + residual``, in metres."""

    data: Points
    model: Array
    ramp: Ramp

    def __post_init__(self) -> None:
        assign(self, model=frozen(self.model))

    def __repr__(self) -> str:
        return f"<Fit to '{self.data.label}': rms {100 * self.rms:.2f} cm>"

    @property
    def simulated(self) -> bool:
        return self.data.simulated

    @property
    def residual(self) -> Array:
        """What neither the model nor the ramp explains."""
        return self.data.los - self.model - self.ramp.at(self.data.lon, self.data.lat)

    @property
    def rms(self) -> float:
        """The root mean square of the residual, in which a cell counts once for each pixel."""
        return float(area_rms([self.data], self.residual))


class Fitted:
    """What every result with `fits` can say about them."""

    fits: tuple[Fit, ...]

    @property
    def data(self) -> tuple[Points, ...]:
        """The points that were inverted."""
        return tuple(fit.data for fit in self.fits)

    @property
    def rms(self) -> float:
        """The root mean square residual of all the data sets, in metres, as in `Fit.rms`."""
        return float(area_rms(self.data, np.concatenate([fit.residual for fit in self.fits])))

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return any(fit.simulated for fit in self.fits)


def split_fits(sets: Sequence[Points], model: Array, ramps: Array) -> tuple[Fit, ...]:
    """From the model at all the points, and the ramps' coefficients (sets, 3)."""
    models = np.split(model, np.cumsum([len(points) for points in sets])[:-1])
    fits = []
    for points, values, (offset, east, north) in zip(sets, models, ramps.tolist(), strict=True):
        centre = points.frame
        ramp = Ramp(lon=centre.lon, lat=centre.lat, offset=offset, east=east, north=north)
        fits.append(Fit(data=points, model=values, ramp=ramp))
    return tuple(fits)


def fits_of(source: Source, weighting: Weighting) -> tuple[Fit, ...]:
    model = predict(source, weighting)
    ramps = weighting.ramps((weighting.observed - model)[:, None])[0]
    return split_fits(weighting.sets, model, ramps[0])


def compare(source: Source, data: Data, ramp: Ramps = "plane") -> tuple[Fit, ...]:
    """A model beside each data set, with the offset or ramp that suits it best.

    Parameters
    ----------
    source
        A `Fault`, a `SlipModel`, or several.
    data
        Scenes or points. A scene is compared at every valid pixel. Errors weight the ramp where
        the points have them.
    ramp
        ``"plane"``, ``"offset"`` or ``"none"``; or one of these for each data set.
    """
    with serial_blas():
        return fits_of(source, Weighting([item.to_points() for item in as_list(data)], ramp))
