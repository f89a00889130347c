"""Replacing a folder's results all at once, or not at all."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from insarquake._files import file_hash, write_text
from insarquake._progress import Progress, report
from insarquake._scratch import EARLIER, clear_abandoned, scratch_folder
from insarquake.errors import InputError
from insarquake.study.reports import ownership
from insarquake.study.reports.ownership import CHECKSUMS, SUMMARY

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


def check_folder(folder: Path, command: str) -> None:
    """Refuse now what `replacing_results` is sure to refuse once the work is done."""
    with _explaining(folder):
        names = (SUMMARY, CHECKSUMS, *ownership.ALWAYS[command])
        ownership.check_free(folder, names, ownership.our_files(folder))


@contextmanager
def replacing_results(folder: Path, command: str) -> Iterator[Path]:
    """An empty folder, whose files replace the `command`'s in `folder` if the block succeeds.

    It lies inside `folder`, so that moving a file out of it is only a renaming.
    """
    made = []
    try:
        with _explaining(folder):
            made = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            with scratch_folder(folder) as new:
                try:
                    yield new
                    patterns = (*ownership.ALWAYS[command], *ownership.SOMETIMES[command])
                    _move_in(new, folder, patterns)
                except InputError as error:
                    # A file is known to its user by where it was to go.
                    error.args = (str(error).replace(str(new), str(folder)),)
                    raise
            clear_abandoned(folder, replaced=True)
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: the results cannot be written there ({error.strerror or error}). Choose a "
            "folder that you may write to and that has room, and close any result that is open."
        ) from error


def _move_in(new: Path, folder: Path, outdated: Sequence[str]) -> None:
    """Swap the files of `new` for ours in `folder`, and swap them back if any will not move."""
    hashes = {path.name: file_hash(path) for path in new.iterdir()}
    # The list comes first and goes last, so that a run killed here leaves no file unaccounted for.
    # The summary comes last, so that whoever waits for it finds the rest.
    names = [CHECKSUMS, *sorted(hashes, key=lambda name: name == SUMMARY)]
    ours = ownership.our_files(folder)
    ownership.check_free(folder, names, ours)
    leaving = [n for n in ours if n in names or any(fnmatchcase(n, each) for each in outdated)]
    leaving.sort(key=lambda name: (name == CHECKSUMS, name == SUMMARY))
    staying = {name: digest for name, digest in ours.items() if name not in leaving}
    write_text(new / CHECKSUMS, ownership.checksum_text(staying | hashes))
    earlier = new.with_name(EARLIER)
    earlier.mkdir()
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
