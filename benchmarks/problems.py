"""The simulated earthquake that several benchmarks use."""

import numpy as np

import insarquake as iq

FAULT = iq.Fault(
    lon=46, lat=34, depth=8e3, strike=320, dip=35, rake=100, slip=1.0, length=16e3, width=10e3
)
LOOKS = (iq.look_vector(-12, 39), iq.look_vector(-168, 39))
NOISE = iq.Noise(sill=36e-6, nugget=2e-6, range=8e3)


def scattered(count: int) -> iq.Points:
    lon, lat = np.random.default_rng(0).uniform((45.5, 33.6), (46.5, 34.4), (count, 2)).T
    return iq.Points(lon=lon, lat=lat, los=np.zeros(count), look=LOOKS[0])


def scenes(pixels: int = 200) -> list[iq.Scene]:
    grid = iq.Grid.from_bounds((45.45, 33.55, 46.55, 34.45), (pixels, pixels))
    return [
        iq.simulate(FAULT, grid, look, NOISE, ramp=0.02, seed=k) for k, look in enumerate(LOOKS)
    ]
