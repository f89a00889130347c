"""Any table of text, whose columns are named by its header or by the `columns` option."""

from pathlib import Path

from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.io import _dialect
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import Stated, open_table, to_points
from insarquake.io.text import ascii_digits, read_start

NAME = "table"

# A workbook is claimed so that it is told to be saved as CSV.
_SUFFIXES = (".csv", ".tsv", ".txt", ".xyz", ".xlsx", ".xls", ".ods")
_NOT_DISPLACEMENTS = {
    ".fsp": "a slip model. Read it with insarquake.read_slip_model",
    ".geojson": "GeoJSON. Read it with insarquake.read_traces or insarquake.read_slip_model",
}


def recognises(path: Path) -> bool:
    if path.is_file() and path.suffix.lower() in (*_SUFFIXES, *_NOT_DISPLACEMENTS):
        return True
    return _dialect.find_delimiter(ascii_digits(read_start(path)).split("\n")[-50:]) is not None


def read(path: Path, options: ReadOptions) -> Points:
    if holds := _NOT_DISPLACEMENTS.get(path.suffix.lower()):
        raise InputError(f"{path}: holds no displacements, but {holds}.")
    return to_points(open_table(path, options), options, Stated(NAME))
