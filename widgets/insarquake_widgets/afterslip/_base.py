"""What the widgets of afterslip share."""

from collections.abc import Callable
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared import afterslip as shapes
from insarquake.plots.shared.afterslip import DAYS as DAYS
from insarquake.plots.shared.colours import Scale
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import models, overlays, style
from insarquake_widgets._kit.colours import ColourBar
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.view import View
from insarquake_widgets.slip._fault_plane import Patches, PlanePlot

_HEADROOM = 1.12


class _Result(param.Parameter):
    def __set__(self, owner: Any, value: Any) -> None:
        if value is not None and not isinstance(value, iq.AfterslipResult):
            raise iq.InputError(
                f"Cannot show a {type(value).__name__}. Give the result of `fit_afterslip`."
            )
        super().__set__(owner, value)


class AfterslipComponent(Component):
    """A view of an `AfterslipResult`. Given another such widget, it follows that one's result."""

    result = _Result(None, doc="The AfterslipResult that is shown.")

    def __init__(self, result: Any = None, **params: Any) -> None:
        leader = result if isinstance(result, AfterslipComponent) else None
        holds = leader is not None or isinstance(result, iq.AfterslipInversion)
        super().__init__(leader, result=result.result if holds else result, **params)
        if leader is not None:
            leader.param.watch(lambda event: self.param.update(result=event.new), "result")

    def _needed(self) -> iq.AfterslipResult:
        if self.result is None:
            raise iq.InputError("There is no result yet. Set `result` to one of `fit_afterslip`.")
        return self.result

    def _build(self, view: View) -> Any:
        view.rebuild_on(self, "result")
        if self.result is None:
            return style.placeholder("There is no afterslip to show yet.")
        parts = self._parts(view, self.result)
        source = (
            "The afterslip is from simulated data. " * self.result.simulated + self.result.credit
        )
        note = style.note(source, name="provenance", visible=bool(source))
        return style.column(*parts, note, gap=8, sizing_mode="stretch_width")

    def _parts(self, view: View, result: iq.AfterslipResult) -> list[Any]:
        raise NotImplementedError


def afterslip_scale(peak: float) -> Scale:
    return Scale(0.0, round_up(max(peak, 1e-3)), "davos_r")


class FaultView:
    """Values on the planes, under the contours of the coseismic slip, with a colour bar."""

    def __init__(self, model: iq.AfterslipModel, name: str, width: int = 330) -> None:
        mesh = model.mesh
        #: Whether the planes are so long that they need the whole width of the widget.
        self.long = sum(p.length for p in mesh.planes) > 2.2 * max(p.width for p in mesh.planes)
        self._patches = Patches(mesh, f"{name}_patches")
        plane = PlanePlot(mesh, self._patches, 740 if self.long else width, 300, name)
        self.figure = plane.figure
        #: Array (patches, corners, 2), in the km of the figure.
        self.corners = np.stack(
            [
                self._patches.source.data[getattr(self.figure.renderers[0].glyph, a)]
                for a in ("xs", "ys")
            ],
            axis=-1,
        )
        (x, y), key = shapes.slip_contours(model.coseismic, self.corners.mean(axis=1))
        self.figure.line(x, y, color="white", line_width=2.2, alpha=0.6)
        self.figure.line(x, y, color=style.INK, line_width=0.9, name=f"{name}_contours")
        self._bar = ColourBar(margin=(0, 0, 0, 44))
        self.layout = style.column(
            plane.layout,
            self._bar.layout,
            style.note(key, margin=(0, 0, 0, 44), visible=bool(key)),
            gap=2,
        )

    def show(self, model: iq.SlipModel, values: Array, scale: Scale, title: str, unit: str) -> None:
        """`values` and `scale` are in `unit`."""
        self._patches.show(model, values, scale, unit)
        self._bar.show(scale, title, unit, 1)

    def on_tap(self, view: View, handler: Callable[[int], object]) -> None:
        def tapped(tap: Any) -> None:
            handler(int(np.hypot(*(self.corners.mean(axis=1) - [tap.x, tap.y]).T).argmin()))

        self.figure.styles = {"cursor": "pointer"}
        view.on_event(self.figure, "tap", tapped)


class MomentPlot:
    """The moment of afterslip against time, with what each track shows."""

    def __init__(self, result: iq.AfterslipResult, name: str, width: int, height: int) -> None:
        self._result, self.days = result, shapes.smooth_days(result.last_day)
        total = float(result.model.moment(result.last_day))
        self.size, unit = shapes.moment_unit(total)
        shown = np.concatenate([[total, 1.0], *(moment for _, moment in result.history())])
        self._top = _HEADROOM * shown.max() / self.size
        self.figure = style.plot(
            width,
            height,
            DAYS,
            f"Moment of afterslip ({unit})",
            name=name,
            x_range=(0, 1.02 * result.last_day),
            y_range=(0, self._top),
        )
        self._curve = overlays.source(f"{name}_curve", "x", "y")
        self._dots = overlays.source(f"{name}_dots", "x", "y", "colour", "track")
        self.figure.line("x", "y", color=style.INK, line_width=2, source=self._curve)
        dots = self.figure.scatter(
            "x", "y", fill_color="colour", line_color="white", size=8, source=self._dots
        )
        self.figure.add_tools(models.HoverTool(renderers=[dots], tooltips="@track", visible=False))
        self.layout = style.titled(
            self.figure, "Through time", "dots are data, a colour for each track"
        )

    def show(self, model: iq.AfterslipModel) -> None:
        self._curve.data = {"x": self.days, "y": model.moment(self.days) / self.size}
        days, moments = zip(*self._result.history(model), strict=True)
        # The axis stays still for a smaller moment, so that the curve is seen to sink.
        highest = np.concatenate([[model.moment(self.days[-1])], *moments]).max()
        self.figure.y_range.end = max(self._top, _HEADROOM * highest / self.size)
        track = np.repeat(np.arange(len(days)), list(map(len, days)))
        self._dots.data = {
            "x": np.concatenate(days),
            "y": np.concatenate(moments) / self.size,
            "colour": [style.SERIES[number % len(style.SERIES)] for number in track],
            "track": [self._result.tracks[number][0].name for number in track],
        }
