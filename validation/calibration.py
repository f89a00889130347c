"""Are the 95% intervals right? Simulate random earthquakes, invert them blind, and count.

    python validation/calibration.py --out results/calibration

Each earthquake's outcome is a file of its own, so a run that is stopped goes on where it was.
"""

import json
import multiprocessing
import os
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import click
import numpy as np
from independent import GEOD, cutde_displacement, grid_round, turn
from tqdm import tqdm

import insarquake as iq
from insarquake._files import write_text
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.inversion.candidates import QUANTITIES

SAME_PLANE = 20
# Slip that varies has no one length, width, top or slip to compare with.
MEANINGFUL_FOR_ROUGH = ("lon", "lat", "depth_m", "strike", "dip", "rake", "mw")


def random_fault(random: np.random.Generator) -> iq.Fault:
    """Mw 5.5 to 7.2, of any mechanism. One in ten breaks the surface."""
    moment = iq.moment_from_magnitude(random.uniform(5.5, 7.2))
    # Sizes follow the scaling of Wells and Coppersmith (1994), not the priors of the search.
    mw = iq.magnitude(moment)
    length = 1e3 * 10 ** (-2.44 + 0.59 * mw + random.normal(0, 0.16))
    width = 1e3 * 10 ** (-1.01 + 0.32 * mw + random.normal(0, 0.15))
    return iq.Fault.from_top_centre(
        lon=random.uniform(-180, 180),
        lat=random.uniform(-65, 65),
        top_depth=0 if random.random() < 0.1 else random.uniform(300, 6000),
        strike=random.uniform(0, 360),
        dip=random.uniform(15, 90),
        rake=random.uniform(-180, 180),
        slip=moment / (30e9 * length * width),
        length=length,
        width=width,
    )


def roughened(fault: iq.Fault, random: np.random.Generator) -> tuple[list[iq.Fault], iq.Fault]:
    """Patches with tapered, uneven slip and the same moment; and the fault at their centroid."""
    along, down = (part.ravel() for part in np.meshgrid(*[np.arange(-0.4, 0.5, 0.2)] * 2))
    correlation = np.exp(-np.hypot(along - along[:, None], down - down[:, None]) / 0.3)
    slip = np.exp(0.5 * np.linalg.cholesky(correlation) @ random.standard_normal(25))
    slip *= np.cos(np.pi * along) * np.cos(np.pi * down)
    slip /= slip.mean()

    def at(along: float, down: float, **changes: float) -> iq.Fault:
        lon, lat, depth = fault.position(along * fault.length, down * fault.width)
        size = {"length": fault.length / 5, "width": fault.width / 5}
        return fault.replace(lon=lon, lat=lat, depth=depth, **size, **changes)

    patches = [at(a, d, slip=fault.slip * s) for a, d, s in zip(along, down, slip, strict=True)]
    return patches, at(slip @ along / 25, slip @ down / 25, slip=25 * fault.slip)


def interferograms(
    fault: iq.Fault, sources: Sequence[iq.Fault], random: np.random.Generator
) -> list[iq.Scene]:
    """One look or two, under 3 to 10 mm of correlated noise, with ramps and gaps."""
    half_width = max(30e3, 2 * max(fault.length, fault.width))
    centre = GEOD.fwd(
        fault.lon, fault.lat, random.uniform(0, 360), random.uniform(0, half_width / 3)
    )
    grid = grid_round(*centre[:2], half_width, 100)
    moved = sum(cutde_displacement(source, *grid.lonlat()) for source in sources)
    scenes = []
    for heading in random.permutation([-12, -168])[: random.choice([1, 2], p=[0.3, 0.7])]:
        look, sigma = iq.look_vector(heading, random.uniform(31, 45)), random.uniform(3e-3, 1e-2)
        nugget = (sigma * random.uniform(0.1, 0.3)) ** 2
        noise = iq.Noise(sill=sigma**2, nugget=nugget, range=random.uniform(3e3, 15e3))
        empty = iq.simulate(
            [], grid, look, noise, ramp=0.02, gaps=random.uniform(0, 0.3), seed=random
        )
        scenes.append(empty.replace(los=empty.los + np.tensordot(look, moved, 1)))
    return scenes


