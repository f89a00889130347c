"""The display of `TimeSeriesExplorer`."""

import math
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.inversion.time_series.pixel import PixelSeries, pixel_series
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar, Scale
from insarquake_widgets._kit.maps import MapPanel, Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets._series_parts import limit_slider

_MAP, _PLOT = 300, 430
_PLAIN = {"decay": "Afterslip A", "rate": "Rate", "rate_change": "Change of rate"}


def _milliseconds(times: Any) -> Array:
    return np.array([1000 * moment.timestamp() for moment in times])


def _titles(fit: iq.StepsResult) -> dict[str, str]:
    """The terms that are worth a map, in words."""
    titles = {f"step_{n}": f"Step of {event:%Y-%m-%d}" for n, event in enumerate(fit.events, 1)}
    for name in fit.model.names:
        if not name.startswith(("step", "offset")):
            plain = name.removesuffix("_1")
            titles[name] = _PLAIN.get(plain, plain.replace("_", " ").capitalize())
    return titles


def _unit(name: str) -> str:
    return "cm/yr" if name.startswith("rate") else "cm"


def _figures(fit: iq.StepsResult, pixel: PixelSeries) -> str:
    shown = {}
    for name, title in _titles(fit).items():
        value, error = (100 * number for number in pixel.terms[name])
        if "annual" not in name:
            words = "unknown" if math.isnan(value) else f"{value:z.2f} ± {error:.2f}"
            shown[f"{title} ({_unit(name)})"] = words.replace("-", "−")
    return style.figures(shown)


def _map(explorer: Any, view: View, panel: MapPanel, bar: ColourBar) -> Any:
    """Keep the map drawn, and return its menu."""
    select = controls.select([], name="term", width=160)

    def draw_menu() -> None:
        titles = _titles(explorer.result) | {"scatter": "Scatter about the fit"}
        select.update(options=list(titles.items()), value=explorer.term)

    def draw() -> None:
        positive = explorer.errors or explorer.term == "scatter"
        scale = Scale(0, explorer.limit) if positive else Scale.diverging(explorer.limit)
        panel.show(explorer._map, scale)
        spread = "Standard deviation" if explorer.term == "scatter" else "Standard error"
        words = spread if positive else "Towards the satellite"
        bar.show(scale, words, _unit(explorer.term))

    view.on_change(select, "value", lambda name: explorer.param.update(term=name))
    view.follow(draw_menu, explorer, "result", "term")
    view.follow(draw, explorer, "result", "term", "errors", "limit")
    return style.row(controls.label("Map", explorer.param.term.doc), select, gap=6, wrap=False)


def _series(explorer: Any, view: View, panel: MapPanel) -> tuple[Any, Any]:
    """The plot of the pixel under its title, and the pixel's terms."""
    plot = style.plot(
        _PLOT,
        _MAP,
        y="Towards the satellite (cm)",
        name="series",
        x_axis_type="datetime",
        tools="xpan,box_zoom,reset",
        toolbar_location="right",
        toolbar_inner=True,
        min_border_top=2,
    )
    plot.toolbar.autohide = True
    plot.x_range.range_padding = 0.03
    points, curve = overlays.source("acquisitions", "x", "y"), overlays.source("curve", "x", "y")
    plot.vspan(_milliseconds(explorer._events), line_color=style.MUTED, line_dash="dashed")
    dots = plot.scatter("x", "y", source=points, size=4, color=style.INK, alpha=0.65)
    plot.line("x", "y", source=curve, color=style.HIGHLIGHT, line_width=2)
    hover = {"tooltips": "@x{%F}: @y{0.00} cm", "formatters": {"@x": "datetime"}}
    plot.add_tools(models.HoverTool(renderers=[dots], visible=False, **hover))
    mark = overlays.source("pixel", "x", "y")
    for colour, width in (("white", 4), (style.INK, 1.6)):
        ring = {"fill_alpha": 0, "line_color": colour, "line_width": width}
        panel.figure.scatter("x", "y", source=mark, size=13, **ring)
    title = style.markup(name="place", height=26, margin=(0, 0, 0, 44))
    figures = style.markup(name="terms", sizing_mode="stretch_width")

    def draw() -> None:
        pixel = pixel_series(explorer.series, explorer.result, *explorer.position)
        points.data = {"x": _milliseconds(pixel.times), "y": 100 * pixel.los}
        curve.data = {"x": _milliseconds(pixel.curve_times), "y": 100 * pixel.curve}
        east, north = panel.maps.to_km([pixel.lon], [pixel.lat])
        mark.data = {"x": east, "y": north}
        dates = np.count_nonzero(~np.isnan(pixel.los))
        title.text = (
            f"<b>{style.place(pixel.lon, pixel.lat)}</b> &nbsp;"
            f"<small>{dates} dates. Tap the map to move.</small>"
        )
        figures.text = _figures(explorer.result, pixel)

    def tapped(event: Any) -> None:
        position = tuple(map(float, panel.maps.to_lonlat(event.x, event.y)))
        # Refuses a tap beside the data.
        pixel_series(explorer.series, explorer.result, *position)
        explorer.position = position

    view.follow(draw, explorer, "result", "position")
    view.on_event(panel.figure, "tap", tapped)
    return style.column(title, plot, gap=0), figures


def layout(explorer: Any, view: View) -> Any:
    panel = Maps(view, [explorer.result.scatter]).add(_MAP, name="term_map", hover=False)
    bar = ColourBar(margin=(0, 0, 0, 68))
    errors = controls.toggle(view, explorer, "errors")
    panel.entitle(style.row(_map(explorer, view, panel, bar), errors, gap=4, wrap=False))
    series, figures = _series(explorer, view, panel)
    names = ["decay"] * bool(explorer._decays) + ["seasonal", "rate_change", "weighted"]
    tau = style.row(
        controls.slider(
            view, explorer, "tau", 0.1, 60, 0.1, unit="days", width=400, label_width=116
        ),
        controls.button(view, "Best τ", "Find τ by maximum likelihood.", explorer.find_tau),
        align="center",
    )
    view.follow(lambda: tau.update(visible=explorer.result.tau is not None), explorer, "result")
    steps = controls.label("Steps", "Switch an earthquake's step off to see what it explains.")
    return style.column(
        style.row(
            style.row(steps, *explorer._switches(view), gap=6, align="center"),
            style.row(*(controls.toggle(view, explorer, name) for name in names), gap=6),
            gap=20,
        ),
        tau,
        style.row(panel.layout, series, gap=12),
        style.row(bar.layout, limit_slider(view, explorer), gap=72),
        figures,
        style.provenance([explorer.series]),
        gap=8,
        sizing_mode="stretch_width",
    )
