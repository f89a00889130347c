"""The misfit as a function of the decay time."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.geometry.mesh import Mesh
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.afterslip.decay import Law
from insarquake.inversion.afterslip.model import AfterslipModel

#: The rise in χ² that bounds a 95% interval for one parameter.
RISE_95 = 3.841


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
        # The square root of a parabola is straight, so that a coarse profile is enough.
        height, limit = np.sqrt(self.misfit - self.misfit.min()), np.sqrt(RISE_95)
        first, last = np.flatnonzero(height <= limit)[[0, -1]]
        low, high = (
            float(np.exp(np.interp(limit, height[pair], np.log(self.tau[pair]))))
            for pair in ([first, max(first - 1, 0)], [last, min(last + 1, len(self) - 1)])
        )
        return low, high

    @property
    def constrained(self) -> bool:
        """Whether `interval95` lies inside the range that was tried, and within a factor of 10."""
        low, high = self.interval95
        return bool(min(self.misfit[[0, -1]]) > self.misfit.min() + RISE_95 and high < 10 * low)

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
