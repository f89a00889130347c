"""How time and memory grow at ten times the points, patches and pixels."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import measure
from problems import FAULT, NOISE, scattered, scenes

import insarquake as iq


def compare(what: str, small: Callable[[], object], large: Callable[[], object]) -> None:
    small()
    seconds, megabytes = [], []
    for work in (small, large):
        seconds.append(measure.best_time(work, repeats=2))
        tracemalloc.start()
        work()
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    detail = "{:.3g} to {:.3g} s; {:.0f} to {:.0f} MB".format(*seconds, *megabytes)
    measure.show(what, seconds[1] / seconds[0], "×", "", detail)


plane, pair = FAULT.extended(), scenes()
few, many = ([iq.quadtree(scene, count, NOISE) for scene in pair] for count in (200, 2000))
mesh, fine = plane.mesh(20, 10), plane.mesh(50, 40)
compare(
    "greens, 4,000 to 40,000 points",
    *(partial(iq.greens, mesh, scattered(n)) for n in (4000, 40_000)),
)
compare(
    "greens, 200 to 2,000 patches", *(partial(iq.greens, m, scattered(4000)) for m in (mesh, fine))
)
compare("l_curve, 400 to 4,000 points", *(partial(iq.l_curve, p, mesh) for p in (few, many)))
compare("l_curve, 200 to 2,000 patches", *(partial(iq.l_curve, few, m) for m in (mesh, fine)))
compare(
    "refine_geometry, 400 to 4,000 points",
    *(partial(iq.refine_geometry, p, FAULT) for p in (few, many)),
)
compare(
    "prepare, 0.4 to 4 million pixels", *(partial(iq.prepare, scenes(n)[0]) for n in (632, 2000))
)
