"""How east, north and up motion add up to what a radar sees."""

from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.data.decomposition.displacement_field import COMPONENTS
from insarquake.plots.shared.colours import colour_limit
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import MapPanel, Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.store import Store

_TRACKS = ("ascending", "descending")
_SIZE = 188
_PIXELS = 160


def _heading(default: float) -> Any:
    hint = "Where the satellite flies, clockwise from north. The radar looks to its right."
    return param.Number(default, bounds=(-360, 360), label="Heading", doc=hint)


def _incidence() -> Any:
    hint = "The angle of the beam from the vertical. A steep beam sees mostly uplift."
    return param.Number(39, bounds=(0, 80), label="Incidence", doc=hint)


class LosComponents(MapComponent):
    """A model's east, north and up motion, each scaled by a look vector, and their sum.

    This is Figure 7 of Funning and others (2005), for any fault and any two tracks.

    Parameters
    ----------
    source
        A `Fault`, several, a `SlipModel`, or a result that holds one; or a `Store` or another
        widget, whose faults this one then follows.
    data
        Scenes or points, or a case. The first ascending and descending ones set the angles.
    ascending_heading, ascending_incidence, descending_heading, descending_incidence : float
        Degrees. Without `data` they start at values typical of Sentinel-1.
    wrapped, limit, interval
        As in `LosViewer`.

    Attributes
    ----------
    contributions
        For each track, a simulated `Scene` for each of ``"east"``, ``"north"``, ``"up"`` and
        ``"sum"``: metres towards the satellite.
    """

    ascending_heading = _heading(348)
    ascending_incidence = _incidence()
    descending_heading = _heading(192)
    descending_incidence = _incidence()
    _motion = param.Parameter(None, precedence=-1)
    _grid = param.Parameter(None, precedence=-1)

    def __init__(self, source: Any = None, data: Any = None, **params: Any) -> None:
        shared = isinstance(source, Store | Component)
        if shared and data is not None:
            raise iq.InputError("A shared store has its own data. Leave `data` out.")
        super().__init__(source if shared else data, **params)
        self._slip: iq.SlipModel | None = None
        if not shared and source is not None:
            source = source.best if isinstance(source, iq.GeometryResult) else source
            source = getattr(source, "faults", getattr(source, "model", source))
            if isinstance(source, iq.SlipModel):
                self._slip = source
            else:
                self.store.faults = source
        self._aim()
        self._model()
        self.store.param.watch(lambda _: self._aim(), "data")
        self.store.param.watch(lambda _: self._model(), "faults")

    @property
    def contributions(self) -> dict[str, dict[str, iq.Scene]]:
        if self._motion is None:
            raise iq.InputError("There is no model yet. Give a Fault or a SlipModel.")
        return {
            track: {
                name: self._scene(values, look=self._look(track), name=f"{track}, {name}")
                for name, values in zip((*COMPONENTS, "sum"), self._parts(track), strict=True)
            }
            for track in _TRACKS
        }

    def _scene(self, values: Array, **about: Any) -> iq.Scene:
        return iq.Scene(los=values, grid=self._grid, simulated=True, **about)

    def _look(self, track: str) -> Array:
        return iq.look_vector(*(getattr(self, name) for name in _angles(track)))

    def _parts(self, track: str) -> list[Array]:
        parts = self._look(track)[:, None, None] * self._motion
        return [*parts, parts.sum(axis=0)]

    def _aim(self) -> None:
        angles: dict[str, float] = {}
        for item in reversed(self.store.data):
            if item.kind == "los" and (look := overlays.mean_look(item)) is not None:
                heading, incidence = map(float, iq.look_angles(look))
                track = _TRACKS[int(90 < heading % 360 < 270)]
                angles |= zip(_angles(track), (heading % 360, incidence), strict=True)
        self.param.update({name: v for name, v in angles.items() if name not in self._given})

    def _planes(self) -> tuple[iq.Fault, ...]:
        return self._slip.mesh.planes if self._slip else self.store.faults

    def _model(self) -> None:
        if not self._planes():
            self.param.update(_motion=None, _grid=None)
            return
        first, grid = self._grid is None, _grid_round(self._planes(), self._grid)
        sources = [self._slip] if self._slip else self.store.faults
        motion = np.nan_to_num(sum(source.displacement(*grid.lonlat()) for source in sources))
        self.param.update(_motion=motion, _grid=grid)
        if first:
            self._suit_colours()

    def _suit_colours(self) -> None:
        super()._suit_colours()
        if self._motion is not None:
            limit = colour_limit(self._parts(track)[-1] for track in _TRACKS)
            suited = {"limit": limit} | (
                {} if self.store.data else {"interval": round_up(limit / 4)}
            )
            self.param.update({name: v for name, v in suited.items() if name not in self._given})

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "_grid", "size")
        if self._grid is None:
            return style.placeholder("There is no fault to show yet.")
        canvas = self._scene(self._motion[0])
        maps, bar = Maps(view, [canvas], margin=0), ColourBar(230)

        def panels(row: str, names: tuple[str, ...]) -> list[MapPanel]:
            options: dict[str, Any] = {"axes": "", "hover": False, "detail": 1}
            return [
                maps.add(self.size or _SIZE, name=f"{row}_{n}", scale_bar=n == "east", **options)
                for n in names
            ]

        def draw() -> None:
            bar.show(self._scale, "East, north, up or towards the satellite")
            outlines.show(self._planes())
            for panel, name, values in zip(ground, COMPONENTS, self._motion, strict=True):
                panel.title(name.capitalize(), _peak(values))
                panel.show(canvas, self._scale, values)

        ground = panels("ground", COMPONENTS)
        rows = [
            self._track(view, track, panels(track, (*COMPONENTS, "sum")), canvas)
            for track in _TRACKS
        ]
        for panel in maps.panels:
            # Bokeh leaves traces of its first, narrow layout in a canvas's first column of pixels.
            panel.figure.styles = {"clip-path": "inset(0 0 0 1px)"}
        outlines = overlays.FaultOutlines(maps.panels)
        view.follow(draw, self, "_motion", "wrapped", "limit", "interval")
        return style.column(
            style.row(*self._colour_controls(view), bar.layout, gap=18),
            style.heading("How the ground moves"),
            _sum_row(ground, "  "),
            *rows,
            style.note("Simulated from the model, without noise.", name="provenance"),
            gap=6,
            sizing_mode="stretch_width",
        )

    def _track(self, view: View, track: str, panels: list[MapPanel], canvas: iq.Scene) -> Any:
        def draw() -> None:
            look = self._look(track)
            titles = [f"{v:z.2f} × {n}" for v, n in zip(look, COMPONENTS, strict=True)]
            parts = zip(panels, [*titles, "Line of sight"], self._parts(track), strict=True)
            for panel, title, values in parts:
                panel.title(title.replace("-", "−"), _peak(values))
                panel.show(canvas, self._scale, values)
            arrows.show(canvas.replace(look=look))

        arrows, (heading, incidence) = overlays.LookArrows(panels[-1]), _angles(track)
        view.follow(draw, self, "_motion", "wrapped", "limit", "interval", heading, incidence)
        return style.column(
            style.heading(f"What the {track} track sees"),
            style.row(
                controls.slider(view, self, heading, 0, 360, 0.5, unit="°", width=380),
                controls.slider(view, self, incidence, 0, 60, 0.5, unit="°", width=380),
                gap=42,
            ),
            _sum_row(panels, "++="),
            gap=4,
            sizing_mode="stretch_width",
        )


