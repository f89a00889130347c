"""GBIS input: a MATLAB file of the vectors Lon, Lat, Phase, Inc and Heading."""

import json
import math
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from insarquake import _limits
from insarquake._arrays import Array
from insarquake._files import PathLike, atomic_path
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.geometry.look import look_angles
from insarquake.io._hdf5 import open_hdf5
from insarquake.io.options import ReadOptions
from insarquake.io.points._assembly import assemble, stated_look
from insarquake.io.points._description import describe, restore

NAME = "gbis"

_VECTORS = ("Lon", "Lat", "Phase", "Inc", "Heading")
#: A further variable in the files that we write, which GBIS leaves alone.
_DESCRIPTION = "insarquake"


def recognises(path: Path) -> bool:
    return path.suffix.lower() == ".mat"


def read(path: Path, options: ReadOptions) -> Points:
    vectors, entries = _load(path)
    options, notes = restore(path, entries, options)
    lon, lat, phase, incidence, heading = vectors
    scale = options.scale(path, unit="rad", positive="away")
    look = stated_look(path, options, heading=heading, incidence=incidence)
    arrays = {
        "lon": lon,
        "lat": lat,
        "los": np.where(phase == options.nodata, np.nan, phase * scale),
    }
    return assemble(path, options, NAME, arrays, look, notes=notes, ours=bool(entries))


def _load(path: Path) -> tuple[list[Array], list[tuple[str, str]]]:
    import h5py
    from scipy.io.matlab import MatReadError

    # SciPy's reader has no one error for a damaged file.
    damage = (MatReadError, zlib.error, OSError, ValueError, TypeError, LookupError, RuntimeError)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            stored = _version_7_3(path) if h5py.is_hdf5(path) else _version_5(path)
            vectors = [np.ravel(stored[name]).astype(float, casting="safe") for name in _VECTORS]
            entries = json.loads("".join(stored.get(_DESCRIPTION, "[]")))
            entries = [(str(key), str(value)) for key, value in entries]
    except InputError:
        raise
    except (*damage, ArithmeticError, UnboundLocalError) as error:
        raise InputError(
            f"{path}: is truncated, damaged or not a MATLAB file ({error}). Copy it again."
        ) from error
    vectors = [np.where(np.isfinite(vector), vector, np.nan) for vector in vectors]
    return list(np.broadcast_arrays(*vectors)), entries


def _version_5(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    _check(path, {name: math.prod(shape) for name, shape, _ in whosmat(path)})
    return dict(loadmat(path, variable_names=(*_VECTORS, _DESCRIPTION)))


def _version_7_3(path: Path) -> dict[str, Any]:
    import h5py

    with open_hdf5(path) as file:
        _check(path, {name: v.size for name, v in file.items() if isinstance(v, h5py.Dataset)})
        return {name: file[name][()] for name in _VECTORS}


def _check(path: Path, sizes: dict[str, int]) -> None:
    if lacking := [name for name in _VECTORS if name not in sizes]:
        raise InputError(
            f"{path}: has no {', '.join(lacking)}, so it is truncated or is not GBIS input. "
            f"Save the vectors {', '.join(_VECTORS)} in it."
        )
    counts = [sizes[name] for name in _VECTORS]
    if (largest := max(*counts, sizes.get(_DESCRIPTION, 0))) > _limits.MAX_POINTS:
        raise InputError(
            f"{path}: holds {largest:,} points, and the limit is {_limits.MAX_POINTS:,}. "
            "Crop or thin it."
        )
    if len({*counts[:3]}) > 1 or not {*counts[3:]} <= {counts[0], 1}:
        raise InputError(
            f"{path}: {', '.join(_VECTORS)} hold {', '.join(map(str, counts))} values. "
            "Give each one value for every point."
        )


def write(points: Points, path: PathLike) -> None:
    from scipy.io import savemat

    if points.kind != "los":
        raise InputError(
            f"{path}: GBIS input holds only line-of-sight phase, and these are {points.kind} "
            "offsets. Write them as .csv."
        )
    if points.look is None or points.wavelength is None:
        lacking = "look" if points.look is None else "wavelength"
        raise InputError(
            f"{path}: GBIS input holds phase and look angles, and {points.label} has no {lacking}. "
            f"Give it one with .replace({lacking}=...), or write .csv."
        )
    heading, incidence = look_angles(points.look)
    phase = -4 * np.pi / points.wavelength * points.los
    vectors = (points.lon, points.lat, phase, incidence, heading)
    variables = dict(zip(_VECTORS, vectors, strict=True))
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        savemat(file, {_DESCRIPTION: json.dumps(describe(points)), **variables}, oned_as="column")
