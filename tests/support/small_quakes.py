"""A few simulated points of an earthquake, from cutde, for searches that try a thousand planes."""

import numpy as np
from quakes import ASCENDING, DESCENDING, THRUST, cutde_displacement, grid_round

import insarquake as iq


def ring_points(fault=THRUST, sigma=0.003, seed=0, spacing=3500):
    """Two tracks, each with an offset and with noise whose covariance is known."""
    random = np.random.default_rng(seed)
    grid = grid_round(fault.lon, fault.lat, 30e3, 60)
    noise = iq.Noise(sill=sigma**2, nugget=sigma**2 / 10, range=4e3)
    rings = {"spacing": spacing, "radius": 12e3, "noise": noise, "average": False}
    sets = []
    for look in (ASCENDING, DESCENDING):
        empty = iq.simulate([], grid, look, noise, seed=random)
        points = iq.concentric(empty, (fault.lon, fault.lat), **rings)
        signal = look @ cutde_displacement(fault, points.lon, points.lat)
        sets.append(points.replace(los=points.los + signal + random.normal(0, 0.05)))
    return sets
