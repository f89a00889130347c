"""Maps in km, with true aspect and a scale bar, that pan and zoom together and sharpen."""

from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import numpy as np

import insarquake as iq
from insarquake._arrays import Array, wrap_degrees
from insarquake.plots.shared import raster
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.raster import Locator, Window
from insarquake.plots.shared.stations import stations
from insarquake_widgets._kit import models, style
from insarquake_widgets._kit.colours import LEVELS, encode, palette
from insarquake_widgets._kit.sites import Sites
from insarquake_widgets._kit.view import View

#: Values shaped like ``data.los``, or a function that computes them for an image of flat indices
#: (−1 where there is no sample), for values that are too dear to compute everywhere.
Values = Array | Callable[[Array], Array]

_SECONDS_TO_SETTLE = 0.12
_PLACES_A_SIDE = 9
_ROOM_FOR_ARROWS = 0.15

_READ_OUT = """
const {west: [west], south: [south], east: [east], north: [north]} = probe.data
const u = (special_vars.x - west) / (east - west), v = (special_vars.y - south) / (north - south)
if (!(u >= 0 && u < 1 && v >= 0 && v < 1)) return ""
const grid = probe.data[format][0], n = Math.round(Math.sqrt(grid.length))
if (format == "value") {
  const value = grid[Math.floor(v * n) * n + Math.floor(u * n)]
  return isNaN(value) ? "no data" : `${(100 * value).toFixed(2).replace("-", "−")} cm`
}
const x = u * (n - 1), y = v * (n - 1), i = Math.floor(x), j = Math.floor(y)
const along = (row) => grid[row * n + i] * (i + 1 - x) + grid[row * n + i + 1] * (x - i)
const angle = (along(j) * (j + 1 - y) + along(j + 1) * (y - j) + 540) % 360 - 180
return `${Math.abs(angle).toFixed(3)}° ${(format == "lon" ? "EW" : "NS")[angle < 0 ? 1 : 0]}`
"""


class Maps:
    """A group of square map panels that share one frame, one pan and one zoom.

    Parameters
    ----------
    view
        The display that they belong to.
    around
        The Scenes, Points, Faults or Meshes that the maps are of.
    frame
        By default, the one centred on them.
    margin
        Room around them, as a fraction of their size.
    focus
        Longitudes and latitudes to take in at first, in place of everything.
    """

    def __init__(
        self,
        view: View,
        around: Iterable[Any],
        frame: iq.LocalFrame | None = None,
        margin: float = 0.01,
        focus: tuple[Array, Array] | None = None,
    ) -> None:
        around = list(around)
        if all(map(raster.stations, around)):
            margin = max(margin, _ROOM_FOR_ARROWS)
        lon, lat = np.concatenate([raster.outline(item) for item in around], axis=1)
        self.view, self.frame = view, frame or iq.LocalFrame.around(lon, lat)
        self._margin = margin
        self.whole = Window.around(*self.to_km(lon, lat), margin)
        first = self.whole if focus is None else Window.around(*self.to_km(*focus), margin)
        first = first if first.side < 0.8 * self.whole.side else self.whole
        widest = 10 * self.whole.side
        self.x_range = models.Range1d(first.west, first.east, max_interval=widest)
        self.y_range = models.Range1d(first.south, first.north, max_interval=widest)
        self.panels: list[MapPanel] = []
        self._locators: dict[int, Locator] = {}
        for axis in (self.x_range, self.y_range):
            for end in ("start", "end"):
                view.on_change(axis, end, self._moved, quiet=True)

    @property
    def window(self) -> Window:
        """What is in view, in km."""
        x, y = self.x_range, self.y_range
        edges: Any = (x.start, y.start, x.end, y.end)
        return Window(*edges)

    def add(self, size: int = 300, **options: Any) -> "MapPanel":
        """A new panel, `size` pixels square. The options are those of `MapPanel`."""
        self.panels.append(MapPanel(self, size, **options))
        return self.panels[-1]

    def to_km(self, lon: Any, lat: Any) -> tuple[Array, Array]:
        """The place on the maps of longitudes and latitudes."""
        return raster.to_km(self.frame, lon, lat)

    def to_lonlat(self, east: Any, north: Any) -> tuple[Array, Array]:
        """The longitude and latitude of places on the maps."""
        return raster.to_lonlat(self.frame, east, north)

    def locator(self, data: Any) -> Locator:
        """Finds the samples of `data` on these maps. It is kept while a panel shows them."""
        if id(data) not in self._locators:
            shown = {id(panel.data) for panel in self.panels}
            self._locators = {key: kept for key, kept in self._locators.items() if key in shown}
            self._locators[id(data)] = Locator(data, self.frame)
        return self._locators[id(data)]

    def look_at(self, item: Any) -> None:
        """Fill the maps with one Scene, Points, Fault or Mesh. Call it in a drawing."""
        west, south, east, north = Window.around(*self.to_km(*raster.outline(item)), self._margin)
        self.x_range.update(start=west, end=east, reset_start=west, reset_end=east)
        self.y_range.update(start=south, end=north, reset_start=south, reset_end=north)
        self.view.redraw(self._sharpen)

    def _moved(self, _: float) -> None:
        self.view.redraw(self._sharpen, settle=_SECONDS_TO_SETTLE)

    def _sharpen(self) -> None:
        for panel in self.panels:
            panel._paint()


