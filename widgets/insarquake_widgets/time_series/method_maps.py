"""The shortest interferogram, a stack and the reconstruction, side by side."""

from typing import Any

import numpy as np
import param

from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.time_series._common import (
    METHODS,
    ComparisonComponent,
    levelled,
    limit_parameter,
    limit_slider,
)

_SIZE = 262


class MethodMaps(ComparisonComponent):
    """One earthquake's three maps on one colour scale, with the semivariograms of their noise.

    Parameters
    ----------
    comparisons
        The result of `insarquake.compare_methods`, or one for each of several earthquakes.
    event, dataset : int
        Which earthquake to show, and which of its tracks.
    limit : float
        Metres at the ends of the colour scale. By default it suits the reconstruction.

    Attributes
    ----------
    result : MethodComparison
    """

    dataset = param.Integer(0, bounds=(0, None), doc="The satellite track to show.")
    limit = limit_parameter()

    def __init__(self, comparisons: Any, **params: Any) -> None:
        super().__init__(comparisons, **params)
        self.param.dataset.bounds = (0, min(len(item.tracks) for item in self.comparisons) - 1)
        if "limit" not in params:
            self._suit_colours()
            self.param.watch(lambda _: self._suit_colours(), "event")

    def _suit_colours(self) -> None:
        self.limit = colour_limit(map(levelled, self.result.scenes["reconstruction"]))

    def _build(self, view: View) -> Any:
        tracks = controls.tabs(view, self, "dataset", [])

        def name_tracks() -> None:
            tracks.labels = [name or f"Track {n}" for n, name in enumerate(self.result.tracks, 1)]

        view.follow(name_tracks, self, "event")
        return style.column(
            style.row(self._event_tabs(view), tracks, limit_slider(view, self), align="center"),
            view.part(lambda: self._maps(view), self, "event"),
            gap=8,
            sizing_mode="stretch_width",
        )

    def _maps(self, view: View) -> Any:
        result = self.result
        maps = Maps(view, result.scenes["reconstruction"])
        panels = {
            m: maps.add(_SIZE, name=m, axes="x" if n else "xy") for n, m in enumerate(METHODS)
        }
        plot = style.plot(
            420, 150, "Distance (km)", "Semivariance (mm²)", name="variograms", min_border_left=48
        )
        plot.x_range.start = plot.y_range.start = 0
        curves = {m: overlays.source(f"{m}_variogram", "x", "y", "fit") for m in METHODS}
        for method, (_, colour) in METHODS.items():
            # The stack's noise is often the reconstruction's, and would hide behind it.
            size = 7 if method == "stack" else 4
            plot.scatter("x", "y", source=curves[method], color=colour, size=size)
            panels[method].figure.axis.ticker.desired_num_ticks = 5
            plot.line("x", "fit", source=curves[method], color=colour, line_width=1.5)
        bar, noise = ColourBar(), style.markup(name="noise", width=330)

        def draw() -> None:
            scale, sigmas = Scale.diverging(self.limit), {}
            bar.show(scale, "Towards the satellite, about the median")
            for method, (title, _) in METHODS.items():
                scene = result.scenes[method][self.dataset]
                measured = result.variograms[method][self.dataset]
                dates = "Every date" if method == "reconstruction" else style.dates(scene)
                panels[method].title(title, below=[dates])
                panels[method].show(scene, scale, levelled(scene))
                curves[method].data = {
                    "x": measured.distance / 1000,
                    "y": 1e6 * measured.semivariance,
                    "fit": 1e6 * np.asarray(measured.noise.semivariance(measured.distance)),
                }
                sigmas[title] = f"{1000 * measured.noise.sigma:.1f} mm"
            noise.text = style.figures(sigmas)

        view.follow(draw, self, "dataset", "limit")
        legend = style.markup(style.key(METHODS.values()), margin=(0, 0, 0, 48))
        return style.column(
            style.row(*(panel.layout for panel in panels.values()), gap=4),
            style.row(
                style.column(legend, plot, gap=0),
                style.column(bar.layout, style.heading("Noise"), noise, gap=8),
                gap=28,
            ),
            self._provenance(),
            gap=8,
            sizing_mode="stretch_width",
        )
