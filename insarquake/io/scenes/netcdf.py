"""Any NetCDF grid of displacement, described by options."""

from pathlib import Path

from insarquake.data.scene import Scene
from insarquake.io._netcdf import is_netcdf, read_netcdf
from insarquake.io._product import Product
from insarquake.io.options import ReadOptions

NAME = "netcdf"


def recognises(path: Path) -> bool:
    return is_netcdf(path)


def read(path: Path, options: ReadOptions) -> Scene:
    return Product(path=path, options=options, format=NAME).scene(read_netcdf(path, options))
