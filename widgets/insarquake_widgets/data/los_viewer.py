"""Maps of displacement along the line of sight."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared import raster
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import MapPanel, Maps
from insarquake_widgets._kit.sketch import Sketch, Stroke
from insarquake_widgets._kit.view import View
from insarquake_widgets.data._profile import ProfilePlot, profile_points

_WIDTH = style.WIDTH - 44
_LARGEST_MAP = 520
_MOST_IN_A_ROW = 4


class LosViewer(MapComponent):
    """One map for each data set, unwrapped or rewrapped, with linked pan and zoom and a profile.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares. Data need no look vectors.
    faults, catalog, traces
        A `Fault` or several, a `Catalog` and `Traces` to draw on the maps.
    wrapped : bool
        Whether to show fringes.
    limit, interval : float
        Metres: the end of the colour scale, and one fringe. By default they suit the data.
    line
        ``((lon, lat), (lon, lat))``, the ends of the profile, or None.
    size : int
        The side of each map in pixels. By default the maps fill a notebook's width.

    Attributes
    ----------
    profile
        The data along `line`, as `Points`.
    """

    line = param.Parameter(None, doc="The ends of the profile, in longitude and latitude.")
    drawing = param.Boolean(
        False,
        doc="What dragging on a map does. To zoom, hold Ctrl and scroll, or use the map's buttons.",
    )
    show_faults = param.Boolean(
        True, label="Model faults", doc="Outline the modelled faults. The top edge is heavy."
    )

    def __init__(
        self,
        data: Any = None,
        *,
        faults: Any = None,
        catalog: Any = None,
        traces: Any = None,
        **params: Any,
    ) -> None:
        super().__init__(data, **params)
        given = {"faults": faults, "catalog": catalog, "traces": traces}
        self.store.param.update({name: v for name, v in given.items() if v is not None})
        self._ends()

    @property
    def profile(self) -> tuple[iq.Points | None, ...]:
        """For each data set, its samples from A to B, or None if the line crosses none."""
        if (ends := self._ends()) is None:
            raise iq.InputError("There is no profile yet. Draw one on a map, or set `line`.")
        return tuple(profile_points(item, ends) for item in self.store.data)

    def _ends(self) -> Array | None:
        if self.line is None:
            return None
        try:
            return np.asarray(self.line, dtype=float).reshape(2, 2)
        except (TypeError, ValueError):
            raise iq.InputError("Give `line` as ((lon, lat), (lon, lat)), in degrees.") from None

    def _build(self, view: View) -> Any:
        view.rebuild_on(self.store, "data")
        view.rebuild_on(self, "size")
        data = self.store.data
        if not data:
            return style.placeholder("There are no data to show yet.")
        across = min(len(data), _MOST_IN_A_ROW)
        size = self.size or min(_WIDTH // across - 8, _LARGEST_MAP)
        across = max(1, min(across, _WIDTH // size))
        # On a small map the signal would be lost in the whole of a frame.
        maps = Maps(view, data, focus=raster.signal(data) if size < 300 else None)
        panels = [
            maps.add(size, name=f"los_{number}", axes="x" if number % across else "xy")
            for number in range(len(data))
        ]
        dated = any(style.dates(item) not in item.label for item in data)
        for panel, item in zip(panels, data, strict=True):
            below = [overlays.viewing_geometry(item), *[style.dates(item)] * dated]
            panel.title(item.label, below=below, wrap=True)
        bar = ColourBar(margin=(0, 0, 0, 48))

        def draw() -> None:
            bar.show(self._scale, towards(data))
            for panel, item in zip(panels, data, strict=True):
                panel.show(item, self._scale)

        self._follow_colours(view, draw)
        context = overlays.Context(panels, self)
        faults = self._add_faults(view, panels)
        for panel, item in zip(panels, data, strict=True):
            overlays.LookArrows(panel).show(item)
        profile, clear = self._add_profile(view, panels, across * (size + 8) - 8)
        mode = controls.choice(view, self, "drawing", {"Pan": False, "Draw a profile": True})
        rows = [panels[start : start + across] for start in range(0, len(panels), across)]
        return style.column(
            style.row(*self._colour_controls(view), mode, clear, align="center"),
            *(style.row(*(panel.layout for panel in row), gap=4, align="end") for row in rows),
            style.row(bar.layout, style.row(faults, *context.buttons, gap=6), gap=28),
            profile,
            context.credit,
            gap=8,
            sizing_mode="stretch_width",
        )

    def _add_faults(self, view: View, panels: list[MapPanel]) -> Any:
        outlines = overlays.FaultOutlines(panels)
        button = controls.toggle(view, self, "show_faults")

        def draw() -> None:
            button.visible = bool(self.store.faults)
            outlines.show(self.store.faults if self.show_faults else ())

        view.follow(draw, self.store, "faults")
        view.follow(draw, self, "show_faults")
        return button

    def _add_profile(self, view: View, panels: list[MapPanel], width: int) -> tuple[Any, Any]:
        def drawn(stroke: Stroke) -> None:
            ends = np.column_stack(panels[0].maps.to_lonlat(stroke.east, stroke.north))
            self.line = tuple(map(tuple, ends.tolist()))

        def draw() -> None:
            clear.visible = self.line is not None
            plot.show(self._ends())

        plot, sketch = ProfilePlot(panels, self.store.data, width), Sketch(panels, drawn)
        clear = controls.button(
            view, "Clear profile", "Take the line away.", lambda: self.param.update(line=None)
        )
        view.follow(draw, self, "line")
        view.follow(lambda: sketch.use("line" if self.drawing else None), self, "drawing")
        return plot.layout, clear
