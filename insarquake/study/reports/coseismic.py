"""The report on an earthquake's fault and slip, and the folder of results round it."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from matplotlib.figure import Figure

from insarquake._files import PathLike, write_text
from insarquake._progress import Progress
from insarquake.data.diagnostic import Diagnostic
from insarquake.data.observations import credits_of
from insarquake.data.points import Points
from insarquake.data.scene import Scene
from insarquake.inversion.finite_fault.results import CRITERIA, POSTERIOR, LCurve, SlipResult
from insarquake.inversion.nodal_planes.centroid import CentroidResult
from insarquake.inversion.nodal_planes.comparison_results import percentage
from insarquake.inversion.nodal_planes.posterior_results import SourceResult, answer_rows
from insarquake.inversion.source.results import QUANTITIES, GeometryResult, Intervals
from insarquake.io.writing import write
from insarquake.plots._curves import plot_l_curve
from insarquake.plots._displacement import map_extent, plot_fit
from insarquake.plots._mechanisms import plot_beachball, plot_candidates
from insarquake.plots._sheet import png_bytes
from insarquake.plots._slip import plot_slip, plot_slip_map
from insarquake.plots.shared.numbers import number
from insarquake.plots.shared.quantities import SHOWN
from insarquake.study import caveats
from insarquake.study.reports.folders import replacing_results, write_each, write_summary
from insarquake.study.reports.pages import Picture, render_page, save_picture

_ROWS = ("strike", "dip", "rake", "mw", "slip_m", "length_m", "width_m")
#: The rows after those, which have room for more words than an axis has.
_PLACE = {
    "depth_m": "Centroid depth",
    "top_depth_m": "Top depth",
    "lon": "Centroid longitude",
    "lat": "Centroid latitude",
}
_KINDS = {"los": "Line of sight", "azimuth": "Azimuth offsets", "gnss": "GNSS"}


class Findings(Protocol):
    """What this module reads of an `Inversion`, which calls it. The page reads more."""

    @property
    def data(self) -> tuple[Scene | Points, ...]: ...
    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]: ...
    @property
    def geometry(self) -> GeometryResult | None: ...
    @property
    def centroid(self) -> CentroidResult | None: ...
    @property
    def l_curve(self) -> LCurve: ...
    @property
    def slip(self) -> SlipResult: ...
    @property
    def source(self) -> SourceResult | None: ...
    @property
    def variance_reductions(self) -> tuple[float, ...]: ...
    def summary(self) -> dict[str, Any]: ...
    def save(self, path: PathLike) -> None: ...


def pictures_of(inversion: Findings) -> list[Picture]:
    if caveats.no_earthquake(inversion.diagnostics):
        whole = map_extent(inversion.data, ()).bounds
        return [Picture("fit", partial(plot_fit, inversion, bounds=whole))]
    drawings: dict[str, Callable[[], Figure]] = {}
    if inversion.slip.model.moment > 0:
        drawings["beachball"] = partial(plot_beachball, inversion)
    if inversion.geometry is not None:
        drawings["candidates"] = partial(plot_candidates, inversion)
        drawings["uniform_fit"] = partial(plot_fit, inversion.geometry)
    drawings |= {
        "slip": partial(plot_slip, inversion),
        **_uncertainty(inversion.slip),
        "slip_map": partial(plot_slip_map, inversion),
        "fit": partial(plot_fit, inversion),
        "l_curve": partial(plot_l_curve, inversion),
    }
    return [Picture(name, draw) for name, draw in drawings.items()]


def _uncertainty(slip: SlipResult) -> dict[str, Callable[[], Figure]]:
    if slip.std is None:
        return {}
    label = "Standard deviation of slip (m)"
    return {"slip_std": partial(plot_slip, slip, slip.std, label=label, arrows=False)}


def _title(name: str) -> str:
    words, unit, *_ = SHOWN[name]
    return _PLACE.get(name, words) + f" ({unit})" * bool(unit)


def _cell(source: Any, intervals: Intervals, limited: Sequence[str], name: str) -> dict[str, Any]:
    *_, size, decimals = SHOWN[name]
    value, (low, high) = getattr(source, QUANTITIES[name]), intervals[name]
    # An interval that would round to a single number gets up to two more decimals.
    decimals += sum(0 < (high - low) / size < 10.0 ** -(decimals + more) for more in (0, 1))
    best, first, last = (number(each / size, f".{decimals}f") for each in (value, low, high))
    return {
        "value": best,
        "interval": "fixed" if np.isclose(low, high, 1e-12, 1e-9) else f"{first} to {last}",
        "at_bound": QUANTITIES[name] in limited,
    }


def _data_sets(inversion: Findings) -> list[dict[str, Any]]:
    source, fits = inversion.source, inversion.slip.fits
    added = (
        source.widening if source and inversion.slip.std is not None else inversion.l_curve.widening
    )
    return [
        {
            "points": fit.data,
            "kind": _KINDS[fit.data.kind],
            "fit": fit,
            "added": errors,
            "share": share,
        }
        for fit, errors, share in zip_longest(fits, added, inversion.variance_reductions)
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


def render_report(inversion: Findings, drawn: Sequence[tuple[Picture, bytes]]) -> str:
    """The page, from the pictures of `pictures_of` with their PNG files."""
    candidates = inversion.geometry.candidates if inversion.geometry else ()
    columns = [
        column
        for each in candidates
        for column in zip(each.faults, each.intervals, each.limited, strict=True)
    ]
    slip, centroid = inversion.slip, inversion.centroid
    return render_page(
        "coseismic",
        drawn,
        inversion=inversion,
        diagnostics=caveats.in_order(inversion.diagnostics),
        status=caveats.status,
        caveat=caveats.caveat(inversion.diagnostics),
        no_earthquake=caveats.no_earthquake(inversion.diagnostics),
        slip=slip,
        model=slip.model,
        plane=slip.model.mesh.planes[0],
        faulting=_style_of_faulting(slip.model.mean_rake),
        from_posterior=slip.criterion == POSTERIOR,
        percentage=percentage,
        criterion=CRITERIA.get(slip.criterion or ""),
        rake_rule=_rake_rule(slip.settings),
        candidates=candidates,
        rows=[
            (_title(name), [_cell(*each, name) for each in columns]) for name in (*_ROWS, *_PLACE)
        ],
        answer=answer_rows(centroid) if centroid else [],
        data_sets=_data_sets(inversion),
        credits=credits_of(slip.data),
    )


def report_text(inversion: Findings) -> str:
    """The text of report.html, with its figures inside it."""
    drawn = [(picture, png_bytes(picture.draw())) for picture in pictures_of(inversion)]
    return render_report(inversion, drawn)


def write_outputs(inversion: Findings, folder: PathLike, progress: Progress | None = None) -> None:
    """Write every result into `folder`, which is left as it was unless all of them are made."""
    drawn: list[tuple[Picture, bytes]] = []
    with replacing_results(Path(folder), "invert") as new:
        saved = {"geometry": inversion.geometry, "slip": inversion.slip}
        steps: list[Callable[[], object]] = [
            partial(write_summary, new, inversion.summary()),
            partial(inversion.save, new / "inversion.nc"),
            *(partial(part.save, new / f"{name}.nc") for name, part in saved.items() if part),
            *(partial(write, inversion.slip, new / name) for name in ("slip.fsp", "slip.geojson")),
            *(partial(save_picture, picture, new, drawn) for picture in pictures_of(inversion)),
            lambda: write_text(new / "report.html", render_report(inversion, drawn)),
        ]
        write_each(steps, progress)
