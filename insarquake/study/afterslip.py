"""Running a study of afterslip."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import ValidationError

from insarquake._files import PathLike
from insarquake._progress import Progress
from insarquake._storage import FORMAT, Saveable
from insarquake.data.downsampling.quadtree import DEFAULT_POINTS
from insarquake.data.points import Points
from insarquake.data.preparation import check_epicentre
from insarquake.data.scene import Scene
from insarquake.errors import InputError, collecting_warnings, issues_warnings, with_warnings
from insarquake.geometry.fault import Mesh
from insarquake.inversion.afterslip.aftershocks import AftershockComparison, compare_aftershocks
from insarquake.inversion.afterslip.fit import fit_afterslip
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.io.catalogs import read_catalog
from insarquake.io.options import explain
from insarquake.study import pipeline
from insarquake.study.coseismic import known_mesh, read_data
from insarquake.study.settings import KnownPlane, Study


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AfterslipInversion(Saveable):
    """The result of `invert_afterslip`, with the event's name and the text of its study file."""

    result: AfterslipResult
    aftershocks: AftershockComparison | None = None
    name: str = ""
    study: str = ""
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        return f"<AfterslipInversion '{self.name}': {self.result._text()}>"

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return self.result.simulated

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that a reader of the results should know."""
        return (*self.notes, *self.result.warnings)

    def summary(self) -> dict[str, Any]:
        """The contents of summary.json."""
        result = self.result
        return {
            "format": FORMAT,
            "event": {"name": self.name, "time": result.model.time.isoformat()},
            "data_source": "simulated" if self.simulated else "observed",
            "warnings": list(self.warnings),
            "afterslip": result.summary(),
            "aftershocks": self.aftershocks.summary() if self.aftershocks else None,
            "tracks": [
                {
                    "name": network.name,
                    "pairs": len(network),
                    "acquisitions": len(network.times),
                    "median_variance_reduction": float(np.median(result.variance_reductions[at])),
                    "shared_noise": float(shared),
                }
                for (network, at), shared in zip(result.tracks, result.shared, strict=True)
            ],
        }

    def write(self, folder: PathLike, *, progress: Progress | None = None) -> None:
        """Write summary.json, afterslip.nc, tables, figures and report.html, all or none."""
        from insarquake.study.reports.afterslip import write_afterslip

        write_afterslip(self, folder, progress)

    def _overview(self) -> dict[str, Any]:
        return self.result._overview()


class _Files(Sequence[Scene | Points]):
    """A study's data sets, read when asked for, so that hundreds of frames need not fit at once."""

    def __init__(self, study: Study, mesh: Mesh) -> None:
        self._study, self._mesh = study, mesh
        self._cached = lru_cache(maxsize=4)(self._read)

    def __len__(self) -> int:
        return len(self._study.data)

    def __getitem__(self, index: Any) -> Any:
        return self._cached(index)

    def _read(self, index: int) -> Scene | Points:
        study, settings = self._study, self._study.data[index]
        path = study.locate(settings.path)
        # Only a product that states no sign uses the order of its dates to settle it.
        if settings.dates and settings.positive and settings.dates[0] >= settings.dates[1]:
            raise InputError(
                f"{path}: `dates` must be two different times, the earlier one first. If the "
                "file is earlier minus later, reverse `positive` as well."
            )
        corrections = settings.corrections(study.locate)
        data = pipeline.correct(read_data(study, settings), **corrections).data
        if data.dates is None:
            raise InputError(
                f"{path}: has no dates, and afterslip depends on them. Add "
                "`dates = [earlier, later]` to its [[data]] table."
            )
        check_epicentre(
            (self._mesh.frame.lon, self._mesh.frame.lat), [data], "centre of the [fault]"
        )
        if (
            settings.noise
            or settings.noise_window
            or (settings.points and isinstance(data, Points))
        ):
            return pipeline.prepare(data, **settings.preparation(data.label)).points
        return data


def _mesh(study: Study) -> Mesh:
    try:
        more = [KnownPlane(**keys) for keys in study.afterslip.planes]
    except ValidationError as error:
        raise InputError(f"[[afterslip.planes]]: {explain(error)}") from None
    planes = [study.fault, *more] if study.fault else more
    if not planes:
        raise InputError(
            "afterslip needs a known plane. Add a [fault] table; `insarquake invert` finds one "
            "from the pairs that span the earthquake."
        )
    first, *others = (known_mesh(study, plane) for plane in planes)
    return sum(others, first)


@issues_warnings
def invert_afterslip(
    study: Study | PathLike, *, progress: Progress | None = None
) -> AfterslipInversion:
    """Run `fit_afterslip` as a study, or the study file at a path, describes it."""
    where = "The study" if isinstance(study, Study) else str(study)
    with collecting_warnings() as notes:
        study = study if isinstance(study, Study) else Study.read(study)
        try:
            if study.event.time is None:
                raise InputError(
                    "afterslip needs the earthquake's time. Add it to [event], as in "
                    "`time = 2017-11-12T18:18:17Z`."
                )
            mesh = _mesh(study)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        settings = study.afterslip
        catalog = read_catalog(study.locate(settings.aftershocks)) if settings.aftershocks else None
        result = fit_afterslip(
            _Files(study, mesh),
            mesh,
            study.event.time,
            **settings.options(),
            ramp=[table.ramp for table in study.data],
            points=max(table.points or 0 for table in study.data) or DEFAULT_POINTS,
            progress=progress,
        )
        aftershocks = None
        if catalog is not None:
            aftershocks = compare_aftershocks(
                result.model, catalog, result.last_day, min_magnitude=settings.min_magnitude
            )
    return AfterslipInversion(
        result=result,
        aftershocks=aftershocks,
        name=study.event.name,
        study=study.to_toml(),
        notes=tuple(notes),
    )
