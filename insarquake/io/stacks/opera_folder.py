"""A folder of the OPERA DISP-S1 products of one frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io import _hdf5
from insarquake.io._companions import files_like, mismatch
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import opera
from insarquake.io.stacks._rebasing import rebased

NAME = "opera-folder"


def recognises(path: Path) -> bool:
    return any(map(opera.recognises, files_like([path], r".*\.nc")))


def read(path: Path, options: ReadOptions) -> Stack:
    files = [file.absolute() for file in files_like([path], r".*\.nc") if opera.recognises(file)]
    if not files:
        raise InputError(f"{path}: it holds no OPERA DISP-S1 product. Name their folder.")
    # The user's `dates` choose an interval, and cannot stand in for those of a product.
    undated = options.model_copy(update={"dates": None})
    with _hdf5.open_hdf5(files[0]) as first:
        grid, frame = opera.grid_of(files[0], first, options), opera.frame_of(files[0], first)
        pairs = []
        for file in files:
            with _hdf5.open_hdf5(file) as other:
                if opera.frame_of(file, other) != frame:
                    raise InputError(
                        f"{path}: {files[0].name} and {file.name} are of different frames. Keep "
                        "each frame in its own folder."
                    )
                if (own := opera.grid_of(file, other, options)) != grid:
                    raise mismatch(file, own, grid)
                if (dates := opera.dates_of(file, other, undated)) is None:
                    raise InputError(f"{file}: it holds no dates. Download it again.")
                pairs.append(dates)
        product = opera.describe(files[0], first, grid, options)
        product.format, product.name = NAME, path.absolute().name
        return rebased(
            product, _Products(tuple(files), product.scale(), options.nodata), pairs, grid
        )


@dataclass(frozen=True)
class _Products:
    files: tuple[Path, ...]
    factor: float
    nodata: float | None

    def __call__(self, layers: range, rows: slice, columns: slice) -> Array:
        maps = []
        for index in layers:
            with _hdf5.open_hdf5(self.files[index]) as file:
                maps.append(opera.good_values(file, self.nodata, rows, columns))
        return np.float32(self.factor) * np.stack(maps)
