"""The misfit as a function of the decay time."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.geometry.fault import Mesh
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.decay import Law, is_constrained, tau_interval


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
