"""Choosing how smooth the slip is, by eye or by a criterion."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake.inversion.finite_fault.results import CRITERIA, POSTERIOR
from insarquake.study import pipeline
from insarquake_widgets._kit import controls, models, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.controls import ramp_menu, ramp_parameter
from insarquake_widgets._kit.fit_maps import FitMaps, shown_parameter
from insarquake_widgets._kit.view import View
from insarquake_widgets.slip._fault_plane import Patches, PlanePlot, headline, slip_scale

_SIZE = 310
#: The words, marker, size and colour of each criterion. They nest when they choose alike.
MARKS = {
    "corner": ("Corner", "square", 13, style.SERIES[0]),
    "abic": ("ABIC", "diamond", 22, style.SERIES[2]),
    "gcv": ("Cross-validation", "triangle", 19, style.SERIES[3]),
    "moment": ("Least moment", "hex", 20, style.SERIES[4]),
}
_READ_OUT = (
    f'<div style="font: 11px {style.FONT}; color: {style.INK}"><b>Weight @weight</b><br>'
    "moment @moment N m</div>"
)


class LCurvePicker(Component):
    """Tap a point of the L-curve, and the slip, the residual and the moment follow.

    This is Laplacian smoothing on a fixed plane. Given data and a plane it solves at once. The
    curve goes into the store's `l_curve`, and the chosen slip into its `slip`. Slip from a
    posterior stays there until a weight is chosen.

    Parameters
    ----------
    data
        An `LCurve` or an `Inversion`. Or a `Scene`, `Points`, a list of them, a case, a `Store` or
        another widget, to solve for.
    mesh
        A `Mesh`; or a `Fault` or several, to be grown by `margin` and cut into `patches`. By
        default, the store's faults.
    rake, rake_spread, ramp
        As for `insarquake.l_curve`. The spread is 30° unless it, or `rake`, is given.
    criterion
        ``"corner"``, ``"abic"``, ``"gcv"`` or ``"moment"``; None once an `index` is picked.

    Attributes
    ----------
    curve : LCurve
    result : SlipResult
        For the chosen weight.
    """

    index = param.Integer(
        0,
        bounds=(0, None),
        label="Smoothing",
        doc="Further right the slip is smoother and fits less well. Further left it fits noise.",
    )
    criterion: Any = param.Selector(
        objects=[*CRITERIA, None],
        doc="Let a rule choose: the sharpest bend of the curve, the most probable weight (ABIC), "
        "the one that best predicts data that were left out, or the one with the least moment.",
    )
    patches = param.Integer(
        500, bounds=(1, 3000), label="Patches", doc="About how many pieces the plane is cut into."
    )
    margin = param.Number(
        None,
        bounds=(0, 1e6),
        label="Margin",
        doc="How far the plane is grown on each side, so that slip can die out. Leave it empty to "
        "have it chosen.",
    )
    rake_spread = param.Number(
        pipeline.RAKE_SPREAD,
        bounds=(0, 88),
        label="Rake freedom",
        doc="How far the direction of slip on a patch may turn from the fault's, either way.",
    )
    ramp = ramp_parameter()
    shown = shown_parameter()

    def __init__(self, data: Any = None, mesh: Any = None, rake: Any = None, **params: Any) -> None:
        found = data if isinstance(data, iq.Inversion) else None
        curve = found.l_curve if found else data if isinstance(data, iq.LCurve) else None
        if found is not None and "criterion" not in params:
            params.setdefault(
                "index", int(found.l_curve.smoothing.searchsorted(found.slip.smoothing))
            )
            params["criterion"] = found.slip.criterion if found.slip.criterion in CRITERIA else None
        if "index" in params:
            params.setdefault("criterion", None)
        if rake is not None:
            params.setdefault("rake_spread", 0)
        super().__init__(data if curve is None else curve.data, **params)
        self._mesh, self._rake = mesh if isinstance(mesh, iq.Mesh) else None, rake
        #: The last curve that was solved for here, and the faults and settings that gave it.
        self._curve: iq.LCurve | None = None
        self._solved: dict[str, Any] = {}
        if mesh is not None and self._mesh is None:
            self.store.faults = mesh
        if curve is not None:
            self.store.l_curve = curve
        self.param.watch(self._picked, ["index", "criterion"])
        self.store.param.watch(self._new_curve, ["l_curve", "slip"])
        if self.store.l_curve is not None and mesh is None:
            self._choose(share="criterion" in params or not self._beside_posterior())
        elif self.store.observations and (self._mesh or self.store.faults):
            self.solve()

    @property
    def curve(self) -> iq.LCurve:
        """Slip for every weight."""
        return self._awaited(
            lambda: self.store.l_curve, "There is no slip yet. Call solve() first."
        )

    @property
    def result(self) -> iq.SlipResult:
        """Slip for the chosen weight."""
        return self.curve.result(self.criterion or self.index)

    def solve(self) -> iq.LCurve | None:
        """Solve for every weight. On a page this returns at once, and the work goes on."""
        data, faults, mesh = self.store.observations, self.store.faults, self._mesh
        if not data or not (mesh or faults):
            raise iq.InputError("Slip needs data and a fault. Find or set the fault first.")
        keys = {name: getattr(self, name) for name in ("patches", "margin", "rake_spread", "ramp")}
        solve = partial(pipeline.solve_slip, data, mesh or faults, rake=self._rake, **keys)

        def keep(curve: iq.LCurve) -> None:
            if self.store.observations is not data:
                raise iq.InputError("The data changed while slip was being found. Solve again.")
            self._curve, self._solved = curve, {"faults": faults, **keys}
            self.store.l_curve = curve

        return self.job.run(lambda progress: solve(progress=progress), keep, "Solving for slip")

    def _picked(self, *events: Any) -> None:
        if not self._syncing:
            self._choose(by_hand=all(event.name == "index" for event in events))

    def _beside_posterior(self) -> bool:
        return self.store.slip is not None and self.store.slip.criterion == POSTERIOR

    def _new_curve(self, *events: Any) -> None:
        changed = {event.name for event in events}
        if "l_curve" in changed:
            # A posterior puts its own slip in the store together with its curve.
            self._choose(share=not ("slip" in changed and self._beside_posterior()))

    def _choose(self, by_hand: bool = False, share: bool = True) -> None:
        curve, criterion = self.store.l_curve, None if by_hand else self.criterion
        index = self.index
        if curve is not None:
            # The moment need not have a minimum.
            criterion = criterion if criterion in (None, *curve.choices) else "corner"
            index = curve.choices[criterion] if criterion else min(index, len(curve) - 1)
        self._sync(index=index, criterion=criterion)
        if share:
            self.store.slip = None if curve is None else curve.result(criterion or index)

    def _build(self, view: View) -> Any:
        body = view.part(lambda: self._picker(view), self.store, "l_curve")
        return style.column(self._settings(view), body, gap=10, sizing_mode="stretch_width")

    def _settings(self, view: View) -> Any:
        hint = "Find the slip for thirty amounts of smoothing."
        row = style.row(controls.button(view, "Solve", hint, self.solve, primary=True), gap=16)
        if self._mesh is None:
            row.children.append(controls.number(view, self, "patches", digits=0, width=52))
            margin = controls.number(view, self, "margin", unit="km", width=52, empty="auto")
            row.children.append(margin)
        row.children.append(controls.number(view, self, "rake_spread", unit="°", width=44))
        row.children.append(ramp_menu(view, self))
        stale = style.note("The fault has changed since this slip was found. Solve again.")
        layout = style.column(row, stale, sizing_mode="stretch_width")

        def draw() -> None:
            faults, solved = self.store.faults, self.store.l_curve is not None
            layout.visible = bool(self._mesh or faults) or not solved
            # A curve that came with a posterior is not the one that was solved for here.
            own = solved and not self._mesh and self.store.l_curve is self._curve
            stale.visible = own and self._solved["faults"] != faults

        view.follow(draw, self.store, "faults", "l_curve")
        return layout

    def _picker(self, view: View) -> Any:
        if (curve := self.store.l_curve) is None:
            return style.placeholder(
                "Press Solve, to find how much each part of the fault slipped."
            )
        typical = curve.result()
        plot = CurvePlot(view, curve, _SIZE, lambda index: self.param.update(index=index))
        patches, bar = Patches(curve.mesh, "picked_patches"), ColourBar(margin=(0, 0, 0, 44))
        plane = PlanePlot(curve.mesh, patches, _SIZE + 50, _SIZE, "picked_plane")
        fits = FitMaps(view, self, typical.fits, curve.mesh.planes, "picked_fit")
        numbers = style.markup(name="picked_numbers", sizing_mode="stretch_width")
        cautions = style.markup(name="picked_warnings", sizing_mode="stretch_width")

        def draw() -> None:
            result = curve.result(self.criterion or min(self.index, len(curve) - 1))
            model = result.model
            # Colours that stay fixed show the peak sinking as the smoothing grows.
            scale = slip_scale(max(model.peak_slip, typical.model.peak_slip))
            plot.show(self.index)
            patches.show(model, model.slip, scale)
            plane.show_arrows(model, scale.high)
            bar.show(scale, "Slip", "m", 1)
            fits.show(result.fits, curve.mesh.planes)
            fit = {
                "Residual rms": f"{100 * result.rms:.2f} cm",
                "Weight": _three_figures(result.smoothing),
            }
            numbers.text = style.figures(headline(model) | fit)
            cautions.text = style.warnings(result.warnings)
            cautions.visible = bool(result.warnings)

        view.follow(draw, self, "index", "criterion", "shown")
        rules = controls.choice(view, self, "criterion", {MARKS[n][0]: n for n in curve.choices})
        last = max(len(curve) - 1, 1)
        slider = controls.slider(
            view, self, "index", 0, last, 1, unit="step", width=_SIZE + 60, label_width=90
        )
        return style.column(
            numbers,
            style.row(
                style.column(plot.layout, slider, rules), style.column(plane.layout, bar.layout)
            ),
            cautions,
            fits.layout,
            gap=12,
            sizing_mode="stretch_width",
        )


def _three_figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


class CurvePlot:
    def __init__(self, view: View, curve: iq.LCurve, size: int, pick: Callable[[int], Any]) -> None:
        # A model with no slip has no roughness, which a logarithmic axis cannot show.
        self._places = np.maximum([curve.misfit, curve.roughness], 1e-12)
        logs = np.log10(self._places)
        self._spans = np.maximum(np.ptp(logs, axis=1), 0.01)
        low, high = logs.min(axis=1) - 0.07 * self._spans, logs.max(axis=1) + 0.07 * self._spans
        figure = style.plot(
            size,
            size,
            "Misfit to the data (√χ²)",
            "Roughness of the slip",
            name="l_curve",
            x_axis_type="log",
            y_axis_type="log",
            x_range=(10 ** low[0], 10 ** high[0]),
            y_range=(10 ** low[1], 10 ** high[1]),
            styles={"cursor": "pointer"},
        )
        figure.axis.formatter = models.CustomJSTickFormatter(
            code="return tick < 1e-6 ? tick.toExponential(0) : `${Number(tick.toPrecision(3))}`"
        )
        for axis, start, end in zip((figure.xaxis, figure.yaxis), low, high, strict=True):
            axis.ticker = _ticks(start, end)
        figure.grid.visible = False
        self._add_curve(figure, curve)
        self._chosen = overlays.source("l_curve_chosen", "x", "y")
        figure.scatter(
            "x", "y", size=11, color=style.HIGHLIGHT, line_color="white", source=self._chosen
        )
        view.on_event(figure, "tap", lambda tap: pick(self._nearest(tap.x, tap.y)))
        self.layout = style.titled(figure, "L-curve", "tap a point to see its slip", 60)

    def show(self, index: int) -> None:
        overlays.fill(self._chosen, [self._places[:, index].tolist()])

    def _nearest(self, x: float, y: float) -> int:
        offsets = np.log10(self._places.T / [x, y]) / self._spans
        return int(np.hypot(*offsets.T).argmin())

    def _add_curve(self, figure: Any, curve: iq.LCurve) -> None:
        x, y = self._places
        words = {"weight": curve.smoothing, "moment": curve.moment}
        columns = {name: [f"{value:.3g}" for value in values] for name, values in words.items()}
        source = models.ColumnDataSource({"x": x, "y": y, **columns}, name="l_curve_points")
        figure.line("x", "y", color="#9aa5b1", line_width=1.5, source=source)
        dots = figure.scatter("x", "y", size=6, color=style.INK, hit_dilation=2, source=source)
        figure.add_tools(models.HoverTool(renderers=[dots], tooltips=_READ_OUT, visible=False))
        for name, at in curve.choices.items():
            label, marker, size, colour = MARKS[name]
            figure.scatter(
                [x[at]],
                [y[at]],
                marker=marker,
                size=size,
                fill_color=None,
                line_color=colour,
                line_width=1.8,
                legend_label=label,
                name=f"l_curve_{name}",
            )
        style.tidy_legend(figure, "top_right")
        figure.legend.update(glyph_height=20, spacing=2)


def _ticks(start: float, end: float) -> list[float]:
    """Round numbers between two logarithms: the sparsest kind of which there are at least three."""
    decades = 10.0 ** np.arange(np.floor(start), end + 1)
    for steps in (
        [1],
        [1, 2, 5],
        [1, 1.5, 2, 3, 5, 7],
        np.arange(1, 10),
        np.arange(10, 100, 2) / 10,
        np.arange(1, 10, 0.02),
    ):
        ticks = np.outer(decades, steps).ravel()
        ticks = ticks[(ticks >= 10**start) & (ticks <= 10**end)]
        if ticks.size >= 3:
            break
    return ticks[:: -(-ticks.size // 7) or 1].tolist()
