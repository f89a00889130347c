"""The report on afterslip, and the folder of results round it."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from matplotlib.figure import Figure

from insarquake import plots
from insarquake._files import PathLike, write_text
from insarquake._progress import Progress
from insarquake.inversion.afterslip.aftershocks import AftershockComparison
from insarquake.inversion.afterslip.model import STEEPEST_DIP
from insarquake.inversion.afterslip.results import AfterslipResult
from insarquake.study.reports.folders import replacing_results, write_each, write_summary
from insarquake.study.reports.pages import Picture, render_page, save_picture


class Findings(Protocol):
    """What this module reads of an `AfterslipInversion`, which calls it. The page reads more."""

    @property
    def result(self) -> AfterslipResult: ...
    @property
    def aftershocks(self) -> AftershockComparison | None: ...
    def summary(self) -> dict[str, Any]: ...


def _steep(inversion: Findings) -> bool:
    return bool(inversion.result.model.mesh.dip.max() > STEEPEST_DIP)


def afterslip_pictures(inversion: Findings) -> list[Picture]:
    result = inversion.result
    drawings: dict[str, Callable[[], Figure]] = {
        "afterslip": partial(plots.plot_afterslip, result),
        "history": partial(plots.plot_afterslip_history, result),
        "network": partial(plots.plot_network, result),
        "afterslip_fit": partial(plots.plot_pairs, result),
    }
    spanning = [numbers[result.days[numbers, 0] < 0][:1] for _, numbers in result.tracks]
    if first := np.concatenate(spanning)[:4].tolist():
        drawings["coseismic_fit"] = partial(plots.plot_pairs, result, first)
    if result.profiles:
        drawings["decay_profile"] = partial(plots.plot_decay_profile, result)
    if result.model.law == "logarithmic" and result.model.amplitude.moment > 0:
        drawings["friction"] = partial(plots.plot_friction, result, lithostatic=_steep(inversion))
    if inversion.aftershocks is not None:
        drawings["aftershocks"] = partial(plots.plot_aftershocks, inversion.aftershocks)
    return [Picture(name, draw) for name, draw in drawings.items()]


def render_afterslip(inversion: Findings, drawn: Sequence[tuple[Picture, bytes]]) -> str:
    """The page, from the pictures of `afterslip_pictures` with their PNG files."""
    return render_page(
        "afterslip",
        drawn,
        inversion=inversion,
        result=inversion.result,
        found=inversion.result.summary(),
        tracks=inversion.summary()["tracks"],
        steep=_steep(inversion),
    )


def write_afterslip(
    inversion: Findings, folder: PathLike, progress: Progress | None = None
) -> None:
    result = inversion.result
    pictures = afterslip_pictures(inversion)
    drawn: list[tuple[Picture, bytes]] = []
    with replacing_results(Path(folder), "afterslip") as new:
        jobs: list[Callable[[], object]] = [
            *(partial(save_picture, picture, new, drawn) for picture in pictures),
            partial(result.save, new / "afterslip.nc"),
            partial(write_text, new / "patches.csv", _patches(result)),
            partial(write_text, new / "pairs.csv", _pairs(result)),
            lambda: write_text(new / "report.html", render_afterslip(inversion, drawn)),
            partial(write_summary, new, inversion.summary()),
        ]
        write_each(jobs, progress)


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
