"""Data, model and residual side by side, for one or two of the data sets at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake.plots.shared import raster
from insarquake.plots.shared.colours import Scale
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets.source._fault_edits import State

_SIZE = 176
_DETAIL = 256 / _SIZE


class _InView:
    """The model at the samples that are in view, so that its cost does not grow with the data."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self._index: Array | None = None
        self._modelled: tuple[Any, Array] = (None, np.empty(0))

    def _look(self, index: Array) -> None:
        if index is self._index:
            return
        self._index, self._modelled = index, (None, np.empty(0))
        self._observed = raster.take(self.data.los, index)
        self._valid = ~np.isnan(self._observed)
        wanted, self._back = np.unique(index[self._valid], return_inverse=True)
        self._samples = raster.samples(self.data, wanted) if wanted.size else None
        self._unit_ramps: dict[tuple[float, float], Array] = {}

    def _ramp(self, ramp: iq.Ramp, at: iq.Points) -> Array:
        """The same as ``ramp.at``, with the projection kept from one move to the next."""
        if (centre := (ramp.lon, ramp.lat)) not in self._unit_ramps:
            self._unit_ramps[centre] = np.array(iq.LocalFrame(*centre).to_local(at.lon, at.lat))
        east, north = self._unit_ramps[centre]
        return ramp.offset + ramp.east * east + ramp.north * north

    def model(self, faults: Sequence[iq.Fault], ramp: iq.Ramp, index: Array) -> Array:
        self._look(index)
        if self._modelled[0] != (faults, ramp):
            image, at = np.full(index.shape, np.nan), self._samples
            if at is not None:
                image[self._valid] = (iq.predict(faults, at) + self._ramp(ramp, at))[self._back]
            self._modelled = (faults, ramp), image
        return self._modelled[1]

    def residual(self, faults: Sequence[iq.Fault], ramp: iq.Ramp, index: Array) -> Array:
        model = self.model(faults, ramp, index)
        return self._observed - model


class _Row(param.Parameterized):
    """Three maps of one data set."""

    track = param.Integer(0, label="Data", doc="The data set in this row. All of them are fitted.")

    def __init__(self, maps: Maps, size: int, number: int, track: int, axes: str) -> None:
        super().__init__(track=track)
        shared: dict[str, Any] = {"detail": _DETAIL}
        live = {"axes": axes, "scale_bar": False, "hover": False, **shared}
        self.data = maps.add(size, name=f"data_{number}", axes=axes + "y", **shared)
        self.model = maps.add(size, name=f"model_{number}", **live)
        self.residual = maps.add(size, name=f"residual_{number}", **live)
        self.arrows = overlays.LookArrows(self.data)
        self._in_view = _InView(None)

    def show(
        self, data: Any, faults: Any, fit: iq.Fit, scale: Scale, residual_scale: Scale
    ) -> None:
        if data is not self._in_view.data:
            self._in_view = _InView(data)
            self.arrows.show(data)
        seen, residual = self._in_view, fit.residual
        self.data.show(data, scale)
        if data is fit.data:
            self.model.show(data, scale, data.los - residual)
            self.residual.show(data, residual_scale, residual)
        else:
            self.model.show(data, scale, lambda at: seen.model(faults, fit.ramp, at))
            self.residual.show(data, residual_scale, lambda at: seen.residual(faults, fit.ramp, at))
        self.residual.title("Residual", f"rms {100 * fit.rms:.2f} cm")


def _most_different(data: Sequence[Any]) -> list[int]:
    """The first data set, and the one whose view is least like it."""
    looks = [overlays.mean_look(item) for item in data]
    if len(data) < 2 or looks[0] is None:
        return list(range(min(len(data), 2)))
    likeness = [2.0 if look is None else look @ looks[0] for look in looks[1:]]
    return [0, 1 + int(np.argmin(likeness))]


class FaultMaps:
    """The maps of `FaultSliders`. Put `layout` on the page."""

    def __init__(self, maps: Maps, data: Sequence[Any], size: int | None) -> None:
        self._view = view = maps.view
        size, tracks = size or _SIZE, _most_different(data)
        self._rows = [
            _Row(maps, size, number, track, "x" if number == len(tracks) - 1 else "")
            for number, track in enumerate(tracks)
        ]
        self.data_panels = [row.data for row in self._rows]
        self._outlines = overlays.FaultOutlines(maps.panels)
        self._bar = ColourBar(2 * size - 12, margin=(0, 16, 0, 48))
        self._residual_bar = ColourBar(size)
        for row in self._rows:
            row.model.title("Model")
            if len(data) > len(tracks):
                menu = controls.data_menu(view, row, "track", data, width=size + 42, label_width=0)
                row.data.entitle(menu, indent=False)
            else:
                row.data.title(data[row.track].label, wrap=True)
        self.layout = style.column(
            *(
                style.row(
                    row.data.layout,
                    row.model.layout,
                    row.residual.layout,
                    gap=0,
                    wrap=False,
                    align="end",
                )
                for row in self._rows
            ),
            style.row(self._bar.layout, self._residual_bar.layout, gap=4, wrap=False),
            gap=4,
        )

    def follow(self, draw: Callable[[], None]) -> None:
        """Run `draw` whenever another data set is chosen for a row."""
        for row in self._rows:
            self._view.follow(draw, row, "track")

    def show(
        self,
        data: Sequence[Any],
        fits: Sequence[iq.Fit],
        state: State,
        scale: Scale,
        residual_scale: Scale,
    ) -> None:
        for row in self._rows:
            row.show(data[row.track], state.faults, fits[row.track], scale, residual_scale)
        self._outlines.show(state.faults, state.selected)
        self._bar.show(scale, towards(data[row.track] for row in self._rows))
        self._residual_bar.show(residual_scale, "Data − model")
