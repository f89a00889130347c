"""Effective samples a second for one fault and 1,000 points, against emcee driving Pyrocko.

Our time includes the descent and the warm-up. The peer starts from our samples and has none.
"""

import tempfile
import time
from pathlib import Path

import measure
import numpy as np
from problems import FAULT, NOISE, scattered

import insarquake as iq

places = scattered(1000)
east, north = FAULT.frame.to_local(places.lon, places.lat)
covariance = NOISE.covariance(np.hypot(east - east[:, None], north - north[:, None]))
covariance += NOISE.nugget * np.eye(1000)
los = iq.predict(FAULT, places) + iq.simulate_noise(places, NOISE)
points = places.replace(los=los, covariance=covariance)

iq.sample_geometry(points, FAULT, draws=4, widen=False)
start = time.perf_counter()
found = iq.sample_geometry(points, FAULT, draws=1000, widen=False)
rate = min(found.ess.values()) / (time.perf_counter() - start)

drawn = {name: draws.ravel() for name, draws in found.samples.items()}
ours = np.column_stack(
    [
        *FAULT.frame.to_local(drawn["lon"], drawn["lat"]),
        *(drawn[name] for name in ("top_depth_m", "strike", "dip", "rake")),
        *(np.log(drawn[name]) for name in ("length_m", "width_m", "slip_m")),
    ]
)
with tempfile.TemporaryDirectory() as folder:
    sites = FAULT.frame.sites(points.lon, points.lat, points.look)
    np.savez(Path(folder, "in.npz"), sites=sites, los=los, covariance=covariance, samples=ours)
    peer = measure.run_peer("pyrocko", "pyrocko_emcee.py", folder)

assert np.all(np.abs(peer["mean"] - ours.mean(axis=0)) < 0.35 * ours.std(axis=0)), "same posterior"
np.testing.assert_allclose(peer["std"], ours.std(axis=0), rtol=0.25)
detail = f"{rate:.0f} a second against {peer['rate']:.1f}"
measure.show(
    "Effective samples, against emcee and Pyrocko", rate / peer["rate"], "×", "at least 30", detail
)
