"""Tables of text, however they were saved. Points, GNSS offsets and catalogues all start here."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from insarquake import _limits
from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.io import _dialect
from insarquake.io._numbers import (
    AmbiguousNumber,
    WrongHemisphere,
    decimal_marks,
    is_number,
    number,
)
from insarquake.io.options import MissingOptions
from insarquake.io.text import UNREADABLE, ascii_digits, read_text

# Rows are kept as text with this between their cells: a list of cells would take five times the
# memory, and NumPy reads such lines quickly.
_SEPARATOR = "\x01"
_SAMPLE = 200
_SIDES = {"lon": "EW", "lat": "NS"}
_RULER = re.compile(r"[-=*_+|: \t]{3,}")


@dataclass(frozen=True)
class Table:
    """Rows that all have `width` cells, with the `lines` of the file that they came from."""

    path: Path
    rows: list[str]
    lines: list[int]
    width: int
    header: tuple[str, ...] | None
    #: The lines above the first row, as they were typed.
    preamble: list[str]
    decimal: str | None

    @classmethod
    def of_cells(cls, path: Path, header: list[str], cells: list[list[str]]) -> "Table":
        """From records that were not text. Each counts as a line."""
        rows = [_SEPARATOR.join(c.replace(_SEPARATOR, " ") for c in row) for row in cells]
        return cls(path, rows, [*range(1, len(rows) + 1)], len(header), tuple(header), [], ".")

    def error(self, message: str, row: int | None = None) -> InputError:
        place = "" if row is None else f"line {self.lines[row]}: "
        return InputError(f"{self.path}: {place}{message}")

    def text(self, column: int) -> list[str]:
        return [row.split(_SEPARATOR, column + 1)[column].strip() for row in self.rows]

    def sample(self, column: int) -> list[str]:
        """The cells of a column that are not empty, from rows spread over the table."""
        rows = self.rows[:: max(1, len(self.rows) // _SAMPLE)]
        return [cell for cell in replace(self, rows=rows).text(column) if cell]

    def needs_columns(self, cause: str, remedy: str = "") -> MissingOptions:
        """The error for a table whose columns are not settled."""
        shown = f"header is: {', '.join(self.header or ())[:200]}"
        if not self.header:
            shown = f"first row is: {self.first_row()}"
        if UNREADABLE in "".join(self.preamble):
            remedy += " Its header is not UTF-8 text, so giving its `encoding` may be enough."
        return MissingOptions(
            f"{self.path}: {cause}. Give `columns`, one name for each of its {self.width} columns "
            f"and '_' for those to skip.{remedy} Its {shown}",
            ["columns"],
        )

    def first_row(self) -> str:
        return self.rows[0].replace(_SEPARATOR, "  ")[:200]

    def numbers(self, places: Mapping[str, int], lenient: Collection[str] = ()) -> dict[str, Array]:
        """The columns at `places`, with NaN where a value is missing.

        A cell that is not a number is an error, or infinity in the columns that are `lenient`.
        """
        if self.decimal != ",":
            try:
                values = np.loadtxt(
                    self.rows, delimiter=_SEPARATOR, usecols=[*places.values()], comments=None
                ).reshape(len(self.rows), -1)
            except ValueError:
                pass  # Some cell needs a closer look.
            else:
                if not np.isinf(values).any():
                    return dict(zip(places, values.T, strict=True))
        return {name: self._column(name, at, name in lenient) for name, at in places.items()}

    def errors(self, name: str, column: int) -> Array | None:
        """The numbers after the ± in a column's cells, if it has any."""
        if not any("±" in cell for cell in self.sample(column)):
            return None
        rows = [cell.partition("±")[2] for cell in self.text(column)]
        return replace(self, rows=rows)._column(name, 0, lenient=False)

    def _column(self, name: str, column: int, lenient: bool) -> Array:
        cells = self.text(column)
        joined = "\n".join(cells)
        decimal = self.decimal or self._decimal_mark(joined)
        if decimal and {".": ",", ",": "."}[decimal] not in joined and "_" not in joined:
            try:
                values = np.array([c or "nan" for c in joined.replace(",", ".").split("\n")], float)
            except ValueError:
                pass  # As above.
            else:
                if not np.isinf(values).any():
                    return values
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = number(cell, decimal, sides=_SIDES.get(name, ""))
            except WrongHemisphere:
                raise self.error(
                    f"'{cell}' is in column '{name}', so longitude and latitude are swapped. "
                    "Correct the headings, or give `columns`.",
                    row,
                ) from None
            except AmbiguousNumber:
                raise MissingOptions(
                    f"{self.path}: line {self.lines[row]}: '{cell}' is ambiguous: its mark may be "
                    'decimal or may separate thousands. Give `decimal` ("," or ".").',
                    ["decimal"],
                ) from None
            except ValueError:
                if not lenient:
                    raise self._not_a_number(cell, name, row) from None
                values[row] = np.inf
        return values

    def _decimal_mark(self, column: str) -> str | None:
        """The mark that a column shows to be decimal, or failing that the table's first rows."""
        marks = decimal_marks(column[:1_000_000])
        if not marks:
            cells = _SEPARATOR.join(self.rows[:_SAMPLE]).split(_SEPARATOR)
            marks = decimal_marks("\n".join(filter(is_number, cells)))
            if "," in column and "." in marks and _SEPARATOR.join(self.rows[:1]).count(",") > 1:
                return None
            if marks == {","} and "." in column:
                return None
        return marks.pop() if len(marks) == 1 else None if "," in column else "."

    def _not_a_number(self, cell: str, name: str, row: int) -> InputError:
        remedy = (
            "The file is not UTF-8 text: give its `encoding`."
            if UNREADABLE in cell
            else "Correct it, or check the columns."
        )
        return self.error(f"'{cell[:40]}' in column '{name}' is not a number. {remedy}", row)


