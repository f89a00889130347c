"""A folder of LiCSAR pairs: the frame's own, its interferograms/, or LiCSBAS's GEOC."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io._companions import files_like, mismatch, offset_between
from insarquake.io._headers import dates_in_name
from insarquake.io._rasters import open_tiff, tiff_band, tiff_file_grid, tiff_grid
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import licsar

NAME = "licsar-folder"

_PAIR = r"\d{8}_\d{8}"


def recognises(path: Path) -> bool:
    # The folder of one pair is a scene.
    files = _pair_files(path) if path.is_dir() else []
    return len(files) > 1 or (len(files) == 1 and files[0].parent != path)


def read(path: Path, options: ReadOptions) -> Stack:
    from insarquake.io.stacks._lazy import lazy_layers

    files = [file.absolute() for file in _pair_files(path)]
    if not files:
        raise InputError(f"{path}: it holds no D1_D2.geo.unw.tif. Name a LiCSAR frame's folder.")
    grid = tiff_file_grid(files[0])
    # Only headers are read here, so that a stray file is found now and not halfway through a fit.
    for file in files[1:]:
        if offset_between(own := tiff_file_grid(file), grid) is None:
            raise mismatch(file, own, grid)
    product, clock = licsar.describe_frame(files[0], grid, options)
    product.format, product.name = NAME, path.absolute().name
    pairs = [dates for file in files if (dates := dates_in_name(file))]
    scale, shape = product.scale(), (len(files), *grid.shape)
    product.notes.append("Each pair keeps its own offset: no reference pixel is subtracted.")
    layers = product.layers(grid)
    coherence = tuple(licsar.coherence_file(file) for file in files)
    if layers["coherence"] is None and any(coherence):
        layers["coherence"] = lazy_layers(_TiffLayers(coherence, grid), shape)
    factors = tuple(scale if first < second else -scale for first, second in pairs)
    product.path = path
    return product.build(
        Stack,
        los=lazy_layers(_TiffLayers(tuple(files), grid, factors, (0, options.nodata)), shape),
        grid=grid,
        pairs=[sorted(product.options.timed(day + clock) for day in pair) for pair in pairs],
        **layers,
    )


def _pair_files(path: Path) -> list[Path]:
    roots = [root for root in (path, path / "interferograms", path / "GEOC") if root.is_dir()]
    folders = [
        folder for root in roots for folder in root.iterdir() if re.fullmatch(_PAIR, folder.name)
    ]
    files = files_like([*roots, *folders], _PAIR + r"\.geo\.unw\.tif")
    return sorted({file.name: file for file in files}.values(), key=lambda file: file.name)


@dataclass(frozen=True)
class _TiffLayers:
    """One GeoTIFF a layer: phase, times its factor, or with no factors coherence."""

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
