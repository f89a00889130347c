"""The base of widgets that show displacement on maps."""

from collections.abc import Sequence
from typing import Any

import param

from insarquake.plots.shared.colours import Scale, colour_limit
from insarquake.plots.shared.numbers import round_up
from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.view import View

# More fringes than this across a small map blur into one another.
_MOST_FRINGES_AT_FIRST = 8


class MapComponent(Component):
    """A component whose maps are unwrapped or rewrapped, with the store's overlays.

    `limit` and `interval` are in metres. They are chosen afresh for new data, unless they were
    given when the widget was made.
    """

    wrapped = param.Boolean(
        False,
        doc="Unwrapped shows how far the ground moved. Fringes repeat the colours, like contours.",
    )
    limit = param.Number(
        0.1, bounds=(1e-4, None), label="Colour limit", doc="Larger motion has the deepest colour."
    )
    interval = param.Number(
        0.028,
        bounds=(1e-4, None),
        label="One fringe",
        doc="The motion in one cycle of colour. Half of the radar's wavelength gives the fringes "
        "of the interferogram itself.",
    )
    size = param.Integer(None, bounds=(120, 1600), allow_None=True, doc="The side of each map.")
    show_catalog = param.Boolean(
        True, label="Aftershocks", doc="Draw the catalogue's earthquakes, sized by magnitude."
    )
    show_traces = param.Boolean(True, label="Mapped faults", doc="Draw the mapped fault traces.")

    def __init__(self, data: Any = None, **params: Any) -> None:
        super().__init__(data, **params)
        self._given = set(params)
        self._suit_colours()
        self.store.param.watch(lambda _: self._suit_colours(), "data")
        self.store.param.watch(self._new_points, "points")

    @property
    def _scale(self) -> Scale:
        return Scale.fringes(self.interval) if self.wrapped else Scale.diverging(self.limit)

    def _new_points(self, _: Any) -> None:
        if not self.store.data:
            self._suit_colours()

    def _suit_colours(self) -> None:
        data: Sequence[Any] = self.store.data or self.store.points
        if not data:
            return
        limit = colour_limit(item.los for item in data)
        natural = next((item.wavelength / 2 for item in data if item.wavelength), 0.0)
        interval = natural if natural * _MOST_FRINGES_AT_FIRST >= limit else round_up(limit / 4)
        suited = {"limit": limit, "interval": interval}
        self.param.update({name: v for name, v in suited.items() if name not in self._given})

    def _follow_colours(self, view: View, draw: Any) -> None:
        """Run `draw` whenever `_scale` changes."""
        view.follow(draw, self, "wrapped", "limit", "interval")

    def _colour_controls(self, view: View, width: int = 280) -> list[Any]:
        """The choice of unwrapped or fringes, and the slider of whichever is chosen."""
        most = 100 * self.limit
        step = 0.1 if most > 2 else 0.01
        shared: dict[str, Any] = {"unit": "cm", "width": width, "label_width": 98}
        limit = controls.slider(view, self, "limit", step, 2 * most, step, **shared)
        interval = controls.slider(view, self, "interval", step, most / 2, step, **shared)

        def draw() -> None:
            limit.visible, interval.visible = not self.wrapped, self.wrapped

        view.follow(draw, self, "wrapped")
        kind = controls.choice(view, self, "wrapped", {"Unwrapped": False, "Fringes": True})
        return [kind, style.row(limit, interval, gap=0, align="center")]
