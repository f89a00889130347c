"""The DTs time series of FLATSIM and GDM-SAR: one GeoTIFF with a band for each date."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake.data.stack import Stack
from insarquake.errors import InputError
from insarquake.io._headers import compact_date, header_text, parse_xml
from insarquake.io._rasters import as_floats, is_tiff, open_tiff, tiff_grid
from insarquake.io.options import ReadOptions
from insarquake.io.scenes import flatsim

NAME = "flatsim-series"

_DAY = re.compile(r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)(?!\d)")
_SAMPLED_ROWS = 16


def recognises(path: Path) -> bool:
    return bool(re.fullmatch(r"(.*_)?DTs(-LOS)?_.*\.tiff?", path.name)) and is_tiff(path)


def read(path: Path, options: ReadOptions) -> Stack:
    from insarquake.io.stacks._lazy import lazy_layers

    flatsim.check_geocoded(path, options)
    with open_tiff(path) as dataset:
        grid, days = tiff_grid(path, dataset, options), _days(path, dataset)
        starts_at_zero = _starts_at_zero(dataset)
    product = flatsim.describe(path, grid, options)
    product.format = NAME
    reader = _Bands(path.absolute(), product.scale(), options.nodata, starts_at_zero)
    if options.time_of_day is None:
        product.notes.append("The time of day is not known. Give `time_of_day` if it matters.")
    return product.build(
        Stack,
        los=lazy_layers(reader, (len(days), *grid.shape)),
        grid=grid,
        times=[options.timed(day) for day in days],
        **product.layers(grid),
    )


def _days(path: Path, dataset: Any) -> list[datetime]:
    """From the names of the bands, which GDAL may have kept in a sidecar."""
    names, sidecar = dataset.descriptions, path.with_name(f"{path.name}.aux.xml")
    if not all(_DAY.search(name or "") for name in names) and sidecar.is_file():
        bands = parse_xml(sidecar, header_text(sidecar)).iter("PAMRasterBand")
        described = {band.get("band"): band.findtext("Description") for band in bands}
        names = [described.get(str(band)) for band in dataset.indexes]
    days = [day for name in names if (day := _DAY.search(name or ""))]
    if len(days) != dataset.count:
        raise InputError(
            f"{path}: its bands are not named by their dates. Put its {sidecar.name} beside it, "
            "or use the file as it was published."
        )
    return [compact_date(path, "".join(day.groups())) for day in days]


def _starts_at_zero(dataset: Any) -> bool:
    """Whether the first date is the reference. Otherwise its zeros are gaps, like all others."""
    rows = np.linspace(0, dataset.height - 1, _SAMPLED_ROWS).astype(int)
    sample = [dataset.read(1, window=((row, row + 1), (0, dataset.width))) for row in rows]
    return bool(np.isnan(as_floats(np.array(sample), 0, *flatsim.FILLS)).all())


@dataclass(frozen=True)
class _Bands:
    path: Path
    factor: float
    nodata: float | None
    starts_at_zero: bool

    def __call__(self, layers: range, rows: slice, columns: slice) -> Array:
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with open_tiff(self.path) as dataset:
            # One call for all bands, since a file that interleaves them unpacks them together.
            stored = dataset.read([layer + 1 for layer in layers], window=window)
            zeros = stored[layers.index(0)] == 0 if self.starts_at_zero and 0 in layers else None
            values = as_floats(stored, 0, *flatsim.FILLS, dataset.nodata, self.nodata)
        if zeros is not None:
            values[layers.index(0), zeros] = 0
        values *= self.factor
        return values
