"""The state that several widgets share."""

from collections.abc import Callable, Iterable
from datetime import datetime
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
    points = _Several("Points", doc="Each data set, masked, downsampled and with its covariance.")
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
        #: For a data set that a widget corrected: the one that was read, and what was done to it.
        self._origins: dict[Any, tuple[Any, dict[str, Any]]] = {}
        #: For each of the prepared `points`, the masked data set that it came from.
        self._masked: dict[Any, Any] = {}
        #: The epicentre, `near`, and the settings of the search that gave `geometry`.
        self._searched: dict[str, Any] = {}
        self.param.watch(self._drop_stale_results, ["data", *_DERIVED], onlychanged=False)

    def __repr__(self) -> str:
        held = [name for name in self.param if name != "name" and _holds(getattr(self, name))]
        return f"<Store: {', '.join(held) or 'empty'}>"

    @property
    def observations(self) -> tuple[Any, ...]:
        """What an inversion should fit: the prepared points if there are any, or else the data."""
        return self.points or self.data

    def inversion(
        self, name: str = "", time: datetime | None = None, *, progress: iq.Progress | None = None
    ) -> "iq.Inversion":
        """Gather the results that the store holds, as `insarquake.invert` does, for a report.

        If the fault is one that a search found, this adds the search's planes, intervals that
        allow for heterogeneous slip, and the choice of nodal plane, which takes a few seconds.

        Parameters
        ----------
        name : str
            The earthquake's name, for the title of the report.
        time : datetime
            Its origin time, in UTC.
        progress : callable
            Called as ``progress(stage, done, total)``.

        Returns
        -------
        Inversion
            Its ``write`` fills a folder with results, and its ``report`` gives the web page.
        """
        return self._reporter(name=name, time=time)(progress=progress)

    @property
    def _candidate(self) -> int | None:
        """Which of the search's planes the fault is, if it is one."""
        found = self.geometry.candidates if self.geometry else ()
        return next((i for i, each in enumerate(found) if each.faults == self.faults), None)

    def _reporter(self, **fields: Any) -> Callable[..., "iq.Inversion"]:
        """The work of `inversion` on what is held now, which another thread may do."""
        from insarquake.study import pipeline

        if self.slip is None or self.l_curve is None:
            raise iq.InputError("There is no slip to report yet. Solve for it with LCurvePicker.")
        chosen, plane = self._candidate, self.slip.model.mesh.planes[0]
        searched = {} if chosen is None else self._searched
        lon, lat = searched.get("near") or self.epicentre or (plane.lon, plane.lat)
        masked = tuple(self._masked[points] for points in self.points if points in self._masked)
        found = iq.Inversion(
            lon=lon,
            lat=lat,
            data=masked or self.data or self.points,
            geometry=None if chosen is None else self.geometry,
            l_curve=self.l_curve,
            slip=self.slip,
            **fields,
        )
        return lambda progress=None: pipeline.report(found)

    def _drop_stale_results(self, *events: Any) -> None:
        changed = {event.name for event in events}
        if "data" in changed or ("points" in changed and self.points and not self.data):
            stale = [name for name in _DERIVED if name not in changed]
            self.param.update({n: _DERIVED[n] for n in stale if _holds(getattr(self, n))})


def _holds(value: Any) -> bool:
    return bool(value) if isinstance(value, tuple) else value is not None
