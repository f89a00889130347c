"""Opening HDF5 files, NetCDF-4 among them, so that they cannot lead to any other file."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from insarquake import _limits
from insarquake._arrays import Array
from insarquake._hdf5_links import first_outside
from insarquake.errors import InputError
from insarquake.io._headers import Header
from insarquake.io._rasters import as_floats, check_shape, damaged, starts_with


def is_hdf5(path: Path) -> bool:
    return starts_with(path, b"\x89HDF\r\n\x1a\n")


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """The file, once it is known to be self-contained. Faults in its layout become `InputError`."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            if outside := first_outside(file):
                raise InputError(
                    f"{path}: '{outside[:80]}' keeps its data in another file, which is not "
                    "followed. Copy the data into this one (h5repack --merge)."
                )
            yield file
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise damaged(path, error) from error


def holds(path: Path, *names: str) -> bool:
    """Whether `path` is an HDF5 file with every one of these groups, datasets or attributes."""
    if not is_hdf5(path):
        return False
    with open_hdf5(path) as file:
        return all(name in file or name in file.attrs for name in names)


def check_size(path: Path, dataset: Any, shape: tuple[int, ...]) -> None:
    """Refuse to read `shape` values of a dataset if they, or one of its chunks, are too many."""
    count = max(math.prod(shape), math.prod(dataset.chunks or ()))
    if count * max(dataset.dtype.itemsize // 8, 1) > _limits.MAX_PIXELS:
        raise InputError(
            f"{path}: '{dataset.name}' has {count:,} values, over the limit of "
            f"{_limits.MAX_PIXELS:,}. Crop or multilook the file."
        )


def whole(path: Path, dataset: Any) -> Array:
    check_size(path, dataset, dataset.shape)
    return np.asarray(dataset[()])


def floats(path: Path, dataset: Any, *gaps: float | None) -> Array:
    """A dataset as float32, with NaN for its fill value and for `gaps`."""
    fill = dataset.attrs.get("_FillValue")
    fills: list[float] = [] if fill is None else np.ravel(fill)[:1].tolist()
    return as_floats(np.atleast_1d(whole(path, dataset)), *fills, *gaps)


def layer(path: Path, dataset: Any, *gaps: float | None) -> Array:
    check_shape(path, dataset.shape)
    return floats(path, dataset, *gaps)


def as_text(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def attributes(path: Path, item: Any) -> Header:
    texts = ((key, as_text(value)) for key, value in item.attrs.items())
    return Header(path, ((key, text) for key, text in texts if text.lower() != "none"))


def scalars(path: Path, group: Any, *names: str) -> Header:
    """Those of the named one-value datasets that the group has."""
    present = (name for name in names if name in group and group[name].size == 1)
    return Header(path, ((name, as_text(whole(path, group[name]))) for name in present))
