"""dolphin's timeseries/ folder, or the folder of the run that holds it."""

from pathlib import Path

from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io._companions import files_like
from insarquake.io._headers import dates_in_name
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import dolphin
from insarquake.io.stacks._rebasing import rebased
from insarquake.io.stacks._tiff_layers import TiffLayers, shared_grid

NAME = "dolphin-folder"


def recognises(path: Path) -> bool:
    files = _files(path)
    return bool(files) and (
        dolphin.is_series(files[0].parent) or dolphin.stored_unit(files[0]) == "m"
    )


def read(path: Path, options: ReadOptions) -> Stack:
    # Some versions write the reference date against itself.
    pairs = {
        file: dates
        for file in _files(path)
        if (dates := dates_in_name(file)) and dates[0] != dates[1]
    }
    if not (files := list(pairs)):
        raise InputError(f"{path}: it holds no D1_D2.tif. Name dolphin's timeseries folder.")
    grid = shared_grid(files)
    product = dolphin.describe(files[0], grid, options)
    for file in files[1:]:
        if dolphin.stored_unit(file) != product.unit:
            raise InputError(
                f"{path}: {files[0].name} and {file.name} are in different units, so they come "
                "from different runs. Keep one series in a folder."
            )
    product.format, product.name = NAME, files[0].parent.parent.name
    reader = TiffLayers(tuple(files), grid, (product.scale(),) * len(files), (options.nodata,))
    return rebased(product, reader, list(pairs.values()), grid)


def _files(path: Path) -> list[Path]:
    folder = path.absolute()
    return files_like([folder / "timeseries"], dolphin.PAIR) or files_like([folder], dolphin.PAIR)
