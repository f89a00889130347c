"""ROI_PAC rasters, each with its .rsc header."""

import re
from functools import partial
from pathlib import Path

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.errors import InputError
from insarquake.io._companions import files_like, on_grid
from insarquake.io._headers import Dates, Header, compact_date, pair_at_time, rsc_grid, unless_given
from insarquake.io._netcdf import is_netcdf
from insarquake.io._plausibility import not_displacement, wrapped_phase
from insarquake.io._product import Product
from insarquake.io._rasters import Raster, is_tiff, read_binary
from insarquake.io.options import ReadOptions

NAME = "roipac"

_CONTENTS = {
    ".cor": ("coherence", "Read the .unw, which finds it by itself."),
    ".dem": ("elevation", "Read the .unw, which finds it by itself."),
    ".hgt": ("elevation", "Read the .unw."),
    ".ztd": ("atmospheric delay", "Apply it with insarquake.correct_gacos."),
}


def recognises(path: Path) -> bool:
    return _rsc(_image(path)).is_file() and not is_tiff(path) and not is_netcdf(path)


def read(path: Path, options: ReadOptions) -> Scene:
    path = _image(path)
    suffix = path.suffix.lower()
    if suffix == ".int":
        raise wrapped_phase(path)
    if suffix in _CONTENTS:
        raise not_displacement(path, *_CONTENTS[suffix])
    raster, header = read_with_header(path, options)
    # Other programs borrow the header for files whose sign they define themselves.
    native = suffix == ".unw" and path.stat().st_size == 8 * raster.values.size
    if suffix == ".unw" and not native and options.band is None:
        raise InputError(
            f"{path}: it is half the size of a ROI_PAC .unw, which holds amplitude and phase. "
            "If it is not truncated but holds one band, give band = 1."
        )
    dates = None
    with unless_given(options, "dates"):
        dates = _dates(path, header)
    product = Product(
        path=path,
        options=options,
        format=NAME,
        unit="rad" if suffix in (".unw", ".phs") else None,
        positive="away" if native else None,
        reference="unknown",
        dates=pair_at_time(dates, header.seconds("CENTER_LINE_UTC", options)),
        wavelength=header.wavelength("WAVELENGTH", options),
        heading=_heading(header, options),
        incidence=header.incidence("INCIDENCE_ANGLE", options),
        side="left" if header.text("ANTENNA_SIDE", "-1") == "1" else "right",
        coherence=partial(_beside, path, re.escape(path.stem) + r"\.cor", raster.grid),
        elevation=partial(_beside, path, r".*\.dem", raster.grid),
    )
    if "LOOK_REF1" in header and product.incidence is None and options.incidence is None:
        product.notes.append(
            "LOOK_REF1 to LOOK_REF4 were not used: they may be angles at the satellite."
        )
    return product.scene(raster)


def read_with_header(path: Path, options: ReadOptions) -> tuple[Raster, Header]:
    """The file's last band. Whether it has one or two follows from its size."""
    header = Header.read(_rsc(path), "space")
    if not path.is_file():
        raise InputError(f"{path}: its header is there, but the raster is not. Copy both.")
    shape = header.count("FILE_LENGTH"), header.count("WIDTH")
    grid = rsc_grid(path, header, shape, options)
    dtype = "<i2" if path.suffix == ".dem" else ">f4" if options.byte_order == "big" else "<f4"
    single = path.suffix in (".dem", ".ztd") or path.stat().st_size == 4 * shape[0] * shape[1]
    bands = 1 if single else 2
    gap = -32768 if path.suffix == ".dem" else 0
    values = read_binary(
        path, shape, dtype, gap, options.nodata, band=options.band or bands, bands=bands
    )
    return Raster(path, values, grid), header


def _image(path: Path) -> Path:
    return path.with_suffix("") if path.suffix == ".rsc" else path


def _rsc(path: Path) -> Path:
    return path.parent / f"{path.name}.rsc"


def _dates(path: Path, header: Header) -> Dates | None:
    pattern = r"(?<!\d)(\d{6}|\d{8})[-_](\d{6}|\d{8})(?!\d)"
    if "DATE12" not in header:
        match = re.search(pattern, path.name)
    elif not (match := re.fullmatch(pattern, header.text("DATE12"))):
        raise header.error("DATE12", "is not two dates such as 060619-061002")
    return match and (compact_date(header.path, match[1]), compact_date(header.path, match[2]))


def _heading(header: Header, options: ReadOptions) -> float | None:
    if "HEADING_DEG" in header:
        return header.heading("HEADING_DEG", options)
    # ROI_PAC's HEADING may be in radians, and then it is smaller than any satellite's in degrees.
    heading = header.heading("HEADING", options)
    return heading if heading is not None and abs(heading) > 6.3 else None


def _beside(path: Path, pattern: str, grid: Grid) -> Array | None:
    found = [file for file in files_like([path.parent], pattern) if _rsc(file).is_file()]
    if len(found) != 1:
        return None
    return on_grid(read_with_header(found[0], ReadOptions(crs=grid.crs))[0], grid)
