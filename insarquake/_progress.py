"""The one progress callback that every long function takes."""

from typing import Protocol

from insarquake.errors import Cancelled


class Progress(Protocol):
    """Any function ``progress(stage, done, total)``.

    Returning ``False`` cancels the job, which then raises `Cancelled`. Any other value, ``None``
    included, lets it go on.
    """

    def __call__(self, stage: str, done: int, total: int, /) -> object: ...


def report(progress: Progress | None, stage: str, done: int, total: int) -> None:
    if progress is not None and progress(stage, done, total) is False:
        raise Cancelled(f"Cancelled during: {stage}")
