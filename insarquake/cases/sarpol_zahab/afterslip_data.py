"""Six tracks over Sarpol Zahab, simulated from the values of Liu and Xu (2019)."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np

from insarquake._arrays import Array
from insarquake.cases.sarpol_zahab.data import TIME
from insarquake.data.downsampling.quadtree import quadtree
from insarquake.data.grid import Grid
from insarquake.data.network import Network, build_network
from insarquake.data.noise_model import Noise
from insarquake.data.points import Points
from insarquake.data.simulation import Seed, simulate
from insarquake.geometry.fault import Fault
from insarquake.geometry.look import look_vector
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.afterslip.pair_set import PairSet
from insarquake.inversion.afterslip.simulation import simulate_pairs

#: From the paper's Table 2. Afterslip is that of the first 120 days, and `EARLY` of the first 5.
COSEISMIC_MOMENT, COSEISMIC_RAKE, COSEISMIC_PEAK = 0.97e20, 132.03, 8.0
AFTERSLIP_MOMENT, AFTERSLIP_RAKE, AFTERSLIP_PEAK, EARLY_MOMENT = 1.24e19, 120.49, 0.53, 0.2e19
DAYS, EARLY_DAYS = 120.0, 5.0

_NOISE = Noise(sill=0.009**2, nugget=0.0015**2, range=20e3)
# The paper's Table 1: heading, incidence, images and pairs. Then the acquisition before the
# earthquake, if there is one, and the first and the last after it, at each pass's usual hour.
_TRACKS = {
    "Sentinel-1 AT72": (350.36, 43.90, 20, 140, "2017-11-11T15", "2017-11-17T15", "2018-03-11T15"),
    "Sentinel-1 AT174": (349.29, 33.78, 20, 153, None, "2017-11-18T15", "2018-03-12T15"),
    "Sentinel-1 DT6": (189.65, 43.85, 15, 76, None, "2017-11-19T03", "2018-03-07T03"),
    "Sentinel-1 DT79": (190.69, 33.86, 19, 128, "2017-11-12T03", "2017-11-18T03", "2018-03-12T03"),
    "ALOS-2 ascending": (350.71, 46.37, 2, 1, "2016-08-09T21", "2017-11-14T21", "2017-11-14T21"),
    "ALOS-2 descending": (189.13, 47.81, 2, 1, "2017-10-04T09", "2017-11-14T09", "2017-11-14T09"),
}


@cache
def _published_model() -> AfterslipModel:
    """Smooth slip with the paper's moments, rakes and depths. Its shape is only illustrative."""
    from scipy.optimize import brentq

    size = {"length": 120e3, "width": 120e3}
    plane = Fault(lon=45.86, lat=34.73, depth=15.53e3, strike=351, dip=15, rake=0, slip=0, **size)
    mesh = plane.mesh(15, 15)
    places = mesh.plane_corners.mean(axis=1) / 1000

    def bump(middle: tuple[float, float], spread: tuple[float, float]) -> Array:
        return np.exp(-0.5 * np.sum(((places - middle) / spread) ** 2, axis=1))

    def scaled(shape: Array, moment: float, rake: float) -> SlipModel:
        slip = shape * moment / (shape @ (mesh.areas * mesh.rigidity))
        return SlipModel.from_rake(mesh, slip, rake, simulated=True)

    # The paper prints no τ for this earthquake, but its two moments of afterslip imply one.
    share = EARLY_MOMENT / AFTERSLIP_MOMENT
    tau = brentq(lambda t: np.log1p(EARLY_DAYS / t) / np.log1p(DAYS / t) - share, 0.1, 100)
    asperities = bump((52, 60), (6.5, 6.5)) + 0.6 * bump((72, 64), (6.5, 6.5))
    amplitude = AFTERSLIP_MOMENT / np.log1p(DAYS / tau)
    return AfterslipModel(
        time=TIME,
        coseismic=scaled(asperities, COSEISMIC_MOMENT, COSEISMIC_RAKE),
        amplitude=scaled(bump((60, 44), (16, 7.8)), amplitude, AFTERSLIP_RAKE),
        tau=tau,
    )


def _network(name: str, random: np.random.Generator) -> Network:
    """With simulated baselines, under the threshold that leaves the paper's number of pairs."""
    _, _, images, pairs, *stated = _TRACKS[name]
    *before, first, last = (datetime.fromisoformat(f"{text}:00Z") for text in stated if text)
    passes = [first + timedelta(days=6 * k) for k in range((last - first).days // 6 + 1)]
    missed = random.permutation(np.arange(1, len(passes) - 1))[: len(passes) + len(before) - images]
    times = before + [moment for k, moment in enumerate(passes) if k not in missed]
    baselines = random.normal(0, 50, images)
    network = build_network(times, baselines, name=name)
    spans = np.abs(np.diff(baselines[network.pairs]))[:, 0]
    # Only the shortest pair across the earthquake is formed, as in the paper.
    if before:
        spans[network.pairs[:, 0] == 0] = np.inf
        spans[0] = 0
    return network.select(np.sort(np.argsort(spans)[:pairs]))


@cache
def _cells(name: str) -> Points:
    grid = Grid.from_bounds((44.95, 34.0, 46.75, 35.5), (96, 96))
    model, look = _published_model(), look_vector(*_TRACKS[name][:2])
    # The tracks with many pairs are sampled for the afterslip, and the others for the earthquake.
    seen = model.apparent_coseismic(0) if "ALOS" in name else model.afterslip(DAYS)
    return quadtree(simulate(seen, grid, look, name=name), 500, _NOISE)


def sarpol_zahab_network(*, seed: Seed = 0) -> tuple[AfterslipModel, tuple[PairSet, ...]]:
    """The model, and the 499 pairs simulated from it, of Liu and Xu's Sarpol Zahab study.

    The tracks, dates and numbers of pairs are those of their Table 1, and the 15 × 15 patches
    have the moments and rakes of their Table 2. Noise is 9 mm a pair, correlated over 20 km, and
    nearly all of it belongs to the acquisitions.
    """
    model, layout, random = (
        _published_model(),
        np.random.default_rng(0),
        np.random.default_rng(seed),
    )
    sets = (
        simulate_pairs(model, _cells(name), _network(name, layout), offset=0.02, seed=random)
        for name in _TRACKS
    )
    return model, tuple(sets)
