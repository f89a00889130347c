"""Are mistakes in the data named, and is clean data left alone? Simulate both, and count.

    python validation/mistakes.py

Each mistake is made on its own random earthquake of Mw 6 or more, with asperities. False alarms are
counted on the earthquakes of calibration.py. Only the checks are run, and not the inversion.
"""

import multiprocessing
import os
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import calibration
import click
import numpy as np
from independent import GEOD, grid_round

import insarquake as iq
from insarquake.study import pipeline

PIXELS = 110
FRINGE = 0.0554658 / 2
Data = list[iq.Scene | iq.Points]


class Quake:
    """A simulated earthquake, whose tracks are named a, b and so on."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        self.fault = calibration.random_fault(random)
        while self.fault.mw < 6:
            self.fault = calibration.random_fault(random)
        self.sources, self.whole = calibration.asperities(self.fault, random)
        self.reach = max(35e3, 1.6 * max(self.fault.length, self.fault.width))
        self.grid = grid_round(*self.beside(random.uniform(0, self.reach / 5)), self.reach, PIXELS)
        self.near = self.beside(random.uniform(0, 15e3))
        self.moved = self.displacement(*self.grid.lonlat())

    def beside(self, distance: float) -> tuple[float, float]:
        return GEOD.fwd(self.fault.lon, self.fault.lat, self.random.uniform(0, 360), distance)[:2]

    def displacement(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return sum(source.displacement(lon, lat) for source in self.sources)

    def tracks(self, count: int = 2, gaps: float = 0.2, silent: Sequence[int] = ()) -> Data:
        random, scenes = self.random, []
        for at, heading in enumerate(np.resize(random.permutation([-12, -168]), count)):
            look, sigma = (
                iq.look_vector(heading, random.uniform(31, 45)),
                random.uniform(3e-3, 1e-2),
            )
            nugget = (sigma * random.uniform(0.1, 0.3)) ** 2
            noise = iq.Noise(sill=sigma**2, nugget=nugget, range=random.uniform(3e3, 15e3))
            share = random.uniform(0, gaps)
            empty = iq.simulate([], self.grid, look, noise, ramp=0.02, gaps=share, seed=random)
            signal = np.tensordot(look, self.moved, 1) * (at not in silent)
            scenes.append(empty.replace(los=empty.los + signal, name="abc"[at], wavelength=None))
        return scenes

    def local(self) -> tuple[np.ndarray, np.ndarray]:
        return self.fault.frame.to_local(*self.grid.lonlat())


def _scaled(data: Data, factor: float, which: Sequence[int] = (1,)) -> Data:
    return [d.replace(los=d.los * factor) if at in which else d for at, d in enumerate(data)]


def _swapped(quake: Quake) -> Data:
    return [d.replace(look=d.look * [-1, 1, 1]) for d in quake.tracks()]


def _one_heading(quake: Quake) -> Data:
    a, b, c = quake.tracks(3)
    return [a, b, c.replace(look=c.look * [-1, 1, 1])]


def _against_gnss(quake: Quake) -> Data:
    lon, lat = np.transpose([quake.beside(d) for d in quake.random.uniform(0, quake.reach / 2, 10)])
    sigma = np.array([2e-3, 2e-3, 6e-3])
    moved = quake.displacement(lon, lat) + sigma[:, None] * quake.random.standard_normal((3, 10))
    places = {"lon": np.tile(lon, 3), "lat": np.tile(lat, 3), "look": np.eye(3).repeat(10, axis=1)}
    gnss = iq.Points(**places, los=moved.ravel(), sigma=sigma.repeat(10), kind="gnss", name="gnss")
    return [*_scaled(quake.tracks(), -1, (0, 1)), gnss.replace(simulated=True)]


def _jumped(quake: Quake, scene: iq.Scene, distance: np.ndarray, gap: float) -> iq.Scene:
    """Where `distance` is positive, with `gap` pixels missing along its edge."""
    los = scene.los + quake.random.choice([-3, -2, -1, 1, 2, 3]) * FRINGE * (distance > 0)
    return scene.replace(los=np.where(np.abs(distance) < gap * quake.reach / PIXELS, np.nan, los))


def _island(quake: Quake, gap: float = 3) -> Data:
    (a, b), (east, north) = quake.tracks(gaps=0.1), quake.local()
    x, y = quake.fault.frame.to_local(*quake.beside(quake.random.uniform(0.3, 0.6) * quake.reach))
    radius = quake.random.uniform(0.15, 0.3) * quake.reach
    return [a, _jumped(quake, b, radius - np.hypot(east - x, north - y), gap)]


def _torn(quake: Quake) -> Data:
    (east, north), fault = quake.local(), quake.fault
    across = east * np.cos(np.radians(fault.strike)) - north * np.sin(np.radians(fault.strike))
    across += fault.width / 2 * np.cos(np.radians(fault.dip))
    return [_jumped(quake, scene, across, 4) for scene in quake.tracks(gaps=0.1)]


def _filled(quake: Quake) -> Data:
    (a, b), random = quake.tracks(), quake.random
    fill = random.choice([-9.999, -9999, -32.768, 0, 0.255])
    filled = np.isnan(b.los) | (np.arange(PIXELS) < random.uniform(3, 35))
    return [a, b.replace(los=np.where(filled, fill, b.los))]


def _mismatched(quake: Quake) -> Data:
    (a, b, c), random = quake.tracks(3), quake.random
    wild = (random.random(c.shape) < 0.003) * random.uniform(-60, 60, c.shape)
    return [a, b, c.replace(los=c.los + random.normal(0, 0.08, c.shape) + wild)]


def _two_sources(quake: Quake) -> Data:
    second = calibration.random_fault(quake.random)
    while not 5.8 < second.mw < 6.2:
        second = calibration.random_fault(quake.random)
    lon, lat = quake.beside(max(30e3, 0.75 * quake.reach))
    quake.reach *= 1.3
    quake.grid = grid_round(quake.fault.lon, quake.fault.lat, quake.reach, PIXELS)
    quake.sources.append(second.replace(lon=lon, lat=lat))
    quake.moved = quake.displacement(*quake.grid.lonlat())
    return quake.tracks()


class Mistake(NamedTuple):
    make: Callable[[Quake], Data]
    code: str
    #: The data set that must be blamed, where the data can tell.
    blamed: str | None = None


def _factor(quake: Quake, *factors: float) -> float:
    return float(quake.random.choice(factors))


MISTAKES = {
    "sign of one of two": Mistake(lambda q: _scaled(q.tracks(), -1), "sign"),
    "sign of one of three": Mistake(lambda q: _scaled(q.tracks(3), -1, [2]), "sign", "c"),
    "signs against GNSS": Mistake(_against_gnss, "sign"),
    "swapped headings": Mistake(_swapped, "look"),
    "heading of one of three": Mistake(_one_heading, "look", "c"),
    "unit of one": Mistake(
        lambda q: _scaled(q.tracks(), _factor(q, 1e-3, 0.01, 0.1, 10, 100, 1e3)), "unit", "b"
    ),
    "unit of all": Mistake(
        lambda q: _scaled(q.tracks(), _factor(q, 1e-3, 0.01, 100, 1e3), [0, 1]), "unit"
    ),
    "missed earthquake": Mistake(lambda q: q.tracks(silent=[1]), "no-signal", "b"),
    "atmosphere alone": Mistake(lambda q: q.tracks(silent=[0, 1]), "no-signal"),
    "island": Mistake(_island, "unwrapping", "b"),
    "step with no gap": Mistake(lambda q: _island(q, 0), "unwrapping", "b"),
    "torn": Mistake(_torn, "unwrapping"),
    "fill value": Mistake(_filled, "nodata", "b"),
    "outliers": Mistake(_mismatched, "outliers", "c"),
    "second source": Mistake(_two_sources, "second-source"),
}


def made(name: str, seed: int) -> tuple[Quake, Data]:
    quake = Quake(np.random.default_rng([seed, 100 + list(MISTAKES).index(name)]))
    return quake, MISTAKES[name].make(quake)


def diagnosed(name: str, seed: int) -> list[tuple[str, str | None]]:
    """The codes and the blame, for one of the `MISTAKES` or of the calibration's clean kinds."""
    warnings.simplefilter("ignore", iq.InputWarning)
    if name in MISTAKES:
        quake, data = made(name, seed)
        near = quake.near
    else:
        near, data, _ = calibration.blind(seed, name)
    return [(each.code, each.data) for each in pipeline.check(data, near).diagnostics]


