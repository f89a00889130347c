"""Afterslip beside the aftershocks."""

from dataclasses import dataclass

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake._time import as_datetime64
from insarquake.data.catalog import Catalog
from insarquake.errors import InputError
from insarquake.geometry.mechanism import moment_from_magnitude
from insarquake.inversion.afterslip.model import AfterslipModel

# On a steeper fault the side is judged by depth, because the map hardly shows it.
_STEEP = 60.0
_MARGIN = 10e3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AftershockComparison(Saveable):
    """The result of `compare_aftershocks`.

    Attributes
    ----------
    catalog
        The aftershocks that were counted, in order of time.
    days, up_dip : arrays (aftershocks,)
        Their times after the earthquake, and whether each is up dip of the slip's centroid.
    """

    model: AfterslipModel
    catalog: Catalog
    days: Array
    up_dip: Array
    last_day: float

    def __post_init__(self) -> None:
        assign(self, days=frozen(self.days), up_dip=frozen(self.up_dip, bool))

    def __repr__(self) -> str:
        return (
            f"<AftershockComparison{' (simulated)' * self.simulated}: {self.up_dip.sum()} up dip "
            f"and {np.sum(~self.up_dip)} down dip by day {self.last_day:.0f}>"
        )

    @property
    def simulated(self) -> bool:
        """Whether the afterslip or the catalogue is simulated."""
        return self.model.simulated or self.catalog.simulated

    def counts(self, days: Array) -> Array:
        """Array (2, ...): how many there have been by `days`, up dip and down dip."""
        sides = (self.days[self.up_dip], self.days[~self.up_dip])
        return np.array([np.searchsorted(side, days, side="right") for side in sides])

    @property
    def correlation(self) -> tuple[float | None, float | None]:
        """Of the cumulative number with the afterslip moment, up dip and down dip, day by day.

        Any two rising curves correlate well, so it describes and proves nothing.
        """
        days = np.linspace(0, self.last_day, 201)
        growth = self.model.growth(days)
        up, down = (
            float(np.corrcoef(count, growth)[0, 1]) if np.ptp(count) else None
            for count in self.counts(days)
        )
        return up, down

    @property
    def moments(self) -> tuple[float, float]:
        """N·m, up dip and down dip, taking every known magnitude as a moment magnitude."""
        each = np.nan_to_num([moment_from_magnitude(m) for m in self.catalog.magnitude])
        return float(each[self.up_dip].sum()), float(each[~self.up_dip].sum())

    def summary(self) -> dict[str, dict[str, float | None]]:
        """The ``aftershocks`` entry of summary.json."""
        counts = int(self.up_dip.sum()), int(np.sum(~self.up_dip))
        return {
            side: {"count": count, "moment_nm": moment, "correlation": correlation}
            for side, count, moment, correlation in zip(
                ("up_dip", "down_dip"), counts, self.moments, self.correlation, strict=True
            )
        }


def compare_aftershocks(
    model: AfterslipModel, catalog: Catalog, last_day: float, *, min_magnitude: float | None = None
) -> AftershockComparison:
    """The aftershocks up to `last_day`, split into those up dip and down dip of the rupture.

    Those within 10 km of the planes on the map count. The dividing line runs along strike through
    the centroid of the coseismic slip, or of the afterslip if there is no coseismic slip.
    """
    if np.isnat(catalog.time).all():
        raise InputError(f"{catalog.label}: holds no times. Give a catalogue that has them.")
    if not 0 < last_day < np.inf:
        raise InputError(f"last_day is {last_day:g}. Give a positive number of days.")
    days = (catalog.time - as_datetime64(model.time)) / np.timedelta64(1, "D")
    near = np.zeros(len(catalog), dtype=bool)
    for plane in model.mesh.planes:
        east, north = plane.frame.to_local(catalog.lon, catalog.lat)
        place = (north + 1j * east) * np.exp(-1j * np.radians(plane.strike))
        reach = plane.width / 2 * np.cos(np.radians(plane.dip)) + _MARGIN
        near |= (np.abs(place.real) <= plane.length / 2 + _MARGIN) & (np.abs(place.imag) <= reach)
    # Agencies' times for the mainshock differ by seconds, and it must not count as an aftershock.
    counted = near & (days > 10 / 86400) & (days <= last_day)
    if min_magnitude is not None:
        counted &= catalog.magnitude >= min_magnitude
    index = np.flatnonzero(counted)
    index = index[np.argsort(days[index], kind="stable")]
    kept = catalog.select(index)
    return AftershockComparison(
        model=model, catalog=kept, days=days[index], up_dip=_up_dip(model, kept), last_day=last_day
    )


def _up_dip(model: AfterslipModel, catalog: Catalog) -> Array:
    mesh = model.mesh
    weight = (model.coseismic or model.amplitude).slip * mesh.areas + 1e-30
    weight /= weight.sum()
    if weight @ mesh.dip > _STEEP:
        return catalog.depth < weight @ mesh.centres[:, 2]
    down = np.radians(mesh.strike + 90)
    way = np.array([np.sin(down), np.cos(down)]) @ weight
    centroid = np.array(mesh.frame.to_local(*mesh.centres[:, :2].T)) @ weight
    return way @ np.array(mesh.frame.to_local(catalog.lon, catalog.lat)) < way @ centroid
