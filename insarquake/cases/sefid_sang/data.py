"""The Mw 6.1 Sefid Sang earthquake of 5 April 2017, in north-east Iran."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from insarquake.cases.case import Case, CaseData, Pinned, local_files
from insarquake.data.catalog import Catalog
from insarquake.data.corrections import Correction, corrected
from insarquake.data.grid import Grid
from insarquake.data.noise_model import Noise
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.data.points import Points
from insarquake.data.simulation import simulate, simulate_noise
from insarquake.data.traces import Traces
from insarquake.errors import collecting_warnings
from insarquake.geometry.fault import Fault
from insarquake.geometry.forward import predict
from insarquake.geometry.look import look_vector
from insarquake.geometry.slip_model import SlipModel

#: The north-east plane, with the paper's moment on its main area of slip. The paper gives no
#: longitude or latitude: these are from a uniform-slip fit to the observed tracks.
PUBLISHED = Fault(
    lon=60.382,
    lat=35.789,
    depth=5e3,
    strike=314.8,
    dip=47.4,
    rake=130.3,
    slip=1.36e18 / (30e9 * 12e3 * 4e3),
    length=12e3,
    width=4e3,
)
PEAK_SLIP = 1.35
_EVENT: dict[str, Any] = {
    "name": "Sefid Sang",
    "lon": 60.436,
    "lat": 35.776,
    "time": datetime(2017, 4, 5, 6, 9, 12, tzinfo=UTC),
    "published": PUBLISHED,
    "reference": "Ghayournajarkar and Fukushima (2020)",
}
_SENTINEL1, _ALOS2 = SENTINEL1_WAVELENGTH, 0.2424525
_CREDIT = "Sentinel-1 interferograms by Kefu He"
_OBSERVED = {"013A": "Ascending 013A", "020D": "Descending 020D"}
_CATALOG = "iran_regional/usgs_comcat_iran.csv"
_FAULTS = "iran_regional/gem_active_faults.geojson.zip"
_REGION = (59.6, 35.1, 61.2, 36.5)
_REPAIR = (
    "The look vectors held 90° minus the incidence, and were repaired: with h = hypot(E, N), "
    "(E, N, U) became (E·U/h, N·U/h, h)."
)


class Track(NamedTuple):
    """A row of the paper's Table 1, with its variance after the atmospheric correction."""

    name: str
    dates: tuple[str, str]
    incidence: float
    variance: float
    wavelength: float


TRACKS = (
    Track("ALOS-2 171A", ("2017-01-21", "2017-06-24"), 36.2, 5.0e-5, _ALOS2),
    Track("ALOS-2 64D", ("2017-03-15", "2017-05-24"), 32.5, 5.7e-5, _ALOS2),
    Track("Sentinel-1 13A", ("2017-03-24T14:00", "2017-04-05T14:00"), 33.8, 1.1e-5, _SENTINEL1),
    Track("Sentinel-1 93D", ("2017-03-30T02:00", "2017-04-11T02:00"), 33.8, 2.2e-5, _SENTINEL1),
)
# The paper measured 4 to 7 km.
_CORRELATION_LENGTH = 5e3
# The correction helped the descending tracks only, and lowered the rms of all four from 6.6 to
# 5.3 mm. The paper gives no length scale for what it removed.
_CORRECTABLE = Noise(sill=2 * (0.0066**2 - 0.0053**2), range=10e3)
_AFTERSHOCKS, _LOCATION_ERROR = 53, 1500.0


def _track_file(number: str, ending: str) -> str:
    return f"sefid_sang_2017/S1_T{number}_ifg.{ending}"


def _repaired(points: Points) -> Points:
    assert points.look is not None and points.cells is not None and points.counts is not None
    east, north, up = points.look
    level = np.hypot(east, north)
    # The values are means over cells up to 10 km wide, so the model must be averaged too. A cell
    # that is partly empty is taken to be a smaller square round its point.
    offsets = points.cells - points.cells.mean(axis=1, keepdims=True)
    density = points.counts / np.sum(offsets**2, axis=(1, 2))
    shrink = np.sqrt(np.minimum(density / np.median(density), 1) / 3)
    footprint = np.column_stack([points.lon, points.lat])[:, None] + shrink[:, None, None] * offsets
    return points.replace(
        look=np.array([east * up / level, north * up / level, level]),
        footprint=footprint,
        wavelength=_SENTINEL1,
        notes=(*points.notes, _REPAIR),
    )


def _observed(files: Mapping[str, Path]) -> CaseData:
    from insarquake.io.catalogs import read_catalog
    from insarquake.io.reading import read

    data = []
    for number, name in _OBSERVED.items():
        points = read(files[_track_file(number, "txt")], unit="m", name=name, credit=_CREDIT)
        assert isinstance(points, Points)
        data.append(_repaired(points))
    aftershocks = None
    if _CATALOG in files:
        after = read_catalog(files[_CATALOG]).crop(_REGION)
        aftershocks = after.between("2017-04-05T06:10", "2019-01-01")
    return CaseData(**_EVENT, data=tuple(data), aftershocks=aftershocks)


def sefid_sang_faults() -> Traces | None:
    """GEM's active faults round Sefid Sang; None until ``fetch_case("sefid-sang")`` has run."""
    from insarquake.io.traces import read_traces

    if (path := local_files(CASE).get(_FAULTS)) is None:
        return None
    with collecting_warnings():
        near = read_traces(path).crop(_REGION)
    credit = "GEM Global Active Faults (Styron and Pagani), CC BY-SA 4.0"
    return Traces(lines=near.lines, names=near.names, credit=credit)


