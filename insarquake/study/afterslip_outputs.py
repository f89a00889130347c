"""The folder of results that a study of afterslip writes."""

import csv
import io
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from insarquake._files import PathLike, write_text
from insarquake._progress import Progress
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.plots._afterslip_report import OPTIONAL, afterslip_pictures, render_afterslip
from insarquake.plots._report import Picture
from insarquake.study.afterslip import AfterslipInversion
from insarquake.study.folders import move_in, staging_folder, write_each, write_summary
from insarquake.study.outputs import save_picture


def write_afterslip(
    inversion: AfterslipInversion, folder: PathLike, progress: Progress | None = None
) -> None:
    folder, result = Path(folder), inversion.result
    pictures = afterslip_pictures(inversion)
    drawn: list[tuple[Picture, bytes]] = []
    with staging_folder(folder) as new:
        jobs: list[Callable[[], object]] = [
            *(partial(save_picture, picture, new, drawn) for picture in pictures),
            partial(result.save, new / "afterslip.nc"),
            partial(write_text, new / "patches.csv", _patches(result)),
            partial(write_text, new / "pairs.csv", _pairs(result)),
            lambda: write_text(new / "report.html", render_afterslip(inversion, drawn)),
            partial(write_summary, new, inversion.summary()),
        ]
        write_each(jobs, progress)
        # Figures of these names are ours only if an earlier run left its result here.
        earlier = OPTIONAL if (folder / "afterslip.nc").is_file() else ()
        move_in(new, folder, [f"{name}.{kind}" for name in earlier for kind in ("png", "pdf")])


def _table(result: AfterslipResult, columns: dict[str, Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, "data_source"])
    for row in zip(*columns.values(), strict=True):
        cells = [f"{cell:.8g}" if isinstance(cell, float) else cell for cell in row]
        writer.writerow([*cells, "simulated" if result.simulated else "observed"])
    return text.getvalue()


def _patches(result: AfterslipResult) -> str:
    model, last = result.model, result.last_day
    columns: dict[str, Iterable[object]] = {
        "patch": range(len(model.mesh)),
        **dict(zip(("lon", "lat", "depth_m"), model.mesh.centres.T, strict=True)),
        "amplitude_m": model.amplitude.slip,
        "afterslip_m": model.afterslip(last).slip,
        "afterslip_std_m": result.afterslip_std(last),
    }
    if model.coseismic is not None and result.coseismic_std is not None:
        columns |= {"coseismic_m": model.coseismic.slip, "coseismic_std_m": result.coseismic_std}
    return _table(result, columns)


def _pairs(result: AfterslipResult) -> str:
    # A spreadsheet takes a cell that starts with one of these for a formula.
    names = (fit.data.name for fit in result.fits)
    return _table(
        result,
        {
            "pair": range(len(result)),
            "name": ["'" * name.lstrip().startswith(("=", "+", "-", "@")) + name for name in names],
            "first_day": result.days[:, 0],
            "last_day": result.days[:, 1],
            "rms_m": [fit.rms for fit in result.fits],
            "variance_reduction": result.variance_reductions,
        },
    )
