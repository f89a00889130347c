"""The folder of results that an inversion writes."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from insarquake._files import PathLike, write_text
from insarquake._progress import Progress
from insarquake.io.writing import write
from insarquake.plots._report import Picture, pictures_of, render_report
from insarquake.plots._sheet import png_bytes
from insarquake.study.folders import SUMMARY, move_in, staging_folder, write_each, write_summary
from insarquake.study.inversion import Inversion


def report_text(inversion: Inversion) -> str:
    """The text of report.html, with its figures inside it."""
    drawn = [(picture, png_bytes(picture.draw())) for picture in pictures_of(inversion)]
    return render_report(inversion, drawn)


def save_picture(picture: Picture, folder: Path, drawn: list[tuple[Picture, bytes]]) -> None:
    """Write a figure as PNG and PDF, and add it to those `drawn` for the report."""
    figure = picture.draw()
    drawn.append((picture, png_bytes(figure)))
    (folder / f"{picture.name}.png").write_bytes(drawn[-1][1])
    figure.savefig(folder / f"{picture.name}.pdf", metadata={"CreationDate": None})


def write_outputs(inversion: Inversion, folder: PathLike, progress: Progress | None = None) -> None:
    """Write every result into `folder`, which is left as it was unless all of them are made."""
    folder = Path(folder)
    drawn: list[tuple[Picture, bytes]] = []
    with staging_folder(folder) as new:
        saved = {"inversion": inversion, "geometry": inversion.geometry, "slip": inversion.slip}
        steps: list[Callable[[], object]] = [
            partial(write_summary, new, inversion.summary()),
            *(partial(part.save, new / f"{name}.nc") for name, part in saved.items() if part),
            *(partial(write, inversion.slip, new / name) for name in ("slip.fsp", "slip.geojson")),
            *(partial(save_picture, picture, new, drawn) for picture in pictures_of(inversion)),
            lambda: write_text(new / "report.html", render_report(inversion, drawn)),
        ]
        write_each(steps, progress)
        move_in(new, folder, _optional_outputs(folder))


def _optional_outputs(folder: Path) -> list[str]:
    """The files that not every run makes, and that the last run here did, going by its summary."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        searched, slipped = bool(summary["candidates"]), summary["slip"]["moment_nm"] > 0
    except (OSError, ValueError, KeyError, TypeError):
        return []
    figures = ["candidates", "uniform_fit"] * searched + ["beachball"] * slipped
    names = [f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")]
    return names + ["geometry.nc"] * searched
