"""A slip model on its plane, on the map and in three dimensions."""

from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.errors import suggestion
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View
from insarquake_widgets.slip._block_diagram import Block
from insarquake_widgets.slip._fault_plane import (
    DEVIATION,
    RESOLUTION,
    SLIP,
    Arrows,
    LayeredPlane,
    Patches,
    SteepTraces,
    headline,
    posterior_layers,
)
from insarquake_widgets.store import Store

_SIZE = 340
_LONG_AND_THIN = 2.6
# On the map, the arrows of a steeper plane lie in a heap and hide its slip.
_STEEPEST_WITH_ARROWS = 70


class SlipViewer(Component):
    """Slip on the fault plane with rake arrows, beside a map or a block that can be turned.

    Slip from a posterior brings its standard deviation and its resolution as layers, and the
    patches that the data do not resolve are hatched.

    Parameters
    ----------
    slip
        A `SlipModel`, a `SlipResult`, a `SourceResult` or an `Inversion`; a `SlipEnsemble` or a
        `Resolution`, which brings its layers; or a `Store` or another widget, whose slip this one
        then follows.
    errors, resolution
        A `SlipEnsemble` and a `Resolution` on the same mesh. They add the layers ``"Standard
        deviation (m)"``, and ``"Resolution length (km)"`` and ``"Resolution"``.
    layers
        Other values to colour the patches by, one for each patch, under titles such as
        ``"Stress drop (MPa)"``. They belong to one model, and go when it is replaced.
    layer : str
        The title of the one that is shown; ``"Slip (m)"`` by default.
    catalog, traces
        A `Catalog` and `Traces` to draw with it.
    beside
        ``"map"`` or ``"3d"``.
    azimuth, elevation : float
        Degrees: the compass direction from which the block is seen, and the height of the eye.

    Attributes
    ----------
    model : SlipModel
        What is shown.
    """

    model = param.Parameter(None, doc="The SlipModel that is shown.")
    layers = param.Parameter(None, doc="More values for each patch, by title.")
    layer = param.String(SLIP, label="Colour by", doc="What the colours of the patches stand for.")
    beside: Any = param.Selector(
        objects=["map", "3d"], doc="See the fault from above, or as a block that you drag to turn."
    )
    arrows = param.Boolean(
        True, label="Rake arrows", doc="Which way, and how far, the rock above the fault moved."
    )
    azimuth = param.Number(
        200, bounds=(0, 360), label="Seen from", doc="Where you stand: 0 is north and 90 is east."
    )
    elevation = param.Number(
        28, bounds=(0, 90), label="Eye height", doc="0 looks from the side, and 90 straight down."
    )
    show_catalog = param.Boolean(True, label="Aftershocks", doc="Draw the catalogue's earthquakes.")
    show_traces = param.Boolean(True, label="Mapped faults", doc="Draw the mapped fault traces.")
    _shape = param.Parameter(None, precedence=-1)

    def __init__(
        self,
        slip: Any = None,
        *,
        errors: Any = None,
        resolution: Any = None,
        layers: Mapping[str, Any] | None = None,
        catalog: Any = None,
        traces: Any = None,
        **params: Any,
    ) -> None:
        shared = slip is None or isinstance(slip, Store | Component)
        super().__init__(slip if shared else None, **params)
        self._face_plane = "azimuth" not in params
        given = {"catalog": catalog, "traces": traces}
        slip = slip.slip if isinstance(slip, iq.Inversion | iq.SourceResult) else slip
        if isinstance(slip, iq.SlipResult):
            given["slip"] = slip
        elif isinstance(slip, iq.SlipEnsemble):
            slip, errors = slip.model, errors or slip
        elif isinstance(slip, iq.Resolution):
            slip, resolution = slip.model, resolution or slip
        self._errors = errors
        self.store.param.update({name: v for name, v in given.items() if v is not None})
        self.param.watch(self._changed, ["model", "layers", "layer"], onlychanged=False)
        self.store.param.watch(lambda _: self.param.update(model=self._stored()), "slip")
        model = self._stored() if shared or "slip" in given else slip
        if appraised := appraisal_layers(model, errors, resolution):
            layers = {**appraised, **(layers or {})}
        self.param.update(model=model, layers=layers, layer=self.layer)

    def _stored(self) -> iq.SlipModel | None:
        return self.store.slip and self.store.slip.model

    def _result(self) -> iq.SlipResult | None:
        """The one whose model is shown, if there is one."""
        return self.store.slip if self.model is self._stored() else None

    def _own_layers(self) -> dict[str, Array]:
        return posterior_layers(result) if (result := self._result()) else {}

    def _unresolved(self) -> Array:
        result = self._result()
        return result.unresolved if result else np.zeros(len(self.model.mesh), dtype=bool)

    def _changed(self, *events: Any) -> None:
        before = {event.name: event.old for event in events}
        if "model" in before and "layers" not in before and self.layers:
            self.param.update(layers=None, layer=SLIP)
        offered = (SLIP, *self._own_layers(), *(self.layers or ()))
        if "layer" not in before and self.layer not in offered:
            self.layer = SLIP
        try:
            titles = tuple(self._values())
            if self.layer not in titles and self.model is not None:
                raise iq.InputError(f"No layer is '{self.layer}'. {suggestion(self.layer, titles)}")
        except iq.InputError:
            with param.discard_events(self):
                self.param.update(before)
            raise
        shape = self.model and (self.model.mesh, titles)
        if shape != self._shape:
            if shape and self._face_plane:
                # From the hanging wall, and a little to one side, the plane is seen open.
                self.azimuth = round(shape[0].planes[0].strike + 130) % 360
            self._shape = shape

    def _values(self) -> dict[str, Array]:
        """Slip and the other layers, checked."""
        if self.model is None:
            return {}
        if not isinstance(self.model, iq.SlipModel):
            raise iq.InputError(
                f"A {type(self.model).__name__} is not slip. Give a SlipModel or a SlipResult."
            )
        values = {SLIP: self.model.slip, **self._own_layers()}
        for title, layer in (self.layers or {}).items():
            values[title] = np.ravel(layer).astype(float)
            if values[title].size != len(self.model.mesh):
                raise iq.InputError(
                    f"'{title}' has {values[title].size} values. Give one for each of the "
                    f"{len(self.model.mesh)} patches."
                )
        return values

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "_shape")
        if self.model is None:
            return style.placeholder("There is no slip to show yet.")
        mesh, titles = self._shape
        thin = sum(p.length for p in mesh.planes) > _LONG_AND_THIN * mesh.planes[0].width
        plane = LayeredPlane(mesh, 740 if thin else _SIZE + 10, _SIZE, "slip")
        seen, context = self._map(view, mesh, plane.patches)
        numbers = style.markup(name="slip_numbers", sizing_mode="stretch_width")
        credit = style.note("", name="slip_credit")

        def draw() -> None:
            if self._outdated(mesh):
                return
            model, values = self.model, self._values()[self.layer]
            plane.show(model, self.layer, values, self._unresolved(), self.arrows)
            numbers.text = style.figures(headline(model))
            credit.text = f"<small>{escape(self._credit())}</small>"

        view.follow(draw, self, "model", "layers", "layer", "arrows")
        view.follow(draw, self.store, "catalog", "traces")
        switches = [controls.toggle(view, self, "arrows"), *context.buttons]
        if len(titles) > 1:
            options = {title: title for title in titles}
            switches.insert(0, controls.choice(view, self, "layer", options, menu=len(titles) > 3))
        return style.column(
            numbers,
            style.row(*switches, gap=8, align="center"),
            style.row(plane.layout, seen, gap=14),
            credit,
            gap=10,
            sizing_mode="stretch_width",
        )

    def _look_from(self, azimuth: float, elevation: float) -> None:
        self.param.update(azimuth=azimuth, elevation=elevation)

    def _outdated(self, mesh: iq.Mesh) -> bool:
        """Whether figures built for `mesh` are about to be replaced."""
        return self.model is None or len(self.model.mesh) != len(mesh)

    def _credit(self) -> str:
        fitted = self.store.slip.data if self.model is self._stored() else ()
        if self._errors is not None and self.model is self._errors.model:
            fitted = self._errors.data
        extras = [item for item in (self.store.catalog, self.store.traces) if item is not None]
        simulated = self.model.simulated and not fitted
        return "Simulated. " * simulated + style.credits([*fitted, *extras])

    def _map(self, view: View, mesh: iq.Mesh, patches: Patches) -> tuple[Any, Any]:
        maps = Maps(view, [mesh], margin=0.06)
        panel = maps.add(_SIZE, name="slip_map", hover=False)
        panel.figure.background_fill_color = "#eef1f4"
        east, north = maps.to_km(mesh.corners[..., 0], mesh.corners[..., 1])
        patches.add_to(panel.figure, east, north)
        overlays.FaultOutlines([panel]).show(mesh.planes)
        traces = SteepTraces(panel, mesh, patches.mapper)
        words = "A steep plane's trace has the colour of the greatest value beneath it."
        remark = style.note(words, margin=(0, 0, 0, 48))
        context = overlays.Context([panel], self)
        arrows = Arrows(panel.figure, mesh, (east + 1j * north).mean(axis=1), "slip_map_arrows")
        block = Block(mesh, patches.mapper, _SIZE)
        shared: dict[str, Any] = {"unit": "°", "width": _SIZE + 40}
        turn = controls.slider(view, self, "azimuth", 0, 360, 1, **shared)
        lift = controls.slider(view, self, "elevation", 0, 90, 1, **shared)
        block.turn_with(view, turn.children[1], lift.children[1], self._look_from)
        solid = style.column(block.figure, turn, lift, gap=2)

        def draw() -> None:
            solid.visible, panel.figure.visible = self.beside == "3d", self.beside == "map"
            remark.visible = self.beside == "map" and traces.drawn
            if solid.visible and not self._outdated(mesh):
                catalog = self.store.catalog if self.show_catalog else None
                values = self._values()[self.layer]
                block.show(values, self._unresolved(), catalog, self.azimuth, self.elevation)

        def draw_map() -> None:
            if not self._outdated(mesh):
                traces.show(self._values()[self.layer])
                shown = self.arrows & (mesh.dip <= _STEEPEST_WITH_ARROWS)
                arrows.show(shown * _level_slip(self.model), self.model.peak_slip)

        view.follow(draw_map, self, "model", "layers", "layer", "arrows")
        names = ("model", "layers", "layer", "beside", "azimuth", "elevation", "show_catalog")
        view.follow(draw, self, *names)
        view.follow(draw, self.store, "catalog")
        panel.entitle(controls.choice(view, self, "beside", {"Map": "map", "3-D": "3d"}))
        return style.column(panel.layout, remark, solid, gap=0), context


