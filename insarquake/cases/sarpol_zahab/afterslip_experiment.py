"""The synthetic experiment of Liu and Xu (2019, section 3)."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from insarquake._arrays import Array
from insarquake.data.downsampling.quadtree import quadtree
from insarquake.data.grid import Grid
from insarquake.data.network import build_network
from insarquake.data.points import Points
from insarquake.data.simulation import Seed, simulate
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.look import look_vector
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.afterslip.pair_set import PairSet
from insarquake.inversion.afterslip.simulation import simulate_pairs

_TIME = datetime(2017, 11, 12, 18, 18, 17, tzinfo=UTC)
_TAU = 10.0
# The paper shows its dates only in a figure. These are Sentinel-1's 12 days, with the tracks
# half a cycle apart.
_REPEAT, _LAST_DAY = 12.0, 55.0
_LOOKS = {"Ascending": (350.36, 43.9), "Descending": (190.69, 33.86)}


def _crack(mesh: Mesh, along: float, depth: float, radius: float, peak: float) -> Array:
    down = depth / np.sin(np.radians(mesh.dip[0]))
    distance = np.linalg.norm(mesh.plane_corners.mean(axis=1) - [along, down], axis=1)
    return peak * np.sqrt(np.maximum(1 - (distance / radius) ** 2, 0))


@cache
def _setting() -> tuple[AfterslipModel, tuple[Points, ...]]:
    plane = Fault.from_top_centre(
        lon=45.5, lat=34.7, top_depth=0, strike=351, dip=15, rake=0, slip=0, length=50e3, width=60e3
    )
    mesh = plane.mesh(10, 12)
    quake = SlipModel.from_rake(mesh, _crack(mesh, 25e3, 10e3, 15e3, 10), 150, simulated=True)
    amplitude = _crack(mesh, 25e3, 6.5e3, 12e3, 2) / np.log1p(_LAST_DAY / _TAU)
    truth = AfterslipModel(
        time=_TIME,
        coseismic=quake,
        amplitude=SlipModel.from_rake(mesh, amplitude, 120, simulated=True),
        tau=_TAU,
    )
    grid = Grid.from_bounds((45.2, 34.25, 46.4, 35.25), (128, 128))
    seen = truth.apparent_coseismic(_LAST_DAY)
    scenes = (simulate(seen, grid, look_vector(*look), name=name) for name, look in _LOOKS.items())
    return truth, tuple(quadtree(scene, 500) for scene in scenes)


def afterslip_experiment(
    *, noise: float = 0.05, first_day: float = 1.0, seed: Seed = 0
) -> tuple[AfterslipModel, tuple[PairSet, ...]]:
    """The true model and the 25 simulated interferograms of Liu and Xu's test.

    Two circular cracks lie on 120 patches: 10 m of coseismic slip at a rake of 150°, and 2 m of
    afterslip at 120° with a decay time of 10 days. The ascending track has one acquisition before
    the earthquake and five after it, and the descending track has five after it.

    Parameters
    ----------
    noise
        The standard deviation of each pair's white noise, as a share of its largest displacement.
    first_day
        Of the first acquisition after the earthquake. The others follow every six days.
    """
    if not (0 < noise < np.inf and 0 < first_day < 1e4):
        raise InputError("Give a positive share for `noise`, and a positive `first_day`.")
    random = np.random.default_rng(seed)
    truth, tracks = _setting()
    later = first_day + _REPEAT * np.arange(5)
    acquisitions: Sequence[Array] = (np.append(-_REPEAT / 2, later), later + _REPEAT / 2)
    sets = []
    for points, days in zip(tracks, acquisitions, strict=True):
        network = build_network([_TIME + timedelta(days=day) for day in days], name=points.name)
        clean = simulate_pairs(truth, points, network)
        sigma = noise * np.abs(clean.los).max(axis=1)
        los = clean.los + sigma[:, None] * random.standard_normal(clean.los.shape)
        sets.append(clean.replace(points=clean.points.replace(sigma=1.0), los=los, scale=sigma))
    return truth, tuple(sets)
