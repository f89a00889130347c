"""The errors and warnings that insarquake raises on purpose."""

import difflib
import functools
import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import ParamSpec, TypeVar

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)
#: What the call under way has issued already.
_issued: ContextVar[set[str] | None] = ContextVar("issued", default=None)

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """A long job stopped because its progress callback asked it to."""


class InputWarning(UserWarning):
    """Input that can be used, but is probably not what was meant; or a doubt about a result."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the user's own line."""
    if (collected := _collected.get()) is not None:
        if message not in collected:
            collected.append(message)
        return
    if (issued := _issued.get()) is not None:
        if message in issued:
            return
        issued.add(message)
    frame, level, outermost = inspect.currentframe(), 1, 1
    while frame is not None:
        outermost = level if _is_ours(frame) else outermost
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=outermost + 1)


def issues_warnings(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Have a public function issue its result's `warnings`, once each, when a user calls it.

    Our own callers get none, on whatever thread or worker they run: the result is either a step
    on their way, or they show its warnings in their own manner.
    """

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if _is_ours(getattr(inspect.currentframe(), "f_back", None)):
            return function(*arguments, **keywords)
        token = _issued.set(set())
        try:
            result = function(*arguments, **keywords)
            for message in result.warnings:  # type: ignore[attr-defined]
                warn(message)
            return result
        finally:
            _issued.reset(token)

    return call


def _is_ours(frame: FrameType | None) -> bool:
    package = frame and str(frame.f_globals.get("__name__")).partition(".")[0]
    return package in ("insarquake", "insarquake_widgets")


def warning_lines(messages: Iterable[str]) -> list[str]:
    """How warnings are printed, on the terminal and below a result."""
    return [f"Warning: {message}" for message in dict.fromkeys(messages)]


def with_warnings(text: str, messages: Iterable[str]) -> str:
    """A result as it is printed: its `text`, and a line for each warning."""
    return "\n".join([text, *warning_lines(messages)])


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings in place of showing them. Other visitors' stay their own."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
