"""A candidate whose draws are made up, so that their trade-offs are known."""

from functools import cache

import numpy as np
from widget_displays import FAULT, scenes

import insarquake as iq
from insarquake.inversion.source.results import QUANTITIES


@cache
def candidate():
    """Slip times width is constant, dip is independent of both, and the rest is fixed."""
    random, shape = np.random.default_rng(0), (4, 100)
    samples = {name: np.full(shape, getattr(FAULT, own)) for name, own in QUANTITIES.items()}
    samples["width_m"] = random.uniform(8e3, 12e3, shape)
    samples["slip_m"] = FAULT.slip * FAULT.width / samples["width_m"]
    samples["dip"] = random.normal(FAULT.dip, 2, shape)
    return iq.Candidate(
        faults=(FAULT,),
        intervals=({},),
        limited=((),),
        fits=iq.compare(FAULT, scenes(12)),
        chi_squared=1.0,
        freedom=1,
        samples=samples,
    )
