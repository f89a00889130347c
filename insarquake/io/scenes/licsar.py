"""COMET LiCSAR GeoTIFFs: unwrapped phase and offsets, with the frame's look vectors."""

import re
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.geometry.look import may_look_left
from insarquake.io._companions import (
    covers,
    files_like,
    first_file,
    look_from_parts,
    read_layer,
)
from insarquake.io._headers import Header, dates_in_name, pair_at_time
from insarquake.io._plausibility import not_displacement, wrapped_phase
from insarquake.io._product import Product
from insarquake.io._rasters import read_tiff, tiff_file_grid
from insarquake.io.options import MissingOptions, ReadOptions

NAME = "licsar"
FRAME = r"\d{3}[AD]_\d{5}_\d{6}"
CREDIT = "LiCSAR (COMET; Lazecký et al. 2020), which contains modified Copernicus Sentinel data"

# A NISAR product's own name, COMET's folder for its frames, or such a frame: 133A_007.
_NISAR = re.compile(r"NISAR_[LS]\d_.*|nisar\.[LS]|\d{3}[AD]_\d{3}(\..*)?", re.IGNORECASE)
_BURST_OVERLAP = r"s?bovldiff\.adf\.mm"
_LAYER = re.compile(
    r"(?P<prefix>.*?)\.?geo\."
    rf"(?P<layer>unw|rng|azi|{_BURST_OVERLAP}|cc|diff_pha|diff_unfiltered_pha|[ENU]|hgt)"
    r"(?P<tail>[._].*)?\.tiff?"
)
# LiCSBAS puts the layer before "geo", and so does LiCSAR for delays.
_EXPORT = re.compile(
    r"(?:.*\.)?(?P<layer>[ENU]|hgt|mask|sltd|ztd|vel)(?:[._]\w+)*\.geo\.tif|.*\.ztd\.tif"
)
_EAST = r"(?:(.*)\.)?(?:geo\.E|E\.geo)\.tif"
_UNWRAPPED = r".*geo\.unw\.tif"
_CONTENTS = {"cc": "coherence", "hgt": "elevation", "mask": "a mask"}


def recognises(path: Path) -> bool:
    if path.is_dir():
        return len(files_like([path], _UNWRAPPED)) == 1
    return bool(_LAYER.fullmatch(path.name) or _EXPORT.fullmatch(path.name))


def read(path: Path, options: ReadOptions) -> Scene:
    if path.is_dir():
        path = next(iter(files_like([path], _UNWRAPPED)), path)
    match = _LAYER.fullmatch(path.name) or _EXPORT.fullmatch(path.name)
    layer = match["layer"] if match else "unw"
    overlap = re.fullmatch(_BURST_OVERLAP, str(layer))
    layer = "azi" if overlap else layer
    _refuse_other_layers(path, layer, options)
    raster = read_tiff(path, options, gap=0)
    product, time_of_day = describe_frame(path, raster.grid, options, phase=layer == "unw")
    name, frames = path.name.partition(".geo")[0], re.findall(FRAME, str(path.absolute().parent))
    product.name = f"{frames[-1][:4]} {name}" if frames and name[:4] != frames[-1][:4] else name
    dates = dates_in_name(path) or dates_in_name(path, path.absolute().parent.name)
    product.dates = pair_at_time(dates, time_of_day)
    if dates is not None and dates[0] > dates[1]:
        product.reference = "later"
    if layer != "unw":
        # The sign of offsets is not documented, so it is asked for.
        product.unit, product.positive = None if layer == "vel" else "mm" if overlap else "m", None
    if layer == "vel":
        product.notes.append("A velocity, read as the displacement in one year.")
    if layer == "azi":
        product.options = product.options.model_copy(update={"kind": options.kind or "azimuth"})
    coherence = coherence_file(path)
    if coherence is not None:
        product.coherence = partial(read_layer, coherence, raster.grid)
    return product.scene(raster)


