"""Any GeoTIFF of displacement, described by options."""

from pathlib import Path

from insarquake.data.scene import Scene
from insarquake.io._product import Product
from insarquake.io._rasters import is_tiff, open_tiff, read_tiff
from insarquake.io.options import MissingOptions, ReadOptions

NAME = "geotiff"


def recognises(path: Path) -> bool:
    return is_tiff(path)


def read(path: Path, options: ReadOptions) -> Scene:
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
    raster = read_tiff(path, options)
    product = Product(path=path, options=options, format=NAME)
    if options.nodata is None and (share := (raster.values == 0).mean()) > 0.02:
        product.caution(
            f"{share:.0%} of the pixels are exactly zero, and were kept as measurements. "
            "If they are gaps, give nodata = 0."
        )
    return product.scene(raster)
