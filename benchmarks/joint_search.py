"""One joint search at the size of Ghayournajarkar and Fukushima (2020), on simulated data."""

from measure import peak_megabytes, show  # isort: skip

import time

import numpy as np

import insarquake as iq
from insarquake.cases.sefid_sang.analysis import SEARCHES

#: The paper's points in each of its four interferograms.
COUNTS = (639, 825, 926, 926)


def main() -> None:
    case = iq.load_case("sefid-sang", "simulated")
    coarse = [iq.prepare(scene, 200) for scene in case.data]
    first = iq.fit_geometry(coarse, (case.lon, case.lat), intervals="linearised").fault
    data, random = [], np.random.default_rng(0)
    for scene, count in zip(case.data, COUNTS, strict=True):
        noise = iq.estimate_noise(scene, model=first)
        rings = iq.concentric(scene, (first.lon, first.lat), noise=noise, average=False)
        data.append(rings.select(np.sort(random.choice(len(rings), count, replace=False))))

    start, used = time.perf_counter(), time.process_time()
    found = iq.fit_joint(data, first, **SEARCHES["north-east"])
    seconds, used = time.perf_counter() - start, time.process_time() - used

    angles = ("strike", "dip", "rake")
    errors = [getattr(found.plane, name) - getattr(case.published, name) for name in angles]
    if not found.swarm.converged:
        raise SystemExit(f"The search did not converge: {found}")
    size = f"{sum(map(len, data)):,} points × {len(found.model.mesh)} triangles"
    detail = f"{len(found.swarm):,} models, {used:.0f} s of CPU"
    show(f"Joint search: {size}", seconds, "s", "≤ 120", detail)
    for name, error, most in zip(angles, errors, (3, 3, 5), strict=True):
        verdict = "MISSED" * (abs(error) > most)
        show(f"Joint search: error in {name} (simulated)", abs(error), "°", f"≤ {most}", verdict)
    show("Joint search: peak memory", peak_megabytes(), "MB")


if __name__ == "__main__":
    main()
