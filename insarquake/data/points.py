"""Displacements at scattered places: the one type that every inversion takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, check_latitude, frozen, wrap_degrees
from insarquake.data._masks import masked
from insarquake.data.noise_model import Noise
from insarquake.data.observations import Bounds, Observed, Region, bounds_of, inside
from insarquake.geometry.frame import LocalFrame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Points(Observed):
    """Displacements, each measured along its own unit vector.

    Parameters
    ----------
    lon, lat : array (n,)
        Degrees, WGS84.
    los : array (n,)
        Metres along `look`: positive towards the satellite, later minus earlier.
    look : array (3,) or (3, n)
        East, north and up, from the ground to the satellite. Without it the points can be viewed
        but not modelled.
    sigma : array (n,)
        Independent standard errors, in metres.
    covariance : array (n, n)
        In square metres. An inversion prefers it to `sigma`.
    noise
        The noise model that `covariance` came from.
    counts : array (n,)
        For averaged cells, the number of pixels in each.
    cells : array (n, 4, 2)
        For averaged cells, the longitude and latitude of their corners.
    footprint : array (n, 4, 2)
        For averaged cells, four places with the mean and spread of the cell's pixels. Models are
        averaged over them, as the data were.
    elevation : array (n,)
        Metres. With it, an inversion allows for atmospheric delay that follows the relief.
    name, kind, dates, wavelength, simulated, credit, format, notes
        As for a `Scene`.
    """

    lon: Array
    lat: Array
    los: Array
    look: Array | None = None
    sigma: Array | None = None
    covariance: Array | None = None
    noise: Noise | None = None
    counts: Array | None = None
    cells: Array | None = None
    footprint: Array | None = None
    elevation: Array | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        lon, lat, los = (np.ravel(np.asarray(v, float)) for v in (self.lon, self.lat, self.los))
        count = lon.size
        if los.size == 1:
            los = np.broadcast_to(los, count)
        if not count == lat.size == los.size or count == 0:
            raise self._error(
                f"lon, lat and los hold {count}, {lat.size} and {los.size} values. "
                "Give the same number of each, and at least one."
            )
        self._store(lon=lon, lat=lat, los=los)
        check_latitude(lat)
        assign(self, lon=frozen(wrap_degrees(lon)))
        if self.look is not None:
            look = np.asarray(self.look, dtype=float)
            if look.shape not in ((3,), (3, 1), (3, count)):
                raise self._error(f"look has shape {look.shape}. Give (3,) or (3, {count}).")
            self._store(look=np.broadcast_to(self._unit_look(look).reshape(3, -1), (3, count)))
        if self.sigma is not None and np.ndim(self.sigma) == 0:
            assign(self, sigma=np.full(count, self.sigma))
        shapes = {
            "sigma": (count,),
            "covariance": (count, count),
            "counts": (count,),
            "elevation": (count,),
            "cells": (count, 4, 2),
            "footprint": (count, 4, 2),
        }
        for name, shape in shapes.items():
            if (values := getattr(self, name)) is not None:
                if np.shape(values) != shape:
                    raise self._error(f"{name} has shape {np.shape(values)}. Give {shape}.")
                self._store(**{name: values})
        if self.sigma is not None and (self.sigma <= 0).any():
            raise self._error("sigma must be positive. Leave it out if the errors are not known.")

    def _store(self, **arrays: ArrayLike) -> None:
        for name, values in arrays.items():
            array = frozen(values, np.int64 if name == "counts" else np.float64)
            if not np.isfinite(array).all():
                raise self._error(
                    f"{name} has {np.sum(~np.isfinite(array))} values that are missing or "
                    "infinite. Leave those points out."
                )
            assign(self, **{name: array})

    def __len__(self) -> int:
        return self.los.size

    def __repr__(self) -> str:
        return (
            f"<Points '{self.label}': {len(self):,} points, "
            f"{100 * self.los.min():.1f} to {100 * self.los.max():.1f} cm>"
        )

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north, in degrees."""
        return bounds_of(self.lon, self.lat)

    @property
    def frame(self) -> LocalFrame:
        """The local frame centred on the points."""
        return LocalFrame.around(self.lon, self.lat)

    def select(self, which: ArrayLike) -> "Points":
        """The points picked by a boolean array or by indices, with their errors."""
        index = np.arange(len(self))[np.asarray(which) if np.size(which) else slice(0)]
        if index.size == 0:
            raise self._error("no point is left. Mask less, or crop to a place that has data.")
        changes: dict[str, Any] = {
            name: values[index]
            for name in ("lon", "lat", "los", "sigma", "counts", "cells", "footprint", "elevation")
            if (values := getattr(self, name)) is not None
        }
        if self.look is not None:
            changes["look"] = self.look[:, index]
        if self.covariance is not None:
            changes["covariance"] = self.covariance[np.ix_(index, index)]
        return self.replace(**changes)

    def crop(self, region: Region) -> "Points":
        """The points in a box (west, south, east, north) or a polygon of (lon, lat) corners.

        `Polygons` serve too.
        """
        return self.select(self._inside(region))

    def mask(self, region: Region) -> "Points":
        """Leave some points out.

        Parameters
        ----------
        region
            In degrees, a box (west, south, east, north), a polygon of (lon, lat) corners, or
            `Polygons` from `read_polygons`. One that covers no point draws a warning. Or a boolean
            array that is true for the points to leave out.

        Returns
        -------
        Points
            The others, with their errors.
        """
        return self.select(~masked(self, region, "point"))

    def to_points(self, max_points: int | None = None) -> "Points":
        """These points, or an even selection of at most `max_points` of them.

        That is a ceiling, and nothing is averaged: the `points` of `quadtree` is a target.
        """
        if max_points is None or len(self) <= max_points:
            return self
        # A regular stride would fall into step with the rows of a gridded table.
        chosen = np.random.default_rng(0).choice(len(self), max_points, replace=False)
        return self.select(np.sort(chosen))

    def _inside(self, region: Region) -> Array:
        return inside(region, self.lon, self.lat)

    def _distances(self) -> Array:
        """Array (n, n) of metres between the points."""
        from scipy.spatial.distance import cdist

        places = np.column_stack(self.frame.to_local(self.lon, self.lat))
        return cdist(places, places)

    def _sites(self) -> tuple[Array, Array, Array]:
        if self.look is None:
            raise self._no_look_error()
        return self.lon, self.lat, self.look

    def _spread(self, values: Array) -> Array:
        return values


def known_heights(heights: Array) -> Array | None:
    """With the mean in place of the voids of an elevation model; None if all are voids."""
    known = np.isfinite(heights)
    return np.where(known, heights, heights[known].mean()) if known.any() else None
