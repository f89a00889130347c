"""Simulated earthquakes for tests, with a forward model and a projection that are not ours."""

import numpy as np
from independent import GEOD as GEOD
from independent import cutde_displacement as cutde_displacement
from independent import cutde_local as cutde_local
from independent import facing as facing
from independent import grid_round as grid_round
from independent import turn as turn

import insarquake as iq

ASCENDING = iq.look_vector(-12, 39)
DESCENDING = iq.look_vector(-168, 39)
THRUST = iq.Fault(
    lon=46, lat=34, depth=8e3, strike=320, dip=35, rake=100, slip=1.0, length=16e3, width=10e3
)


def scenes_of(faults, seed=0, sigma=0.006, pixels=100, half_width=50e3, looks=None):
    """Two tracks with correlated noise, ramps and gaps. The signal comes from cutde."""
    faults = [faults] if isinstance(faults, iq.Fault) else faults
    random = np.random.default_rng(seed)
    grid = grid_round(faults[0].lon + 0.03, faults[0].lat - 0.02, half_width, pixels)
    moved = sum(cutde_displacement(fault, *grid.lonlat()) for fault in faults)
    noise = iq.Noise(sill=sigma**2, nugget=(sigma / 6) ** 2, range=8e3)
    scenes = []
    for index, look in enumerate([ASCENDING, DESCENDING] if looks is None else looks):
        empty = iq.simulate([], grid, look, noise, ramp=0.02, gaps=0.15, seed=random)
        los = empty.los + np.tensordot(look, moved, 1)
        scenes.append(empty.replace(los=los, name=f"track {index + 1}"))
    return scenes


def random_quake(seed):
    """A fault of Mw 6 to 6.7, a thrust, normal or strike-slip in turn, and a rough epicentre."""
    random = np.random.default_rng([seed, 1])
    rake, dips = [(90, (20, 55)), (-90, (35, 65)), (random.choice([0, 180]), (70, 90))][seed % 3]
    moment = iq.moment_from_magnitude(random.uniform(6, 6.7))
    area = (2.44 * moment / (3e6 * np.exp(random.normal(0, 0.5)))) ** (2 / 3)
    aspect = random.uniform(1, 2.2)
    lon = random.uniform(179.9, 180.1) if seed % 4 == 0 else random.uniform(-180, 180)
    fault = iq.Fault.from_top_centre(
        lon=lon,
        lat=random.uniform(-70, 70),
        top_depth=random.uniform(500, 5000),
        strike=random.uniform(0, 360),
        dip=random.uniform(*dips),
        rake=rake + random.uniform(-25, 25),
        slip=moment / 30e9 / area,
        length=np.sqrt(area * aspect),
        width=np.sqrt(area / aspect),
    )
    near = GEOD.fwd(fault.lon, fault.lat, random.uniform(0, 360), random.uniform(5e3, 25e3))[:2]
    return fault, near