class MapPanel:
    """One map. Put `layout` on the page, call `show` in a drawing, and add glyphs to `figure`.

    Parameters
    ----------
    name
        Of the Bokeh figure. Its image is in the data source called ``name + "_image"``.
    axes
        Which of the axes "x" and "y" to label, in km.
    toolbar, scale_bar
        Whether to have one. Dragging pans, and Ctrl with the wheel zooms, in any case.
    hover
        Whether the pointer reads out the value and position. That sends the exact values as well
        as the 8-bit image, so leave it off where they change with a slider.
    detail
        Image pixels for each pixel of the page.
    """

    def __init__(
        self,
        maps: Maps,
        size: int,
        *,
        name: str = "map",
        axes: str = "xy",
        toolbar: bool = True,
        scale_bar: bool = True,
        hover: bool = True,
        detail: float = 1.5,
    ) -> None:
        self.maps, self.size, self.data = maps, size, None
        self._pixels = round(size * detail)
        self._scale = Scale(0, 1)
        self._values: Values = np.empty(0)
        self._painted: dict[Any, tuple[Any, ...]] = {}
        self._sites: Sites | None = None
        self.figure = self._figure(name, axes, toolbar)
        if scale_bar:
            self.figure.add_layout(_scale_bar(maps.x_range))
        self._mapper = models.LinearColorMapper(
            palette=[style.GAP], low=-0.5, high=LEVELS + 0.5, nan_color=style.GAP
        )
        # The whole view stays under the sharp one, so that a pan never runs off the edge.
        self._backdrop, self._image = self._layer(f"{name}_backdrop"), self._layer(f"{name}_image")
        self._probe = self._read_out(name) if hover else None
        left = self.figure.min_border_left
        self._title = style.markup(width=size, min_height=18, margin=(0, 0, 0, left))
        self.layout = style.column(self._title, self.figure, gap=0)

    def title(
        self, words: str, detail: str = "", below: Iterable[str] = (), wrap: bool = False
    ) -> None:
        """Set the line above the map, and any more `below` it. The words stay text.

        A long line is cut short unless it may `wrap`, which needs a row aligned at its end.
        """
        first = f"<b>{escape(words)}</b>" + f" &nbsp;<small>{escape(detail)}</small>" * bool(detail)
        opening = "<div>" if wrap else f'<div class="line" title="{escape(words)}">'
        self._title.text = f"{opening}{first}</div>" + "".join(
            f'<div class="line muted">{escape(line)}&nbsp;</div>' for line in below
        )

    def entitle(self, control: Any, indent: bool = True) -> None:
        """Put a control above the map, in place of its title; without `indent`, above its axis."""
        control.margin = (0, 0, 2, self.figure.min_border_left * indent)
        self.layout.children = [control, self.figure]

    def show(self, data: Any, scale: Scale, values: Values | None = None) -> None:
        """Draw a Scene or Points, or other `values` in metres at their samples."""
        # Bokeh takes milliseconds to check a palette, even one that it already has.
        if self.data is None or scale.colours != self._scale.colours:
            self._mapper.palette = [style.GAP, *palette(scale.colours)]
        if bool(stations(data)) != bool(stations(self.data)):
            self._switch(to_sites=bool(stations(data)))
        self.data, self._scale = data, scale
        self._values = data.los if values is None else values
        self._paint()

    def _switch(self, to_sites: bool) -> None:
        """Clear the image for GNSS sites, or those for an image."""
        self._sites = self._sites or Sites(self.figure, self._mapper)
        self._sites.hide()
        # Between sites there is no gap in the data to mark, and arrows need a light ground.
        self.figure.background_fill_color = "#eef1f4" if to_sites else style.GAP
        for source in self._painted:
            source.data = {key: [] for key in source.data}
        self._painted.clear()

    def _paint(self) -> None:
        if self.data is None:
            return
        window, whole = self.maps.window, self.maps.whole
        if window.east <= window.west or window.north <= window.south:
            return
        if self._sites and (found := stations(self.data)):
            values = self._values
            values = values(np.arange(len(self.data))) if callable(values) else values
            east, north = self.maps.to_km(*found.places.T)
            motion, observed = found.vectors(values), found.vectors(self.data.los)
            self._sites.show(east + 1j * north, motion, observed, self._scale, window)
            return
        if window != whole and not callable(self._values):
            self._send(self._backdrop, whole, self.size // 2, "image")
        elif self._painted.pop(self._backdrop, None):
            self._backdrop.data = {key: [] for key in self._backdrop.data}
        self._send(self._image, window, self._pixels, "image")
        if self._probe is not None:
            self._send(self._probe, window, self._pixels, "value")

    def _send(self, source: Any, window: Window, pixels: int, column: str) -> None:
        """Fill `source`, sending only the columns that changed."""
        scale = self._scale if column == "image" else None
        data, values, old_window, old_scale = self._painted.get(source, (None,) * 4)
        same = data is self.data and values is self._values and not callable(values)
        if same and (old_window, old_scale) == (window, scale):
            return
        self._painted[source] = (self.data, self._values, window, scale)
        index = self.maps.locator(self.data).image(window, pixels)
        found = self._values(index) if callable(self._values) else raster.take(self._values, index)
        columns = {column: [encode(scale, found) if scale else found.astype(np.float32).ravel()]}
        if window != old_window:
            columns |= self._placing(window, scale is not None)
        source.data.update(columns)

    def _placing(self, window: Window, for_image: bool) -> dict[str, Any]:
        west, south, east, north = window
        if for_image:
            return {"x": [west], "y": [south], "dw": [east - west], "dh": [north - south]}
        sides = np.linspace([west, south], [east, north], _PLACES_A_SIDE).T
        lon, lat = self.maps.to_lonlat(*np.meshgrid(*sides))
        edges = {name: [edge] for name, edge in window._asdict().items()}
        return {**edges, "lon": [wrap_degrees(lon, lon[0, 0]).ravel()], "lat": [lat.ravel()]}

    def _figure(self, name: str, axes: str, toolbar: bool) -> Any:
        # A bare wheel is left to scroll the page. A pinch on a trackpad counts as Ctrl.
        wheel = models.WheelZoomTool(zoom_on_axis=False, modifiers="ctrl", visible=False)
        steps = [tool(factor=0.4) for tool in (models.ZoomInTool, models.ZoomOutTool)]
        figure = style.plot(
            self.size,
            self.size,
            "East (km)",
            "North (km)",
            name=name,
            x_range=self.maps.x_range,
            y_range=self.maps.y_range,
            tools=[models.PanTool(visible=False), wheel, *steps, models.ResetTool()],
            toolbar_location="left" if toolbar else None,
            toolbar_inner=True,
            active_scroll=wheel,
            background_fill_color=style.GAP,
            min_border=2,
            min_border_left=48 if "y" in axes else 2,
            lod_threshold=None,
        )
        figure.toolbar.autohide = True
        figure.toolbar.stylesheets = [
            ":host { background: none !important; pointer-events: none; } "
            ":host > :not(.bk-divider) { pointer-events: auto; background-color: #fffd; }"
        ]
        figure.grid.visible = False
        figure.xaxis.visible, figure.yaxis.visible = "x" in axes, "y" in axes
        figure.axis.ticker.desired_num_ticks = max(3, self.size // 70)
        return figure

    def _layer(self, name: str) -> models.ColumnDataSource:
        empty: dict[str, Any] = {key: [] for key in ("image", "x", "y", "dw", "dh")}
        source = models.ColumnDataSource(empty, name=name)
        self.figure.image("image", "x", "y", "dw", "dh", source=source, color_mapper=self._mapper)
        return source

    def _read_out(self, name: str) -> models.ColumnDataSource:
        empty: dict[str, Any] = {key: [] for key in ("value", "lon", "lat", *Window._fields)}
        probe = models.ColumnDataSource(empty, name=f"{name}_values")
        reader = models.CustomJSHover(args={"probe": probe}, code=_READ_OUT)
        tool = models.HoverTool(
            renderers=self.figure.renderers[-1:],
            tooltips=f'<div style="font: 11px {style.FONT}; color: {style.INK}">'
            "<b>@x{value}</b><br>@x{lat}, @x{lon}</div>",
            formatters={"@x": reader},
            visible=False,
        )
        self.figure.add_tools(tool)
        return probe


def _scale_bar(axis: models.Range1d) -> models.ScaleBar:
    return models.ScaleBar(
        range=axis,
        unit="km",
        location="bottom_left",
        bar_length=0.18,
        bar_line_color=style.INK,
        bar_line_width=2,
        label_text_font=style.FONT,
        label_text_font_size="10px",
        label_text_color=style.INK,
        label_location="above",
        label_standoff=2,
        background_fill_alpha=0.7,
        border_line_color=None,
        margin=6,
        padding=4,
    )
