"""The state that several widgets share."""

from collections.abc import Iterable
from typing import Any

import param

import insarquake as iq

_DERIVED: dict[str, Any] = {"points": (), "geometry": None, "l_curve": None, "slip": None}


class _Several(param.Parameter):
    """A tuple of insarquake objects, which may be given as one object, a list or None."""

    __slots__ = ["kinds"]

    def __init__(self, *kinds: str, doc: str) -> None:
        self.kinds = kinds
        super().__init__(default=(), doc=doc)

    @param.parameterized.instance_descriptor
    def __set__(self, owner: Any, value: Any) -> None:
        if isinstance(value, str) or not isinstance(value, Iterable):
            value = () if value is None else (value,)
        items = tuple(value)
        for item in items:
            if not isinstance(item, tuple(getattr(iq, kind) for kind in self.kinds)):
                remedy = " Read a file with insarquake.read first." * (self.name == "data")
                raise iq.InputError(
                    f"{self.name} cannot be a {type(item).__name__}. "
                    f"Give {' or '.join(self.kinds)} objects.{remedy}"
                )
        super().__set__(owner, items)


class Store(param.Parameterized):
    """The data and results of one earthquake, read and written by any number of widgets.

    Every value is an ordinary insarquake object. Set one, and each widget that shows it follows.
    New `data` clears the results that came from the old: `points`, `geometry`, `l_curve`, `slip`.
    In a store with no `data`, new `points` clear the other three.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them, or a case from `insarquake.load_case`, which also
        gives the epicentre.
    **state
        Any of the other parameters.
    """

    data = _Several("Scene", "Points", doc="The data sets, as they were read.")
    points = _Several("Points", doc="Each data set, masked, sampled and with its covariance.")
    faults = _Several("Fault", doc="The faults with uniform slip.")
    epicentre = param.Parameter(None, doc="A rough (longitude, latitude) in degrees, or None.")
    geometry = param.Parameter(None, doc="The GeometryResult of the last search, or None.")
    l_curve = param.Parameter(None, doc="The last LCurve, or None.")
    slip = param.Parameter(None, doc="The chosen SlipResult, or None.")
    catalog = param.Parameter(None, doc="A Catalog of aftershocks to draw on maps, or None.")
    traces = param.Parameter(None, doc="The Traces of mapped faults to draw on maps, or None.")

    def __init__(self, data: Any = None, **state: Any) -> None:
        if all(hasattr(data, name) for name in ("data", "lon", "lat")):
            state.setdefault("epicentre", (data.lon, data.lat))
            data = data.data
        super().__init__(data=data, **state)
        self.param.watch(self._drop_stale_results, ["data", *_DERIVED], onlychanged=False)

    def __repr__(self) -> str:
        held = [name for name in self.param if name != "name" and _holds(getattr(self, name))]
        return f"<Store: {', '.join(held) or 'empty'}>"

    @property
    def observations(self) -> tuple[Any, ...]:
        """What an inversion should fit: the prepared points if there are any, or else the data."""
        return self.points or self.data

    def _drop_stale_results(self, *events: Any) -> None:
        changed = {event.name for event in events}
        if "data" in changed or ("points" in changed and self.points and not self.data):
            stale = [name for name in _DERIVED if name not in changed]
            self.param.update({n: _DERIVED[n] for n in stale if _holds(getattr(self, n))})


def _holds(value: Any) -> bool:
    return bool(value) if isinstance(value, tuple) else value is not None
