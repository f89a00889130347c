"""Any GeoTIFF of displacement, described by options."""

from pathlib import Path

from insarquake.data.scene import Scene
from insarquake.io._product import Product
from insarquake.io._rasters import check_band_is_known, is_tiff, read_tiff
from insarquake.io.options import ReadOptions

NAME = "geotiff"


def recognises(path: Path) -> bool:
    return is_tiff(path)


def read(path: Path, options: ReadOptions) -> Scene:
    check_band_is_known(path, options)
    raster = read_tiff(path, options)
    product = Product(path=path, options=options, format=NAME)
    if options.nodata is None and (share := (raster.values == 0).mean()) > 0.02:
        product.caution(
            f"{share:.0%} of the pixels are exactly zero, and were kept as measurements. "
            "If they are gaps, give nodata = 0."
        )
    return product.scene(raster)