def coherence_file(path: Path) -> Path | None:
    names = (re.sub(r"geo\.(unw|rng|azi)(.*)", cc, path.name) for cc in ("geo.cc.tif", r"geo.cc\2"))
    return first_file(*(path.with_name(name) for name in names if name != path.name))


def _refuse_other_layers(path: Path, layer: str | None, options: ReadOptions) -> None:
    if layer in ("sltd", "ztd", None):
        raise not_displacement(path, "atmospheric delay", "Apply it with insarquake.correct_gacos.")
    if "diff" in str(layer):
        raise wrapped_phase(path)
    if layer == "vel" and not (options.unit and options.positive):
        raise not_displacement(
            path,
            "velocity",
            "Read cum.h5 for the time series, or give `unit` and `positive` to read one year's "
            "displacement.",
        )
    if layer not in ("unw", "rng", "azi", "vel"):
        contents = _CONTENTS.get(str(layer), "a part of the look vector")
        raise not_displacement(path, contents, "Read the .geo.unw.tif, which finds it by itself.")


def describe_frame(
    path: Path, grid: Grid, options: ReadOptions, *, phase: bool = True
) -> tuple[Product, timedelta]:
    """What the frame's files say about the pair at `path`, and the frame's time of day."""
    folders = _frame_folders(path)
    east_files = files_like(folders, _EAST)
    metadata = first_file(*(folder / "metadata.txt" for folder in folders))
    if metadata is not None and metadata.parent == folders[0] and _among_other_frames(path, grid):
        metadata = None
    header = Header.read(metadata, last_wins=True) if metadata else Header(path)
    wavelength = header.wavelength_from_frequency("radar_freq", options)
    nisar = _sign_of_nisar(path, east_files, grid, options, header)
    if nisar and phase and options.unit in (None, "rad") and not (wavelength or options.wavelength):
        raise MissingOptions(
            f"{path}: {nisar}, so it is not Sentinel-1's, and LiCSAR stores no wavelength. Give "
            "`wavelength` in metres. NISAR's L band is near 0.24 and varies with the mode: it is "
            "299792458 divided by the centerFrequency in the GUNW product.",
            ["wavelength"],
        )
    sentinel1 = not (wavelength or nisar)
    product = Product(
        path=path,
        options=options,
        format=NAME,
        unit="rad",
        positive="away",
        wavelength=SENTINEL1_WAVELENGTH if sentinel1 else wavelength,
        side="left" if nisar else "right",
        heading=header.heading("heading", options),
        incidence=header.incidence("avg_incidence_angle", options),
        credit=CREDIT if sentinel1 and not options.simulated else "",
    )
    if sentinel1 and options.wavelength is None:
        product.notes.append("The wavelength is Sentinel-1's, as LiCSAR stores none.")
    product.look = partial(_look, product, east_files, grid)
    product.elevation = partial(_elevation, path, folders, grid)
    return product, header.clock("center_time", options)


def _sign_of_nisar(
    path: Path, east_files: list[Path], grid: Grid, options: ReadOptions, metadata: Header
) -> str | None:
    """What shows that a pair is NISAR's, which COMET exports under the same names."""
    for name in reversed(path.absolute().parts):
        if re.search(FRAME, name):
            return None
        if _NISAR.fullmatch(name):
            return f"'{name[:24]}' is named as NISAR's products are"
    if options.look_side == "left":
        return "its radar looks to the left"
    # Renamed files: a Sentinel-1 frame has a metadata.txt, and its radar looks to the right.
    found = _belonging(path, east_files, grid)
    if "heading" in metadata or len(found) != 1 or re.search(FRAME, found[0].name):
        return None
    if options.look_direction == "to-ground":
        return None
    with suppress(InputError):
        east, north = (np.nansum(read_layer(file, grid)) for file in _look_files(found[0])[:2])
        if may_look_left(np.array([east, north])):
            return f"{found[0].name} and its N are those of a radar that looks to the left"
    return None


