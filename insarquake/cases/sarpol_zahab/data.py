"""The Mw 7.3 Sarpol Zahab earthquake of 12 November 2017, on the Iran-Iraq border."""

from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from insarquake.cases.case import Case, CaseData, Pinned
from insarquake.data.grid import Grid
from insarquake.data.noise_model import Noise
from insarquake.data.observations import SENTINEL1_WAVELENGTH
from insarquake.data.simulation import simulate
from insarquake.errors import collecting_warnings
from insarquake.geometry.fault import Fault
from insarquake.geometry.look import look_vector

TIME = datetime(2017, 11, 12, 18, 18, 17, tzinfo=UTC)
WAVELENGTH = SENTINEL1_WAVELENGTH
_CREDIT = "Sentinel-1 interferograms by Zelong Guo"
_AFTERSHOCKS = "sarpol_zahab_2017/relocated_events_sup.txt"

#: The Bayesian estimate of Rahimipour and Mehrabi (2022). The paper does not say which point of
#: the fault its position and depth refer to, and they are taken here as the centroid's.
PUBLISHED = Fault(
    lon=45.85,
    lat=34.74,
    depth=14.9e3,
    strike=350.8,
    dip=16,
    rake=135.2,
    slip=2.98,
    length=41.7e3,
    width=13.5e3,
)
_EVENT: dict[str, Any] = {
    "name": "Sarpol Zahab",
    "lon": 45.959,
    "lat": 34.911,
    "time": TIME,
    "published": PUBLISHED,
    "reference": "Rahimipour and Mehrabi (2022)",
}


class Track(NamedTuple):
    """Heading and incidence are from Liu and Xu (2019); the days of November are the paper's."""

    number: str
    heading: float
    incidence: float
    days: tuple[int, int]
    sha256: str

    @property
    def name(self) -> str:
        return f"{'Ascending' if self.number.endswith('A') else 'Descending'} {self.number}"

    @property
    def dates(self) -> tuple[datetime, ...]:
        hour = 15 if self.number.endswith("A") else 3
        return tuple(datetime(2017, 11, day, hour, tzinfo=UTC) for day in self.days)

    @property
    def file(self) -> str:
        return f"sarpol_zahab_2017/DINSAR_T{self.number}_GACOS_3_cog.tif"


TRACKS = (
    Track(
        "072A",
        350.36,
        43.90,
        (11, 17),
        "c45517e3108a20ac9f72a9f863c0a0821d89a83f42b04c5e218196fc95ff1349",
    ),
    Track(
        "174A",
        349.29,
        33.78,
        (6, 18),
        "80a04f707ad350aaf0a6d0115847a133b5a332612d13913ce2443a12cd0adfdd",
    ),
    Track(
        "006D",
        189.65,
        43.85,
        (7, 19),
        "940036a9f340a9200a761eb50ddef0f807f74d3db09e30c24b7d8ad6c5b1c0fc",
    ),
    Track(
        "079D",
        190.69,
        33.86,
        (12, 18),
        "3460a92870ee6fc70f4c168f4231ee1e0f5023ecec65ee1363d4c91742d2ef47",
    ),
)


def _observed(files: Mapping[str, Path]) -> CaseData:
    from insarquake.io.catalogs import read_catalog
    from insarquake.io.reading import read

    scenes = tuple(
        read(
            files[track.file],
            unit="cm",
            positive="toward",
            heading=track.heading,
            incidence=track.incidence,
            wavelength=WAVELENGTH,
            name=track.name,
            credit=_CREDIT,
        )
        for track in TRACKS
    )
    aftershocks = None
    if _AFTERSHOCKS in files:
        # Its corrupt magnitudes are known, and stay listed in the catalogue's notes.
        with collecting_warnings():
            aftershocks = read_catalog(files[_AFTERSHOCKS], name="Relocated aftershocks")
    return CaseData(**_EVENT, data=scenes, aftershocks=aftershocks)


def _simulated(seed: int) -> CaseData:
    random = np.random.default_rng(seed)
    grid = Grid.from_bounds((44.95, 34.0, 46.75, 35.5), (200, 200))
    noise = Noise(sill=0.009**2, nugget=0.0015**2, range=20e3)
    scenes = tuple(
        simulate(
            PUBLISHED,
            grid,
            look_vector(track.heading, track.incidence),
            noise,
            ramp=0.02,
            gaps=0.05,
            seed=random,
            name=track.name,
            dates=track.dates,
            wavelength=WAVELENGTH,
        )
        for track in TRACKS
    )
    return CaseData(**_EVENT, data=scenes)


CASE = Case(
    files={
        **{
            track.file: Pinned(
                "ZelongGuo/eqsmap",
                "460a34af4eb268c063899fe587902ec495c797d1",
                f"data/{Path(track.file).name}",
                track.sha256,
            )
            for track in TRACKS
        },
        _AFTERSHOCKS: Pinned(
            "ZelongGuo/GraphTools",
            "6583ec5416735b015c878a0fa8c48b86d194ca27",
            "aftershock_profile/relocated_events_sup.txt",
            "7aed7fe117e2357292c08bfdae204338158859b5554c488d9b41e56443d237d0",
        ),
    },
    needed=tuple(track.file for track in TRACKS),
    observed=_observed,
    simulated=_simulated,
    analyses=("geometry_analysis", "afterslip_analysis"),
)
