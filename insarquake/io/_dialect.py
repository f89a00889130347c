"""Finding how a table is laid out: what separates its cells, and where its rows start."""

import csv
import re
from collections import Counter
from collections.abc import Mapping, Sequence

from insarquake.io._headings import is_remark, read_heading
from insarquake.io._numbers import is_number

WHITESPACE = " "

# A spreadsheet's error values start as a comment does.
_COMMENT = re.compile(r'\s*(?:[%!>]|//|"?#(?!N/A|NAME\?|(?:DIV/0|VALUE|REF|NUM|NULL)!))')
_SUMMARY = re.compile(r"(?:grand )?total:?|sum:?|mean:?|average:?|جمع|مجموع|میانگین", re.IGNORECASE)
_DELIMITERS = (";", "\t", "|", ",", WHITESPACE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')
_CLOCK = re.compile(r"\d\d?:\d\d")
_PLUS_MINUS = re.compile(r"(?<=\d) *(?:±|\+/-) *(?=[\d.])")
_LONGEST_CELL_IN_LINES = 20


def has_content(line: str) -> bool:
    """Whether a line is neither blank, nor a row of empty cells, nor a comment."""
    return bool(line.strip(' \t,;|"\x0b\x0c')) and not _COMMENT.match(line)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without their quotes."""
    if delimiter == WHITESPACE:
        line = line.partition(" #")[0]
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
    if '"' not in line:
        return line.split(delimiter)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    # A spreadsheet that did not know the delimiter saves each row as one quoted cell.
    return split(cells[0], delimiter) if len(cells) == 1 and cells[0] != line else cells


def join_quoted_lines(lines: list[str]) -> None:
    """Move the rest of each quoted cell that holds line breaks up to its first line."""
    for index, line in enumerate(lines):
        if line.count('"') % 2 and len(line) < 10_000 and _OPEN_QUOTE.search(line):
            following = lines[index + 1 : index + _LONGEST_CELL_IN_LINES]
            taken = next((n for n, rest in enumerate(following, 1) if rest.count('"') % 2), 0)
            if taken and not _OPEN_QUOTE.search(following[taken - 1].replace('",', "")[:10_000]):
                lines[index] = " ".join([line, *following[:taken]])
                lines[index + 1 : index + 1 + taken] = [""] * taken


def join_errors(text: str) -> str:
    """Make one word of each value and the error after its ±, so that no space divides them."""
    return _PLUS_MINUS.sub("±", text) if "±" in text or "+/-" in text else text


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells[:200]))


def find_delimiter(lines: Sequence[str]) -> str | None:
    """The delimiter that cuts the most lines into the same number of cells, two of them numbers."""

    def regular_rows(delimiter: str) -> int:
        widths = Counter(
            len(cells)
            for line in lines
            if count_numbers(cells := split(line, delimiter)) >= 2
            and not (delimiter in "\t," and any(map(_holds_several_numbers, cells[:200])))
        )
        if delimiter in ";|,":
            # These are never there by chance, so ragged rows count too, and get their own message.
            return widths.total()
        return max(widths.values(), default=0)

    scores = {delimiter: regular_rows(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def _holds_several_numbers(cell: str) -> bool:
    words = cell.split()
    grouped = all(len(word.partition(".")[0]) == 3 for word in words[1:]) and "\t" not in cell
    return len(words) > 1 and all(map(is_number, words)) and not (grouped and "." in words[-1])


def is_row(cells: Sequence[str], model: Sequence[str]) -> bool:
    """Whether a line at the start or the end is a row like `model`, not a title or a footer."""
    numbers, filled = count_numbers(cells), sum(1 for cell in cells if cell.strip())
    if numbers == filled:
        return numbers > 0
    wanted = count_numbers(model)
    extra_words = filled - numbers - (sum(1 for cell in model if cell.strip()) - wanted)
    return numbers >= 2 and (numbers >= wanted or 2 * numbers >= wanted >= 2 * extra_words)


def is_footer(cells: Sequence[str], model: Sequence[str]) -> bool:
    """Whether a last line is a source or a total. One that starts as a row does is a cut row."""
    start = "".join(cells[:1]).strip()
    if _SUMMARY.fullmatch(start):
        return True
    return not (is_row(cells, model) or re.match(r"[-+\d]", start))


def find_header(
    above: Sequence[str], model: Sequence[str], delimiter: str, known: Mapping[str, str]
) -> tuple[str, ...] | None:
    """The headings, from the line `above` the rows that names the most `known` quantities."""
    best, most = None, 0
    for line in above:
        for cells in _readings(line, model, delimiter):
            named = _count_named(cells, known)
            remarks = [is_remark(cell) for cell in cells if cell.strip("- ")]
            if best and 2 * sum(remarks) > len(remarks) and named < most:
                best = tuple(
                    f"{name} ({cell.strip('()[]')})" if is_remark(cell) else name
                    for name, cell in zip(best, cells, strict=True)
                )
            elif named >= max(most, 2):
                best, most = tuple(cells), named
            break
    return best


def may_be_header(line: str, known: Mapping[str, str]) -> bool:
    """Whether some delimiter cuts a line into no number and two of the `known` quantities."""
    if not any(map(str.isalpha, line[:1000])):
        return False
    cuts = (split(line[:10_000], delimiter) for delimiter in _DELIMITERS if delimiter in line)
    return any(not count_numbers(cells) and _count_named(cells, known) >= 2 for cells in cuts)


def _count_named(cells: Sequence[str], known: Mapping[str, str]) -> int:
    return sum(bool(read_heading(cell).loosely(known)) for cell in cells)


def _readings(line: str, model: Sequence[str], delimiter: str) -> list[list[str]]:
    """The ways to cut a line into one heading for each cell of the row `model`."""
    line = line.strip(" ").lstrip("#%!/> ")
    width = len(model)
    cuts = [[cell.strip() for cell in split(line, d)] for d in (delimiter, ",", "\t")]
    words = re.findall(r"[^\s(\[]+(?: ?[(\[][^()\[\]]*[)\]])?", line[:10_000])
    cuts += [words, re.split(r"\s{2,}|\t", line.strip())]
    if delimiter == WHITESPACE:
        # The letter of a hemisphere shares the heading of its number.
        letters = [i for i, cell in enumerate(model) if i and cell in ("N", "S", "E", "W")]
        if len(letters) == 2 and len(words) < width:
            for index in letters:
                # Until a date and a time are given a heading each, later columns lie one back.
                shared = len(words) + sum(i >= index for i in letters) < width
                words.insert(index - (shared and any(map(_CLOCK.match, model[:index]))), "")
        # A date and a time of day may share one heading.
        clock = next((i for i, cell in enumerate(model) if i and _CLOCK.match(cell)), None)
        if clock and len(words) == width - 1:
            cuts.append([*words[: clock - 1], "date", "time", *words[clock:]])
        # A place name at the end of a row may be several words.
        last_number = max((i for i, cell in enumerate(model) if is_number(cell)), default=0)
        if last_number + 2 == len(words) < width:
            cuts.append(words + [""] * (width - len(words)))
    filled = max(i for i, cell in enumerate(model) if cell.strip()) + 1
    if delimiter != WHITESPACE and len(cuts[0]) >= filled:
        cuts.append((cuts[0] + [""] * width)[:width] if not any(cuts[0][width:]) else [])
    return [cut for cut in cuts if len(cut) == width]
