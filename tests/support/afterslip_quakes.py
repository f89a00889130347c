"""A small earthquake with afterslip, whose signal comes from cutde and its own decay formula."""

from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import combinations

import numpy as np
from quakes import ASCENDING, DESCENDING, cutde_displacement, grid_round

import insarquake as iq

TIME = datetime(2021, 3, 3, 10, 16, tzinfo=UTC)
PLANE = iq.Fault(
    lon=46, lat=34, depth=5e3, strike=320, dip=35, rake=0, slip=0, length=20e3, width=12e3
)
MESH = PLANE.mesh(4, 3)
COSEISMIC = np.outer([0.5, 1.0, 0.7], [0.6, 1.2, 1.0, 0.5]).ravel()
AMPLITUDE = np.outer([0.40, 0.24, 0.12], [0.6, 1.0, 0.9, 0.5]).ravel()
TAU, RAKES = 8.0, (110.0, 75.0)
LOOKS = (ASCENDING, DESCENDING)
DAYS = ((-9, 3, 15, 27, 51, 99), (-4, 8, 20, 44, 92))


def on(day):
    return TIME + timedelta(days=day)


def logarithm(day, tau=TAU):
    return np.log(1 + max(day, 0) / tau)


def exponential(day, tau=25.0):
    return 2 * (1 - np.exp(-max(day, 0) / tau))


def moment(slip):
    return 30e9 * 5e3 * 4e3 * np.sum(slip)


def moved(lon, lat, slip, rake):
    total = 0
    for (x, y, depth), amount in zip(MESH.centres, slip, strict=True):
        strike = PLANE.strike - np.degrees(PLANE.frame.project(x, y)[2])
        place = {"lon": x, "lat": y, "depth": depth, "strike": strike}
        patch = PLANE.replace(**place, length=5e3, width=4e3, slip=amount, rake=rake)
        total = total + cutde_displacement(patch, lon, lat)
    return total


@cache
def fields(pixels=40):
    """A grid, its positions, and the coseismic and amplitude displacements (3, pixels, pixels)."""
    grid = grid_round(46, 34, 28e3, pixels)
    lon, lat = np.broadcast_arrays(*grid.lonlat())
    return (
        grid,
        lon,
        lat,
        moved(lon, lat, COSEISMIC, RAKES[0]),
        moved(lon, lat, AMPLITUDE, RAKES[1]),
    )


def maps(seed=0, sigma=0.004, shared=0.0, law=logarithm, days=DAYS):
    """For each pair: its track, its two days, and its noisy map."""
    random = np.random.default_rng(seed)
    grid, _, _, quake, after = fields()
    atmosphere = iq.Noise(sill=0.5, nugget=0.005, range=6e3)
    for track, times in enumerate(days):
        delay = {day: iq.simulate_noise(grid, atmosphere, random) if shared else 0 for day in times}
        for first, last in combinations(times, 2):
            motion = (first < 0 < last) * quake + (law(last) - law(first)) * after
            noise = np.sqrt(shared) * sigma * (delay[last] - delay[first])
            noise += np.sqrt(1 - shared) * sigma * random.standard_normal(grid.shape)
            yield track, first, last, np.tensordot(LOOKS[track], motion, 1) + noise


def pairs(seed=0, sigma=0.004, count=150, own_points=False, errors=True, **options):
    """Every pair of both tracks as `Points`."""
    _, lon, lat, *_ = fields()
    found = []
    for index, (track, first, last, los) in enumerate(maps(seed, sigma, **options)):
        where = np.random.default_rng([track, index * own_points]).choice(los.size, count, False)
        found.append(
            iq.Points(
                lon=lon.flat[where],
                lat=lat.flat[where],
                los=los.flat[where],
                look=LOOKS[track],
                sigma=sigma if errors else None,
                dates=(on(first), on(last)),
                name=f"track {track}, day {first} to {last}",
                simulated=True,
            )
        )
    return found


def scenes(seed=0, gaps=0.03, **options):
    """The same as scenes, each with its own gaps and offset."""
    random = np.random.default_rng([seed, 1])
    return [
        iq.Scene(
            los=np.where(random.random(los.shape) < gaps, np.nan, los + random.normal(0, 0.05)),
            grid=fields()[0],
            look=LOOKS[track],
            dates=(on(first), on(last)),
            simulated=True,
        )
        for track, first, last, los in maps(seed, **options)
    ]


@cache
def result():
    return iq.fit_afterslip(pairs(), MESH, TIME)


def catalog():
    """Aftershocks in step with the afterslip: 60 up dip, and 20 down dip."""
    days = TAU * np.expm1(np.linspace(0.01, 1, 80) * logarithm(98))
    lon, lat, depth = PLANE.position(np.zeros(80), np.where(np.arange(80) % 4, -4e3, 4e3))
    return iq.Catalog(
        lon=lon,
        lat=lat,
        depth=depth,
        magnitude=np.where(np.arange(80) < 40, 3.0, 4.0),
        time=[on(day) for day in days],
        simulated=True,
    )
