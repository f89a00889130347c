"""Everything that one run of a study finds."""

from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest
from typing import Any

from insarquake._files import PathLike
from insarquake._progress import Progress
from insarquake._storage import FORMAT, Saveable
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.errors import with_warnings
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.inversion.finite_fault.results import POSTERIOR, LCurve, SlipResult
from insarquake.inversion.nodal_planes.centroid import CentroidResult
from insarquake.inversion.nodal_planes.comparison_results import PlaneComparison
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.nodal_planes.posterior_results import SourceResult
from insarquake.inversion.source.results import GeometryResult
from insarquake.inversion.source.search import ONLY_OF_RECTANGLES
from insarquake.study import caveats

# Slip is fitted to weighted data, so its plain rms may exceed a rectangle's by a little.
_CLEARLY_WORSE = 1.1
# Degrees. Where slip is uniform, the two fits are seldom this far apart.
_CLEARLY_TILTED = 10.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inversion(Saveable):
    """The result of `invert`.

    Attributes
    ----------
    name, lon, lat, time
        The event, with the epicentre that was given.
    data
        The corrected data sets, thinned to what a figure needs.
    centroid, slip
        The answer: the mechanism, centroid and magnitude with their 95% intervals, and the slip
        that they describe.
    verdict
        The probability of each nodal plane; None with fewer than two.
    source
        The posterior that those come from, with its draws.
    variance_reductions, diagnostics
        For each data set, the share of it that the slip explains; and what looks wrong.
    geometry
        The uniform-slip rectangles that the posterior started from; None if the study gave a plane.
    l_curve
        For comparison, slip on the same patches with Laplacian smoothing of every weight.
    joint
        The joint search for the plane that `slip` lies on, if the study asked for one.
    study
        The text of the study file.
    notes
        Warnings about the input. `warnings` adds those of the geometry and the slip.
    """

    name: str = ""
    lon: float
    lat: float
    time: datetime | None = None
    data: tuple[Scene | Points, ...]
    geometry: GeometryResult | None
    l_curve: LCurve
    slip: SlipResult
    centroid: CentroidResult | None = None
    joint: JointResult | None = None
    verdict: PlaneComparison | None = None
    study: str = ""
    notes: tuple[str, ...] = ()
    source: SourceResult | None = None
    variance_reductions: tuple[float, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        first = map(caveats.diagnostic_line, caveats.in_order(self.diagnostics))
        caveat = "" if self._no_earthquake else caveats.caveat(self.diagnostics)
        text = "\n".join(filter(None, [*first, caveat, self._text()]))
        return with_warnings(text, self._other_warnings)

    def _text(self) -> str:
        if self._no_earthquake:
            return f"<Inversion '{self.name}': {caveats.NO_EARTHQUAKE}>"
        best = (
            repr(self.centroid) if self.centroid else self.geometry and self.geometry.best._text()
        )
        return f"<Inversion '{self.name}': {f'{best}, ' if best else ''}{self.slip._text()}>"

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return self.slip.simulated

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that a reader of the results should know."""
        return (*(diagnostic.message for diagnostic in self.diagnostics), *self._other_warnings)

    @property
    def _no_earthquake(self) -> bool:
        return caveats.no_earthquake(self.diagnostics)

    @property
    def _other_warnings(self) -> tuple[str, ...]:
        """Those that are not shown as diagnostics."""
        said = {diagnostic.message for diagnostic in self.diagnostics}
        # Doubts about a fault that was fitted to noise would quote it, and suggest that it is real.
        of_the_model = () if self._no_earthquake else self._of_the_model()
        return tuple(words for words in (*self.notes, *of_the_model) if words not in said)

    def _of_the_model(self) -> tuple[str, ...]:
        of_the_search = self.geometry.warnings if self.geometry else ()
        return (
            *(w for w in of_the_search if not (self.source and w.endswith(ONLY_OF_RECTANGLES))),
            *(self.source.warnings if self.source else ()),
            *(self.joint.warnings if self.joint else ()),
            *self._disagreement(),
            *self._tilted(),
            *self._other_magnitude(),
            *self._too_smooth(),
            *self.slip.warnings,
        )

    def _tilted(self) -> tuple[str, ...]:
        if self.centroid is None:
            return ()
        centroid, plane = self.centroid, self.slip.model.mesh.planes[0]
        apart = angle_between_planes((centroid.strike, centroid.dip), (plane.strike, plane.dip))
        if apart <= _CLEARLY_TILTED:
            return ()
        return (
            f"With heterogeneous slip the best plane has strike {centroid.strike:.0f}° and dip "
            f"{centroid.dip:.0f}°, which is {apart:.0f}° from the plane of the slip shown. Solve "
            "on that plane too, by giving it under [fault], and compare the residuals.",
        )

    def _other_magnitude(self) -> tuple[str, ...]:
        if self.source is None or self.slip.model.moment == 0:
            return ()
        (low, high), mw = self.source.interval95["mw"], self.slip.model.mw
        if round(low, 2) <= round(mw, 2) <= round(high, 2):
            return ()
        return (
            f"The smoothed slip has Mw {mw:.2f}, outside the posterior's {low:.2f} to {high:.2f}. "
            "Its moment depends on the smoothing and on the size of the plane.",
        )

    def _too_smooth(self) -> tuple[str, ...]:
        if self.geometry is None or self.slip.criterion == POSTERIOR:
            return ()
        if self.slip.rms <= _CLEARLY_WORSE * self.geometry.best.rms:
            return ()
        return (
            "The distributed slip fits worse than the best uniform rectangle: "
            f"{100 * self.slip.rms:.2f} cm rms against {100 * self.geometry.best.rms:.2f}. It may "
            "be too smooth, which lowers its peak and its moment. Try a smaller weight.",
        )

    def _disagreement(self) -> tuple[str, ...]:
        if self.source or self.verdict is None or not self.verdict.decisive:
            return ()
        best, plane = self.verdict.best, self.slip.model.mesh.planes[0]
        angles = [(p.plane.strike, p.plane.dip) for p in self.verdict.planes]
        apart = [angle_between_planes(pair, (plane.strike, plane.dip)) for pair in angles]
        if min(apart) == apart[0]:
            return ()
        return (
            f"The comparison of planes favours {best.name}, and the slip shown is on another "
            f"plane. To use it, set {best.name.replace(' ', ' = ')} under [slip].",
        )

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        candidates = self.geometry.candidates if self.geometry else ()
        unquotable = {"interval95": None} if self._no_earthquake else {}
        return {
            "format": FORMAT,
            "event": {
                "name": self.name,
                "lon": self.lon,
                "lat": self.lat,
                "time": self.time and self.time.isoformat(),
            },
            "data_source": "simulated" if self.simulated else "observed",
            "warnings": list(self.warnings),
            "diagnostics": [diagnostic.summary() for diagnostic in self.diagnostics],
            "centroid": self.centroid.summary() if self.centroid else None,
            "slip": self.slip.summary(),
            "verdict": self.verdict.summary() if self.verdict else None,
            "data": [
                {
                    "name": fit.data.label,
                    "points": len(fit.data),
                    "rms_m": fit.rms,
                    "variance_reduction": share,
                }
                for fit, share in zip_longest(self.slip.fits, self.variance_reductions)
            ],
            "candidates": [c.summary() | unquotable for c in candidates],
            "joint": self.joint.summary() if self.joint else None,
        }

    def write(self, folder: PathLike, *, progress: Progress | None = None) -> None:
        """Write summary.json, the saved results, the figures and report.html into `folder`.

        Nothing there is replaced until every new file is complete.
        """
        from insarquake.study.reports.coseismic import write_outputs

        write_outputs(self, folder, progress)

    def report(self) -> str:
        """The text of report.html, which needs no other file."""
        from insarquake.study.reports.coseismic import report_text

        return report_text(self)

    def _overview(self) -> dict[str, Any]:
        return self.slip._overview()
