"""The folder of results that ``insarquake steps`` writes."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._files import PathLike, write_bytes
from insarquake._progress import Progress
from insarquake._storage import FORMAT
from insarquake.inversion.time_series.results import StepsResult
from insarquake.io.scenes.own import write_geotiff
from insarquake.plots._sheet import png_bytes
from insarquake.plots._time_series import plot_steps
from insarquake.study.reports.folders import (
    replacing_results,
    strict_json,
    write_each,
    write_summary,
)


def write_steps(
    fit: StepsResult,
    folder: PathLike,
    *,
    warnings: Sequence[str] = (),
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Write GeoTIFFs of every term and its error, steps.png, steps.nc and summary.json.

    Nothing in `folder` is replaced until every new file is complete. `warnings` go into the
    summary beside those of the fit, and the summary is returned.
    """
    summary = _summary(fit, warnings)
    with replacing_results(Path(folder), "steps") as new:

        def write_map(entry: dict[str, Any]) -> None:
            write_geotiff(fit.term(entry["term"]), new / entry["path"])
            write_geotiff(fit.error(entry["term"]), new / entry["std_path"])

        jobs: list[Callable[[], object]] = [
            *(partial(write_map, entry) for entry in (*summary["steps"], *summary["terms"])),
            partial(fit.save, new / "steps.nc"),
            partial(write_summary, new, summary),
        ]
        if fit.events:
            jobs.append(lambda: write_bytes(new / "steps.png", png_bytes(plot_steps(fit))))
        write_each(jobs, progress)
    return summary


def _summary(fit: StepsResult, warnings: Sequence[str]) -> dict[str, Any]:
    def files(term: str, stem: str) -> dict[str, str]:
        return {"path": f"{stem}.tif", "std_path": f"{stem}_std.tif", "term": term}

    model = fit.model
    steps = [
        {
            "time": events[0].isoformat(),
            **files(f"step_{number}", f"step_{events[0]:%Y%m%dT%H%M%S}"),
            "events": [event.isoformat() for event in events],
            "median_std_m": float(np.nanmedian(fit.step_error(number - 1).los)),
        }
        for number, events in enumerate(model.steps, 1)
    ]
    others = [name for name in model.names if not name.startswith(("step", "offset"))]
    summary = {
        "format": FORMAT,
        "warnings": list(dict.fromkeys([*warnings, *fit.warnings])),
        "data_source": "simulated" if fit.simulated else "observed",
        "credit": fit.credit,
        "acquisitions": len(model.times),
        "tau_days": fit.tau,
        "tau_days_interval95": fit.decay_time and fit.decay_time.interval95,
        "steps": steps,
        "terms": [files(name, name) for name in others],
        "notes": fit.scatter.notes,
    }
    return strict_json(summary)
