"""``insarquake lab``."""

import os
import shutil
import sys
from pathlib import Path

import click

from insarquake._files import atomic_path
from insarquake.cli.handover import hand_over


def _shipped_notebooks() -> Path:
    """Inside the package when it is installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "_notebooks"
    return installed if installed.is_dir() else package.parent / "notebooks"


def copy_notebooks(folder: Path) -> list[Path]:
    """Copy the notebooks that `folder` lacks, and return them. No file is overwritten."""
    source, copied = _shipped_notebooks(), []
    for path in sorted(source.rglob("*")):
        place = path.relative_to(source)
        hidden = any(part.startswith(".") for part in place.parts)
        if path.is_file() and not hidden and not os.path.lexists(folder / place):
            # Contents only: the copy of a read-only installation must be editable.
            with atomic_path(folder / place) as temporary:
                shutil.copyfile(path, temporary)
            copied.append(folder / place)
    return copied


@click.command(context_settings={"ignore_unknown_options": True})
@click.option(
    "--dir",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default="insarquake-notebooks",
    show_default=True,
    metavar="DIR",
    help="Where the notebooks are copied to. Your edits are never overwritten.",
)
@click.argument("jupyter_options", nargs=-1, type=click.UNPROCESSED)
def lab(folder: Path, jupyter_options: tuple[str, ...]) -> None:
    """Open the guided notebooks in JupyterLab.

    Other options go to JupyterLab, such as --no-browser and --port=8890.
    """
    copied = copy_notebooks(folder)
    click.echo(f"The notebooks are in {folder.resolve()} ({len(copied)} files copied).", err=True)
    first = min(folder.glob("*start*.ipynb"), default=None)
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder.resolve()}"]
    if first is not None:
        command.append(f"--LabApp.default_url=/lab/tree/{first.name}")
    # Jupyter refuses the root user, which is the only user in most containers.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    # The kernel is started as "python", which must be this one.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.getenv("PATH", "")])
    hand_over([*command, *jupyter_options])
