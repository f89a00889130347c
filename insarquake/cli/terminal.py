"""What a command shows on standard error: progress bars, diagnostics and warnings."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from insarquake._progress import Progress
from insarquake.errors import warning_lines

if TYPE_CHECKING:
    from insarquake.data.diagnostic import Diagnostic

_LAYOUT = "{desc:<34.34} {percentage:3.0f}% |{bar:28}| {elapsed}"


def show_diagnostics(diagnostics: Iterable["Diagnostic"]) -> None:
    """Each in a paragraph of its own, with its status and code in colour."""
    from insarquake.study import caveats

    for each in caveats.in_order(diagnostics):
        head, colon, rest = caveats.diagnostic_line(each).partition(":")
        head = click.style(head, fg="green" if each.repaired else "red", bold=True)
        click.echo(f"{head}{colon}{rest}\n", err=True)


def show_warnings(warnings: Iterable[object]) -> None:
    """Each once in a run: one that was shown as the input was read is in the result too."""
    context = click.get_current_context(silent=True)
    shown = context.meta.setdefault(__name__, set()) if context else set()
    for line in warning_lines(map(str, warnings)):
        if line not in shown:
            shown.add(line)
            click.echo(line, err=True)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A callback that draws one bar for each stage."""
    from tqdm import tqdm

    bar: Any = None

    def show(stage: str, done: int, total: int) -> None:
        nonlocal bar
        if bar is None or bar.desc != stage:
            if bar is not None:
                bar.close()
            bar = tqdm(desc=stage, total=total, bar_format=_LAYOUT, mininterval=0.2)
        bar.total = max(total, done, 1)
        bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
