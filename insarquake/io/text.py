"""The one place where the bytes of a text file become text, and typed digits become plain ones."""

import codecs
import re
from datetime import date, datetime
from pathlib import Path

from insarquake._files import PathLike
from insarquake._time import as_utc
from insarquake.errors import InputError
from insarquake.io import _times

MAX_TEXT_BYTES = 4_000_000_000
#: Stands for a character that could not be decoded.
UNREADABLE = "\ufffd"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_GROUPING_SPACE = re.compile("(?<=\\d)[\u00a0\u2009\u202f](?=\\d{3}(?![\\d]))")
_PLAIN = {
    # Arabic, Persian and full-width digits.
    **{chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0xFF10) for digit in range(10)},
    **{"٫": ".", "．": ".", "٬": "", "،": ",", "，": ",", "؛": ";", "／": "/", "：": ":"},
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\uff0d", "-"),
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    # Direction marks and zero-width spaces, which editors put round numbers unseen.
    **dict.fromkeys("\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e", ""),
    **dict.fromkeys("\u2060\u2066\u2067\u2068\u2069\ufeff", ""),
}


def read_text(path: PathLike, encoding: str | None = None, *, lenient: bool = False) -> str:
    """The text of a file, with no byte-order mark and with every line ending as ``\\n``.

    Parameters
    ----------
    encoding
        Needed only for a legacy code page, such as ``"cp1256"``: UTF-8, UTF-16 and UTF-32 are
        recognised, and a byte-order mark overrules it.
    lenient
        Put `UNREADABLE` for the characters of an unstated code page, in place of an error. This
        suits files of which only the numbers are used.
    """
    data = _read_bytes(Path(path))
    for start, description in _CONTAINERS.items():
        if data.startswith(start):
            raise InputError(f"{path}: is not text but {description}.")
    known = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(
            f"{path}: '{encoding}' is not an encoding. Give one such as 'utf-8' or 'cp1256'."
        ) from None
    except UnicodeError as error:
        text = data.decode("utf-8", "replace")
        if known or not (lenient or _CONTROL.search(text, 0, 100_000)):
            raise _undecodable(path, data, known, error) from None
    text = _tidy(text)
    if "\x00" in text or _CONTROL.search(text, 0, 100_000):
        raise InputError(
            f"{path}: holds binary data, not text. Check that it is the file you meant, and that "
            "it was copied whole."
        )
    if not text or text.isspace():
        raise InputError(f"{path}: is empty. Check that it was saved or copied whole.")
    return text


def read_start(path: Path, size: int = 16_384) -> str:
    """The first lines of a file, for telling formats apart. Empty if it is not readable text."""
    try:
        with path.open("rb") as file:
            data = file.read(size)
    except (OSError, ValueError):
        return ""
    text = _tidy(data.decode(_marked_encoding(data) or _unmarked_utf16(data) or "utf-8", "replace"))
    return "" if _CONTROL.search(text) else text


def ascii_digits(text: str) -> str:
    """`text` with Persian and Arabic digits, separators and typographic signs in plain ASCII.

    >>> ascii_digits("−۳۴٫۹۱")
    '-34.91'
    """
    if text.isascii():
        return text
    text = _GROUPING_SPACE.sub("", text)
    # On a long text these passes are many times as fast as str.translate.
    for typed, plain in _PLAIN.items():
        text = text.replace(typed, plain)
    return text


def parse_time(text: object, date_order: str | None = None) -> datetime:
    """A date, with or without a time of day, in UTC. One with no zone is taken to be in UTC.

    A date such as 01/02/2024 is refused unless `date_order` is ``"dmy"`` or ``"mdy"``.

    >>> parse_time("12 Nov 2017 9:48 PM +03:30").isoformat()
    '2017-11-12T18:18:00+00:00'
    """
    if isinstance(text, date):
        return as_utc(text)
    return _times.parse(ascii_digits(str(text)), date_order)


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file in it.")
        if not path.is_file():
            raise InputError(f"{path}: no such file. Check the path.")
        if (size := path.stat().st_size) > MAX_TEXT_BYTES:
            raise InputError(
                f"{path}: holds {size / 1e9:,.1f} GB, and the limit for a text file is "
                f"{MAX_TEXT_BYTES / 1e9:g} GB. Keep only the part round the earthquake."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror or error}). Check its name and permissions."
        ) from error


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and Latin letters in UTF-16 have a zero in every other byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 50 * low.count(0) <= len(low):
            return name
    return None


def _tidy(text: str) -> str:
    # Ctrl-Z ends a file written under DOS.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _undecodable(path: PathLike, data: bytes, known: str | None, error: UnicodeError) -> InputError:
    start = getattr(error, "start", 0)
    if known and start >= len(data) - 3:
        return InputError(f"{path}: is truncated in the middle of a character. Copy it again.")
    line = data.count(b"\n", 0, start) + 1
    return InputError(
        f"{path}: line {line} is not {(known or 'utf-8').upper()} text, and the file does not say "
        "which code page it uses. Save it as UTF-8, or give its `encoding`, such as 'cp1256' "
        "(Persian, Arabic) or 'cp1252' (Western European)."
    )
