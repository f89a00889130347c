"""Stacks that keep each layer in a GeoTIFF of its own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.io._companions import mismatch, offset_between
from insarquake.io._rasters import open_tiff, tiff_band, tiff_file_grid, tiff_grid
from insarquake.io.options import ReadOptions


def shared_grid(files: list[Path]) -> Grid:
    """The grid of the first file, which all must cover."""
    grid = tiff_file_grid(files[0])
    # Only headers are read here, so that a stray file is found now and not halfway through a fit.
    for file in files[1:]:
        if offset_between(own := tiff_file_grid(file), grid) is None:
            raise mismatch(file, own, grid)
    return grid


@dataclass(frozen=True)
class TiffLayers:
    """One GeoTIFF a layer: displacement, times its factor, or with no factors coherence."""

    files: tuple[Path | None, ...]
    grid: Grid
    factors: tuple[float, ...] | None = None
    gaps: tuple[float | None, ...] = ()

    def __call__(self, layers: range, rows: slice, columns: slice) -> Array:
        shape = (len(layers), rows.stop - rows.start, columns.stop - columns.start)
        values = np.full(shape, np.nan, np.float32)
        for target, index in zip(values, layers, strict=True):
            if (path := self.files[index]) is not None:
                self._fill(target, path, index, (rows.start, columns.start))
        return values

    def _fill(self, target: Array, path: Path, index: int, start: tuple[int, int]) -> None:
        with open_tiff(path) as dataset:
            own = tiff_grid(path, dataset, ReadOptions())
            offset = (0, 0) if own == self.grid else offset_between(own, self.grid)
            if offset is None:
                raise mismatch(path, own, self.grid)
            first = np.add(start, offset)
            low, high = np.maximum(first, 0), np.minimum(first + target.shape, own.shape)
            if (high <= low).any():
                return
            window = tuple(zip(low.tolist(), high.tolist(), strict=True))
            values = tiff_band(path, dataset, 1, *self.gaps, window=window)
            bytewise = dataset.dtypes[0] == "uint8"
        values *= self.factors[index] if self.factors else 1 / 255 if bytewise else 1
        (row, column), (rows, columns) = low - first, values.shape
        target[row : row + rows, column : column + columns] = values
