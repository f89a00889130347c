"""The description that our own files of points carry, so that they read back with no options."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from insarquake.data.points import Points
from insarquake.io.options import ReadOptions

_OPTIONS = ("name", "kind", "positive", "wavelength", "credit")
_DATES = ("first date", "second date")


def describe(points: Points) -> list[tuple[str, str]]:
    """Keys and values, as one line of text each."""
    entries: list[tuple[str, Any]] = [
        ("name", points.name),
        ("data source", "simulated" if points.simulated else "observed"),
        ("credit", points.credit),
        ("kind", points.kind),
        ("wavelength", points.wavelength),
        *zip(_DATES, (when.isoformat() for when in points.dates or ()), strict=False),
        *(("note", note) for note in points.notes),
    ]
    return [(key, " ".join(str(value).split())) for key, value in entries if value]


def restore(
    path: Path, entries: Iterable[tuple[str, str]], options: ReadOptions
) -> tuple[ReadOptions, tuple[str, ...]]:
    """The options that a description amounts to, under those that were given, and its notes."""
    entries = list(entries)
    stored = dict(entries)
    values: dict[str, Any] = {key: stored[key] for key in _OPTIONS if key in stored}
    if "wavelength" in values:
        values["wavelength"] = values["wavelength"].replace(",", ".")
    if {*_DATES} <= {*stored}:
        values["dates"] = [stored[key] for key in _DATES]
    values["simulated"] = stored.get("data source", "").lower() == "simulated"
    notes = tuple(value for key, value in entries if key == "note")
    return ReadOptions.parse(values | options.given(), path), notes