def read_table(
    path: Path, known: Mapping[str, str], encoding: str | None = None, decimal: str | None = None
) -> Table:
    """Read a table whose header, if it has one, names at least two of the `known` quantities."""
    text = read_text(path, encoding, lenient=True)
    if (count := text.count("\n")) > _limits.MAX_POINTS:
        raise InputError(
            f"{path}: has {count:,} lines, and the limit for a table is {_limits.MAX_POINTS:,}. "
            "Crop or thin it, or read the grid that it came from."
        )
    lines = _dialect.join_errors(ascii_digits(text)).split("\n")
    if '"' in text:
        _dialect.join_quoted_lines(lines)
    filled = [index for index, line in enumerate(lines) if _dialect.has_content(line)]
    layout = _layout(lines, filled, known)
    if layout is None or layout.header is None:
        layout = _layout_below_titles(path, lines, filled, known) or layout
    if layout is None:
        raise InputError(
            f"{path}: holds no rows of numbers. A table needs a position and a value in each row, "
            "separated by commas, semicolons, tabs or spaces."
        )
    delimiter, model, header, start = layout
    first = filled.index(start)
    # Files that were joined end to end repeat their titles and header.
    repeated = {lines[index] for index in filled[:first]}
    filled = [i for i in filled[first:] if not (lines[i] in repeated or _RULER.fullmatch(lines[i]))]
    while filled and _dialect.is_footer(_dialect.split(lines[filled[-1]], delimiter), model):
        filled.pop()
    if not filled:
        raise InputError(f"{path}: holds no rows of numbers. Check that it was saved whole.")
    rows = [_SEPARATOR.join(_dialect.split(lines[index], delimiter)) for index in filled]
    preamble = text.split("\n", filled[0])[: filled[0]]
    width = _width(model, header, rows)
    table = Table(
        path, rows, [i + 1 for i in filled], width, header and header[:width], preamble, decimal
    )
    _square(table, model, delimiter)
    return table


