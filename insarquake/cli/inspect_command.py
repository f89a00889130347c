"""``insarquake inspect``."""

import json
from pathlib import Path
from typing import Any

import click

from insarquake.cli.options import read_flags
from insarquake.io.options import MissingOptions


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--at", nargs=2, type=float, metavar="LON LAT", help="Show the nearest sample too.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
@read_flags
def inspect(
    file: Path, at: tuple[float, float] | None, as_json: bool, read_options: dict[str, Any]
) -> None:
    """Say what FILE holds, and what was assumed in reading it."""
    from insarquake.io.description import as_text, describe
    from insarquake.io.reading import read

    try:
        summary = describe(read(file, **read_options), at)
    except MissingOptions as error:
        flags = " ".join(f"--{name.replace('_', '-')} ..." for name in error.options)
        raise MissingOptions(f"{error}\nAs flags: {flags}", error.options) from None
    click.echo(json.dumps(summary, indent=2, allow_nan=False) if as_json else as_text(summary))