def _angles(track: str) -> tuple[str, str]:
    return f"{track}_heading", f"{track}_incidence"


def _peak(values: Array) -> str:
    return f"to {100 * np.abs(values).max():.1f} cm"


def _sum_row(panels: list[MapPanel], signs: str) -> Any:
    css = ".sign { font-size: 20px; text-align: center; padding-top: 14px; }"
    children = [panels[0].layout]
    for sign, panel in zip(signs, panels[1:], strict=True):
        between = style.markup(f'<div class="sign">{sign}</div>', css=css, width=16, align="center")
        children += [between, panel.layout]
    return style.row(*children, gap=1)


def _grid_round(planes: tuple[iq.Fault, ...], current: iq.Grid | None) -> iq.Grid:
    """A square round the planes: the `current` one while it suits, so that the maps keep still."""
    lon, lat, depth = np.concatenate([plane.corners() for plane in planes]).T
    frame = iq.LocalFrame.around(lon, lat)
    half = float(np.abs(frame.to_local(lon, lat)).max() + 1.2 * depth.max())
    if current is not None:
        places = np.array(current.index(lon, lat))
        if places.min() > 0 and places.max() < _PIXELS and half > current.spacing[0] * _PIXELS / 8:
            return current
    (west, east), _ = frame.to_lonlat([-half, half], [0.0, 0.0])
    _, (south, north) = frame.to_lonlat([0.0, 0.0], [-half, half])
    return iq.Grid.from_bounds((west, south, west + (east - west) % 360, north), (_PIXELS,) * 2)
