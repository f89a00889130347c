"""Slip that varies from patch to patch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.errors import InputError
from insarquake.geometry.dislocation import Dislocation, east_north_up
from insarquake.geometry.fault import Mesh
from insarquake.geometry.mechanism import magnitude


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SlipModel(Saveable):
    """Slip on every patch of a mesh.

    Parameters
    ----------
    mesh
    strike_slip, dip_slip
        Metres, one value for each patch or one for all; positive left-lateral and reverse.
    simulated
        Whether the model is made up, or comes from simulated data.
    """

    mesh: Mesh
    strike_slip: Array
    dip_slip: Array
    simulated: bool = False

    def __post_init__(self) -> None:
        for name in ("strike_slip", "dip_slip"):
            values = np.ravel(getattr(self, name))
            if values.size not in (1, len(self.mesh)) or not np.isfinite(values).all():
                raise InputError(
                    f"{name} needs one finite value for each of the {len(self.mesh)} patches, "
                    f"and has {np.isfinite(values).sum()}."
                )
            assign(self, **{name: frozen(np.broadcast_to(values, len(self.mesh)))})

    @classmethod
    def from_rake(
        cls, mesh: Mesh, slip: ArrayLike, rake: ArrayLike, *, simulated: bool = False
    ) -> "SlipModel":
        """From slip in metres and rake in degrees."""
        size, angle = np.ravel(slip), np.radians(np.ravel(rake))
        return cls(
            mesh=mesh,
            strike_slip=size * np.cos(angle),
            dip_slip=size * np.sin(angle),
            simulated=simulated,
        )

    def __repr__(self) -> str:
        return (
            f"<SlipModel{' (simulated)' * self.simulated}: {len(self.mesh)} patches, "
            f"Mw {self.mw:.2f}, peak {self.peak_slip:.2f} m at {self.peak_depth / 1000:.1f} km>"
        )

    @property
    def slip(self) -> Array:
        """The size of each patch's slip, in metres."""
        return np.hypot(self.strike_slip, self.dip_slip)

    @property
    def rake(self) -> Array:
        """Each patch's rake in degrees; the mean rake where there is no slip."""
        rake = np.degrees(np.arctan2(self.dip_slip, self.strike_slip))
        return np.where(self.slip > 0, rake, self.mean_rake)

    @property
    def mean_rake(self) -> float:
        """The rake of the summed slip, in degrees."""
        areas = self.mesh.areas
        return float(np.degrees(np.arctan2(areas @ self.dip_slip, areas @ self.strike_slip)))

    @property
    def moment(self) -> float:
        """Seismic moment, in newton metres."""
        return float(np.sum(self.mesh.rigidity * self.mesh.areas * self.slip))

    @property
    def mw(self) -> float:
        """Moment magnitude."""
        return magnitude(self.moment)

    @property
    def peak_slip(self) -> float:
        """The largest slip, in metres."""
        return float(self.slip.max())

    @property
    def peak_depth(self) -> float:
        """Metres to the centre of the patch that slips most."""
        return float(self.mesh.centres[self.slip.argmax(), 2])

    def displacement(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """Array (3, ...) of east, north and up surface displacement, in metres."""
        return east_north_up(self._dislocation(), lon, lat)

    def _dislocation(self) -> Dislocation:
        slip = np.column_stack([self.strike_slip, self.dip_slip])
        return Dislocation(self.mesh.frame, self.mesh._kernels(), slip)

    def _overview(self) -> dict[str, Any]:
        lon, lat, depth = self.mesh.centres.T
        columns = {
            "lon": (lon, "degrees_east"),
            "lat": (lat, "degrees_north"),
            "depth": (depth, "m"),
            "area": (self.mesh.areas, "m2"),
            "slip": (self.slip, "m"),
            "rake": (self.rake, "degree"),
        }
        return {name: ("patch", data, {"units": unit}) for name, (data, unit) in columns.items()}
