"""The one look of every widget: colours, text, layout and ordinary plots."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
from bokeh.core.properties import value
from bokeh.plotting import figure

from insarquake.plots.shared.beachball import beachball_polygons
from insarquake.plots.shared.colours import SERIES as SERIES
from insarquake_widgets._kit import models, upstream

INK = "#1f2933"
MUTED = "#616e7c"
RULE = "#d9dee4"
#: Behind a map, and so in its gaps: darker than the middle of any colour scale.
GAP = "#cfd4da"
ACCENT = "#1f6f8b"
HIGHLIGHT = "#d9622b"
#: Pixels that a widget can count on, in a notebook beside its file browser on a laptop.
WIDTH = 880
FONT = "'Helvetica Neue', 'Segoe UI', Roboto, Arial, sans-serif"

_TEXT = f"""
.bk-clearfix {{ display: block !important; width: 100%; font: 12px/1.4 {FONT}; color: {INK};
  font-variant-numeric: tabular-nums; }}
b {{ font-weight: 600; }}
small, .muted {{ font-size: 11px; color: {MUTED}; }}
.heading {{ font-size: 10.5px; font-weight: 600; letter-spacing: .06em; color: {MUTED};
  text-transform: uppercase; border-bottom: 1px solid {RULE}; padding: 4px 0 2px; }}
.line {{ white-space: nowrap; overflow: hidden; text-overflow: ellipsis; }}
.figures {{ display: flex; flex-wrap: wrap; gap: 4px 20px; }}
.figures > div {{ min-width: 72px; }}
.figures b {{ display: block; font-size: 17px; line-height: 1.2; }}
.placeholder {{ padding: 36px; text-align: center; color: {MUTED}; font-size: 13px; }}
"""
_BEACHBALL_RADIUS = 200


def markup(html: str = "", *, css: str = "", **properties: Any) -> models.Div:
    """A piece of HTML. Whatever came from a user or a file goes through `html.escape` first.

    Leave it empty for a drawing to fill: its `text` is then quick to change.
    """
    properties.setdefault("margin", 0)
    made = models.Div(text=html, disable_math=True, stylesheets=[_TEXT + css], **properties)
    if not html:
        made.js_on_change("text", models.CustomJS(code=upstream.TEXT_ALONE))
    return made


def heading(words: str) -> models.Div:
    """The title of a group of controls."""
    return markup(f'<div class="heading">{escape(words)}</div>', sizing_mode="stretch_width")


def note(words: str, **properties: Any) -> models.Div:
    """Small print. The words stay text."""
    return markup(f"<small>{escape(words)}</small>", sizing_mode="stretch_width", **properties)


def placeholder(words: str) -> models.Div:
    """What a widget shows until it has something to show."""
    return markup(f'<div class="placeholder">{escape(words)}</div>', sizing_mode="stretch_width")


def figures(values: dict[str, str]) -> str:
    """HTML for `markup`: a row of headline numbers, each under its name."""
    parts = (f"<div><small>{escape(k)}</small><b>{escape(v)}</b></div>" for k, v in values.items())
    return f'<div class="figures">{"".join(parts)}</div>'


def key(colours: Iterable[tuple[str, str]]) -> str:
    """HTML for `markup`: a coloured dot for each (name, colour). The names stay text."""
    dots = (f'<span style="color: {colour}">●</span> {escape(name)}' for name, colour in colours)
    return " &ensp; ".join(dots)


def warnings(lines: Iterable[str]) -> str:
    """HTML for `markup`: each line after a warning sign. The words stay text."""
    return "".join(f"<div>⚠ {escape(words)}</div>" for words in lines)


def place(lon: float, lat: float) -> str:
    """A position in words, such as "34.911° N, 45.959° E"."""
    return f"{abs(lat):.3f}° {'S' if lat < 0 else 'N'}, {abs(lon):.3f}° {'W' if lon < 0 else 'E'}"


def dates(data: Any) -> str:
    """The days that a data set spans, or nothing if they are not known."""
    return " to ".join(f"{date:%Y-%m-%d}" for date in data.dates or ())


def credits(data: Iterable[Any]) -> str:
    """Whom to name for some data sets or catalogues, and which of them are simulated."""
    data = list(data)
    simulated = [item.name or "data" for item in data if getattr(item, "simulated", False)]
    parts = [f"Simulated: {', '.join(dict.fromkeys(simulated))}."] if simulated else []
    return " · ".join([*parts, *dict.fromkeys(item.credit for item in data if item.credit)])


def provenance(data: Iterable[Any]) -> models.Div:
    """The line of `credits` that goes under any display of data."""
    words = credits(data)
    return note(words, name="provenance", visible=bool(words))


def row(
    *children: Any, gap: int = 12, wrap: bool = True, align: str = "start", **more: Any
) -> models.Row:
    """Bokeh models side by side, which wrap on a narrow page. `align` is CSS's align-items."""
    css = (
        f":host {{ flex-wrap: {'wrap' if wrap else 'nowrap'}; gap: {gap}px !important; "
        f"align-items: {align}; max-width: 100%; }}"
    )
    return models.Row(children=list(children), stylesheets=[css], **more)


