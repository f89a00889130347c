"""Three late aftershocks of the Sarpol Zahab earthquake, in five simulated years of Sentinel-1.

Times, epicentres and magnitudes are those of the USGS. Mechanisms, centroid depths, afterslip,
topography and atmosphere are illustrative: the paper's own are not in its main text.
"""

import copy
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from insarquake._arrays import Array, assign
from insarquake._files import PathLike
from insarquake._storage import Saveable
from insarquake._time import days_after
from insarquake.cases.case import Case, CaseData
from insarquake.cases.sarpol_zahab import data as sarpol_zahab
from insarquake.data.catalog import Catalog
from insarquake.data.grid import Grid
from insarquake.data.observations import Bounds
from insarquake.data.stack import Stack
from insarquake.geometry.fault import Fault
from insarquake.geometry.look import look_vector
from insarquake.inversion.time_series.methods import scaled_fault

_EVENTS = (
    sarpol_zahab.TIME,
    datetime(2018, 8, 25, 22, 13, 25, tzinfo=UTC),
    datetime(2018, 11, 25, 16, 37, 32, tzinfo=UTC),
    datetime(2019, 1, 6, 13, 41, 59, tzinfo=UTC),
)
_CATALOGUE = Catalog(
    lon=np.array([46.242, 45.744, 45.679]),
    lat=np.array([34.611, 34.361, 34.125]),
    depth=np.array([10e3, 18e3, 14e3]),
    magnitude=np.array([6.0, 6.3, 5.6]),
    time=np.array(_EVENTS[1:]),
    name="Late aftershocks",
    credit="USGS origins",
)
#: Centroid depth, strike, dip and rake: two strike-slip faults and an oblique thrust.
_MECHANISMS = ((8e3, 265, 80, 0), (12e3, 30, 85, 175), (9e3, 335, 35, 120))
#: The slip that multiplies ln(1 + t/τ): 0.8 m in the first year up dip, and less down dip.
_AFTERSLIP = tuple(
    sarpol_zahab.PUBLISHED.replace(rake=120, dip=12, length=30e3, width=14e3, **place)
    for place in (
        {"lon": 45.62, "lat": 34.66, "depth": 6.5e3, "slip": 0.2},
        {"lon": 46.14, "lat": 34.72, "depth": 19e3, "slip": 0.1},
    )
)
_TAU = 6.0
_AREA: Bounds = (45.2, 33.7, 46.7, 35.2)
#: The days between acquisitions until each date, as the mission grew.
_REVISITS = (((2016, 6, 1), 24), ((2017, 6, 1), 12), ((2019, 10, 1), 6))
_LINKS = 3
#: Turbulence on one date, as metres and range: what a weather model misses, and what it has.
_MISSED, _MODELLED = (0.008, 25e3), (0.006, 60e3)
#: Delay for each km of height, in metres: with the seasons, by the day, and the model's error.
_SEASONAL, _DAILY, _MISJUDGED = 0.008, 0.005, 0.0015
_PAIR_NOISE, _GAPS, _BAD_PAIRS = 0.0015, 0.02, 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SequenceData(CaseData):
    """A mainshock and its aftershocks. `data` holds a network of pairs for each track.

    Attributes
    ----------
    delays
        For each track, a weather model's delay on each date, as `read_gacos` would give it.
    stable
        A box (west, south, east, north) to use as the reference area.
    events, faults
        The origin time and the simulated fault of each earthquake, the mainshock first.
    afterslip, tau
        The simulated faults whose slip multiplies ln(1 + t/τ), and τ in days.
    """

    delays: tuple[Stack, ...]
    stable: Bounds
    events: tuple[datetime, ...]
    faults: tuple[Fault, ...]
    afterslip: tuple[Fault, ...]
    tau: float

    def save(self, path: PathLike) -> None:
        plain = copy.copy(self)
        for name in ("data", "delays"):
            assign(plain, **{name: [stack._plain() for stack in getattr(self, name)]})
        Saveable.save(plain, path)


def _acquisitions(track: sarpol_zahab.Track) -> list[datetime]:
    """On the track's own 6-day cycle and hour, from November 2014 to September 2019."""
    times = [track.dates[0] - timedelta(days=6 * 182)]
    for day, revisit in _REVISITS:
        while (following := times[-1] + timedelta(days=revisit)) < datetime(*day, tzinfo=UTC):
            times.append(following)
    return times


