"""What a search for fault geometry returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.data.points import Points
from insarquake.errors import with_warnings
from insarquake.geometry.fault import Fault
from insarquake.inversion.linear.error_model import Widening
from insarquake.inversion.linear.fits import Fit, Fitted
from insarquake.inversion.samplers import convergence
from insarquake.inversion.source.parameters import NAMES, fault_at

Intervals = dict[str, tuple[float, float]]

#: The names of summary.json, with the attribute of a `Fault` that each stands for.
QUANTITIES = {
    "lon": "lon",
    "lat": "lat",
    "depth_m": "depth",
    "strike": "strike",
    "dip": "dip",
    "rake": "rake",
    "slip_m": "slip",
    "length_m": "length",
    "width_m": "width",
    "moment_nm": "moment",
    "mw": "mw",
    "top_depth_m": "top_depth",
}


def sample_name(name: str, fault: int) -> str:
    return f"{name}_{fault + 1}" if fault else name


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Candidate(Fitted, convergence.Sampled, Saveable):
    """A uniform-slip model that fits the data: one fault, or several that were fitted together.

    Attributes
    ----------
    faults
        The best fit. `fault` is the first of them.
    intervals
        For each fault, 95% intervals under the names of summary.json. `interval95` is that of
        the first. An interval of angles is not wrapped, so it may run past 360° of strike; one
        that runs past 90° of dip means that the plane may lean the other way.
    limited
        For each fault, the parameters that ran into a bound. `at_bound` is that of the first.
    fits
        Model, ramp and residual for each data set.
    chi_squared, freedom
        The weighted misfit, under the error model, and its degrees of
        freedom. The candidates of one search share their weights, and can be compared.
    widening
        For each data set, what the error model added to its errors.
    auxiliary
        Whether this is the auxiliary plane of the best candidate.
    method
        How the intervals were found: ``"sampled"``, ``"perturbed"`` or ``"linearised"``.
    samples
        The draws that they come from, each an array (chains, draws), under the same names. Those
        of a second fault end in ``_2``, and so on.
    """

    faults: tuple[Fault, ...]
    intervals: tuple[Intervals, ...]
    limited: tuple[tuple[str, ...], ...]
    fits: tuple[Fit, ...]
    chi_squared: float
    freedom: int
    widening: tuple[Widening, ...] = ()
    auxiliary: bool = False
    method: str = "linearised"
    samples: dict[str, Array] = field(default_factory=dict)

    @property
    def fault(self) -> Fault:
        return self.faults[0]

    @property
    def interval95(self) -> Intervals:
        return self.intervals[0]

    @property
    def at_bound(self) -> tuple[str, ...]:
        return self.limited[0]

    def sampled_faults(self, which: ArrayLike, fault: int = 0) -> list[Fault]:
        """The draws at some indices, or where a boolean array is true, with chains end to end."""
        names = {own: sample_name(name, fault) for name, own in QUANTITIES.items()}
        rows = np.column_stack([self.samples[names[own]].ravel() for own in NAMES])
        best = self.faults[fault]
        return [fault_at(row, best.rigidity, best.poisson) for row in rows[np.ravel(which)]]

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        planes = " + ".join(
            f"{f.strike:.0f}/{f.dip:.0f}/{f.rake:.0f}, Mw {f.mw:.2f}" for f in self.faults
        )
        source = " (simulated data)" * self.simulated
        return f"<Candidate{source}: {planes}, rms {100 * self.rms:.2f} cm>"

    def summary(self, fault: int = 0) -> dict[str, Any]:
        """One of the ``candidates`` of summary.json."""
        return {
            **{name: getattr(self.faults[fault], own) for name, own in QUANTITIES.items()},
            "rms_m": self.rms,
            "interval95": {name: list(pair) for name, pair in self.intervals[fault].items()},
            "interval_method": self.method,
            "at_bound": list(self.limited[fault]),
            "auxiliary": self.auxiliary,
            "chi_squared": self.chi_squared,
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GeometryResult(Saveable):
    """Every distinct plane that fits, best first, and what a reader of them should know."""

    candidates: tuple[Candidate, ...]
    warnings: tuple[str, ...] = ()

    @property
    def best(self) -> Candidate:
        return self.candidates[0]

    @property
    def fault(self) -> Fault:
        """The fault of the best candidate."""
        return self.best.fault

    @property
    def data(self) -> tuple[Points, ...]:
        """The points that were inverted."""
        return self.best.data

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return self.best.simulated

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        return "\n  ".join(["<GeometryResult:", *(each._text() for each in self.candidates)]) + ">"

    def _overview(self) -> dict[str, Any]:
        rows = [candidate.summary() for candidate in self.candidates]
        return {name: ("candidate", [row[name] for row in rows]) for name in (*QUANTITIES, "rms_m")}
