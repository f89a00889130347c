"""ASF HyP3 products, from GAMMA or ISCE2: a GeoTIFF, its folder or the downloaded zip."""

import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io._archives import is_zip, open_zip
from insarquake.io._companions import files_like, first_file, look_from_theta_phi, read_layer
from insarquake.io._headers import Header, dates_in_name, pair_at_time
from insarquake.io._plausibility import not_displacement, wrapped_phase
from insarquake.io._product import Product, reference_in
from insarquake.io._rasters import read_tiff
from insarquake.io.options import MissingOptions, ReadOptions

NAME = "hyp3"

# HyP3 converts its own phase with this, which is three parts in 10⁸ from `SENTINEL1_WAVELENGTH`.
_WAVELENGTH = 0.055465763
_CREDIT = "ASF DAAC HyP3, which contains modified Copernicus Sentinel data processed by ESA"
_CONTENTS = {
    "vert_disp": "line-of-sight motion rescaled as if it were all vertical",
    "lv_theta": "look angles",
    "lv_phi": "look angles",
    "water_mask": "a water mask",
    "corr": "coherence",
    "conncomp": "connected components",
    "dem": "elevation",
    "amp": "amplitude",
}
_LAYER = re.compile(
    rf"(.+)_(unw_phase|los_disp|wrapped_phase|{'|'.join(_CONTENTS)})(_clip(?:ped)?|_crop)?\.tif"
)
_PHASE = r".+_unw_phase\.tif"
_WANTED = ("unw_phase", "lv_theta", "lv_phi", "corr", "conncomp", "dem", "water_mask")


def recognises(path: Path) -> bool:
    if path.is_dir():
        return bool(files_like([path], _PHASE))
    if path.suffix.lower() == ".zip" and is_zip(path):
        with open_zip(path) as archive:
            return any(re.fullmatch(_PHASE, name) for name in archive.namelist())
    if not (match := _LAYER.fullmatch(path.name)):
        return False
    # Names such as los_corr.tif are common elsewhere, so these need the product beside them.
    return match[2] not in _CONTENTS or _sibling(path, "unw_phase") is not None


def read(path: Path, options: ReadOptions) -> Scene:
    if path.is_dir():
        path /= _only_product(path, [file.name for file in files_like([path], _PHASE)])
    return _read_zip(path, options) if is_zip(path) else _read_layers(path, options)


def _only_product(path: Path, names: list[str]) -> str:
    if len(names) != 1:
        raise InputError(
            f"{path}: it holds {len(names)} HyP3 products. Name one _unw_phase.tif, "
            "unpacking it first if it is in a zip."
        )
    return names[0]


def _read_zip(path: Path, options: ReadOptions) -> Scene:
    with tempfile.TemporaryDirectory(prefix="insarquake-") as folder:
        with open_zip(path) as archive:
            members = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
            phase = _only_product(path, [name for name in members if re.fullmatch(_PHASE, name)])
            stem = phase.removesuffix("_unw_phase.tif")
            # Only the last part of a member's name is kept, so nothing lands outside the folder.
            name = re.sub(r"[^\w.+-]", "_", re.split(r"[/\\]", stem)[-1])[:150] or "product"
            for ending in (".txt", *(f"_{layer}.tif" for layer in _WANTED)):
                if stem + ending in members:
                    with (
                        archive.open(stem + ending) as source,
                        Path(folder, f"{name}{ending}").open("wb") as target,
                    ):
                        shutil.copyfileobj(source, target)
        try:
            return _read_layers(Path(folder, f"{name}_unw_phase.tif"), options)
        except MissingOptions as error:
            raise MissingOptions(str(error).replace(folder, str(path)), error.options) from None
        except InputError as error:
            raise InputError(str(error).replace(folder, str(path))) from None


def _sibling(path: Path, layer: str) -> Path | None:
    match = _LAYER.fullmatch(path.name)
    if match is None:
        return None
    tails = dict.fromkeys((match[3] or "", ""))
    return first_file(*(path.with_name(f"{match[1]}_{layer}{tail}.tif") for tail in tails))


def _read_layers(path: Path, options: ReadOptions) -> Scene:
    match = _LAYER.fullmatch(path.name)
    name, layer = (match[1], match[2]) if match else (path.stem, "unw_phase")
    if layer == "wrapped_phase":
        raise wrapped_phase(path)
    if layer in _CONTENTS:
        raise not_displacement(path, _CONTENTS[layer], "Read the _unw_phase.tif.")
    raster = read_tiff(path, options, gap=0)
    text = first_file(path.with_name(f"{name}.txt"))
    header = Header.read(text) if text else Header(path)
    dates = pair_at_time(dates_in_name(path), header.seconds("UTC time", options))

    def reader(layer: str, gap: float | None = None) -> partial[Array] | None:
        file = _sibling(path, layer)
        return partial(read_layer, file, raster.grid, gap) if file else None

    product = Product(
        path=path,
        options=options,
        format=NAME,
        name=name,
        unit="rad" if layer == "unw_phase" else "m",
        positive="away" if layer == "unw_phase" else "toward",
        reference=reference_in(dates),
        dates=dates,
        wavelength=_WAVELENGTH,
        heading=header.heading("Heading", options),
        coherence=reader("corr"),
        components=reader("conncomp"),
        elevation=reader("dem"),
        credit="" if options.simulated else _CREDIT,
    )
    product.look = partial(_look, product, raster.grid)
    land = product.optional(reader("water_mask"))
    if land is not None and (water := (land == 0) & ~np.isnan(raster.values)).any():
        product.notes.append(f"{water.sum():,} pixels with a value lie on water, and were kept.")
        coherence = product.optional(product.coherence)
        if coherence is not None:
            coherence[water] = 0
            product.notes.append("Coherence is set to zero on water, so that masks remove it.")
        product.coherence = lambda: coherence
    return product.scene(raster)


def _look(product: Product, grid: Grid) -> Array | None:
    theta, phi = _sibling(product.path, "lv_theta"), _sibling(product.path, "lv_phi")
    if theta is None or phi is None:
        return None
    product.notes.append("Look vectors are from lv_theta and lv_phi.")
    return look_from_theta_phi(theta, read_layer(theta, grid, 0), read_layer(phi, grid, 0))
