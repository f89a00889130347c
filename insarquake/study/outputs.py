"""The folder of results that an inversion writes."""

import json
import math
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from insarquake._files import PathLike, write_text
from insarquake._progress import Progress, report
from insarquake.errors import InputError
from insarquake.io.writing import write
from insarquake.plots._report import Picture, pictures_of, render_report
from insarquake.plots._sheet import png_bytes
from insarquake.study.inversion import Inversion

_STAGE = "Writing results"
_SUMMARY = "summary.json"


def report_text(inversion: Inversion) -> str:
    """The text of report.html, with its figures inside it."""
    drawn = [(picture, png_bytes(picture.draw())) for picture in pictures_of(inversion)]
    return render_report(inversion, drawn)


def write_outputs(inversion: Inversion, folder: PathLike, progress: Progress | None = None) -> None:
    """Write every result into `folder`, which is left as it was unless all of them are made."""
    folder = Path(folder)
    drawn: list[tuple[Picture, bytes]] = []
    with _staging(folder) as new:

        def save_figure(picture: Picture) -> None:
            figure = picture.draw()
            drawn.append((picture, png_bytes(figure)))
            (new / f"{picture.name}.png").write_bytes(drawn[-1][1])
            figure.savefig(new / f"{picture.name}.pdf", metadata={"CreationDate": None})

        saved = {"inversion": inversion, "geometry": inversion.geometry, "slip": inversion.slip}
        summary = json.dumps(_strict(inversion.summary()), indent=2, allow_nan=False)
        steps: list[Callable[[], object]] = [
            partial(write_text, new / _SUMMARY, summary + "\n"),
            *(partial(part.save, new / f"{name}.nc") for name, part in saved.items() if part),
            *(partial(write, inversion.slip, new / name) for name in ("slip.fsp", "slip.geojson")),
            *(partial(save_figure, picture) for picture in pictures_of(inversion)),
            lambda: write_text(new / "report.html", render_report(inversion, drawn)),
        ]
        for done, step in enumerate(steps):
            report(progress, _STAGE, done, len(steps))
            step()
        report(progress, _STAGE, len(steps), len(steps))
        _move_in(new, folder, _optional_outputs(folder))


def _strict(value: Any) -> Any:
    """With null for each number that JSON cannot hold."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A temporary folder inside `folder`, so that moving a file out of it is only a renaming."""
    made, staging = [], None
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        yield staging
    except OSError as error:
        raise InputError(
            f"{folder}: the results cannot be written there ({error.strerror or error}). Choose a "
            "folder that you may write to and that has room, and close any result that is open."
        ) from error
    finally:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()


def _optional_outputs(folder: Path) -> list[str]:
    """The files that not every run makes, and that the last run here did, going by its summary."""
    try:
        summary = json.loads((folder / _SUMMARY).read_bytes())
        searched, slipped = bool(summary["candidates"]), summary["slip"]["moment_nm"] > 0
    except (OSError, ValueError, KeyError, TypeError):
        return []
    figures = ["candidates", "uniform_fit"] * searched + ["beachball"] * slipped
    names = [f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf")]
    return names + ["geometry.nc"] * searched


def _move_in(new: Path, folder: Path, outdated: Iterable[str]) -> None:
    """Swap the files of `new` for those of `folder`, and swap them back if any will not move."""
    # The summary comes last, so that whoever waits for it finds the rest.
    names = sorted((path.name for path in new.iterdir()), key=lambda name: name == _SUMMARY)
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: is a folder, where a result belongs. Rename it.")
    earlier = new / "earlier"
    earlier.mkdir()
    leaving = [name for name in {*names, *outdated} if (folder / name).is_file()]
    moves = [(folder / name, earlier / name) for name in leaving]
    moves += [(new / name, folder / name) for name in names]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            done.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(done):
            if target.exists() and not source.exists():
                target.replace(source)
        raise
