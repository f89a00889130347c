"""``insarquake app``."""

import sys
from pathlib import Path

import click

from insarquake.cli.handover import hand_over


@click.command()
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    default=5006,
    show_default=True,
    metavar="N",
    help="The port to listen on.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option(
    "--data-dir",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    metavar="DIR",
    help="A folder whose files every visitor may read. By default there is none.",
)
@click.option(
    "--max-upload",
    type=click.IntRange(1),
    metavar="MB",
    help="The most that one visitor may upload in all.  [default: 1000]",
)
@click.option(
    "--address",
    default="127.0.0.1",
    show_default=True,
    help="Where to listen. The apps have no password, so think before you give 0.0.0.0.",
)
@click.option("--prefix", metavar="PATH", help="Serve under this path, for a proxy that keeps it.")
@click.option(
    "--allow-origin",
    multiple=True,
    metavar="HOST[:PORT]",
    help="A name by which browsers reach the server, such as a proxy's. It may be repeated.",
)
def app(no_browser: bool, allow_origin: tuple[str, ...], **options: object) -> None:
    """Serve the workbench and the fringe playground, and open them in a browser."""
    # This package may not import the widgets, so they get a process of their own.
    # -P keeps files in the current folder from being imported in place of ours.
    command = [sys.executable, "-P", "-m", "insarquake_widgets.apps"]
    command += ["--no-browser"] * no_browser
    command += [f"--{name.replace('_', '-')}={value}" for name, value in options.items() if value]
    command += [f"--allow-origin={origin}" for origin in allow_origin]
    hand_over(command)
