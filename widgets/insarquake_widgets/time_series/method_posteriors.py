"""The fault that each method finds, as overlaid posteriors."""

from html import escape
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array, wrap_degrees
from insarquake.geometry.mechanism import from_other_side
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.view import View
from insarquake_widgets.time_series._common import METHODS, ComparisonComponent

_BINS = 36
_AXES = {
    "mw": "Magnitude (Mw)",
    "distance": "From the reconstruction's centroid (km)",
    "depth_m": "Centroid depth (km)",
    "strike": "Strike (°)",
    "dip": "Dip (°)",
    "rake": "Rake (°)",
}
# An axis runs on through north or through ±180°, but its labels are the usual angles.
_LOWEST_ANGLE = {"strike": 0, "rake": -180}
_ON_THE_CIRCLE = """
const angle = ((tick - ({low})) % 360 + 360) % 360 + ({low})
return `${{angle == -180 ? 180 : Number(angle.toFixed(6))}}`.replace("-", "−")
"""


def _shown(values: dict[str, Any], centre: iq.Fault) -> dict[str, Array]:
    """Values in the units of the axes, with the plane described from the same side as `centre`."""
    found = {name: np.ravel(column).astype(float) for name, column in values.items()}
    if abs(wrap_degrees(np.median(found["strike"]) - centre.strike)) > 90:
        angles = "strike", "dip", "rake"
        found.update(zip(angles, from_other_side(*(found[name] for name in angles)), strict=True))
    return found | {
        "distance": np.hypot(*centre.frame.to_local(found["lon"], found["lat"])) / 1000,
        "depth_m": found["depth_m"] / 1000,
        "strike": wrap_degrees(found["strike"], centre.strike),
        "rake": wrap_degrees(found["rake"], centre.rake),
    }


def _marked(fault: iq.Fault, centre: iq.Fault) -> dict[str, Array]:
    """The values of whichever nodal plane of `fault` is nearer to `centre`."""
    names = {"lon": "lon", "lat": "lat", "depth_m": "depth", "mw": "mw"}
    names |= {name: name for name in ("strike", "dip", "rake")}
    planes = [
        _shown({name: getattr(plane, own) for name, own in names.items()}, centre)
        for plane in (fault, fault.auxiliary())
    ]
    return min(planes, key=lambda p: abs(p["strike"] - centre.strike) + abs(p["dip"] - centre.dip))


class MethodPosteriors(ComparisonComponent):
    """Histograms of a fault's parameters from each method, one over another.

    Parameters
    ----------
    comparisons
        The result of `insarquake.compare_methods` with `near`, or one for each of several events.
    faults
        A `Fault` for each comparison, such as a catalogue's, to mark with dashed lines.
    event : int
        Which to show.
    interferogram, stack, reconstruction : bool
        Whether each is drawn.

    Attributes
    ----------
    result : MethodComparison
    """

    interferogram = param.Boolean(
        True, label="Shortest interferogram", doc="The posterior from the two nearest dates."
    )
    stack = param.Boolean(True, doc="The posterior from the mean of all pairs across the event.")
    reconstruction = param.Boolean(True, doc="The posterior from the step fitted to every date.")

    def __init__(self, comparisons: Any, *, faults: Any = (), **params: Any) -> None:
        super().__init__(comparisons, **params)
        self._faults = (faults,) if isinstance(faults, iq.Fault) else tuple(faults)
        if len(self._faults) not in (0, len(self.comparisons)):
            raise iq.InputError(f"Give a fault for each of the {len(self.comparisons)} events.")
        if not all(item.posteriors for item in self.comparisons):
            raise iq.InputError("No fault was fitted. Give `compare_methods` an epicentre, `near`.")

    def _build(self, view: View) -> Any:
        plots, marks, sources = {}, {}, {}
        for name, label in _AXES.items():
            plot = plots[name] = style.plot(250, 110, label, x_range=(0, 1), y_range=(0, 1.05))
            plot.update(name=name, min_border_left=14, min_border_right=14)
            plot.yaxis.visible = plot.ygrid.visible = False
            plot.xaxis.ticker.desired_num_ticks = 4
            if name in _LOWEST_ANGLE:
                code = _ON_THE_CIRCLE.format(low=_LOWEST_ANGLE[name])
                plot.xaxis.formatter = models.CustomJSTickFormatter(code=code)
            for method, (_, colour) in METHODS.items():
                source = sources[name, method] = overlays.source(f"{name}_{method}", "x", "y")
                plot.patch("x", "y", source=source, color=colour, fill_alpha=0.25, line_width=1.3)
            marks[name] = models.Span(
                dimension="height", line_color=style.INK, line_dash="dashed", visible=False
            )
            plot.add_layout(marks[name])
        headline, cautions = style.markup(name="narrowing"), style.note("")

        def draw() -> None:
            posteriors = self.result.posteriors
            centre = posteriors["reconstruction"].fault
            samples = {m: _shown(dict(posteriors[m].samples), centre) for m in METHODS}
            drawn = [method for method in METHODS if getattr(self, method)]
            marked = _marked(self._faults[self.event], centre) if self._faults else {}
            for name, plot in plots.items():
                ends = [np.quantile(samples[m][name], [0.003, 0.997]) for m in drawn or METHODS]
                low, high = (f(np.concatenate([*ends, marked.get(name, [])])) for f in (min, max))
                spare = 0.04 * (high - low) or 0.5
                edges = np.linspace(low - spare, high + spare, _BINS + 1)
                plot.x_range.update(start=edges[0], end=edges[-1])
                shares = {
                    m: np.histogram(samples[m][name], edges)[0] / samples[m][name].size
                    for m in drawn
                }
                tallest = max((share.max() for share in shares.values()), default=1)
                for method in METHODS:
                    heights = np.repeat(shares.get(method, []), 2) / tallest
                    outline = {"x": np.repeat(edges, 2), "y": np.pad(heights, 1)}
                    sources[name, method].data = outline if heights.size else {"x": [], "y": []}
                if marked:
                    marks[name].update(location=float(marked[name][0]), visible=True)
            headline.text = style.figures(self._headlines())
            notes = [f"{METHODS[m][0]}: {words}" for m in drawn for words in posteriors[m].warnings]
            lines = "<br>".join(map(escape, notes))
            cautions.update(text=f"<small>{lines}</small>", visible=bool(notes))

        view.follow(draw, self, "event", *METHODS)
        switches = style.row(*(controls.toggle(view, self, method) for method in METHODS), gap=6)
        legend = style.key(METHODS.values()) + " &ensp; ┆ The given fault" * bool(self._faults)
        return style.column(
            style.row(self._event_tabs(view), switches, gap=24),
            headline,
            style.markup(legend),
            # A row stretches a bare plot beyond its canvas, which crops its right side.
            style.row(*map(style.column, plots.values()), gap=4),
            cautions,
            self._provenance(),
            gap=8,
            sizing_mode="stretch_width",
        )

    def _headlines(self) -> dict[str, str]:
        found = {}
        for method, (title, _) in METHODS.items():
            found[f"Mw, {title.lower()}"] = "{:.2f} to {:.2f}".format(
                *self.result.posteriors[method].interval95["mw"]
            )
        for method in ("interferogram", "stack"):
            share = self.result.narrowing(method)
            words = f"{abs(share):.0%} {'narrower' if share >= 0 else 'wider'}"
            found[f"Intervals against the {method}"] = words
        return found
