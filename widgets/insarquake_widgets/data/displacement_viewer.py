"""East, north and up displacement, and how their errors depend on the data sets."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.data.decomposition.displacement_field import COMPONENTS
from insarquake.plots.shared import raster
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.view import View

_SIZE = 255
# The colours of error are fixed, with this much room for it to grow.
_ROOM_TO_GROW = 3
_SETTINGS = ("off", "method", "north")
_KEY = (
    "Each error is the median of the whole field. A factor beside it compares it, pixel by pixel, "
    "with least squares on all the data."
)


class DisplacementViewer(MapComponent):
    """The three components above their errors. Switch a data set off, and see the errors grow.

    Parameters
    ----------
    data
        Two or more scenes with their ramps removed, a case, or a `DisplacementField`; or a `Store`
        or another widget, whose state this one then shares.
    noise, grid
        As in `insarquake.decompose`. They belong to these data, and go when those are replaced.
    off
        The positions in `data` of the sets that are left out.
    method, north
        As in `insarquake.decompose`.
    faults
        A `Fault` or several to outline.

    Attributes
    ----------
    field : DisplacementField
        What is shown.
    growth
        For each component, its error over that of least squares with every data set: the geometric
        mean over the pixels that have both.
    """

    off = param.Parameter(
        (), label="Data sets", doc="Press one to leave it out, and again to bring it back."
    )
    method: Any = param.Selector(
        objects=["least-squares", "tikhonov"],
        doc="Tikhonov damps what the satellites barely see. That cuts its noise, and biases it "
        "towards zero.",
    )
    north = param.Boolean(
        True, doc="Taking north as zero makes the errors small, but leaks it into up and east."
    )
    field = param.Parameter(None, doc="The DisplacementField that is shown.")
    _whole = param.Parameter(None, precedence=-1)

    def __init__(
        self,
        data: Any = None,
        *,
        noise: Sequence[Any] | None = None,
        grid: iq.Grid | None = None,
        faults: Any = None,
        **params: Any,
    ) -> None:
        self._damping: dict[str, Any] = {}
        if isinstance(data, iq.DisplacementField):
            if data.regularisation:
                params.setdefault("method", "tikhonov")
                self._damping = {n: getattr(data, n) for n in ("regularisation", "correct_bias")}
            params.setdefault("north", data.solve_north)
            data, noise, grid = data.scenes, noise or data.noise, grid or data.grid
        super().__init__(data, **params)
        if faults is not None:
            self.store.faults = faults
        self._settled = {name: getattr(self, name) for name in _SETTINGS}
        self._restoring = False
        self._start(noise, grid)
        self.param.watch(lambda *_: self._solve(), list(_SETTINGS))
        self.store.param.watch(lambda _: self._new_data(), "data")

    @property
    def growth(self) -> dict[str, float]:
        """NaN for a north that is assumed."""
        if self.field is None:
            raise iq.InputError("There is no displacement yet. Give two or more scenes.")
        # Pixel by pixel, or a set whose absence leaves gaps would seem to have done harm.
        ratios = (layer[~np.isnan(layer)] for layer in self.field.std / self._whole.std)
        means = (float(np.exp(np.log(ratio).mean())) if ratio.size else np.nan for ratio in ratios)
        return dict(zip(COMPONENTS, means, strict=True))

    def _new_data(self) -> None:
        self.job.cancel()
        self._damping, self._settled["off"] = {}, ()
        self._restore()
        self.param.update(field=None, _whole=None)
        # Whoever changed the shared data may well have no use for three components.
        try:
            self._start(None, None)
        except iq.InputError as error:
            self.error = str(error)

    def _start(self, noise: Sequence[Any] | None, grid: iq.Grid | None) -> None:
        def started(whole: iq.DisplacementField) -> None:
            self.param.update(field=whole, _whole=whole)
            self._solve()

        if scenes := self.store.data:
            self.job.run(
                lambda _: iq.decompose(scenes, noise=noise, grid=grid), started, "Combining scenes"
            )

    def _restore(self) -> None:
        """Put the settings back to those of the field that is shown."""
        self._restoring = True
        try:
            self.param.update(self._settled)
        finally:
            self._restoring = False

    def _solve(self) -> None:
        whole, damping = self._whole, self._damping
        if self._restoring or whole is None:
            return
        asked = {name: getattr(self, name) for name in _SETTINGS}

        def work(_: Any) -> iq.DisplacementField:
            everything = range(len(whole.scenes))
            if not (np.iterable(asked["off"]) and all(at in everything for at in asked["off"])):
                raise iq.InputError(f"Give `off` as a list of positions, 0 to {everything[-1]}.")
            kept = [at for at in everything if at not in asked["off"]]
            damped = asked["method"] == "tikhonov"
            if len(kept) == len(everything) and asked["north"] and not damped:
                return whole
            return iq.decompose(
                [whole.scenes[at] for at in kept],
                noise=[whole.noise[at] for at in kept],
                grid=whole.grid,
                method=asked["method"],
                north=asked["north"],
                **(damping if damped and len(kept) == len(everything) else {}),
            )

        def solved(field: iq.DisplacementField) -> None:
            self._settled, self.field = asked, field

        self.job.run(work, solved, "Solving each pixel", otherwise=self._restore)

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "_whole", "size")
        if self._whole is None:
            return style.placeholder("Give two or more scenes that look from different directions.")
        whole, size = self._whole, self.size or _SIZE
        up = whole.component("up")
        maps = Maps(view, [up], focus=raster.signal(whole.scenes))
        moved, errors = (
            [
                maps.add(size, name=name + end, axes=x + "y" * (name == "east"))
                for name in COMPONENTS
            ]
            for end, x in (("", ""), ("_error", "x"))
        )
        bar = ColourBar(margin=(0, 0, 0, 48))
        bars = [ColourBar(size - 40, margin=(0, 0, 0, left)) for left in (68, 22, 22)]
        scales = [_error_scale(errors) for errors in whole.std]
        remarks = style.markup(name="remarks", sizing_mode="stretch_width")

        def draw_components() -> None:
            bar.show(self._scale, "Eastward, northward or upward")
            values = np.where(np.isnan(self.field.std), np.nan, self.field.displacement)
            for panel, name, layer in zip(moved, COMPONENTS, values, strict=True):
                panel.title(name.capitalize(), _span(layer))
                panel.show(up, self._scale, layer)

        def draw_errors() -> None:
            field, growth = self.field, self.growth
            for at, (name, error) in enumerate(field.median_std.items()):
                title = f"{name.capitalize()} error" + f": {100 * error:.2f} cm" * math.isfinite(
                    error
                )
                errors[at].title(title, _change(error, growth[name]))
                errors[at].show(up, scales[at], field.std[at])
                bars[at].show(scales[at], "Standard error")
            remarks.text = "<br>".join(escape(words) for words in [_KEY, *_remarks(field)])

        view.follow(draw_components, self, "field", "wrapped", "limit", "interval")
        view.follow(draw_errors, self, "field")
        outlines, context = overlays.FaultOutlines(moved), overlays.Context(moved, self)
        view.follow(lambda: outlines.show(self.store.faults), self.store, "faults")
        methods = {"Least squares": "least-squares", "Tikhonov": "tikhonov"}
        return style.column(
            style.row(controls.label("Data sets", self.param.off.doc), self._switches(view)),
            style.row(
                controls.choice(view, self, "method", methods),
                controls.choice(view, self, "north", {"Solve north": True, "North is zero": False}),
                *context.buttons,
            ),
            style.row(*(panel.layout for panel in moved), gap=4),
            style.row(bar.layout, *self._colour_controls(view), gap=18),
            style.row(
                *(style.column(p.layout, b.layout) for p, b in zip(errors, bars, strict=True)),
                gap=4,
            ),
            remarks,
            context.credit,
            gap=8,
            sizing_mode="stretch_width",
        )

    def _switches(self, view: View) -> Any:
        labels = [scene.name or f"Scene {at}" for at, scene in enumerate(self._whole.scenes, 1)]
        css = ".bk-btn-group { flex-wrap: wrap; } .bk-btn:not(.bk-active) { color: #8793a0; "
        css += "text-decoration: line-through; }"
        group = models.CheckboxButtonGroup(
            labels=labels, name="used", **controls.look(self.param.off.doc, css)
        )

        def others(positions: Any) -> list[int]:
            return [at for at in range(len(labels)) if at not in np.ravel(positions)]

        controls.bind(view, group, "active", self, "off", others, lambda on: tuple(others(on)))
        return group


def _error_scale(errors: Any) -> Scale:
    usual = 1.0 if np.isnan(errors).all() else float(np.nanpercentile(errors, 75))
    # The middle of the map for other errors is grey, too like the gaps in a field of one value.
    return Scale(0, round_up(_ROOM_TO_GROW * usual), "lajolla_r")


def _span(values: Any) -> str:
    if np.isnan(values).all():
        return "assumed to be zero"
    return f"{100 * np.nanmin(values):z.0f} to {100 * np.nanmax(values):z.0f} cm".replace("-", "−")


def _change(error: float, growth: float) -> str:
    if math.isnan(error):
        return "not measured"
    return f"× {growth:.2f} on average" if abs(growth - 1) > 0.005 else ""


def _remarks(field: iq.DisplacementField) -> list[str]:
    kept = field.resolution[1, 1][~np.isnan(field.std[1])]
    if not (field.regularisation and kept.size):
        return list(field.warnings)
    damping = (
        f"Damping with k = {field.regularisation:.3g} per metre keeps {np.median(kept):.0%} of "
        "the true northward motion. The errors leave that bias out."
    )
    return [*field.warnings, damping]
