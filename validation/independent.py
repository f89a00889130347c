"""A forward model and a projection that are not ours: cutde's triangles, along geodesics."""

import numpy as np
import pyproj
from cutde.halfspace import disp_matrix

import insarquake as iq

GEOD = pyproj.Geod(ellps="WGS84")


def turn(angle: np.ndarray | float) -> np.ndarray:
    """The same angle within ±180°."""
    return (np.asarray(angle) + 180) % 360 - 180


def cutde_local(fault: iq.Fault, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """East, north and up displacement at metres from the centroid, as two triangles in cutde."""
    strike, dip = np.radians([fault.strike, fault.dip])
    along = np.array([np.sin(strike), np.cos(strike), 0]) * fault.length / 2
    down = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), -np.sin(dip)])
    down *= fault.width / 2
    a, b, c, d = (np.array([0, 0, -fault.depth]) + i * along + j * down
                  for i, j in [(-1, -1), (1, -1), (1, 1), (-1, 1)])  # fmt: skip
    triangles = np.array([[a, c, b], [a, d, c]])
    triangles[..., 2] = np.minimum(triangles[..., 2], 0)
    places = np.column_stack([np.ravel(east), np.ravel(north), np.zeros(np.size(east))])
    slip = [fault.strike_slip, fault.dip_slip, fault.opening]
    moved = disp_matrix(places, triangles, fault.poisson).sum(axis=2) @ slip
    return moved.T.reshape(3, *np.shape(east))


def cutde_displacement(fault: iq.Fault, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The same at longitudes and latitudes, along geodesics, with vectors turned to true north."""
    centre = np.full(np.shape(lon), fault.lon), np.full(np.shape(lat), fault.lat)
    out, back, distance = GEOD.inv(*centre, lon, lat)
    out, rotation = np.radians(out), np.radians(back + 180 - out)
    east, north, up = cutde_local(fault, distance * np.sin(out), distance * np.cos(out))
    sin, cos = np.sin(rotation), np.cos(rotation)
    return np.array([east * cos + north * sin, north * cos - east * sin, up])


def grid_round(lon: float, lat: float, half_width: float = 50e3, pixels: int = 100) -> iq.Grid:
    north = half_width / 111.2e3
    east = north / np.cos(np.radians(lat))
    return iq.Grid.from_bounds((lon - east, lat - north, lon + east, lat + north), (pixels, pixels))


def facing(found: iq.Fault, fault: iq.Fault) -> tuple[float, float, float]:
    """Strike, dip and rake of `found`, described from the same side as `fault`."""
    if abs(turn(found.strike - fault.strike)) > 90 and found.dip > 60:
        return found.strike + 180, 180 - found.dip, -found.rake
    return found.strike, found.dip, found.rake
