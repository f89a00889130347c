"""One band of values on a grid, and reading it from a GeoTIFF or a raw file."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from insarquake import _limits
from insarquake._arrays import Array
from insarquake.data.grid import WGS84, Grid
from insarquake.errors import InputError
from insarquake.io.options import METRES_PER_UNIT, MissingOptions, ReadOptions

_PIXELS_IN_A_STRIP = 500_000
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GDAL otherwise opens whatever lies beside a file (.aux.xml, .ovr, .msk, .tfw), and those can
# name further files and addresses. The small cache keeps a frame from being held twice.
_GDAL_ALONE = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GDAL_CACHEMAX": 32 * 2**20,
}


@dataclass(frozen=True)
class Raster:
    """Values as stored, but as floats with NaN for gaps. Whoever reads it may change `values`."""

    path: Path
    values: Array
    grid: Grid
    tags: dict[str, str] = field(default_factory=dict)


def strips(shape: tuple[int, ...]) -> Iterator[slice]:
    """Rows a few at a time, so that temporary arrays stay small."""
    step = max(1, _PIXELS_IN_A_STRIP // max(1, shape[-1]))
    return (slice(start, min(start + step, shape[-2])) for start in range(0, shape[-2], step))


def starts_with(path: Path, *marks: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(max(map(len, marks))).startswith(marks)


def is_tiff(path: Path) -> bool:
    return starts_with(path, *_TIFF_MARKS)


def check_shape(path: Path, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"{path}: a grid of shape {shape} is not a map. Check its header.")
    if int(shape[0]) * int(shape[1]) > _limits.MAX_PIXELS:
        raise InputError(
            f"{path}: {shape[0]:,} × {shape[1]:,} pixels is over the limit of "
            f"{_limits.MAX_PIXELS:,}. Check the header, or crop or multilook the file."
        )


def radar_coordinates(path: Path, remedy: str = "Geocode it first.") -> InputError:
    return InputError(
        f"{path}: it is in radar coordinates, with no position on the Earth. {remedy}"
    )


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path}: the file is truncated or damaged ({str(cause)[:200]}). Download or copy it again."
    )


def check_crs(path: Path, crs: str) -> None:
    """Refuse a coordinate system that would make PROJ open a datum grid or a definition file."""
    if re.search(r"grids|init\s*=\s*(?!epsg:)|file\s*[\[=(]|pipeline|[{\\]", crs, re.IGNORECASE):
        raise InputError(
            f"{path}: its coordinate system may refer to another file. Give `crs` as an EPSG code."
        )


def make_grid(path: Path, shape: tuple[int, ...], transform: Any, crs: str = WGS84) -> Grid:
    """A grid within the limits, whose errors name the file."""
    check_shape(path, shape)
    check_crs(path, crs)
    try:
        with np.errstate(all="ignore"):
            return Grid(shape=(shape[0], shape[1]), transform=transform, crs=crs)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def from_first_centre(x: float, y: float, across: float, down: float) -> tuple[float, ...]:
    """The transform of a grid whose first pixel has its centre, and not its corner, at x and y."""
    return across, 0, x - across / 2, 0, down, y - down / 2


def stated_grid(path: Path, shape: tuple[int, int], options: ReadOptions) -> Grid:
    """The grid that the options `bounds`, `crs`, `xy_unit` and `first_row` describe."""
    if options.bounds is None:
        raise MissingOptions(
            f"{path}: it has no position on the Earth, and may be in radar coordinates. Geocode "
            "it, or give its outer edges as `bounds` (west, south, east, north), with `crs` "
            "unless they are degrees.",
            ["bounds", "crs"],
        )
    west, south, east, north = np.multiply(options.bounds, METRES_PER_UNIT[options.xy_unit or "m"])
    if west >= east or south >= north:
        raise InputError(
            f"{path}: `bounds` must be west, south, east, north, with west below east and south "
            "below north. Across the date line, let east exceed 180."
        )
    first, last = (south, north) if options.first_row == "south" else (north, south)
    transform = ((east - west) / shape[1], 0, west, 0, (last - first) / shape[0], first)
    return make_grid(path, shape, transform, options.crs or WGS84)


def as_floats(stored: Array, *gap_values: float | None) -> Array:
    """Native floats, with NaN for the gap values. A writable float32 array is changed in place."""
    if stored.dtype.kind not in "fiub":
        raise ValueError(f"it holds values of type {stored.dtype}, not real numbers")
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float32, copy=not stored.flags.writeable)
        for gap in gap_values:
            if gap is not None and not np.isnan(gap):
                values[values == np.float32(gap)] = np.nan
        values[np.isinf(values)] = np.nan
    return values


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """The file as a rasterio dataset, opened as a GeoTIFF and with nothing else."""
    import rasterio
    from rasterio.errors import NotGeoreferencedWarning

    if not is_tiff(path):
        raise damaged(path, "it does not start as a TIFF does")
    try:
        with rasterio.Env(**_GDAL_ALONE), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path.absolute(), driver="GTiff") as dataset:
                check_shape(path, dataset.shape)
                # Bands that are interleaved by pixel are unpacked together, a block at a time.
                rows, columns = dataset.block_shapes[0]
                check_shape(path, (rows, columns * dataset.count))
                yield dataset
    except Exception as error:
        # Those that rasterio passes on from GDAL have no public class to be caught by.
        if not (type(error).__module__.startswith("rasterio") or isinstance(error, UnicodeError)):
            raise
        raise damaged(path, error.__cause__ or error) from error


def tiff_grid(path: Path, dataset: Any, options: ReadOptions) -> Grid:
    if options.bounds is not None or dataset.transform.is_identity:
        return stated_grid(path, dataset.shape, options)
    crs = options.crs
    if crs is None and not dataset.crs:
        raise MissingOptions(
            f"{path}: the file does not say its coordinate system. Give `crs`, such as "
            '"EPSG:4326" for longitude and latitude.',
            ["crs"],
        )
    if crs is None:
        code = dataset.crs.to_epsg(confidence_threshold=90)
        crs = f"EPSG:{code}" if code else dataset.crs.to_wkt()
    metres = METRES_PER_UNIT[options.xy_unit or "m"]
    return make_grid(path, dataset.shape, np.multiply(dataset.transform[:6], metres), crs)


def tiff_file_grid(path: Path) -> Grid:
    with open_tiff(path) as dataset:
        return tiff_grid(path, dataset, ReadOptions())


def tiff_band(
    path: Path, dataset: Any, band: int, *gaps: float | None, window: Any = None
) -> Array:
    if band > dataset.count:
        raise InputError(f"{path}: it has {dataset.count} bands, not {band}. Check `band`.")
    if "complex" in dataset.dtypes[band - 1]:
        raise InputError(
            f"{path}: it holds complex values, so its phase is wrapped. Unwrap it first."
        )
    values = as_floats(dataset.read(band, window=window), dataset.nodatavals[band - 1], *gaps)
    if any(flag.name == "per_dataset" for flag in dataset.mask_flag_enums[band - 1]):
        values[dataset.read_masks(band, window=window) == 0] = np.nan
    scale, offset = dataset.scales[band - 1], dataset.offsets[band - 1]
    if (scale, offset) != (1, 0):
        values *= scale
        values += offset
    return values


def check_band_is_known(path: Path, options: ReadOptions) -> None:
    with open_tiff(path) as dataset:
        if dataset.count > 1 and options.band is None:
            names = "".join(
                f", {band} for {name}" for band, name in enumerate(dataset.descriptions, 1) if name
            )
            raise MissingOptions(
                f"{path}: it has {dataset.count} bands. Say which is the displacement with "
                f"`band`{names[:300]}.",
                ["band"],
            )


def read_tiff(
    path: Path, options: ReadOptions | None = None, *, gap: float | None = None
) -> Raster:
    """One band of a GeoTIFF. `gap` is a value that the format uses for gaps, tagged or not."""
    options = options or ReadOptions()
    with open_tiff(path) as dataset:
        grid = tiff_grid(path, dataset, options)
        values = tiff_band(path, dataset, options.band or 1, gap, options.nodata)
        return Raster(path, values, grid, dataset.tags())


def read_binary(
    path: Path,
    shape: tuple[int, int],
    dtype: str,
    *gaps: float | None,
    band: int = 1,
    bands: int = 1,
    interleave: str = "bil",
) -> Array:
    """One band of a headerless file whose bands alternate by line, by pixel (bip) or not (bsq)."""
    check_shape(path, shape)
    rows, columns = shape
    size, expected = path.stat().st_size, rows * columns * bands * np.dtype(dtype).itemsize
    if size != expected:
        layout = f"{rows:,} × {columns:,} pixels of {np.dtype(dtype).name} in {bands} band(s)"
        if size < expected:
            raise damaged(path, f"{size:,} bytes, where {layout} take {expected:,}")
        raise InputError(
            f"{path}: it has {size:,} bytes, but {layout} take {expected:,}. "
            "Check that the shape and the number type are those of this file."
        )
    if band > bands:
        raise InputError(f"{path}: it has {bands} bands, not {band}. Check `band`.")
    values = np.empty(shape, np.float32)
    with path.open("rb") as file:
        if interleave == "bsq":
            file.seek((band - 1) * expected // bands)
            band = bands = 1
        for strip in strips((rows, columns * bands)):
            stored = np.fromfile(file, dtype, (strip.stop - strip.start) * columns * bands)
            if interleave == "bip":
                stored = stored.reshape(-1, columns, bands)[:, :, band - 1]
            else:
                stored = stored.reshape(-1, bands, columns)[:, band - 1]
            values[strip] = as_floats(stored, *gaps)
    return values
