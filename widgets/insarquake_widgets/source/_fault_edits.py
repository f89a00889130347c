"""The rules for changing a fault by hand, and the memory of what was changed."""

import math
import time
from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

import insarquake as iq
from insarquake.geometry.fault import half_height
from insarquake.plots.shared import raster

NAMES = ("lon", "lat", "depth", "strike", "dip", "rake", "slip", "length", "width")

_SHALLOWEST_CENTROID = 10.0
_SECONDS_IN_ONE_GESTURE = 1.0
_STEPS_REMEMBERED = 200


def edited(fault: iq.Fault, changes: dict[str, float]) -> tuple[iq.Fault, str]:
    """`fault` with `changes`, stopped at the ground surface; and a remark if it was stopped."""
    depth, dip, width = (changes.get(n, getattr(fault, n)) for n in ("depth", "dip", "width"))
    least = max(half_height(width, dip), _SHALLOWEST_CENTROID)
    if depth >= least:
        return fault.replace(**changes), ""
    moved = set(changes) & {"depth", "dip", "width"}
    if moved == {"width"} and dip > 0:
        stop, remedy = {"width": depth / half_height(1.0, dip)}, "deeper to widen it further"
    elif moved == {"dip"}:
        steepest = math.degrees(math.asin(min(2 * depth / width, 1.0)))
        stop, remedy = {"dip": steepest}, "deeper or narrower to steepen it further"
    else:
        stop, remedy = {"depth": least}, "narrower or less steep to raise it further"
    remark = f"The top edge has reached the ground surface. Make the fault {remedy}."
    return fault.replace(**{**changes, **stop}), remark


def beside(fault: iq.Fault) -> iq.Fault:
    """A copy that carries on from the end of `fault`."""
    lon, lat, _ = fault.position(fault.length, 0.0)
    return fault.replace(lon=lon, lat=lat)


def first_guess(data: Sequence[Any], epicentre: Any) -> iq.Fault:
    """A thrust with the place and rough size of the deformation: somewhere to start from."""
    signal = raster.signal(data)
    lon, lat = signal or np.concatenate([raster.outline(item) for item in data], axis=1)
    frame = iq.LocalFrame.around(lon, lat)
    side = raster.Window.around(*raster.to_km(frame, lon, lat)).side
    length = 1000.0 * max(round(side / (4 if signal else 8)), 2)
    peak = max(float(np.abs(item.to_points(5000).los).max()) for item in data)
    lon, lat = (frame.lon, frame.lat) if epicentre is None else epicentre
    return iq.Fault(
        lon=round(lon, 3),
        lat=round(lat, 3),
        depth=0.4 * length,
        strike=0,
        dip=45,
        rake=90,
        slip=max(round(3 * peak, 2), 0.05),
        length=length,
        width=0.6 * length,
    )


class State(NamedTuple):
    """Everything that Undo brings back."""

    faults: tuple[iq.Fault, ...]
    locks: tuple[tuple[str, ...], ...]
    selected: int


class History:
    """Earlier and undone states. The many steps of one drag count as one."""

    def __init__(self) -> None:
        self.earlier: deque[State] = deque(maxlen=_STEPS_REMEMBERED)
        self.undone: deque[State] = deque()
        self._gesture: Hashable = None
        self._when = 0.0

    def record(self, before: State, gesture: Hashable = None) -> None:
        """Note a change. A slider's `gesture` is its name, and ends with a pause."""
        paused = time.monotonic() - self._when > _SECONDS_IN_ONE_GESTURE
        if gesture is None or gesture != self._gesture or (paused and isinstance(gesture, str)):
            self.earlier.append(before)
        self._gesture, self._when = gesture, time.monotonic()
        self.undone.clear()

    def step(self, now: State, back: bool) -> State:
        """The state before or after `now`; `now` itself if there is none."""
        source, target = (self.earlier, self.undone) if back else (self.undone, self.earlier)
        self._gesture = None
        if not source:
            return now
        target.append(now)
        return source.pop()
