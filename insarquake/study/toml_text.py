"""Reading TOML as people type it."""

import re
import tomllib
from typing import Any

from insarquake._files import PathLike
from insarquake.errors import InputError
from insarquake.io.text import ascii_digits, read_text

_QUOTED = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*)""")
_HINTS = (
    (re.compile(r"=\s*-?\d+,\d+\s*(#.*)?$"), "Write decimals with a point, not a comma."),
    (re.compile(r'"[^"]*\\'), "Write a Windows path with / or between 'single quotes'."),
    (re.compile("[“”‘’«»]"), 'Use plain "quotes", not typographic ones.'),
    (re.compile(r"^\s*\[data\]"), "Each data set starts with [[data]], in double brackets."),
    (re.compile(r"=\s*\d+[-/.]\w+[-/.]\d+"), "Write a time as 2017-11-12T18:18:17Z."),
    (re.compile(r"=\s*[^\W\d]"), 'Put text between "quotes".'),
)


def read_toml(path: PathLike) -> dict[str, Any]:
    """The tables of a file, with their keys in lower case."""
    parts = _QUOTED.split(read_text(path))
    # Persian digits become plain ones in numbers and dates, and stay as they are in names.
    text = "".join(part if index % 2 else ascii_digits(part) for index, part in enumerate(parts))
    try:
        return _lower_keys(tomllib.loads(text), path)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        number = re.search(r"at line (\d+)", str(error))
        line = lines[int(number[1]) - 1] if number else lines[-1]
        hints = (hint for pattern, hint in _HINTS if pattern.search(line[:300]))
        raise InputError(
            f"{path}: is not valid TOML: {error}: {line.strip()[:80]!r}. "
            + next(hints, "Correct that line, and check that the file is whole.")
        ) from None


def _lower_keys(value: Any, path: PathLike) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {key.lower(): _lower_keys(item, path) for key, item in value.items()}
    if len(lowered) < len(value):
        raise InputError(f"{path}: two of the keys {list(value)} differ only in case. Keep one.")
    return lowered
