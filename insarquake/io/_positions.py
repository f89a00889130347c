"""The longitude and latitude of a table's rows."""

from collections.abc import Mapping

import numpy as np

from insarquake._arrays import Array
from insarquake.io._headings import REVERSED
from insarquake.io._roles import Roles
from insarquake.io._table import Table
from insarquake.io.options import METRES_PER_UNIT, MissingOptions

# Positions that span less than this are as likely to be kilometres as metres.
_SMALLEST_SPAN_IN_METRES = 2000


def position_columns(places: Mapping[str, int]) -> tuple[str, str] | None:
    """The two columns that hold the position: geographic ones, if there are both kinds."""
    return next((pair for pair in (("lon", "lat"), ("x", "y")) if {*pair} <= {*places}), None)


def positions(
    roles: Roles, values: Mapping[str, Array], crs: str | None, xy_unit: str | None
) -> tuple[Array, Array]:
    """WGS84 degrees, from the columns lon and lat or x and y. NaN where a row has none."""
    table = roles.table
    if "lon" in values:
        lon, lat = (_signed(roles, name, values[name]) for name in ("lon", "lat"))
        remedy = "Longitude and latitude may be swapped, or be x and y, which need their `crs`."
    else:
        stated = roles.unit("x")
        roles.overruled("xy_unit", xy_unit, "x", stated)
        if xy_unit is None and " or " in (stated or ""):
            raise MissingOptions(
                f'{table.path}: its header gives x in {stated}. Give `xy_unit` ("m" or "km").',
                ["xy_unit"],
            )
        lon, lat = _unproject(table, values["x"], values["y"], crs, xy_unit or stated)
        remedy = "Check `crs` and `xy_unit`, and that x and y are not swapped."
    if (outside := np.flatnonzero((np.abs(lon) > 360) | (np.abs(lat) > 90))).size:
        row = int(outside[0])
        raise table.error(
            f"longitude {lon[row]:g}, latitude {lat[row]:g} is not on Earth. {remedy}", row
        )
    return lon, lat


def _signed(roles: Roles, name: str, degrees: Array) -> Array:
    """Degrees east or north, where a heading or the next column names the hemisphere."""
    if roles.unit(name) == "rad":
        degrees = np.degrees(degrees)
    if name in roles.sides:
        letters = np.char.upper(roles.table.text(roles.sides[name]))
        return np.where(np.isin(letters, ("W", "S")), -np.abs(degrees), degrees)
    if roles.unit(name) != REVERSED[name]:
        return degrees
    if (degrees < 0).any() and (degrees > 0).any():
        raise roles.table.error(
            f"column '{name}' is in {REVERSED[name]} and has both signs, so it is not clear which "
            "way it counts. Give it positive east or north, and correct its heading."
        )
    # People write both 117.6 and −117.6 under 'Lon (W)', and mean the same.
    roles.notes.append(f"Every {name} is taken to be in {REVERSED[name]}, as its heading says.")
    return -np.abs(degrees)


def _unproject(
    table: Table, x: Array, y: Array, crs: str | None, xy_unit: str | None
) -> tuple[Array, Array]:
    import pyproj

    if crs is None:
        raise MissingOptions(
            f"{table.path}: the file does not say what x and y are. Give `crs`, such as "
            '"EPSG:32638" for UTM zone 38N, or "EPSG:4326" if they are longitude and latitude.',
            ["crs"],
        )
    try:
        system = pyproj.CRS(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise table.error(
            f"'{crs}' is not a known coordinate system. Give `crs` as a code such as EPSG:32638."
        ) from None
    known = np.isfinite(x) & np.isfinite(y)
    scale = 1.0
    if system.is_projected and xy_unit in METRES_PER_UNIT:
        scale = METRES_PER_UNIT[xy_unit] / system.axis_info[0].unit_conversion_factor
    elif system.is_projected and known.any():
        reach = max(np.abs(x[known]).max(), np.abs(y[known]).max())
        if reach < 20_000 and max(np.ptp(x[known]), np.ptp(y[known])) < _SMALLEST_SPAN_IN_METRES:
            raise MissingOptions(
                f"{table.path}: x and y reach only {reach:g}, so they may be kilometres. "
                'Give `xy_unit` ("m" or "km").',
                ["xy_unit"],
            )
    with np.errstate(over="ignore"):
        lon, lat = transformer.transform(x * scale, y * scale)
    return np.where(known, lon, np.nan), np.where(known, lat, np.nan)
