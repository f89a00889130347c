"""Interferograms from FLATSIM and GDM-SAR, which both run NSBAS on Sentinel-1."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.data.scene import Scene
from insarquake.io._companions import covers, files_like, look_from_bands, read_layer
from insarquake.io._headers import dates_in_name
from insarquake.io._plausibility import not_displacement, wrapped_phase
from insarquake.io._product import Product, reference_in
from insarquake.io._rasters import (
    as_floats,
    check_band_is_known,
    is_tiff,
    radar_coordinates,
    read_tiff,
    tiff_file_grid,
)
from insarquake.io.options import ReadOptions

NAME = "flatsim"
#: What NSBAS writes where it has no value, besides zero.
FILLS = (9999.0, 9990.0)

_CREDIT = "FLATSIM or GDM-SAR (Thollard et al. 2021), with modified Copernicus Sentinel data"
_CONTENTS = {
    "Coh": "coherence",
    "DEM": "elevation",
    "CosENU": "look vectors",
    "CosNEU": "look vectors",
    "MV-LOS": "velocity",
    "APS": "atmospheric delay",
    "Net": "measures of quality",
    "Lut": "a lookup table",
}
_LAYER = re.compile(
    rf"(?:(?:.*_)?(InU|InWF?|CosENU|CosNEU)|CNES_({'|'.join(_CONTENTS)}))_.*\.tiff?"
)
# As ISDeform publishes them after an earthquake.
_EXPORT = re.compile(r"geo_.*\d{8}[-_]\d{8}.*_(unw|int)_(rad|mm)_\d+rlks\.tiff?")
_LOOK = r"(?!.*radar)(.*_)?Cos(ENU|NEU)([_.].*)?\.tiff?"


def recognises(path: Path) -> bool:
    return bool(_LAYER.fullmatch(path.name) or _EXPORT.fullmatch(path.name)) and is_tiff(path)


def read(path: Path, options: ReadOptions) -> Scene:
    match, export = _LAYER.fullmatch(path.name), _EXPORT.fullmatch(path.name)
    layer = export[1] if export else match[1] or match[2] if match else "InU"
    if layer in ("int", "InW", "InWF"):
        raise wrapped_phase(path)
    if layer in _CONTENTS:
        raise not_displacement(path, _CONTENTS[layer], "Read an InU_geo or a DTs_geo product.")
    check_geocoded(path, options)
    check_band_is_known(path, options)
    raster = read_tiff(path, options, gap=0)
    as_floats(raster.values, *FILLS)
    product = describe(path, raster.grid, options)
    if re.search(r"_mm[_.]", path.name):
        product.unit, product.positive = "mm", "toward"
    product.dates = dates = dates_in_name(path) or dates_in_name(path, path.absolute().parent.name)
    product.reference = reference_in(dates)
    coherence = [
        file
        for file in files_like([path.parent], r"(?!.*radar)(.*_)?Coh_.*\.tiff?")
        if dates_in_name(file) == dates_in_name(path) and covers(file, raster.grid)
    ]
    if coherence:
        product.coherence = partial(read_layer, coherence[0], raster.grid)
    return product.scene(raster)


def check_geocoded(path: Path, options: ReadOptions) -> None:
    if "_radar" in path.name and options.bounds is None:
        raise radar_coordinates(path, "Read its twin, which has _geo in its name.")


def describe(path: Path, grid: Grid, options: ReadOptions) -> Product:
    product = Product(
        path=path,
        options=options,
        format=NAME,
        unit="rad",
        positive="away",
        wavelength=SENTINEL1_WAVELENGTH,
        credit="" if options.simulated else _CREDIT,
    )
    product.look = partial(_look, product, grid)
    return product


def _look_files(path: Path, grid: Grid) -> list[Path]:
    """Those beside the file, or else those in the nearest packages of auxiliary data."""
    here = path.absolute().parent
    if beside := [file for file in files_like([here], _LOOK) if covers(file, grid)]:
        return beside
    for parent in (here, *here.parents[:2]):
        with suppress(OSError):
            folders = [folder for folder in parent.iterdir() if "aux" in folder.name.lower()]
            # Another track's package may lie here too, but not on the very same grid.
            if found := [f for f in files_like(sorted(folders), _LOOK) if _is_on(f, grid)]:
                return found
    return []


def _is_on(path: Path, grid: Grid) -> bool:
    return (
        covers(path, grid) and np.abs(np.subtract(tiff_file_grid(path).shape, grid.shape)).max() < 3
    )


def _look(product: Product, grid: Grid) -> Array | None:
    found = _look_files(product.path, grid)
    # A track may have both products, which say the same.
    if len({re.sub("(?i)CosNEU", "CosENU", str(file)) for file in found}) > 1:
        product.caution(
            f"the look vectors of several tracks fit it ({', '.join(f.name for f in found)}), so "
            "none was used. Keep only its own beside it, or give `look_files`."
        )
        return None
    if not found:
        return None
    look = look_from_bands(found[0], grid)
    if to_ground := "cosenu" in found[0].name.lower():
        # The option says the same of the file, and would turn the vectors a second time.
        look *= 1 if product.options.look_direction else -1
    way = "from the satellite to the ground" if to_ground else "from the ground to the satellite"
    product.notes.append(f"Look vectors are from {found[0].name}, which by its name runs {way}.")
    return look
