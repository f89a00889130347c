"""Tables of text, however they were saved. Points, GNSS offsets and catalogues all start here."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from insarquake import _limits
from insarquake._arrays import Array
from insarquake.errors import InputError, suggestion
from insarquake.io import _dialect
from insarquake.io._headings import split_heading
from insarquake.io._numbers import AmbiguousNumber, decimal_marks, is_number, number
from insarquake.io.options import MissingOptions
from insarquake.io.text import UNREADABLE, ascii_digits, read_text

# Rows are kept as text with this between their cells: a list of cells would take five times the
# memory, and NumPy reads such lines quickly.
_SEPARATOR = "\x01"
_SAMPLE = 200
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

    def roles(
        self, columns: Sequence[str] | None, known: Mapping[str, str]
    ) -> tuple[dict[str, int], dict[str, str]]:
        """The column of each `known` quantity, and the units that the headings give.

        `columns` takes the place of the names in the header, but not of its units.
        """
        headings = [split_heading(heading) for heading in self.header or [""] * self.width]
        if columns is None:
            names = [known.get(name) for name, _ in headings]
        else:
            names = [self._given_name(name, known) for name in columns]
            if len(names) != self.width:
                raise self.error(
                    f"has {self.width} columns, and `columns` names {len(names)}. Name each "
                    f"one, with '_' for those to skip. Its first row is: {self._first_row()}"
                )
        for name, count in Counter(filter(None, names)).items():
            if count > 1:
                raise self.needs_columns(f"{count} columns could be '{name}'")
        places = {name: column for column, name in enumerate(names) if name}
        units = {name: unit for name, column in places.items() if (unit := headings[column][1])}
        return places, units

    def _given_name(self, name: str, known: Mapping[str, str]) -> str | None:
        word = split_heading(str(name))[0]
        if word and word not in known:
            choices = dict.fromkeys(known.values())
            raise self.error(f"'{name}' is not a column name. {suggestion(str(name), choices)}")
        return known.get(word)

    def needs_columns(self, cause: str, remedy: str = "") -> MissingOptions:
        """The error for a table whose columns are not settled."""
        shown = f"header is: {', '.join(self.header or ())[:200]}"
        if not self.header:
            shown = f"first row is: {self._first_row()}"
        if UNREADABLE in "".join(self.preamble):
            remedy += " Its header is not UTF-8 text, so giving its `encoding` may be enough."
        return MissingOptions(
            f"{self.path}: {cause}. Give `columns`, one name for each of its {self.width} columns "
            f"and '_' for those to skip.{remedy} Its {shown}",
            ["columns"],
        )

    def _first_row(self) -> str:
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
                values[row] = number(cell, decimal, angle=name in ("lon", "lat"))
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
    lines = ascii_digits(text).split("\n")
    if '"' in text:
        _dialect.join_quoted_lines(lines)
    filled = [index for index, line in enumerate(lines) if _dialect.has_content(line)]
    sample = [lines[index] for index in filled[:_SAMPLE]]
    delimiter = _dialect.find_delimiter(sample)
    if delimiter is None:
        raise InputError(
            f"{path}: holds no rows of numbers. A table needs a position and a value in each row, "
            "separated by commas, semicolons, tabs or spaces."
        )
    cut = [_dialect.split(line, delimiter) for line in sample]
    model = _typical_row(cut)
    first = next(
        n for n, cells in enumerate(cut) if cells is model or _dialect.is_row(cells, model)
    )
    above = [line for line in lines[max(filled[first] - _SAMPLE, 0) : filled[first]] if line]
    header = _dialect.find_header(above, model, delimiter, known)
    # Files that were joined end to end repeat their titles and header.
    repeated = set(sample[:first])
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
