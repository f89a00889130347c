"""GMTSAR grids, and any other GMT grid that the options describe."""

import re
from datetime import timedelta
from functools import partial
from pathlib import Path

from insarquake._arrays import Array
from insarquake.data.grid import Grid
from insarquake.data.scene import Scene
from insarquake.io._companions import files_like, first_file, look_from_parts, read_layer
from insarquake.io._headers import Header, compact_date, dates_in_name
from insarquake.io._netcdf import is_netcdf, read_netcdf
from insarquake.io._plausibility import not_displacement, wrapped_phase
from insarquake.io._product import Product
from insarquake.io.options import ReadOptions

NAME = "gmtsar"

# Only GMTSAR's own names settle the unit: people rescale the grids that they derive from them.
_CONVENTIONS = {
    r"(.*[._])?los_ll\.grd": ("mm", "toward"),
    r"(.*[._])?unwrap(_mask)?_ll\.grd": ("rad", "away"),
}
_EAST = r"(z|look_?)e([._].*)?\.grd"


def recognises(path: Path) -> bool:
    return path.suffix.lower() == ".grd" and is_netcdf(path)


def read(path: Path, options: ReadOptions) -> Scene:
    raster = read_netcdf(path, options)
    if re.fullmatch(r"phase(filt)?(_mask)?_ll\.grd", path.name):
        raise wrapped_phase(path)
    if path.name in ("corr_ll.grd", "dem.grd"):
        contents = "elevation" if path.name == "dem.grd" else "coherence"
        raise not_displacement(path, contents, "Read los_ll.grd or unwrap_mask_ll.grd.")
    product = Product(path=path, options=options, format=NAME, reference="unknown")
    for pattern, convention in _CONVENTIONS.items():
        if re.fullmatch(pattern, path.name):
            product.unit, product.positive = convention
    _add_acquisitions(product)
    product.look = partial(_look, product, raster.grid)
    if coherence := first_file(path.with_name("corr_ll.grd")):
        product.coherence = partial(read_layer, coherence, raster.grid)
    return product.scene(raster)


def _add_acquisitions(product: Product) -> None:
    """The pair's folder is named reference_repeat, and holds the two images' .PRM files."""
    path = product.path
    folder = path.absolute().parent
    product.dates = dates_in_name(path) or dates_in_name(path, folder.name)
    images = [Header.read(file, last_wins=True) for file in files_like([folder], r".*\.PRM")[:50]]
    if images:
        product.wavelength = images[0].wavelength("radar_wavelength", product.options)
        product.side = "left" if images[0].text("lookdir", "R").upper() == "L" else "right"
    days = re.fullmatch(r"((?:19|20)\d{5})_((?:19|20)\d{5})", folder.name)
    if days is None or product.dates is not None:
        return
    product.reference = "earlier" if days[1] < days[2] else "later"
    product.notes.append(f"By the folder's name, the reference is the {product.reference} date.")
    # Whether day 0 or day 1 is 1 January depends on the sensor, so dates come from the names.
    times = {}
    for image in images:
        clock = image.within("SC_clock_start", 1_900_000, 2_100_000)
        if clock and (day := re.search(r"(?<!\d)(19|20)\d{6}(?!\d)", image.path.name)):
            times[str(int(clock))] = compact_date(image.path, day[0]) + timedelta(days=clock % 1)
    if days[1] in times and days[2] in times:
        product.dates = times[days[1]], times[days[2]]


def _look(product: Product, grid: Grid) -> Array | None:
    found = files_like([product.path.parent], _EAST)
    if len(found) != 1:
        return None
    name = found[0].name
    place = next(match.end() for match in re.finditer(r"(?i)z|look_?", name))
    parts = "ENU" if name[place].isupper() else "enu"
    files = [found[0].with_name(name[:place] + part + name[place + 1 :]) for part in parts]
    product.notes.append(f"Look vectors are from {', '.join(file.name for file in files)}.")
    return look_from_parts((read_layer(file, grid) for file in files), grid.shape)
