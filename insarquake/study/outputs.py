"""The folder of results that an inversion writes."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from insarquake._files import PathLike, write_text
from insarquake._progress import Progress, report
from insarquake.io.writing import write
from insarquake.plots._report import Picture, pictures_of, render_report
from insarquake.plots._sheet import png_bytes
from insarquake.study.folders import SUMMARY, move_in, staging_folder, strict_json
from insarquake.study.inversion import Inversion

_STAGE = "Writing results"


def report_text(inversion: Inversion) -> str:
    """The text of report.html, with its figures inside it."""
    drawn = [(picture, png_bytes(picture.draw())) for picture in pictures_of(inversion)]
    return render_report(inversion, drawn)


def write_outputs(inversion: Inversion, folder: PathLike, progress: Progress | None = None) -> None:
    """Write every result into `folder`, which is left as it was unless all of them are made."""
    folder = Path(folder)
    drawn: list[tuple[Picture, bytes]] = []
    with staging_folder(folder) as new:

        def save_figure(picture: Picture) -> None:
            figure = picture.draw()
            drawn.append((picture, png_bytes(figure)))
            (new / f"{picture.name}.png").write_bytes(drawn[-1][1])
            figure.savefig(new / f"{picture.name}.pdf", metadata={"CreationDate": None})

        saved = {"inversion": inversion, "geometry": inversion.geometry, "slip": inversion.slip}
        summary = json.dumps(strict_json(inversion.summary()), indent=2, allow_nan=False)
        steps: list[Callable[[], object]] = [
            partial(write_text, new / SUMMARY, summary + "\n"),
            *(partial(part.save, new / f"{name}.nc") for name, part in saved.items() if part),
            *(partial(write, inversion.slip, new / name) for name in ("slip.fsp", "slip.geojson")),
            *(partial(save_figure, picture) for picture in pictures_of(inversion)),
            lambda: write_text(new / "report.html", render_report(inversion, drawn)),
        ]
        for done, step in enumerate(steps):
            report(progress, _STAGE, done, len(steps))
            step()
        report(progress, _STAGE, len(steps), len(steps))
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
