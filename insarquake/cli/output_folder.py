"""The ``--out`` option, checked before the work starts rather than after it."""

import os
from pathlib import Path

import click


def _writable(_context: click.Context, _option: click.Parameter, folder: Path) -> Path:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise click.BadParameter(f"{existing} is not a folder that you may write to.")
    return folder


output_folder = click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    callback=_writable,
    help="The folder for the results. Earlier ones stay until the new ones are complete.",
)
