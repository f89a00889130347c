"""Any GeoTIFF of displacement, described by options."""

from pathlib import Path

from insarquake.data.scene import Scene
from insarquake.io._rasters import is_tiff, read_tiff
from insarquake.io.options import ReadOptions

NAME = "geotiff"


def recognises(path: Path) -> bool:
    return is_tiff(path)


def read(path: Path, options: ReadOptions) -> Scene:
    raster = read_tiff(path, options)
    return Scene(
        los=raster.values * options.scale(path),
        grid=raster.grid,
        look=options.look(path),
        name=options.name or path.stem,
        kind=options.kind or "los",
        dates=options.dates,
        wavelength=options.wavelength,
        simulated=bool(options.simulated),
        credit=options.credit or "",
        format=NAME,
    )
