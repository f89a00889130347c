"""Recognising a file's format and reading it.

Each format is a module with a ``NAME``, ``recognises(path)`` and ``read(path, options)``.
"""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from insarquake._files import PathLike
from insarquake.errors import InputError, suggestion
from insarquake.io.options import ReadOptions


def _formats() -> Iterator[Any]:
    # Tables come last, and load only if no raster format claims the file.
    for family in ("scenes", "points"):
        yield from import_module(f"insarquake.io.{family}").FORMATS


def read(path: PathLike, **options: Any) -> Any:
    """Read displacements, in metres towards the satellite, from a file of any known format."""
    path = Path(path)
    stated = ReadOptions.parse(options, path)
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    for module in _formats():
        if stated.format == module.NAME if stated.format else module.recognises(path):
            return module.read(path, stated)
    names = [module.NAME for module in _formats()]
    raise InputError(f"{path}: the format is not known. {suggestion(stated.format or '', names)}")
