"""Are the 95% intervals right? Simulate random earthquakes, invert them blind, and count.

    python validation/calibration.py --out results/calibration

Each earthquake's outcome is a file of its own, so a run that is stopped goes on where it was.
"""

import json
import multiprocessing
import os
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import click
import numpy as np
from awkward import awkward_scenes, megathrust, wandering
from independent import GEOD, cutde_displacement, grid_round, turn
from tqdm import tqdm

import insarquake as iq
from insarquake._files import write_text
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.inversion.source.results import QUANTITIES

SAME_PLANE = 20
# Slip that varies has no one length, width, top or slip to compare with.
OF_THE_CENTROID = ("lon", "lat", "depth_m", "strike", "dip", "rake", "mw")
#: The patches that slip, and a fault with their centroid, mean rake and moment.
Source = tuple[list[iq.Fault], iq.Fault]
Truth = dict[str, float]
#: Each with its usual number of earthquakes. The last two are those of `awkward`.
KINDS = {"uniform": 40, "tapered": 20, "asperities": 20, "awkward": 150, "megathrust": 20}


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


def _centres(side: int) -> tuple[np.ndarray, np.ndarray]:
    """Of side × side patches, along strike and down dip, as shares of the fault from its middle."""
    along, down = np.meshgrid(*[(np.arange(side) + 0.5) / side - 0.5] * 2)
    return along.ravel(), down.ravel()


def _patches(fault: iq.Fault, side: int, slip: np.ndarray, turns: np.ndarray) -> Source:
    """`slip` is scaled to keep the moment, and `turns` are added to the rake."""
    (along, down), slip = _centres(side), slip / slip.sum()

    def at(along: float, down: float, share: float, turn: float) -> iq.Fault:
        lon, lat, depth = fault.position(along * fault.length, down * fault.width)
        size = {"length": fault.length / side, "width": fault.width / side}
        motion = {"slip": fault.slip * share * side**2, "rake": fault.rake + turn}
        return fault.replace(lon=lon, lat=lat, depth=depth, **size, **motion)

    patches = [at(*each) for each in zip(along, down, slip, turns, strict=True)]
    return patches, at(slip @ along, slip @ down, 1, slip @ turns)


def tapered(fault: iq.Fault, random: np.random.Generator) -> Source:
    """Random slip that dies away at the edges."""
    along, down = _centres(5)
    correlation = np.exp(-np.hypot(along - along[:, None], down - down[:, None]) / 0.3)
    slip = np.exp(0.5 * np.linalg.cholesky(correlation) @ random.standard_normal(25))
    return _patches(fault, 5, slip * np.cos(np.pi * along) * np.cos(np.pi * down), np.zeros(25))


def asperities(fault: iq.Fault, random: np.random.Generator) -> Source:
    """One to three humps of slip, each with its own rake, over a little slip everywhere."""
    along, down = _centres(7)
    slip, turns = np.full(49, 0.1), np.zeros(49)
    for _ in range(random.integers(1, 4)):
        (x, y), (long, wide) = random.uniform(-0.35, 0.35, 2), random.uniform(0.1, 0.3, 2)
        squares = ((along - x) / long) ** 2 + ((down - y) / wide) ** 2
        hump = random.uniform(0.5, 1) * np.exp(-squares / 2)
        slip, turns = slip + hump, turns + hump * random.normal(0, 15)
    return _patches(fault, 7, slip, turns / slip)


SLIPS = {"uniform": lambda fault, _: ([fault], fault), "tapered": tapered, "asperities": asperities}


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


def _simulated(kind: str, random: np.random.Generator) -> tuple[iq.Fault, list[iq.Scene], Truth]:
    if kind in SLIPS:
        fault = random_fault(random)
        sources, whole = SLIPS[kind](fault, random)
        truth = {name: getattr(whole, own) for name, own in QUANTITIES.items()}
        peak = {"peak_slip_m": max(source.slip for source in sources)}
        return fault, interferograms(fault, sources, random), truth | peak
    offshore = kind == "megathrust"
    fault = megathrust(random) if offshore else random_fault(random)
    if not offshore and random.random() < 0.25:
        fault = fault.replace(depth=fault.depth - fault.top_depth)
    quake = wandering(fault, random, 0.01 if offshore else 0.03)
    return fault, awkward_scenes(fault, quake, random, offshore=offshore), quake.truth


def blind(seed: int, kind: str) -> tuple[tuple[float, float], list[iq.Scene], Truth]:
    """An epicentre up to 25 km off and the scenes, which the inversion sees; and the truth."""
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    fault, scenes, truth = _simulated(kind, random)
    lon, lat, _ = GEOD.fwd(fault.lon, fault.lat, random.uniform(0, 360), random.uniform(0, 25e3))
    return (lon, lat), scenes, truth


def trial(seed: int, kind: str) -> dict[str, Any]:
    (lon, lat), scenes, truth = blind(seed, kind)
    # The rectangles' own intervals play no part in the answer, and sampling them takes long.
    tables = {"data": [{"path": "-"}] * len(scenes), "search": {"intervals": "linearised"}}
    study = iq.Study(event={"lon": lon, "lat": lat}, **tables)
    with warnings.catch_warnings(action="ignore", category=iq.InputWarning):
        summary = iq.invert(study, scenes).summary()
    return {"truth": truth, "looks": len(scenes), "summary": summary}