def _turbulence(
    grid: Grid, count: int, sigma: float, length: float, random: np.random.Generator
) -> Array:
    """Many independent maps whose power falls as k⁻³ at scales below `length`."""
    from scipy import fft

    padded = [fft.next_fast_len(size * 3 // 2, real=True) for size in grid.shape]
    down, across = (fft.fftfreq(n, d) for n, d in zip(padded, grid.spacing, strict=True))
    power = (1 + (2 * np.pi * length) ** 2 * (down[:, None] ** 2 + across**2)) ** -1.5
    amplitude = sigma * np.sqrt(power / power.mean())[:, : padded[1] // 2 + 1]
    white = fft.rfft2(random.standard_normal((count, *padded), np.float32))
    return fft.irfft2(white * amplitude.astype("f4"), padded)[:, : grid.shape[0], : grid.shape[1]]


def _topography(grid: Grid) -> Array:
    """Folds that strike north-west, on a rise from the plain to the high Zagros."""
    east, north = grid.frame.to_local(*grid.lonlat())
    across, along = (east + north) / 2**0.5, (east - north) / 2**0.5
    rise = (1 + np.tanh(across / 45e3)) / 2
    folds = np.sin(across / 3.5e3 + np.sin(along / 15e3)) * (1 + np.cos(along / 23e3)) / 2
    return 150 + rise * (1500 + 450 * folds)


def _faults() -> tuple[Fault, ...]:
    origins = zip(_CATALOGUE.lon, _CATALOGUE.lat, _CATALOGUE.magnitude, _MECHANISMS, strict=True)
    return sarpol_zahab.PUBLISHED, *(
        scaled_fault(lon=lon, lat=lat, depth=depth, mw=mw, strike=strike, dip=dip, rake=rake)
        for lon, lat, mw, (depth, strike, dip, rake) in origins
    )


def _motion(grid: Grid, look: Array, days: Array) -> Array:
    """The ground's displacement on some days, which are counted from the mainshock."""
    lon, lat = grid.lonlat()

    def seen(fault: Fault) -> Array:
        return np.tensordot(look, fault.displacement(lon, lat), 1)

    motion = np.multiply.outer(np.log(1 + np.maximum(days, 0) / _TAU), sum(map(seen, _AFTERSLIP)))
    motion += np.multiply.outer(days / 365.25, 0.002 * np.tanh(2 * (lon + lat - 80.4)))
    for event, fault in zip(_EVENTS, _faults(), strict=True):
        motion[days > (event - _EVENTS[0]) / timedelta(days=1)] += seen(fault)
    return motion


def _track(
    track: sarpol_zahab.Track, grid: Grid, random: np.random.Generator
) -> tuple[Stack, Stack]:
    """A track's pairs, and the delays of a weather model."""
    times, look = _acquisitions(track), look_vector(track.heading, track.incidence)
    days = days_after(_EVENTS[0], times)
    count, height = len(times), _topography(grid)
    # The air is wettest in late July, 255 days after the mainshock's day of the year.
    layering = _SEASONAL * np.cos(2 * np.pi * (days - 255) / 365.25) + random.normal(
        0, _DAILY, count
    )
    shared = _turbulence(grid, count, *_MODELLED, random) - np.multiply.outer(
        layering, height / 1e3
    )
    modelled = shared + np.multiply.outer(random.normal(0, _MISJUDGED, count), height / 1e3)
    seen = _motion(grid, look, days) - shared - _turbulence(grid, count, *_MISSED, random)
    links = [(i, j) for i in range(count) for j in range(i + 1, min(i + _LINKS + 1, count))]
    earlier, later = np.transpose(links)
    seen = seen.astype(np.float32)
    los = seen[later] - seen[earlier]
    los += _PAIR_NOISE * random.standard_normal(los.shape, np.float32)
    los += random.normal(0, 0.05, (len(links), 1, 1))
    patches = _turbulence(grid, 30, 1.0, 4e3, random)
    lost = patches < np.quantile(patches, _GAPS)
    los[lost[random.integers(len(lost), size=len(links))]] = np.nan
    # An unwrapping error puts the highest fifth of the land out by one fringe.
    for pair in random.choice(len(links), _BAD_PAIRS, replace=False):
        los[pair, height > np.quantile(height, 0.8)] += sarpol_zahab.WAVELENGTH / 2
    pairs = Stack(
        los=los,
        grid=grid,
        pairs=tuple((times[i], times[j]) for i, j in links),
        look=look,
        elevation=height,
        name=track.name,
        wavelength=sarpol_zahab.WAVELENGTH,
        simulated=True,
    )
    delays = modelled.astype(np.float32)
    return pairs, Stack(los=delays, grid=grid, times=tuple(times), name="Delay", simulated=True)


def simulated(seed: int, shape: tuple[int, int] = (108, 90)) -> SequenceData:
    random, grid = np.random.default_rng(seed), Grid.from_bounds(_AREA, shape)
    tracks = [_track(t, grid, random) for t in sarpol_zahab.TRACKS if t.number in ("072A", "006D")]
    return SequenceData(
        name="Sarpol Zahab aftershocks",
        lon=45.959,
        lat=34.911,
        time=_EVENTS[0],
        data=tuple(pairs for pairs, _ in tracks),
        published=sarpol_zahab.PUBLISHED,
        reference="Liu et al. (2021)",
        aftershocks=_CATALOGUE,
        delays=tuple(delays for _, delays in tracks),
        stable=(46.2, 33.7, 46.7, 34.1),
        events=_EVENTS,
        faults=_faults(),
        afterslip=_AFTERSLIP,
        tau=_TAU,
    )


CASE = Case(files={}, needed=(), observed=None, simulated=simulated, analyses=("analysis",))
