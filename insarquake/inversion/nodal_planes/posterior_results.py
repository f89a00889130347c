"""What the posterior over a fault plane and its slip returns."""

import html
from dataclasses import dataclass
from typing import Any

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake.errors import warning_lines
from insarquake.geometry.fault import Fault
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.inversion.linear.error_model import Widening
from insarquake.inversion.linear.fits import Fit, Fitted
from insarquake.inversion.nodal_planes.centroid import CentroidResult
from insarquake.inversion.nodal_planes.comparison_results import PlaneComparison, percentage
from insarquake.inversion.source.results import Intervals

#: For each line of the answer: its label, the name of its interval, its unit's size, and its form.
_LINES = (
    ("Strike (°)", "strike", 1, 0),
    ("Dip (°)", "dip", 1, 0),
    ("Rake (°)", "rake", 1, 0),
    ("Mw", "mw", 1, 2),
    ("Centroid depth (km)", "depth_m", 1000, 1),
    ("Centroid longitude (°)", "lon", 1, 3),
    ("Centroid latitude (°)", "lat", 1, 3),
)


def answer_rows(centroid: CentroidResult) -> list[tuple[str, str, str]]:
    """The label, value and 95% interval of each part of the answer, as text."""
    values, rows = centroid.summary(), []
    for label, name, size, decimals in _LINES:
        low, high = centroid.interval95[name]
        # An interval that would round to about one number gets another decimal.
        decimals += 0 < (high - low) / size < 3 * 10.0**-decimals
        best, first, last = (f"{each / size:z.{decimals}f}" for each in (values[name], low, high))
        rows.append((label, best, "fixed" if high - low < 1e-9 else f"{first} to {last}"))
    return rows


def answer_lines(centroid: CentroidResult) -> list[str]:
    rows = [("", "best", "95% interval"), *answer_rows(centroid)]
    return [f"{label:<23}{value:>9}   {interval}" for label, value, interval in rows]


def about_the_slip(slip: SlipResult) -> str:
    model = slip.model
    return (
        f"Slip: Mw {model.mw:.2f}, peak {model.peak_slip:.2f} m at {model.peak_depth / 1000:.1f} "
        f"km, rms {100 * slip.rms:.2f} cm"
    )


def about_the_planes(planes: PlaneComparison) -> str:
    first, *others = (f"{p._angles()} {percentage(planes.probability(p))}" for p in planes.planes)
    return f"Probability of each nodal plane: {', '.join([first, *others])}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SourceResult(Fitted, Saveable):
    """The result of `fit_source`: one earthquake's plane, slip and size, from one posterior.

    Attributes
    ----------
    centroid
        The mechanism, centroid and magnitude of `slip`, with their 95% intervals.
    slip
        The likeliest slip on the likeliest plane, with its `std` and its `resolution`.
    planes
        Each distinct plane with its probability; None if only one was tried. The intervals and
        the slip are those of one plane, and take no account of the others.
    samples
        The draws that the intervals come from, under the names of summary.json.
    sampler
        ``"importance"`` or ``"smc"``.
    widening
        For each data set, what the error model added to its errors.
    warnings
        What a reader of the result should know.
    """

    centroid: CentroidResult
    slip: SlipResult
    planes: PlaneComparison | None = None
    samples: dict[str, Array]
    sampler: str = "importance"
    widening: tuple[Widening, ...] = ()
    warnings: tuple[str, ...] = ()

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
        """The whole plane that the slip lies on, with its mean slip and rake."""
        return self.model.mesh.planes[0]

    @property
    def interval95(self) -> Intervals:
        """Those of the `centroid`."""
        return self.centroid.interval95

    def _remarks(self) -> list[str]:
        planes = [about_the_planes(self.planes)] if self.planes else []
        return [about_the_slip(self.slip), *planes, *warning_lines(self.warnings)]

    def __repr__(self) -> str:
        source = ["From simulated data:"] * self.simulated
        return "\n".join([*source, *answer_lines(self.centroid), *self._remarks()])

    def _repr_html_(self) -> str:
        rows = [("Simulated data" * self.simulated, "Best", "95% interval")]
        rows += answer_rows(self.centroid)
        style = 'style="padding: 0.15em 0.7em; text-align: right"'
        body = "".join(
            "<tr>" + "".join(f"<{tag} {style}>{cell}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th"] + ["td"] * len(_LINES), rows, strict=True)
        )
        remarks = "<br>".join(map(html.escape, self._remarks()))
        return f"<table>{body}</table><p>{remarks}</p>"

    def _overview(self) -> dict[str, Any]:
        return self.slip._overview()
