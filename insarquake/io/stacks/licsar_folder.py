"""A folder of LiCSAR pairs: the frame's own, its interferograms/, or LiCSBAS's GEOC."""

import re
from pathlib import Path

from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io._companions import files_like
from insarquake.io._headers import dates_in_name
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import licsar
from insarquake.io.stacks._tiff_layers import TiffLayers, shared_grid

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
    grid = shared_grid(files)
    product, clock = licsar.describe_frame(files[0], grid, options)
    product.format, product.name = NAME, path.absolute().name
    pairs = [dates for file in files if (dates := dates_in_name(file))]
    scale, shape = product.scale(), (len(files), *grid.shape)
    product.notes.append("Each pair keeps its own offset: no reference pixel is subtracted.")
    layers = product.layers(grid)
    coherence = tuple(licsar.coherence_file(file) for file in files)
    if layers["coherence"] is None and any(coherence):
        layers["coherence"] = lazy_layers(TiffLayers(coherence, grid), shape)
    factors = tuple(scale if first < second else -scale for first, second in pairs)
    product.path = path
    return product.build(
        Stack,
        los=lazy_layers(TiffLayers(tuple(files), grid, factors, (0, options.nodata)), shape),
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
