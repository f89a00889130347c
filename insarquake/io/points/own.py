"""Our own CSV of points: comment lines that describe the data, a header, and the rows."""

import csv
import re
from pathlib import Path

import numpy as np

from insarquake._files import PathLike, atomic_path
from insarquake.data.points import Points
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import Stated, open_table, to_points
from insarquake.io.points._description import describe, restore
from insarquake.io.points._spellings import AXES
from insarquake.io.text import ascii_digits, read_start

NAME = "insarquake-csv"

_MARK = "# insarquake points"
_ENTRY = re.compile(r'\s*"?# ?([a-z ]+?) *"? *([,;\t|])(.*)', re.IGNORECASE)
# A spreadsheet runs a cell that starts with one of these, and it may split cells at semicolons
# whatever the quotes say. The apostrophe that prevents it is guarded too, so that it reads back.
_CELL_START = r'((?:^|[,;])[ "]*)'
_FORMULA = re.compile(_CELL_START + r"(?=[=+\-@'])")
_GUARDED = re.compile(_CELL_START + "'")
_BLOCK = 50_000


def recognises(path: Path) -> bool:
    return _MARK in read_start(path, 1024).lower()


def read(path: Path, options: ReadOptions) -> Points:
    table = open_table(path, options)
    entries = [entry for line in table.preamble if (entry := _entry(line))]
    options, notes = restore(path, entries, options)
    return to_points(table, options, Stated(NAME, notes=notes, ours=True))


def _entry(line: str) -> tuple[str, str] | None:
    if not (match := _ENTRY.fullmatch(line[:100_000])):
        return None
    key = match[1].lower()
    cells = next(csv.reader([match[3]], delimiter=match[2], skipinitialspace=True), [])
    value = _GUARDED.sub(r"\1", "".join(cells[:1]).strip())
    if key not in ("name", "credit", "note"):
        value = ascii_digits(value)
    return (key, value) if value else None


def write(points: Points, path: PathLike) -> None:
    columns = {"lon": points.lon, "lat": points.lat, "los_m": points.los}
    if points.look is not None:
        columns |= {f"look_{axis}": part for axis, part in zip(AXES, points.look, strict=True)}
    entries = describe(points)
    entries.append(("positive", "forward" if points.kind == "azimuth" else "toward"))
    if points.covariance is not None:
        columns["sigma_m"] = np.sqrt(points.covariance.diagonal())
        entries.append(("note", "The errors are correlated, and only their size is kept here."))
    elif points.sigma is not None:
        columns["sigma_m"] = points.sigma
    if points.counts is not None:
        columns["count"] = points.counts
    # Without a byte-order mark Excel garbles names that are not ASCII; with one, NumPy stumbles.
    plain = all(value.isascii() for _, value in entries)
    with (
        atomic_path(path) as temporary,
        temporary.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file,
    ):
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow([_MARK, 1])
        rows.writerows((f"# {key}", _FORMULA.sub(r"\1'", value)) for key, value in entries)
        rows.writerow(columns)
        for start in range(0, len(points), _BLOCK):
            block = (values[start : start + _BLOCK].tolist() for values in columns.values())
            rows.writerows(zip(*block, strict=True))
