"""Saving results as NetCDF and loading them again.

A result is a tree of frozen dataclasses. Its arrays become variables named after their place in
the tree, and everything else goes into one JSON attribute. Class and field names are therefore
part of the format: a new field needs a default, and a renamed one needs a migration here.
"""

import dataclasses
import importlib
import json
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._files import PathLike, atomic_path
from insarquake._version import __version__
from insarquake.errors import InputError, InputWarning

FORMAT = 1


class Saveable:
    """A public dataclass that `save` writes and `insarquake.load` reads."""

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file, which `insarquake.load` and xarray both open."""
        import xarray as xr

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
        with atomic_path(path) as temporary:
            xr.Dataset(variables, attrs=attributes).to_netcdf(temporary, engine="h5netcdf")

    def _overview(self) -> dict[str, Any]:
        """Derived variables for people who open the file with xarray; `load` ignores them."""
        return {}


def load(path: PathLike) -> Any:
    """Read back what a result's ``save`` method wrote."""
    import xarray as xr

    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        with xr.open_dataset(path, engine="h5netcdf", decode_cf=False, phony_dims="sort") as file:
            version = int(file.attrs["insarquake_format"])
            if version <= FORMAT:
                with warnings.catch_warnings():
                    # Whoever made these objects has had the warnings already.
                    warnings.simplefilter("ignore", InputWarning)
                    return _decode(json.loads(file.attrs["contents"]), file)
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{path}: not a saved insarquake result, or a damaged one ({error}). "
            "Save it again, or use insarquake.read for interferograms and tables."
        ) from error
    raise InputError(
        f"{path}: saved in format {version}, and this insarquake reads up to format {FORMAT}. "
        "Upgrade insarquake to open it."
    )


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
        variables[place] = ([f"{place}_axis{axis}" for axis in range(value.ndim)], value)
        return {"array": place, "dtype": value.dtype.str}
    if isinstance(value, datetime):
        return {"time": value.isoformat()}
    if isinstance(value, dict):
        return {"mapping": {key: below(key, item) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return [below(index, item) for index, item in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else value


def _decode(node: Any, file: Any) -> Any:
    if isinstance(node, list):
        return tuple(_decode(item, file) for item in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return file[node["array"]].to_numpy().astype(node["dtype"], copy=False)
    if "time" in node:
        return datetime.fromisoformat(node["time"])
    if "mapping" in node:
        return {key: _decode(item, file) for key, item in node["mapping"].items()}
    # A file may name our own result types and nothing else.
    kind = getattr(importlib.import_module("insarquake"), node["type"])
    if not (isinstance(kind, type) and issubclass(kind, Saveable)):
        raise TypeError(f"'{node['type']}' is not a result type")
    return kind(**{name: _decode(item, file) for name, item in node["fields"].items()})
