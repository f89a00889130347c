"""The options that several commands share: how to read a file, and where results go."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from insarquake._progress import Progress
from insarquake.io.options import ReadOptions

#: What --help shows for the flags that take several values or a particular kind of value.
_PLACEHOLDERS = {
    "dates": "FIRST SECOND",
    "look_files": "EAST NORTH UP",
    "shape": "ROWS COLUMNS",
    "bounds": "WEST SOUTH EAST NORTH",
    "columns": "NAME,NAME,...",
    "time_of_day": "HH:MM",
    "coherence_file": "FILE",
    "elevation_file": "FILE",
}
_BY_TYPE = {"number": "NUMBER", "integer": "INTEGER"}


def read_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a click command, which gets those given as the dict `read_options`.

    Values stay text, because `ReadOptions` converts and checks them for every caller alike.
    """

    @functools.wraps(command)
    def collect(*arguments: Any, **values: Any) -> Any:
        flags = {name: values.pop(f"read_{name}") for name in ReadOptions.model_fields}
        given = {name: value for name, value in flags.items() if value is not None}
        return command(*arguments, read_options=given, **values)

    decorated: Callable[..., Any] = collect
    for name, schema in reversed(ReadOptions.model_json_schema()["properties"].items()):
        decorated = _flag(name, schema["anyOf"][0], schema["description"])(decorated)
    return decorated


def _flag(name: str, schema: dict[str, Any], description: str) -> Callable[..., Any]:
    declaration = f"--{name.replace('_', '-')}", f"read_{name}"
    if schema.get("type") == "boolean":
        return click.option(*declaration, is_flag=True, default=None, help=description)
    choices = f"[{'|'.join(schema['enum'])}]" if "enum" in schema else None
    return click.option(
        *declaration,
        nargs=schema.get("maxItems", 1),
        metavar=_PLACEHOLDERS.get(name) or choices or _BY_TYPE.get(schema["type"], "TEXT"),
        help=description,
    )


# Checked before the work starts, rather than after it.
def _writable(_context: click.Context, _option: click.Parameter, folder: Path) -> Path:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise click.BadParameter(f"{existing} is not a folder that you may write to.")
    return folder


def checking_folder(progress: Progress, folder: Path, command: str) -> Progress:
    """`progress`, which also refuses a folder whose files are in the way of the results.

    It looks as the second stage begins: after any mistake in the input, and before the long work.
    """
    from insarquake.study.reports.folders import check_folder

    stages: set[str] = set()

    def checked(stage: str, done: int, total: int) -> object:
        if len(stages) == 1 and stage not in stages:
            check_folder(folder, command)
        stages.add(stage)
        return progress(stage, done, total)

    return checked


output_folder = click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    callback=_writable,
    help="The folder for the results. Earlier ones stay until the new ones are complete, and "
    "no other file is overwritten.",
)
