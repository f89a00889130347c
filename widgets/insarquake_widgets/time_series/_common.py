"""What the time-series widgets share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake_widgets._kit import controls, style
from insarquake_widgets._kit.component import Component
from insarquake_widgets._kit.view import View

METHODS = {
    "interferogram": ("Shortest interferogram", style.SERIES[0]),
    "stack": ("Stack", style.SERIES[2]),
    "reconstruction": ("Reconstruction", style.SERIES[1]),
}


def levelled(scene: iq.Scene) -> Array:
    """A map about its median, because each method has an offset of its own."""
    return scene.los - np.nanmedian(scene.los)


def limit_slider(view: View, owner: Any, width: int = 280) -> Any:
    most = max(300 * owner.limit, 1)
    return controls.slider(
        view, owner, "limit", 0.1, most, 0.1, unit="cm", width=width, label_width=98
    )


def limit_parameter() -> param.Number:
    return param.Number(
        0.03, bounds=(1e-4, None), label="Colour limit", doc="Larger motion has the deepest colour."
    )


class ComparisonComponent(Component):
    """A widget that shows one of several results of `compare_methods`."""

    event = param.Integer(0, bounds=(0, None), doc="The earthquake to show.")

    def __init__(
        self, comparisons: iq.MethodComparison | Sequence[iq.MethodComparison], **params: Any
    ) -> None:
        given = tuple(comparisons) if isinstance(comparisons, Sequence) else (comparisons,)
        if not given or not all(isinstance(item, iq.MethodComparison) for item in given):
            raise iq.InputError("Give the result of insarquake.compare_methods, or a list of them.")
        self.comparisons = given
        super().__init__(None, **params)
        if self.event >= len(given):
            raise iq.InputError(f"event is {self.event}. Give an index below {len(given)}.")
        self.param.event.bounds = (0, len(given) - 1)

    @property
    def result(self) -> iq.MethodComparison:
        """The comparison that is shown."""
        return self.comparisons[self.event]

    def _event_tabs(self, view: View) -> Any:
        days = [f"{item.event:%Y-%m-%d}" for item in self.comparisons]
        return controls.tabs(view, self, "event", days)

    def _provenance(self) -> Any:
        scenes = zip(self.result.scenes["stack"], self.result.tracks, strict=True)
        return style.provenance(scene.replace(name=name) for scene, name in scenes)
