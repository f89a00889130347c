"""Saving results as NetCDF and loading them again.

A result is a tree of frozen dataclasses. Its arrays become variables named after their place in
the tree, and everything else goes into one JSON attribute. Class and field names are therefore
part of the format: a new field needs a default, and a renamed one needs a migration here.
"""

import dataclasses
import importlib
import json
import warnings
from collections.abc import Callable
from datetime import datetime
from functools import cache, partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from insarquake._files import PathLike, new_netcdf
from insarquake._hdf5_links import first_outside
from insarquake._limits import MAX_PIXELS
from insarquake._version import __version__
from insarquake.errors import InputError, InputWarning

FORMAT = 1
_TIME_UNITS = {
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}


class Saveable:
    """A public dataclass that `save` writes and `insarquake.load` reads."""

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file, which `insarquake.load` and xarray both open."""
        variables: dict[str, Any] = {}
        contents = _encode(self, "", variables)
        variables = self._overview() | variables
        attributes = {
            "insarquake_format": FORMAT,
            "insarquake_version": __version__,
            "type": type(self).__name__,
            "contents": json.dumps(contents),
        }
        if hasattr(self, "simulated"):
            attributes["data_source"] = "simulated" if self.simulated else "observed"
        # Not through xarray, whose first write spends seconds importing Dask.
        with new_netcdf(path) as file:
            file.attrs.update(attributes)
            for name, variable in variables.items():
                _write_variable(file, name, *variable)

    def _overview(self) -> dict[str, Any]:
        """Derived variables for people who open the file with xarray; `load` ignores them."""
        return {}


class Replaceable(Saveable):
    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]


def load(path: PathLike) -> Any:
    """Read back what a result's ``save`` method wrote."""
    import h5py

    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        with h5py.File(path, "r") as file:
            if outside := first_outside(file):
                raise ValueError(f"'{outside[:80]}' keeps its data in another file")
            version = int(np.ravel(file.attrs["insarquake_format"])[0])
            if version <= FORMAT:
                with warnings.catch_warnings():
                    # Whoever made these objects has had the warnings already.
                    warnings.simplefilter("ignore", InputWarning)
                    contents = json.loads(file.attrs["contents"])
                    return _decode(contents, cache(partial(_read_variable, file)), {})
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{path}: not a saved insarquake result, or a damaged one ({error}). "
            "Save it again, or use insarquake.read for interferograms and tables."
        ) from error
    raise InputError(
        f"{path}: saved in format {version}, and this insarquake reads up to format {FORMAT}. "
        "Upgrade insarquake to open it."
    )


def _write_variable(
    file: Any, name: str, axes: Any, values: Any, attributes: dict[str, Any] | None = None
) -> None:
    import h5py

    axes, values = (axes,) if isinstance(axes, str) else tuple(axes), np.asarray(values)
    attributes = dict(attributes or {})
    if values.dtype.kind == "M":
        attributes["units"] = f"{_TIME_UNITS[np.datetime_data(values.dtype)[0]]} since 1970-01-01"
    if values.dtype.kind in "Mmb":
        values = values.view(f"i{values.itemsize}")
    elif values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    for axis, size in zip(axes, values.shape, strict=True):
        if axis not in file.dimensions:
            file.dimensions[axis] = size
    variable = file.create_variable(name, axes, values.dtype)
    variable.attrs.update(attributes)
    if values.size:
        variable[...] = values


def _read_variable(file: Any, name: str, dtype: str) -> Any:
    variable = file[name]
    if variable.size > 3 * MAX_PIXELS:
        raise ValueError(f"'{name[:80]}' holds {variable.size:,} values, which is past the limit")
    values = variable.asstr()[...] if variable.dtype.kind == "O" else variable[...]
    return np.asarray(values).astype(dtype, copy=False)


def _encode(value: Any, place: str, variables: dict[str, Any]) -> Any:
    def below(name: object, item: Any) -> Any:
        return _encode(item, f"{place}_{name}".lstrip("_"), variables)

    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.init]
        fields = {name: below(name, getattr(value, name)) for name in names}
        return {"type": type(value).__name__, "fields": fields}
    if isinstance(value, np.ndarray):
        # The same data appear in the fits of every model, and are written once.
        place = next((name for name, known in variables.items() if known[1] is value), place)
        # Two places can spell one name, as "slip" then "model" and "slip_model" do.
        while place in variables and variables[place][1] is not value:
            place += "_"
        variables[place] = ([f"{place}_axis{axis}" for axis in range(value.ndim)], value)
        return {"array": place, "dtype": value.dtype.str}
    if isinstance(value, datetime):
        return {"time": value.isoformat()}
    if isinstance(value, dict):
        return {"mapping": {key: below(key, item) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return [below(index, item) for index, item in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else value


def _decode(node: Any, read: Callable[[str, str], Any], made: dict[str, Any]) -> Any:
    """`made` holds the objects so far, so that what was shared when saved is shared again."""
    if isinstance(node, list):
        return tuple(_decode(item, read, made) for item in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return read(node["array"], node["dtype"])
    if "time" in node:
        return datetime.fromisoformat(node["time"])
    if "mapping" in node:
        return {key: _decode(item, read, made) for key, item in node["mapping"].items()}
    # A file may name our own result types and nothing else.
    kind = getattr(importlib.import_module("insarquake"), node["type"])
    if not (isinstance(kind, type) and issubclass(kind, Saveable)):
        raise TypeError(f"'{node['type']}' is not a result type")
    if (key := json.dumps(node)) not in made:
        fields = {name: _decode(item, read, made) for name, item in node["fields"].items()}
        made[key] = kind(**fields)
    return made[key]
