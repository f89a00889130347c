"""Crameri's colour maps, read from cmcrameri's files. Importing it would load all of pyplot."""

import importlib.util
from functools import cache
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.errors import InputError, suggestion


@cache
def colour_table(name: str) -> Array:
    """Rows of red, green and blue from 0 to 1. ``_r`` after a name reverses its map."""
    if name.endswith("_r"):
        return colour_table(name.removesuffix("_r"))[::-1]
    package = importlib.util.find_spec("cmcrameri")
    assert package is not None and package.origin is not None
    files = {path.stem: path for path in Path(package.origin).with_name("cmaps").glob("*.txt")}
    if name not in files:
        known = suggestion(name, sorted(stem for stem in files if not stem.endswith("S")))
        raise InputError(f"'{name}' is not one of Crameri's colour maps. {known}")
    return np.loadtxt(files[name])


def hex_colours(name: str, shares: Array) -> tuple[str, ...]:
    """The colours at shares of the way along a map, as ``#rrggbb``."""
    table = colour_table(name)
    rows = np.clip((shares * len(table)).astype(int), 0, len(table) - 1)
    levels = np.rint(255 * table[rows]).astype(int).tolist()
    return tuple(f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in levels)
