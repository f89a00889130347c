"""The Mw 6.6 Bam earthquake of 26 December 2003, simulated from Funning and others (2005)."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from insarquake.cases.case import Case, CaseData
from insarquake.data.grid import Grid
from insarquake.data.noise_model import Noise
from insarquake.data.simulation import simulate
from insarquake.geometry.fault import Fault

RIGIDITY = 34.3e9
#: The paper's uniform two-fault model, which it locates by projecting up dip to the surface.
MAIN_FAULT = Fault.from_surface_projection(
    lon=58.357, lat=29.038, depth=5.5e3, strike=354.6, dip=85.5, rake=-177.8,
    slip=2.14, length=12.0e3, width=8.6e3, rigidity=RIGIDITY,
)  # fmt: skip
SECOND_FAULT = Fault.from_surface_projection(
    lon=58.406, lat=28.988, depth=6.7e3, strike=180, dip=63.9, rake=149.5,
    slip=2.04, length=14.8e3, width=1.4e3, rigidity=RIGIDITY,
)  # fmt: skip
#: The far-field rms of the paper's Table 2, in metres, in the order of the case's data.
FAR_FIELD_RMS = (0.004, 0.005, 0.114, 0.117)

_ASCENDING = (datetime(2003, 11, 16, tzinfo=UTC), datetime(2004, 1, 25, tzinfo=UTC))
_DESCENDING = (datetime(2003, 12, 3, tzinfo=UTC), datetime(2004, 2, 11, tzinfo=UTC))
# Name, kind, dates, Table 2's look vector, the noise's range in metres and its nugget's share.
# The interferograms' ranges are those of Appendix B; the rest of the noise's shape is assumed.
_SCENES: tuple[tuple[Any, ...], ...] = (
    ("Ascending", "los", _ASCENDING, (-0.3225, -0.0680, 0.9441), 18e3, 0.05),
    ("Descending", "los", _DESCENDING, (0.4009, -0.0816, 0.9125), 11e3, 0.05),
    ("Ascending azimuth offsets", "azimuth", _ASCENDING, (-0.2060, 0.9790, 0), 1e3, 0.7),
    ("Descending azimuth offsets", "azimuth", _DESCENDING, (-0.1940, -0.9810, 0), 1e3, 0.7),
)
# Where the radar lost coherence, roughly: the towns of Bam and Baravat, and the rupture.
_GAPS = (
    ((58.32, 29.09), (58.34, 29.125), (58.385, 29.12), (58.39, 29.09), (58.355, 29.078)),
    ((58.395, 29.085), (58.42, 29.085), (58.425, 29.045), (58.402, 29.04)),
    ((58.349, 29.08), (58.355, 29.08), (58.365, 28.99), (58.359, 28.99)),
)


def _simulated(seed: int) -> CaseData:
    random = np.random.default_rng(seed)
    grid = Grid.from_bounds((58.05, 28.77, 58.67, 29.31), (240, 240))
    scenes = []
    for (name, kind, dates, look, length, white), sigma in zip(_SCENES, FAR_FIELD_RMS, strict=True):
        noise = Noise(sill=sigma**2, nugget=white * sigma**2, range=length)
        about = {"name": name, "kind": kind, "dates": dates, "wavelength": 0.0562356}
        scene = simulate([MAIN_FAULT, SECOND_FAULT], grid, look, noise, seed=random, **about)
        for gap in _GAPS:
            scene = scene.mask(gap)
        scenes.append(scene)
    return CaseData(
        name="Bam",
        lon=58.311,
        lat=28.995,
        time=datetime(2003, 12, 26, 1, 56, 52, tzinfo=UTC),
        data=tuple(scenes),
        published=MAIN_FAULT,
        reference="Funning and others (2005)",
    )


CASE = Case(files={}, needed=(), observed=None, simulated=_simulated, analyses=("analysis",))