def true_slip() -> SlipModel:
    """A bell of slip with the published plane, peak and moment, on rectangles of 1 km."""
    mesh = PUBLISHED.extended(4.5e3).mesh(21, 13)
    east, north = PUBLISHED.frame.to_local(*mesh.centres[:, :2].T)
    strike, dip = np.radians([PUBLISHED.strike, PUBLISHED.dip])
    along = east * np.sin(strike) + north * np.cos(strike)
    down = (mesh.centres[:, 2] - PUBLISHED.depth) / np.sin(dip)
    # Twice as long as it is wide, and twice as slow to fade downwards as upwards.
    wide = np.sqrt(PUBLISHED.moment / (4 * np.pi * PUBLISHED.rigidity * PEAK_SLIP))
    fading = wide * np.where(down > 0, 4 / 3, 2 / 3)
    slip = PEAK_SLIP * np.exp(-((along / (2 * wide)) ** 2 + (down / fading) ** 2) / 2)
    return SlipModel.from_rake(mesh, slip, PUBLISHED.rake, simulated=True)


def simulate_sefid_sang(seed: int = 0) -> tuple[Correction, ...]:
    """The paper's four interferograms, simulated, before and after a simulated GACOS correction.

    Incidence, dates and the variance that is left are those of its Table 1. It gives no headings,
    so they are −10° and 190°. The ``.after`` scenes are those of the simulated case.
    """
    random, truth = np.random.default_rng(seed), true_slip()
    grid = Grid.from_bounds((60.05, 35.52, 60.71, 36.06), (120, 120))
    corrections = []
    for track in TRACKS:
        ascending = track.name.endswith("A")
        scene = simulate(
            [],
            grid,
            look_vector(-10 if ascending else 190, track.incidence),
            Noise(sill=track.variance, nugget=track.variance / 20, range=_CORRELATION_LENGTH),
            gaps=0.03,
            seed=random,
            name=track.name,
            dates=track.dates,
            wavelength=track.wavelength,
        )
        signal = np.nan_to_num(predict(truth, scene))
        los = scene.los + signal + random.normal(0, 0.02)
        delay = 0 if ascending else simulate_noise(grid, _CORRECTABLE, random)
        before, what = scene.replace(los=los + delay), "Removed a simulated GACOS delay."
        corrections.append(corrected(before, los, what, np.abs(signal) > 0.01))
    return tuple(corrections)


def _simulated(seed: int) -> CaseData:
    random = np.random.default_rng([seed, 1])
    along, down = random.uniform([-10e3, -3e3], [10e3, 9e3], (_AFTERSHOCKS, 2)).T
    lon, lat, depth = PUBLISHED.position(along, down)
    east, north, lower = random.normal(0, _LOCATION_ERROR, (3, _AFTERSHOCKS))
    lon, lat = PUBLISHED.frame.to_lonlat(*np.add(PUBLISHED.frame.to_local(lon, lat), [east, north]))
    aftershocks = Catalog(
        lon=lon,
        lat=lat,
        depth=np.abs(depth + lower),
        magnitude=3.5 + random.exponential(0.4, _AFTERSHOCKS),
        name="Aftershocks",
        simulated=True,
    )
    scenes = tuple(correction.after for correction in simulate_sefid_sang(seed))
    return CaseData(**_EVENT, data=scenes, aftershocks=aftershocks)


_HASHES = {
    ("013A", "txt"): "27a56bd81b294635d688fa805459b8d604797138fe8aee541131f266f72240c0",
    ("013A", "rsp"): "823939e66a921094f9ef95e89149bf5b9a8e17ae38161be0a7a929021df50c0c",
    ("013A", "cov"): "6bff23cb88546265dbed2d502cae43f99c2b645c7ce53135113be67b105514d1",
    ("020D", "txt"): "8eb15aaa14423d1fbeda6a05d4d50621bbca4c5de3f8948bb3ebded1764a7b3c",
    ("020D", "rsp"): "f64ae38b0be7d28f96fb99d4fc6507069952ae86ea4c4b696862857fc26753e5",
    ("020D", "cov"): "0f93d119c254162da7f54e4c0702a1515a7636d5cff12109b38fcadfcd981145",
}

CASE = Case(
    files={
        **{
            _track_file(*key): Pinned(
                "kefuhe/ECAT-Cases",
                "e9ec73b9bf3f20f9737046dc3090c54d9f981b8a",
                f"Cases/Iran_20170405M6_1/InSAR/downsample/{Path(_track_file(*key)).name}",
                sha256,
            )
            for key, sha256 in _HASHES.items()
        },
        _CATALOG: Pinned(
            "asghariali1/Iran-Earthquake-Data",
            "d73fef3fd981f2d58cf46fb5c90ada8ee4cab898",
            "data.csv",
            "cdd8489d651ac186ed949ce985b7dfb3d93cc4d7589a0fbf594ec7af8e4239e4",
        ),
        _FAULTS: Pinned(
            "GEMScienceTools/gem-global-active-faults",
            "6c2cc249dd9a3c695362e1bbb90607f284139438",
            "geojson/gem_active_faults.geojson.zip",
            "f50be463af60ea8219a4e956c3147034a24bbf6fd7286de0426cfb812d934c31",
        ),
    },
    needed=tuple(_track_file(*key) for key in _HASHES),
    observed=_observed,
    simulated=_simulated,
    analyses=("analysis",),
)
