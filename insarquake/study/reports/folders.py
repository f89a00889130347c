"""Replacing a folder's results all at once, or not at all."""

import json
import math
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from insarquake._files import write_text
from insarquake._progress import Progress, report
from insarquake.errors import InputError

SUMMARY = "summary.json"
STAGE = "Writing results"


def strict_json(value: Any) -> Any:
    """With null for each number that JSON cannot hold."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_summary(folder: Path, summary: dict[str, Any]) -> None:
    write_text(folder / SUMMARY, json.dumps(strict_json(summary), indent=2, allow_nan=False) + "\n")


def write_each(jobs: Sequence[Callable[[], object]], progress: Progress | None) -> None:
    for done, job in enumerate(jobs):
        report(progress, STAGE, done, len(jobs))
        job()
    report(progress, STAGE, len(jobs), len(jobs))


@contextmanager
def staging_folder(folder: Path) -> Iterator[Path]:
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


def move_in(new: Path, folder: Path, outdated: Iterable[str]) -> None:
    """Swap the files of `new` for those of `folder`, and swap them back if any will not move."""
    # The summary comes last, so that whoever waits for it finds the rest.
    names = sorted((path.name for path in new.iterdir()), key=lambda name: name == SUMMARY)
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