class _Layout(NamedTuple):
    delimiter: str
    #: The cells of a typical row.
    model: list[str]
    header: tuple[str, ...] | None
    #: The index of the first row among the lines.
    start: int


def _layout(lines: list[str], filled: list[int], known: Mapping[str, str]) -> _Layout | None:
    """The layout that the first of the lines at `filled` show, if they hold rows."""
    sample = [lines[index] for index in filled[:_SAMPLE]]
    if (delimiter := _dialect.find_delimiter(sample)) is None:
        return None
    cut = [_dialect.split(line, delimiter) for line in sample]
    model = _typical_row(cut)
    start = next(
        filled[n] for n, cells in enumerate(cut) if cells is model or _dialect.is_row(cells, model)
    )
    above = [line for line in lines[max(start - _SAMPLE, 0) : start] if line]
    return _Layout(delimiter, model, _dialect.find_header(above, model, delimiter, known), start)


def _layout_below_titles(
    path: Path, lines: list[str], filled: list[int], known: Mapping[str, str]
) -> _Layout | None:
    """The layout of a table whose titles hold numbers, and so pass for its first rows."""
    for index, line in enumerate(lines[:_SAMPLE]):
        if not _dialect.may_be_header(line, known):
            continue
        layout = _layout(lines, [i for i in filled[: 2 * _SAMPLE] if i > index], known)
        if layout is None or layout.header is None:
            continue
        shape = [*map(is_number, layout.model)]
        titles = (_dialect.split(lines[i], layout.delimiter) for i in filled[:_SAMPLE] if i < index)
        if all([*map(is_number, cells)] != shape for cells in titles):
            return layout
        if _dialect.has_content(line):
            raise InputError(
                f"{path}: line {index + 1} is the header, but rows of numbers stand above it. Move "
                "it to the top or, if those lines are titles, start them with #."
            )
        break
    return None


def _typical_row(cut: list[list[str]]) -> list[str]:
    rows = [cells for cells in cut if _dialect.count_numbers(cells) >= 2]
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    return max((cells for cells in rows if len(cells) == width), key=_dialect.count_numbers)


def _width(model: list[str], header: tuple[str, ...] | None, rows: list[str]) -> int:
    """The number of columns, without the empty ones that a delimiter at the end of a line makes."""
    width = len(model)
    while not model[width - 1].strip() and not (header and header[width - 1]):
        if any("".join(row.split(_SEPARATOR)[width - 1 :]).strip() for row in rows):
            break
        width -= 1
    return width


def _square(table: Table, model: list[str], delimiter: str) -> None:
    """Give every row the table's width, where that cannot move a number to another column."""
    width = table.width
    numeric = max(column for column, cell in enumerate(model) if is_number(cell)) + 1
    for index, row in enumerate(table.rows):
        if row.count(_SEPARATOR) == width - 1:
            continue
        cells = row.split(_SEPARATOR)
        extra = [cell for cell in cells[width:] if cell.strip()]
        words_follow = delimiter == _dialect.WHITESPACE and (
            numeric < width or not any(map(is_number, extra[:1]))
        )
        # Only text may be left off the end of a row, and it must not have slid forward either.
        aligned = all(is_number(c) for c, m in zip(cells, model, strict=False) if is_number(m))
        last = index == len(table.rows) - 1
        if len(cells) < width and last and (len(cells) < numeric or delimiter in ",;"):
            raise table.error(
                f"the file ends after {len(cells)} of this row's {width} values, so it is "
                "truncated. Copy it again, or delete the last line.",
                index,
            )
        if len(cells) < numeric or (
            not aligned if len(cells) < width else extra and not (words_follow and aligned)
        ):
            raise table.error(
                f"has {len(cells)} values where the other rows have {width}. Correct the line, "
                "and write NaN for a missing value.",
                index,
            )
        table.rows[index] = _SEPARATOR.join((cells + [""] * width)[:width])
