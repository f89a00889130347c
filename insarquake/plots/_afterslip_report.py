"""The figures and the text of the report on afterslip."""

import base64
from collections.abc import Callable, Sequence
from functools import partial
from importlib.resources import files
from typing import TYPE_CHECKING

import jinja2
import numpy as np
from matplotlib.figure import Figure

from insarquake._version import __version__
from insarquake.inversion.afterslip.model import STEEPEST_DIP
from insarquake.plots import _afterslip_curves as curves
from insarquake.plots._afterslip import plot_afterslip, plot_friction, plot_pairs
from insarquake.plots._report import Picture
from insarquake.plots._sheet import number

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
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["n"] = number
    template, sibling = (
        files("insarquake.plots").joinpath(f"{name}.html.jinja").read_text(encoding="utf-8")
        for name in ("afterslip", "report")
    )
    return environment.from_string(template).render(
        inversion=inversion,
        result=inversion.result,
        found=inversion.result.summary(),
        tracks=inversion.summary()["tracks"],
        steep=_steep(inversion),
        pictures={picture.name: base64.b64encode(png).decode() for picture, png in drawn},
        # Both reports have one look.
        style=sibling.partition("<style>")[2].partition("</style>")[0],
        version=__version__,
    )
