"""Arrays of layers that xarray reads from their files only as they are indexed.

A reader holds paths and no open file, so it can be pickled and sent to a Dask worker.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from insarquake import _limits
from insarquake._arrays import Array
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._rasters import as_floats, check_shape, damaged

MAX_LAYERS = 100_000

#: Called with the layers wanted, and with rows and columns as slices that have no step.
Reader = Callable[[range, slice, slice], Array]


class _Layers(BackendArray):
    def __init__(self, reader: Reader, shape: tuple[int, int, int]) -> None:
        self.reader, self.shape, self.dtype = reader, shape, np.dtype(np.float32)

    def __getitem__(self, key: Any) -> Array:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        layers, rows, columns = (
            range(size)[part] if isinstance(part, slice) else range(part, part + 1)
            for part, size in zip(key, self.shape, strict=True)
        )
        if layers and rows and columns:
            spans = [slice(axis[0], axis[-1] + 1) for axis in (rows, columns)]
            pixels = (spans[0].stop - spans[0].start) * (spans[1].stop - spans[1].start)
            _limits.check_matrix(
                len(layers), pixels, "That much of the stack", "Read it a part at a time."
            )
            values = self.reader(layers, *spans)[:, :: rows.step, :: columns.step]
        else:
            values = np.empty((len(layers), len(rows), len(columns)), self.dtype)
        return values[tuple(slice(None) if isinstance(part, slice) else 0 for part in key)]


def lazy_layers(
    reader: Reader, shape: tuple[int, int, int], blocks: tuple[int, ...] | None = None
) -> xr.DataArray:
    """`blocks` is the shape in which the file stores the layers, and so is quickest to read."""
    variable = xr.Variable(
        ("layer", "row", "column"), indexing.LazilyIndexedArray(_Layers(reader, shape))
    )
    layers = xr.DataArray(variable)
    layers.encoding["chunksizes"] = blocks
    return layers


def check_cube(path: Path, dataset: Any, layers: int) -> None:
    if dataset.ndim != 3 or dataset.shape[0] != layers:
        raise damaged(path, f"'{dataset.name}' does not have one map for each of {layers} dates")
    check_shape(path, dataset.shape[1:])
    _hdf5.check_size(path, dataset, dataset.shape[1:])


def date_texts(path: Path, dataset: Any) -> list[str]:
    if dataset.size > 2 * MAX_LAYERS:
        raise InputError(f"{path}: it has over {MAX_LAYERS:,} dates or pairs. Use a part of it.")
    return [_hdf5.as_text(value) for value in _hdf5.whole(path, dataset).ravel()]


@dataclass(frozen=True)
class Hdf5Layers:
    """Some layers of an HDF5 dataset, each times its own factor.

    With `blank_probes`, a pixel that is zero in all of those layers is a gap, unless it is the
    `reference`: a time series has true zeros too, so one zero does not make a gap.
    """

    path: Path
    name: str
    indices: tuple[int, ...]
    factors: tuple[float, ...]
    gaps: tuple[float | None, ...] = ()
    blank_probes: tuple[int, ...] = ()
    reference: tuple[int, int] | None = None

    def __call__(self, layers: range, rows: slice, columns: slice) -> Array:
        with _hdf5.open_hdf5(self.path) as file:
            dataset = file[self.name]
            # HDF5 takes layers only in order. One call unpacks each chunk once.
            wanted, order = np.unique([self.indices[i] for i in layers], return_inverse=True)
            together = wanted[-1] - wanted[0] + 1 == wanted.size
            picked = slice(wanted[0], wanted[-1] + 1) if together else wanted
            values = as_floats(dataset[picked, rows, columns], *self.gaps)
            if (np.diff(order) != 1).any():
                values = values[order]
            if self.blank_probes:
                values[:, self._blank(dataset, rows, columns)] = np.nan
        values *= np.array([self.factors[i] for i in layers], np.float32)[:, None, None]
        return values

    def _blank(self, dataset: Any, rows: slice, columns: slice) -> Array:
        blank = np.all([dataset[index, rows, columns] == 0 for index in self.blank_probes], axis=0)
        if self.reference is not None:
            row, column = self.reference[0] - rows.start, self.reference[1] - columns.start
            if 0 <= row < blank.shape[0] and 0 <= column < blank.shape[1]:
                blank[row, column] = False
        return blank
