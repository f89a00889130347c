"""What the joint search for geometry and slip returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.errors import with_warnings
from insarquake.geometry.fault import Fault
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.inversion.linear.error_model import Widening
from insarquake.inversion.linear.fits import Fit, Fitted
from insarquake.inversion.samplers.particle_swarm import Swarm

_NEAR_A_BOUND = 0.005


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JointResult(Fitted, Saveable):
    """A plane and its slip, found together.

    Attributes
    ----------
    slip
        Slip on the best plane, with its fits.
    slip_std : array (triangles,)
        Metres: the standard deviation of slip on that plane, as if it had no bounds.
    pivot
        The uniform-slip fault that the planes turned about.
    swarm
        Every model that was tried. Its parameters are strike, dip and rake in degrees; the
        plane's offset in metres from the pivot, towards the hanging wall; and log₁₀ of the
        smoothing weight.
    samples : array (draws, 5)
        The posterior of those parameters, by the neighbourhood algorithm.
    widening
        For each data set, what the error model added to its errors.
    """

    slip: SlipResult
    slip_std: Array
    pivot: Fault
    swarm: Swarm
    samples: Array
    widening: tuple[Widening, ...] = ()

    def __post_init__(self) -> None:
        assign(self, slip_std=frozen(self.slip_std), samples=frozen(self.samples))

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        plane, model = self.plane, self.model
        return (
            f"<JointResult{' (simulated data)' * self.simulated}: {plane.strike:.1f}/"
            f"{plane.dip:.1f}/{plane.rake:.1f}, Mw {model.mw:.2f}, peak {model.peak_slip:.2f} m at "
            f"{model.peak_depth / 1000:.1f} km, rms {100 * self.rms:.2f} cm>"
        )

    @property
    def fits(self) -> tuple[Fit, ...]:  # type: ignore[override]
        """Model, ramp and residual for each data set."""
        return self.slip.fits

    @property
    def model(self) -> SlipModel:
        """The slip, with its moment and peak."""
        return self.slip.model

    @property
    def plane(self) -> Fault:
        """The whole of the best plane, with its rake and its mean slip."""
        return self.model.mesh.planes[0]

    @property
    def interval95(self) -> dict[str, tuple[float, float]]:
        """For each parameter. Angles are not wrapped, and a dip past 90° leans the other way."""
        low, high = np.percentile(self.samples, [2.5, 97.5], axis=0).tolist()
        return dict(zip(self.swarm.names, zip(low, high, strict=True), strict=True))

    @property
    def at_bound(self) -> tuple[str, ...]:
        """The parameters whose best value or interval reaches a bound."""
        swarm = self.swarm
        values = np.vstack([swarm.best, np.transpose(list(self.interval95.values()))])
        room = np.minimum(values - swarm.low, swarm.high - values).min(axis=0)
        stopped = room < _NEAR_A_BOUND * (swarm.high - swarm.low)
        return tuple(np.array(swarm.names)[stopped & swarm.free].tolist())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of the result should know."""
        found = list(self.slip.warnings)
        if not self.swarm.converged:
            found.append(
                f"The swarm had not settled after {self.swarm.iterations} iterations. Allow more, "
                "or narrow the bounds."
            )
        if self.at_bound:
            found.append(
                f"The joint search stopped at a bound in {' and '.join(self.at_bound)}, so its "
                "plane and intervals depend on that bound."
            )
        return tuple(found)

    def summary(self) -> dict[str, Any]:
        """The ``joint`` entry of summary.json. The position is that of the plane's middle."""
        plane = self.plane
        return {
            **{name: getattr(plane, name) for name in ("lon", "lat", "strike", "dip", "rake")},
            **{f"{name}_m": getattr(plane, name) for name in ("depth", "length", "width")},
            **self.slip.summary(),
            "interval95": {name: list(pair) for name, pair in self.interval95.items()},
            "at_bound": list(self.at_bound),
            "evaluations": len(self.swarm),
            "converged": self.swarm.converged,
        }

    def _overview(self) -> dict[str, Any]:
        return self.slip._overview() | {"slip_std": ("patch", self.slip_std, {"units": "m"})}
