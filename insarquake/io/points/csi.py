"""Downsampled InSAR from CSI or varres: a ``.txt`` table, with a ``.cov`` and a ``.rsp`` file."""

import re
from pathlib import Path

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._limits import check_matrix
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.io._table import read_table
from insarquake.io.options import ReadOptions
from insarquake.io.points._columns import Stated, open_table, to_points
from insarquake.io.text import read_start

NAME = "csi"

_HEADER = re.compile(r"xind\W+yind\W+east\W+north\W+data\W+err\W+wgt", re.IGNORECASE)
# The columns that the header calls east and north hold longitude and latitude.
_COLUMNS = ("_", "_", "_", "lon", "lat", "los", "sigma", "count", "east", "north", "up")


def recognises(path: Path) -> bool:
    return _HEADER.search(read_start(_table_file(path), 2048)) is not None


def read(path: Path, options: ReadOptions) -> Points:
    # The unit is left to the user: CSI keeps whichever it was given, and varres writes centimetres.
    table = open_table(_table_file(path), options)
    covariance = _covariance(path.with_suffix(".cov"), len(table.rows))
    cells = _cells(path.with_suffix(".rsp"), len(table.rows))
    notes = [
        f"No {what} were read from {path.with_suffix(suffix).name}."
        for what, suffix, found in (("covariances", ".cov", covariance), ("cells", ".rsp", cells))
        if found is None
    ]
    stated = Stated(
        NAME,
        _COLUMNS,
        positive="forward" if options.kind == "azimuth" else "toward",
        notes=tuple(notes),
        sigma_is_optional=True,
        header_misleads=True,
    )
    return to_points(table, options, stated, covariance=covariance, cells=cells)


def _table_file(path: Path) -> Path:
    return path.with_suffix(".txt") if path.suffix in (".cov", ".rsp") else path


def _covariance(path: Path, count: int) -> Array | None:
    if not path.is_file():
        return None
    check_matrix(count, count, f"{path}: the covariance", "Downsample to fewer points.")
    if (size := path.stat().st_size) != 4 * count**2:
        cause = "is truncated or belongs" if size < 4 * count**2 else "belongs"
        raise InputError(
            f"{path}: holds {size:,} bytes, and the covariance of {count:,} points takes "
            f"{4 * count**2:,}. It {cause} to another table, or the table has lost rows. Copy "
            "both again, or move this file away to do without it."
        )
    try:
        stored = np.fromfile(path, "<f4").reshape(count, count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its rights.") from None
    if np.isfinite(stored).all() and (stored.diagonal() > 0).all():
        matrix = stored.astype(float)
        if np.abs(matrix - matrix.T).max() <= 1e-4 * matrix.diagonal().max():
            return (matrix + matrix.T) / 2
    raise InputError(
        f"{path}: is not a symmetric matrix of little-endian float32 with positive variances. "
        "Write it again, or move it away to do without it."
    )


def _cells(path: Path, count: int) -> Array | None:
    """Corners from the upper left and lower right of cells that are upright in a UTM grid."""
    if not path.is_file():
        return None
    table = read_table(path, {})
    if table.width != 10:
        return None  # The other layouts hold pixel numbers or triangles.
    names = ("left", "top", "right", "bottom", "lon", "lat", "far lon", "far lat")
    values = np.array([*table.numbers({name: at for at, name in enumerate(names, 2)}).values()])
    left, top, right, bottom, lon, lat, far_lon, far_lat = values
    if len(lon) != count or not (np.abs(values) < 1e9).all() or (left == right).any():
        raise table.error(
            f"does not hold the cells of the table's {count:,} points: it has {len(lon):,} rows, "
            "and may be truncated. Copy it again, or move it away to do without it."
        )
    # As complex numbers, one ratio holds the grid's scale and its angle to true north.
    shrink = np.cos(np.radians((lat + far_lat) / 2))
    diagonal = wrap_degrees(far_lon - lon) * shrink + 1j * (far_lat - lat)
    edge = diagonal * (right - left) / (right - left + 1j * (bottom - top))
    corners = np.stack([np.zeros(count), edge, diagonal, diagonal - edge], axis=1)
    east, north = corners.real / shrink[:, None], corners.imag
    return np.stack([wrap_degrees(lon)[:, None] + east, lat[:, None] + north], axis=-1)