def column(*children: Any, gap: int = 6, **properties: Any) -> models.Column:
    """Bokeh models one above another."""
    return models.Column(children=list(children), spacing=gap, **properties)


def card(name: str) -> models.Column:
    """The frame around a widget. It is white in any theme, as the plots are."""
    css = (
        f":host {{ background: white; color: {INK}; border: 1px solid {RULE}; border-radius: 8px; "
        "padding: 12px 14px; box-sizing: border-box; position: relative; }"
    )
    return models.Column(name=name, sizing_mode="stretch_width", stylesheets=[css], margin=(4, 0))


def plot(width: int, height: int, x: str = "", y: str = "", **properties: Any) -> Any:
    """A Bokeh figure whose frame is `width` by `height` pixels, with axis labels `x` and `y`."""
    properties = {"tools": "", "toolbar_location": None, "min_border": 6, **properties}
    made: Any = figure(frame_width=width, frame_height=height, **properties)
    made.toolbar.logo = None
    made.js_on_event("mouseenter", models.CustomJS(code=upstream.NO_PRESS))
    # A plot takes no keys, and would keep a dotted frame after any click.
    made.stylesheets = [".bk-Canvas { --outline-width: 0px; }"]
    made.outline_line_color = RULE
    made.grid.grid_line_color = "#eef1f4"
    for axis, label in ((made.xaxis, x), (made.yaxis, y)):
        axis.axis_label = label or None
    for axis in made.axis:
        axis.update(
            axis_line_color=None,
            minor_tick_line_color=None,
            major_tick_line_color="#9aa5b1",
            major_tick_in=0,
            major_tick_out=4,
            major_label_text_color=MUTED,
            major_label_text_font=FONT,
            major_label_text_font_size="10px",
            axis_label_text_color=MUTED,
            axis_label_text_font=FONT,
            axis_label_text_font_size="11px",
            axis_label_text_font_style="normal",
            axis_label_standoff=3,
        )
    return made


def add_right_axis(made: Any, name: str, label: str, start: float, end: float) -> None:
    """Give a `plot` a second y axis that looks like its first, with a range called `name`."""
    made.extra_y_ranges = {name: models.Range1d(start, end)}
    look = made.yaxis[0].properties_with_values(include_defaults=False)
    look = {part: v for part, v in look.items() if part not in ("ticker", "formatter")}
    look |= {"axis_label": label, "y_range_name": name}
    made.add_layout(models.LinearAxis(**look), "right")


def lettering(size: int = 11, colour: str = INK) -> dict[str, Any]:
    """The properties of words drawn inside a plot."""
    return {"text_font": value(FONT), "text_font_size": f"{size}px", "text_color": colour}


def titled(figure: Any, words: str, detail: str = "", indent: int = 50, least: int = 0) -> Any:
    """A plot under a title that starts at its frame, `indent` pixels in, and is `least` wide."""
    html = f'<div class="line"><b>{escape(words)}</b> &nbsp;<small>{escape(detail)}</small></div>'
    title = markup(html, height=26, width=max(figure.frame_width, least), margin=(0, 0, 0, indent))
    figure.min_border_left = indent
    return column(title, figure, gap=0)


def tidy_legend(figure: Any, place: str) -> None:
    for legend in figure.legend:
        legend.update(
            location=place,
            label_text_font=FONT,
            label_text_font_size="10px",
            label_text_color=INK,
            label_height=12,
            glyph_height=12,
            border_line_color=None,
            background_fill_alpha=0.75,
            padding=3,
            spacing=0,
        )


def beachball(strike: float, dip: float, rake: float, size: int = 64) -> str:
    """SVG of the lower hemisphere with north up and compression dark, `size` pixels across."""
    radius, shapes = _BEACHBALL_RADIUS, ""
    for polygon in beachball_polygons(strike, dip, rake):
        corners = np.rint(polygon * [radius, -radius]).astype(int).ravel().tolist()
        shapes += f'<polygon points="{" ".join(map(str, corners))}" fill="{ACCENT}"/>'
    edge = radius + 6
    return (
        f'<svg width="{size}" height="{size}" viewBox="{-edge} {-edge} {2 * edge} {2 * edge}" '
        f'role="img" aria-label="Focal mechanism"><circle r="{radius}" fill="white"/>{shapes}'
        f'<circle r="{radius}" fill="none" stroke="{INK}" stroke-width="7"/></svg>'
    )
