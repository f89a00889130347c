"""The text of a slip model that is being read, and the numbers in its header."""

import re
from dataclasses import dataclass
from pathlib import Path

from insarquake.errors import InputError, warn

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"

#: What `export.title` writes.
_TITLE = re.compile(r"(SIMULATED slip|Slip) model written by insarquake", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file to read, with what the user says of it."""

    path: Path
    text: str
    anchor: str | None = None
    origin: tuple[float, float] | None = None

    @property
    def ours(self) -> bool:
        return _TITLE.search(self.text) is not None

    @property
    def simulated(self) -> bool:
        title = _TITLE.search(self.text)
        return title is not None and title[1].lower() != "slip"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def caution(self, message: str) -> None:
        warn(f"{self.path}: {message}")

    def check_count(self, found: int, promised: float | None, what: str = "patches") -> None:
        if promised is not None and found != promised:
            cause = "It is truncated" if found < promised else "Rows have been added or repeated"
            raise self.error(
                f"holds {found:,} {what} where its header promises {promised:g}. {cause}: copy "
                "it again, or correct the header."
            )


def value_of(key: str, text: str) -> float | None:
    """The number in the first ``key = number`` of a header."""
    match = re.search(rf"(?<![a-z]){key}[ \t]*=[ \t]*({NUMBER})(?!,\d)", text, re.IGNORECASE)
    return float(match[1]) if match else None
