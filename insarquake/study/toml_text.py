"""Reading TOML as people type it."""

import re
import tomllib
from typing import Any

from insarquake._files import PathLike
from insarquake.errors import InputError
from insarquake.io.text import UNREADABLE, ascii_digits, read_text

_QUOTED = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*)""")
_HINTS = (
    (re.compile(r"^\s*```"), "Remove the lines of backticks, which are not part of the study."),
    (
        re.compile(r"=\s*-?\d+,\d+\s*(#.*)?$"),
        "Write decimals with a point, not a comma, and thousands with no separator.",
    ),
    (re.compile(r'"[^"]*\\'), "Write a Windows path with / or between 'single quotes'."),
    (re.compile("[“”‘’«»]"), 'Use plain "quotes", not typographic ones.'),
    (re.compile(r"^\s*\[data\]"), "Each data set starts with [[data]], in double brackets."),
    (re.compile(r"=\s*\d+[-/.]\w+[-/.]\d+"), "Write a time as 2017-11-12T18:18:17Z."),
    (re.compile(r"=\s*(True|False|TRUE|FALSE)\b"), "Write true and false in lower case."),
    (
        re.compile(r"\d\s*(°|(deg|degrees|[kcm]?m)\b)"),
        "Leave the unit out: lengths are in metres, and angles in degrees.",
    ),
    (re.compile(r"[=,\[]\s*-?\.\d"), "Put a zero before the decimal point."),
    (re.compile(r"=\s*\("), "Put a list between [square brackets]."),
    (re.compile(r"^\s*\w+\s*:"), "Put = between a key and its value."),
    (re.compile(r"=\s*[^\W\d]"), 'Put text between "quotes".'),
)


def read_toml(path: PathLike) -> dict[str, Any]:
    """The tables of a file, with their keys in lower case."""
    parts = _QUOTED.split(_text(path))
    # Persian digits become plain ones in numbers and dates, and stay as they are in names.
    text = "".join(part if index % 2 else ascii_digits(part) for index, part in enumerate(parts))
    try:
        return _lower_keys(tomllib.loads(text), path)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        number = re.search(r"at line (\d+)", str(error))
        line = lines[int(number[1]) - 1] if number else lines[-1]
        hints = ["That key is given twice in its table. Keep one."] * ("overwrite" in str(error))
        hints += [hint for pattern, hint in _HINTS if pattern.search(line[:300])]
        raise InputError(
            f"{path}: is not valid TOML: {error}: {line.strip()[:80]!r}. "
            + next(iter(hints), "Correct that line, and check that the file is whole.")
        ) from None


def _text(path: PathLike) -> str:
    """A study has no option for its code page, which matters everywhere but in comments."""
    try:
        return read_text(path)
    except InputError:
        text = read_text(path, lenient=True)
    for number, line in enumerate(text.split("\n"), 1):
        if any(UNREADABLE in part and not part.startswith("#") for part in _QUOTED.split(line)):
            raise InputError(
                f"{path}: line {number} is not UTF-8 text: {line.strip()[:80]!r}. Save the file "
                "as UTF-8."
            )
    return text


def _lower_keys(value: Any, path: PathLike) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    lowered = {key.lower(): _lower_keys(item, path) for key, item in value.items()}
    if len(lowered) < len(value):
        raise InputError(f"{path}: two of the keys {list(value)} differ only in case. Keep one.")
    return lowered
