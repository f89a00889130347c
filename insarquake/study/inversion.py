"""Everything that one run of a study finds."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from insarquake._files import PathLike
from insarquake._progress import Progress
from insarquake._storage import FORMAT, Saveable
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.inversion.finite_fault.results import LCurve, SlipResult
from insarquake.inversion.nodal_planes.centroid import CentroidResult
from insarquake.inversion.nodal_planes.comparison_results import PlaneComparison
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.source.results import GeometryResult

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
    geometry
        The candidate planes; None if the study gave its own plane.
    l_curve, slip
        Slip for every smoothing weight, and for the chosen one.
    centroid
        The chosen candidate's centroid, mechanism and magnitude, allowing for heterogeneous slip.
    joint
        The joint search for the plane that `slip` lies on, if the study asked for one.
    verdict
        The choice of nodal plane, from a quick comparison; None with fewer than two candidates.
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

    def __repr__(self) -> str:
        best = f"{self.geometry.best!r}, " if self.geometry else ""
        return f"<Inversion '{self.name}': {best}{self.slip!r}>"

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return self.slip.simulated

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that a reader of the results should know."""
        return (
            *self.notes,
            *(self.geometry.warnings if self.geometry else ()),
            *(self.joint.warnings if self.joint else ()),
            *self._disagreement(),
            *self._tilted(),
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

    def _too_smooth(self) -> tuple[str, ...]:
        if self.geometry is None or self.slip.rms <= _CLEARLY_WORSE * self.geometry.best.rms:
            return ()
        return (
            "The distributed slip fits worse than the best uniform rectangle: "
            f"{100 * self.slip.rms:.2f} cm rms against {100 * self.geometry.best.rms:.2f}. It may "
            "be too smooth, which lowers its peak and its moment. Try a smaller weight.",
        )

    def _disagreement(self) -> tuple[str, ...]:
        if self.verdict is None or not self.verdict.decisive:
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
            "candidates": [c.summary() for c in self.geometry.candidates] if self.geometry else [],
            "centroid": self.centroid.summary() if self.centroid else None,
            "verdict": self.verdict.summary() if self.verdict else None,
            "joint": self.joint.summary() if self.joint else None,
            "slip": self.slip.summary(),
            "data": [
                {"name": fit.data.label, "points": len(fit.data), "rms_m": fit.rms}
                for fit in self.slip.fits
            ],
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
