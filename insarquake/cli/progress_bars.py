"""The progress callback, drawn as bars on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from insarquake._progress import Progress

_LAYOUT = "{desc:<34.34} {percentage:3.0f}% |{bar:28}| {elapsed}"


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