def _same(*planes: dict[str, float]) -> bool:
    return angle_between_planes(*((row["strike"], row["dip"]) for row in planes)) <= SAME_PLANE


def held(truth: dict[str, float], found: dict[str, Any]) -> dict[str, bool]:
    """Which intervals hold the truth, once that is described from the same side."""
    truth = dict(truth)
    if abs(turn(truth["strike"] - found["strike"])) > 90 and truth["dip"] > 45:
        truth |= {"strike": truth["strike"] + 180, "dip": 180 - truth["dip"]}
        truth["rake"] *= -1
    for name in ("lon", "strike", "rake"):
        truth[name] = found[name] + float(turn(truth[name] - found[name]))
    pairs = found["interval95"].items()
    return {name: low <= truth[name] <= high for name, (low, high) in pairs if name in truth}


def calibrate(
    folder: Path, seeds: range, kind: str = "awkward", executor: Executor | None = None
) -> dict[str, float]:
    """The `scores` of the earthquakes of these seeds. Only those with no file yet are inverted."""
    paths = {seed: folder / f"{kind}-{seed:04}.json" for seed in seeds}
    missing = {seed: path for seed, path in paths.items() if not path.exists()}
    if executor is None:
        finished = ((path, trial(seed, kind)) for seed, path in missing.items())
    else:
        futures = {executor.submit(trial, seed, kind): path for seed, path in missing.items()}
        finished = ((futures[future], future.result()) for future in as_completed(futures))
    for path, outcome in tqdm(finished, total=len(missing), disable=None):
        write_text(path, json.dumps(outcome))
    return scores([json.loads(path.read_text()) for path in paths.values()])


def scores(outcomes: Sequence[dict[str, Any]]) -> dict[str, float]:
    """Percentages of the earthquakes, and one width in degrees.

    Intervals are those of one plane, so they are counted where that is the true one, and again
    over all the earthquakes, where a wrong plane misses. Earthquakes too faint to be found have no
    answer, and are counted apart.
    """
    pairs = [(each["truth"], each["summary"]) for each in outcomes if each["summary"]["centroid"]]
    right = np.array([_same(truth, found["centroid"]) for truth, found in pairs])
    sure = np.array([_probability(found) >= 0.95 for _, found in pairs])
    rows = [held(truth, found["centroid"]) for truth, found in pairs]
    table = np.array([[row[name] for name in OF_THE_CENTROID] for row in rows])
    peaks = [found["slip"]["peak_slip_m"] / truth["peak_slip_m"] for truth, found in pairs]
    codes = [{each["code"] for each in found["diagnostics"]} for _, found in pairs]
    shares = {
        "an earthquake is found": np.arange(len(outcomes)) < len(pairs),
        "the answer is on the true plane": right,
        "a plane is given 95% or more": sure,
        "that plane is the true one": right[sure],
        **{
            f"interval of {n}": column
            for n, column in zip(OF_THE_CENTROID, table[right].T, strict=True)
        },
        "all intervals, wrong planes too": table,
        "peak slip within 30%": np.abs(np.subtract(peaks, 1)) <= 0.3,
        "a misfit is diagnosed": np.array(["misfit" in each for each in codes]),
    }
    widths = [np.ptp(found["centroid"]["interval95"]["dip"]) for _, found in pairs]
    percentages = {name: 100 * float(each.mean()) for name, each in shares.items() if each.size}
    return percentages | {"median width of dip's interval, degrees": float(np.median(widths))}


def _probability(summary: dict[str, Any]) -> float:
    return summary["verdict"]["planes"][0]["probability"] if summary["verdict"] else 1.0


@click.command(help=__doc__)
@click.option("--out", required=True, type=click.Path(path_type=Path))
@click.option("--kind", "kinds", multiple=True, type=click.Choice(list(KINDS)), help="Or else all.")
@click.option("--count", type=int, help="Earthquakes of each kind, in place of the usual number.")
@click.option("--first", default=1000, show_default=True, help="The first seed.")
@click.option("--workers", default=os.cpu_count(), help="Processes on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask cluster to use instead.")
def main(
    out: Path,
    kinds: Sequence[str],
    count: int | None,
    first: int,
    workers: int,
    scheduler: str | None,
) -> None:
    if scheduler:
        from distributed import Client

        client = Client(scheduler)
        for name in ("independent.py", "awkward.py"):
            client.upload_file(str(Path(__file__).with_name(name)))
        executor = client.get_executor()
    else:
        os.environ["NUMBA_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
        executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        for kind in kinds or KINDS:
            seeds = range(first, first + (count or KINDS[kind]))
            found = calibrate(out, seeds, kind, executor)
            print(f"{len(seeds)} simulated earthquakes: {kind}")
            print("\n".join(f"  {name:<42}{value:6.1f}" for name, value in found.items()))
    finally:
        executor.shutdown(wait=False, **({} if scheduler else {"cancel_futures": True}))


if __name__ == "__main__":
    main()
