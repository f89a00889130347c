"""The figures and the text of the report on afterslip."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from insarquake.inversion.afterslip.model import STEEPEST_DIP
from insarquake.plots import _afterslip_curves as curves
from insarquake.plots._afterslip import plot_afterslip, plot_friction, plot_pairs
from insarquake.plots._report import Picture, render_page, template_text

if TYPE_CHECKING:
    from insarquake.study.afterslip import AfterslipInversion

#: The figures that not every run makes.
OPTIONAL = ("coseismic_fit", "decay_profile", "friction", "aftershocks")


def _steep(inversion: "AfterslipInversion") -> bool:
    return bool(inversion.result.model.mesh.dip.max() > STEEPEST_DIP)


def afterslip_pictures(inversion: "AfterslipInversion") -> list[Picture]:
    result = inversion.result
    drawings: dict[str, Callable[[], Figure]] = {
        "afterslip": partial(plot_afterslip, result),
        "history": partial(curves.plot_afterslip_history, result),
        "network": partial(curves.plot_network, result),
        "afterslip_fit": partial(plot_pairs, result),
    }
    spanning = [numbers[result.days[numbers, 0] < 0][:1] for _, numbers in result.tracks]
    if first := np.concatenate(spanning)[:4].tolist():
        drawings["coseismic_fit"] = partial(plot_pairs, result, first)
    if result.profiles:
        drawings["decay_profile"] = partial(curves.plot_decay_profile, result)
    if result.model.law == "logarithmic" and result.model.amplitude.moment > 0:
        drawings["friction"] = partial(plot_friction, result, lithostatic=_steep(inversion))
    if inversion.aftershocks is not None:
        drawings["aftershocks"] = partial(curves.plot_aftershocks, inversion.aftershocks)
    return [Picture(name, draw) for name, draw in drawings.items()]


def render_afterslip(
    inversion: "AfterslipInversion", drawn: Sequence[tuple[Picture, bytes]]
) -> str:
    """The page, from the pictures of `afterslip_pictures` with their PNG files."""
    return render_page(
        "afterslip",
        drawn,
        inversion=inversion,
        result=inversion.result,
        found=inversion.result.summary(),
        tracks=inversion.summary()["tracks"],
        steep=_steep(inversion),
        # Both reports have one look.
        style=template_text("report").partition("<style>")[2].partition("</style>")[0],
    )