def _frame_folders(path: Path) -> list[Path]:
    """Where the frame's files may be. Only the folders of LiCSAR's own layout lead upwards."""
    folders = [path.absolute().parent]
    if re.fullmatch(r"\d{8}_\d{8}", folders[-1].name):
        folders.append(folders[-1].parent)
    if folders[-1].name == "interferograms":
        folders.append(folders[-1].parent)
    return [place for folder in folders for place in (folder, folder / "metadata")]


def _prefix(path: Path) -> str:
    return re.split(r"(?:^|\.)(?:geo|[ENU]|hgt)\.", path.name)[0]


def _among_other_frames(path: Path, grid: Grid) -> bool:
    """Whether a file with no frame in its name might be that of another interferogram here."""
    others = [other for other in files_like([path.parent], _UNWRAPPED) if other.name != path.name]
    return any(
        not re.fullmatch(r"\d{8}_\d{8}", _prefix(other)) or not covers(other, grid)
        for other in others[:20]
    )


def _belonging(path: Path, candidates: list[Path], grid: Grid) -> list[Path]:
    """Those of the frame files that may go with `path`: by their name, or else by their grid."""
    frame = re.findall(FRAME, str(path.absolute()))[-1:]
    for prefix in (_prefix(path), *frame):
        if named := [candidate for candidate in candidates if _prefix(candidate) == prefix]:
            return named[:1]
    taken = {_prefix(other) for other in files_like([path.parent], _UNWRAPPED)}
    by_prefix = {
        _prefix(candidate): candidate
        for candidate in reversed(candidates)
        if _prefix(candidate) not in taken
        and not (frame and re.fullmatch(FRAME, _prefix(candidate)))
    }
    if len(by_prefix) < 2:
        return list(by_prefix.values())
    covering = [candidate for candidate in by_prefix.values() if covers(candidate, grid)]
    same = [candidate for candidate in covering if tiff_file_grid(candidate).shape == grid.shape]
    return same or covering or list(by_prefix.values())[:1]


def _look_files(east: Path) -> list[Path]:
    return [east.with_name(re.sub(r"(?i)E(?=(\.geo)?\.tif$)", part, east.name)) for part in "ENU"]


def _look(product: Product, east_files: list[Path], grid: Grid) -> Array | None:
    found = _belonging(product.path, east_files, grid)
    if len(found) > 1:
        product.heading = product.incidence = None
        product.caution(
            f"the look vectors of several frames fit it ({', '.join(f.name for f in found)}), so "
            "none was used. Give `look_files`, or keep each frame in its own folder."
        )
    if len(found) != 1:
        return None
    east = found[0]
    files = _look_files(east)
    for file in files:
        if not file.is_file():
            raise InputError(
                f"{product.path}: {east.name} is there, but {file.name} is not. Download it too, "
                "or give `heading` and `incidence`."
            )
    if _prefix(east) != _prefix(product.path) and _shares_grid_with_another_track(product, grid):
        return None
    product.notes.append(f"Look vectors are from {east.name}, and its N and U.")
    return look_from_parts((read_layer(file, grid) for file in files), grid.shape)


def _shares_grid_with_another_track(product: Product, grid: Grid) -> bool:
    """Whether renamed interferograms on one grid, such as asc and dsc, compete for one frame."""
    path = product.path
    rivals = [
        other.name
        for other in files_like([path.parent], _UNWRAPPED)[:20]
        if other.name != path.name and not dates_in_name(other) and covers(other, grid)
    ]
    if rivals:
        product.caution(
            f"the look vectors beside it could be those of {rivals[0]}, so they were not used. "
            "Give `look_files`, or keep each frame in its own folder."
        )
    return bool(rivals)


def _elevation(path: Path, folders: list[Path], grid: Grid) -> Array | None:
    found = _belonging(path, files_like(folders, r"(.*\.)?(geo\.hgt|hgt\.geo)\.tif"), grid)
    return read_layer(found[0], grid, gap=0) if found else None
