"""Slip in an earthquake and at any time after it, for one decay time or for a range of them."""

import dataclasses
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Replaceable, Saveable
from insarquake._time import as_utc, days_after
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.errors import InputError, warn
from insarquake.geometry.fault import Mesh
from insarquake.geometry.forward import predict
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.decay import (
    Law,
    check_law,
    growth,
    is_constrained,
    pair_terms,
    tau_interval,
)

_GRAVITY = 9.8
#: Degrees. On a steeper fault, ρ·g·h·cos(dip) is no measure of the normal stress.
STEEPEST_DIP = 70.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AfterslipModel(Replaceable):
    """Coseismic slip, and afterslip of `amplitude` × ln(1 + t/τ) or × (1 − exp(−t/τ)).

    Parameters
    ----------
    time
        Of the earthquake, in UTC. Every other time is in days after it.
    coseismic
        None if no pair spans the earthquake.
    amplitude
        On the same mesh, in metres.
    tau
        The decay time, in days.
    law
        ``"logarithmic"`` or ``"exponential"``.
    """

    time: datetime
    coseismic: SlipModel | None
    amplitude: SlipModel
    tau: float
    law: Law = "logarithmic"

    def __post_init__(self) -> None:
        check_law(self.law)
        if not 0 < self.tau < np.inf:
            raise InputError(f"tau is {self.tau}. Give a positive number of days.")
        if self.coseismic is not None and len(self.coseismic.mesh) != len(self.mesh):
            raise InputError("Coseismic slip and the afterslip amplitude need the same mesh.")
        assign(self, time=as_utc(self.time), tau=float(self.tau))

    def __repr__(self) -> str:
        quake = f"Mw {self.coseismic.mw:.2f}, then " if self.coseismic else ""
        marked = " (simulated)" * self.simulated
        return f"<AfterslipModel{marked}: {quake}{self.law} afterslip, τ {self.tau:.3g} days>"

    @property
    def mesh(self) -> Mesh:
        return self.amplitude.mesh

    @property
    def simulated(self) -> bool:
        """Whether the model is made up, or comes from simulated data."""
        return self.amplitude.simulated

    def growth(self, days: ArrayLike, since: float = 0.0) -> Array:
        """What multiplies the amplitude to give the afterslip from day `since` to `days`."""
        return growth(self.law, days, self.tau) - growth(self.law, since, self.tau)

    def afterslip(self, days: float, since: float = 0.0) -> SlipModel:
        """The afterslip from day `since` to day `days`."""
        if not since <= days < np.inf:
            raise InputError(f"Day {days:g} is not after day {since:g}. Give the later one first.")
        factor, amplitude = self.growth(days, since), self.amplitude
        return dataclasses.replace(
            amplitude,
            strike_slip=factor * amplitude.strike_slip,
            dip_slip=factor * amplitude.dip_slip,
        )

    def moment(self, days: ArrayLike, since: float = 0.0) -> Array:
        """The moment of afterslip from day `since` to each of `days`, in newton metres."""
        return self.amplitude.moment * self.growth(days, since)

    def apparent_coseismic(self, first_day: float) -> SlipModel:
        """What a pair that ends on `first_day` shows as the earthquake: it includes afterslip."""
        if self.coseismic is None:
            raise InputError("No pair spans the earthquake, so there is no coseismic slip.")
        early = self.afterslip(first_day)
        return dataclasses.replace(
            self.coseismic,
            strike_slip=self.coseismic.strike_slip + early.strike_slip,
            dip_slip=self.coseismic.dip_slip + early.dip_slip,
        )

    def early_afterslip(self, first_day: float, last_day: float) -> dict[str, float | None]:
        """What is lost to a study whose first acquisition after the earthquake is on `first_day`.

        Returns
        -------
        dict
            ``missed_moment_nm`` and ``missed_peak_slip_m``, the afterslip before `first_day`;
            ``missed_share`` of that up to `last_day`; and ``leaked_share``, by which it raises
            the coseismic moment (None with no coseismic slip).
        """
        if not 0 <= first_day <= last_day or last_day <= 0:
            raise InputError(f"first_day is {first_day:g}. Give one from 0 to {last_day:g}.")
        early, leaked = self.afterslip(first_day), None
        if self.coseismic is not None and self.coseismic.moment > 0:
            leaked = self.apparent_coseismic(first_day).moment / self.coseismic.moment - 1
        return {
            "first_day": float(first_day),
            "missed_moment_nm": early.moment,
            "missed_peak_slip_m": early.peak_slip,
            "missed_share": float(self.growth(first_day) / self.growth(last_day)),
            "leaked_share": leaked,
        }

    def predict(self, data: Scene | Points) -> Array:
        """The displacement between the `dates` of `data`, along its look vectors, in metres."""
        if data.dates is None:
            raise data._error("has no dates, and afterslip depends on them. Give `dates`.")
        spans, seen, _ = pair_terms(self.law, days_after(self.time, data.dates)[None], self.tau)[0]
        total = seen * predict(self.amplitude, data)
        return total + predict(self.coseismic, data) if spans and self.coseismic else total

    def friction(
        self, *, density: float = 2700.0, thickness: float = 15e3, lithostatic: bool | None = None
    ) -> Array:
        """The rate-and-state parameter a − b of each patch: amplitude × stiffness / normal stress.

        It assumes no fluid pressure, and means little where there is no afterslip.

        Parameters
        ----------
        density
            Of the crust, in kg/m³.
        thickness
            Of the velocity-strengthening zone, in metres. The stiffness is the rigidity over it.
        lithostatic
            Whether the normal stress is ρ·g·h, rather than Liu and Xu's ρ·g·h·cos(dip). Theirs
            vanishes on a vertical fault, so by default it is used only up to a dip of 70°.
        """
        if self.law != "logarithmic":
            raise InputError("a − b follows from logarithmic decay only. Fit that law.")
        if not (0 < density < np.inf and 0 < thickness < np.inf):
            raise InputError("Give a positive density in kg/m³, and a positive thickness in m.")
        mesh = self.mesh
        if lithostatic is None:
            lithostatic = bool(mesh.dip.max() > STEEPEST_DIP)
            if lithostatic:
                warn(f"The fault dips at {mesh.dip.max():.0f}°, so the normal stress is ρ·g·h.")
        elif not lithostatic and mesh.dip.max() > 89:
            raise InputError("ρ·g·h·cos(dip) vanishes on a vertical fault. Use lithostatic=True.")
        stress = density * _GRAVITY * mesh.centres[:, 2]
        stress = stress if lithostatic else stress * np.cos(np.radians(mesh.dip))
        return self.amplitude.slip * mesh.rigidity / thickness / stress

    def _overview(self) -> dict[str, Any]:
        renamed = {"slip": "afterslip_amplitude", "rake": "afterslip_rake"}
        found = {renamed.get(key, key): v for key, v in self.amplitude._overview().items()}
        if self.coseismic is not None:
            quake = self.coseismic._overview()
            found |= {"coseismic_slip": quake["slip"], "coseismic_rake": quake["rake"]}
        return found | {"tau": ((), self.tau, {"units": "day"})}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DecayProfile(Saveable):
    """The best model at each of a range of decay times, for one law.

    Attributes
    ----------
    tau : array (k,)
        Days, from least to most.
    misfit : array (k,)
        The rise in χ², with the smoothing, above that of the result. It is below zero where
        another law fits better.
    slip, rake : arrays (k, parts, patches)
        Metres and degrees: of the earthquake, if a pair spans it, and of the afterslip amplitude.
    """

    law: Law
    tau: Array
    misfit: Array
    slip: Array
    rake: Array
    mesh: Mesh
    time: datetime
    simulated: bool = False

    def __post_init__(self) -> None:
        assign(self, **{n: frozen(getattr(self, n)) for n in ("tau", "misfit", "slip", "rake")})

    def __len__(self) -> int:
        return self.tau.size

    def __repr__(self) -> str:
        low, high = self.interval95
        return f"<DecayProfile, {self.law}: τ {self.best_tau:.3g} days ({low:.3g} to {high:.3g})>"

    @property
    def best_tau(self) -> float:
        """Days."""
        return float(self.tau[self.misfit.argmin()])

    @property
    def interval95(self) -> tuple[float, float]:
        """The decay times whose misfit is within 3.84 of this law's least, in days."""
        rises = self.misfit - self.misfit.min()

        def rise(tau: float) -> float:
            # The square root of a parabola is straight, so that a coarse profile is enough.
            return float(np.interp(np.log(tau), np.log(self.tau), np.sqrt(rises))) ** 2

        return tau_interval(rise, self.best_tau, self.tau, rises)

    @property
    def constrained(self) -> bool:
        """Whether `interval95` lies inside the range that was tried, and within a factor of 10."""
        return is_constrained(self.interval95, self.tau)

    def model(self, index: int) -> AfterslipModel:
        """The best model at ``tau[index]``."""
        *quake, amplitude = (
            SlipModel.from_rake(self.mesh, slip, rake, simulated=self.simulated)
            for slip, rake in zip(self.slip[index], self.rake[index], strict=True)
        )
        return AfterslipModel(
            time=self.time,
            coseismic=quake[0] if quake else None,
            amplitude=amplitude,
            tau=self.tau[index],
            law=self.law,
        )
