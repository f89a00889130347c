"""The errors and warnings that insarquake raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class Cancelled(Exception):
    """A long job stopped because its progress callback asked it to."""


class InputWarning(UserWarning):
    """Input that can be used, but is probably not what was meant."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the caller of the function that checks."""
    warnings.warn(message, InputWarning, stacklevel=4)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
