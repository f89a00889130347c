"""The one progress callback that every long function takes."""

from collections.abc import Callable

from insarquake.errors import Cancelled

#: Called as ``progress(stage, done, total)``. Returning ``False`` cancels the job, which then
#: raises `Cancelled`; any other value, ``None`` included, lets it go on.
Progress = Callable[[str, int, int], object]


def report(progress: Progress | None, stage: str, done: int, total: int) -> None:
    if progress is not None and progress(stage, done, total) is False:
        raise Cancelled(f"Cancelled during: {stage}")