def is_named(name: str, found: list[tuple[str, str | None]]) -> bool:
    """With the right code, the right blame, and nothing else."""
    _, code, blamed = MISTAKES[name]
    return bool(found) and all(c == code and blamed in (None, data) for c, data in found)


@click.command(help=__doc__)
@click.option("--count", default=20, show_default=True, help="Earthquakes for each mistake.")
@click.option("--first", default=1000, show_default=True, help="The first seed.")
@click.option("--workers", default=os.cpu_count(), help="Processes on this machine.")
@click.argument("names", nargs=-1, type=click.Choice([*MISTAKES, *calibration.KINDS]), metavar="")
def main(count: int, first: int, workers: int, names: tuple[str, ...]) -> None:
    os.environ["NUMBA_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for name in names or [*MISTAKES, *calibration.KINDS]:
            seeds = range(first, first + calibration.KINDS.get(name, count))
            found = dict(zip(seeds, pool.map(diagnosed, [name] * len(seeds), seeds), strict=True))
            if name in MISTAKES:
                wrong = {seed: each for seed, each in found.items() if not is_named(name, each)}
                print(f"{name}: named in {len(seeds) - len(wrong)} of {len(seeds)} simulations")
            else:
                wrong = {seed: each for seed, each in found.items() if each}
                codes = Counter(code for each in wrong.values() for code, _ in each)
                print(f"{name}, clean: alarms in {len(wrong)} of {len(seeds)} {dict(codes)}")
            print(
                "".join(f"  seed {seed}: {each}\n" for seed, each in wrong.items()),
                end="",
                flush=True,
            )


if __name__ == "__main__":
    main()