def trial(seed: int, rough: bool) -> dict[str, Any]:
    """Invert one earthquake. The inversion sees its scenes and an epicentre up to 25 km off."""
    random = np.random.default_rng([seed, rough])
    fault = random_fault(random)
    sources, truth = roughened(fault, random) if rough else ([fault], fault)
    scenes = interferograms(fault, sources, random)
    lon, lat, _ = GEOD.fwd(fault.lon, fault.lat, random.uniform(0, 360), random.uniform(0, 25e3))
    study = iq.Study(event={"lon": lon, "lat": lat}, data=[{"path": "-"}] * len(scenes))
    return {
        "truth": {name: getattr(truth, own) for name, own in QUANTITIES.items()},
        "looks": len(scenes),
        "summary": iq.invert(study, scenes).summary(),
    }


def score(outcome: dict[str, Any]) -> tuple[int | None, dict[str, bool]]:
    """The true plane's rank among the candidates, and which of its intervals hold the truth."""
    truth = dict(outcome["truth"])
    for rank, found in enumerate(outcome["summary"]["candidates"], 1):
        planes = [(row["strike"], row["dip"]) for row in (truth, found)]
        if angle_between_planes(*planes) > SAME_PLANE:
            continue
        if abs(turn(truth["strike"] - found["strike"])) > 90 and truth["dip"] > 45:
            truth |= {"strike": truth["strike"] + 180, "dip": 180 - truth["dip"]}
            truth["rake"] *= -1
        for name in ("lon", "strike", "rake"):
            truth[name] = found[name] + float(turn(truth[name] - found[name]))
        intervals = found["interval95"]
        return rank, {k: intervals[k][0] <= v <= intervals[k][1] for k, v in truth.items()}
    return None, {}


def calibrate(
    folder: Path, count: int, rough: bool = False, executor: Executor | None = None
) -> dict[str, float]:
    """Shares of `count` earthquakes. Only those with no file in `folder` are inverted."""
    paths = [folder / f"{'rough' if rough else 'uniform'}-{seed:04}.json" for seed in range(count)]
    missing = {seed: path for seed, path in enumerate(paths) if not path.exists()}
    if executor is None:
        finished = ((path, trial(seed, rough)) for seed, path in missing.items())
    else:
        futures = {executor.submit(trial, seed, rough): path for seed, path in missing.items()}
        finished = ((futures[future], future.result()) for future in as_completed(futures))
    for path, outcome in tqdm(finished, total=len(missing), disable=None):
        write_text(path, json.dumps(outcome))
    ranks, held = zip(*(score(json.loads(path.read_text())) for path in paths), strict=True)
    names = MEANINGFUL_FOR_ROUGH if rough else QUANTITIES
    return {
        "true plane among the candidates": float(np.mean([rank is not None for rank in ranks])),
        "true plane first": float(np.mean([rank == 1 for rank in ranks])),
        **{f"interval of {k}": float(np.mean([row[k] for row in held if row])) for k in names},
    }


@click.command(help=__doc__)
@click.option("--out", required=True, type=click.Path(path_type=Path))
@click.option("--count", default=200, show_default=True, help="Earthquakes with uniform slip.")
@click.option("--rough", default=50, show_default=True, help="Earthquakes with uneven slip.")
@click.option("--workers", default=os.cpu_count(), help="Processes on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask cluster to use instead.")
def main(out: Path, count: int, rough: int, workers: int, scheduler: str | None) -> None:
    if scheduler:
        from distributed import Client

        client = Client(scheduler)
        client.upload_file(str(Path(__file__).with_name("independent.py")))
        executor = client.get_executor()
    else:
        os.environ["NUMBA_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
        executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        for number, is_rough in ((count, False), (rough, True)):
            if number:
                shares = calibrate(out, number, is_rough, executor)
                print(f"{number} simulated earthquakes, {'uneven' if is_rough else 'uniform'} slip")
                print("\n".join(f"  {name:<34}{share:6.1%}" for name, share in shares.items()))
    finally:
        executor.shutdown(wait=False, **({} if scheduler else {"cancel_futures": True}))


if __name__ == "__main__":
    main()
