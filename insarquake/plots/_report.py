"""The figures and the text of an inversion's report."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from insarquake._version import __version__
from insarquake.data.observations import credits_of
from insarquake.inversion.candidates import QUANTITIES, Intervals
from insarquake.inversion.slip_results import CRITERIA
from insarquake.plots._curves import plot_l_curve
from insarquake.plots._displacement import plot_fit
from insarquake.plots._mechanisms import plot_beachball, plot_candidates
from insarquake.plots._numbers import number
from insarquake.plots._slip import plot_slip, plot_slip_map

if TYPE_CHECKING:
    from insarquake.study.inversion import Inversion

#: For each row of the table of candidates: its title, a factor to that unit, and its decimals.
_ROWS = {
    "strike": ("Strike (°)", 1, 1),
    "dip": ("Dip (°)", 1, 1),
    "rake": ("Rake (°)", 1, 1),
    "mw": ("Mw", 1, 2),
    "slip_m": ("Slip (m)", 1, 2),
    "length_m": ("Length (km)", 1e-3, 1),
    "width_m": ("Width (km)", 1e-3, 1),
    "depth_m": ("Centroid depth (km)", 1e-3, 1),
    "top_depth_m": ("Top depth (km)", 1e-3, 1),
    "lon": ("Centroid longitude (°)", 1, 3),
    "lat": ("Centroid latitude (°)", 1, 3),
}
_KINDS = {"los": "Line of sight", "azimuth": "Azimuth offsets", "gnss": "GNSS"}


@dataclass(frozen=True)
class Picture:
    """A figure that is yet to be drawn. `name` is that of its files and of its caption."""

    name: str
    draw: Callable[[], Figure]


def template_text(name: str) -> str:
    return files("insarquake.plots").joinpath(f"{name}.html.jinja").read_text(encoding="utf-8")


def render_page(name: str, drawn: Sequence[tuple[Picture, bytes]], **values: Any) -> str:
    """A template filled with `values`, and with the PNG files of its pictures."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["n"] = number
    return environment.from_string(template_text(name)).render(
        pictures={picture.name: base64.b64encode(png).decode() for picture, png in drawn},
        version=__version__,
        **values,
    )


def pictures_of(inversion: "Inversion") -> list[Picture]:
    drawings: dict[str, Callable[[], Figure]] = {}
    if inversion.slip.model.moment > 0:
        drawings["beachball"] = partial(plot_beachball, inversion)
    if inversion.geometry is not None:
        drawings["candidates"] = partial(plot_candidates, inversion)
        drawings["uniform_fit"] = partial(plot_fit, inversion.geometry)
    drawings |= {
        "slip": partial(plot_slip, inversion),
        "slip_map": partial(plot_slip_map, inversion),
        "fit": partial(plot_fit, inversion),
        "l_curve": partial(plot_l_curve, inversion),
    }
    return [Picture(name, draw) for name, draw in drawings.items()]


def _cell(source: Any, intervals: Intervals, limited: Sequence[str], name: str) -> dict[str, Any]:
    _, factor, decimals = _ROWS[name]
    value, (low, high) = getattr(source, QUANTITIES[name]), intervals[name]
    # An interval that would round to a single number gets up to two more decimals.
    decimals += sum(0 < factor * (high - low) < 10.0 ** -(decimals + more) for more in (0, 1))
    best, first, last = (number(factor * each, f".{decimals}f") for each in (value, low, high))
    return {
        "value": best,
        "interval": "fixed" if np.isclose(low, high, 1e-12, 1e-9) else f"{first} to {last}",
        "at_bound": QUANTITIES[name] in limited,
    }


def _data_sets(inversion: "Inversion") -> list[dict[str, Any]]:
    best = inversion.geometry.best if inversion.geometry else None
    for_slip = inversion.l_curve.widening
    return [
        {
            "points": fit.data,
            "kind": _KINDS[fit.data.kind],
            "fit": fit,
            "uniform": best.fits[at] if best else None,
            "widening": [
                (stage, found[at])
                for stage, found in (("geometry", best and best.widening), ("slip", for_slip))
                if found and (found[at].factor > 1 or found[at].model_error > 0)
            ],
        }
        for at, fit in enumerate(inversion.slip.fits)
    ]


def _style_of_faulting(rake: float) -> str:
    names = ("left-lateral", "reverse", "right-lateral", "normal")
    nearest = round(rake / 90)
    if abs(off := rake - 90 * nearest) <= 22.5:
        return names[nearest % 4]
    return f"oblique {names[nearest % 4]} and {names[(nearest + (1 if off > 0 else -1)) % 4]}"


def _rake_rule(settings: dict[str, Any]) -> str:
    if "rake" not in settings:
        return ""
    rake, spread = settings["rake"], settings["rake_spread"]
    if rake == "free":
        return "Its direction is free."
    if isinstance(rake, Sequence):
        return f"Its rake lies between {number(rake[0])}° and {number(rake[1])}°."
    middle = "that of the plane" if rake is None else f"{number(rake)}°"
    limit = f"within {spread:g}° of" if spread else "fixed at"
    return f"Its rake is {limit} {middle}, and it cannot reverse."


def render_report(inversion: "Inversion", drawn: Sequence[tuple[Picture, bytes]]) -> str:
    """The page, from the pictures of `pictures_of` with their PNG files."""
    candidates = inversion.geometry.candidates if inversion.geometry else ()
    columns = [
        column
        for each in candidates
        for column in zip(each.faults, each.intervals, each.limited, strict=True)
    ]
    slip, centroid = inversion.slip, inversion.centroid
    return render_page(
        "report",
        drawn,
        inversion=inversion,
        slip=slip,
        model=slip.model,
        plane=slip.model.mesh.planes[0],
        faulting=_style_of_faulting(slip.model.mean_rake),
        criterion=CRITERIA.get(slip.criterion or ""),
        rake_rule=_rake_rule(slip.settings),
        candidates=candidates,
        rows=[(row[0], [_cell(*each, name) for each in columns]) for name, row in _ROWS.items()],
        centroid=[
            (row[0], _cell(centroid, centroid.interval95, (), name))
            for name, row in _ROWS.items()
            if centroid and name in centroid.interval95
        ],
        data_sets=_data_sets(inversion),
        credits=credits_of(slip.data),
    )