def _level_slip(model: iq.SlipModel) -> Array:
    """The horizontal motion of the hanging wall, as east + i north."""
    along = np.exp(1j * np.radians(90 - model.mesh.strike))
    return along * (model.strike_slip + 1j * model.dip_slip * np.cos(np.radians(model.mesh.dip)))


def appraisal_layers(model: Any, errors: Any, resolution: Any) -> dict[str, Array]:
    """Values for each patch of `model`, by title. Either of the two results may be None."""
    layers = {}
    if errors is not None:
        _check(model, errors, iq.SlipEnsemble, "errors", "`perturb_slip` or `sample_slip`")
        layers[DEVIATION] = errors.std
    if resolution is not None:
        _check(model, resolution, iq.Resolution, "resolution", "`slip_resolution`")
        layers["Resolution length (km)"] = resolution.length / 1000
        # A share that rounding has made negative would turn the colours into diverging ones.
        layers[RESOLUTION] = np.maximum(resolution.diagonal, 0)
    return layers


def _check(model: Any, result: Any, kind: type, name: str, source: str) -> None:
    given: Any = result
    if not isinstance(result, kind):
        raise iq.InputError(f"`{name}` is a {type(given).__name__}. Give the result of {source}.")
    if not isinstance(model, iq.SlipModel) or given.model.mesh != model.mesh:
        raise iq.InputError(f"`{name}` is for another mesh. Give the slip that it describes.")
