"""The state that several widgets share."""

import dataclasses
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import param

import insarquake as iq
from insarquake.data.observations import named_apart
from insarquake_widgets._mending import Mending

_RESULTS = dict.fromkeys(("geometry", "source", "l_curve", "slip"))
_DERIVED: dict[str, Any] = {"points": (), "diagnostics": (), **_RESULTS}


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
    New `data` clears the results that came from the old: `points`, `diagnostics`, `geometry`,
    `source`, `l_curve` and `slip`. In a store with no `data`, new `points` clear the other five.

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
    diagnostics = _Several("Diagnostic", doc="What the last check found wrong with the data.")
    faults = _Several("Fault", doc="The faults with uniform slip.")
    epicentre = param.Parameter(None, doc="A rough (longitude, latitude) in degrees, or None.")
    geometry = param.Parameter(None, doc="The GeometryResult of the last search, or None.")
    source = param.Parameter(None, doc="The SourceResult of the last posterior, or None.")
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
        #: For such a set too, the fill values that had to be left out before it was corrected.
        self._fills: WeakKeyDictionary[Any, tuple[iq.Diagnostic, ...]] = WeakKeyDictionary()
        #: For each of the prepared `points`, the masked data set that it came from.
        self._masked: dict[Any, Any] = {}
        #: For each of them too, the keywords of `pipeline.prepare` that made it.
        self._tables: dict[Any, dict[str, Any]] = {}
        #: Whether a widget is preparing the data; and what has it do so again, after a repair.
        self._preparing: Callable[[], bool] = lambda: False
        self._prepare_again: Callable[[], object] = lambda: None
        #: What the last check made of each set that it repaired, and `observations` with those.
        self._repairs: dict[Any, Any] = {}
        self._repaired: tuple[Any, ...] = ()
        self._last_mending = Mending()
        #: The epicentre, `near`, and the settings of the search that gave `geometry`.
        self._searched: dict[str, Any] = {}
        #: How the posterior that a widget last put in `source` was found.
        self._inferred: Inference | None = None
        self.param.watch(self._drop_stale_results, ["data", *_DERIVED], onlychanged=False)

    def __repr__(self) -> str:
        held = [name for name in self.param if name != "name" and _holds(getattr(self, name))]
        return f"<Store: {', '.join(held) or 'empty'}>"

    @property
    def observations(self) -> tuple[Any, ...]:
        """What an inversion should fit: the prepared points if there are any, or else the data.

        What a `DataCheck` has repaired in them is repaired.
        """
        given = self.points or self.data
        repaired = tuple(self._repairs.get(item, item) for item in given)
        # Widgets tell by its identity whether this has changed.
        if repaired != self._repaired:
            self._repaired = repaired
        return given if repaired == given else self._repaired

    def inversion(
        self, name: str = "", time: datetime | None = None, *, progress: iq.Progress | None = None
    ) -> "iq.Inversion":
        """Gather the results that the store holds, as `insarquake.invert` does, for a report.

        The centroid, its intervals and the probability of each nodal plane come from `source`. If
        there is none and a search found the fault, the posterior is inferred first, which takes
        some seconds. The slip is the store's `slip`, or else the posterior's.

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
    def _unchecked(self) -> tuple[Any, ...]:
        """What a study would check: the data sets with their corrections and masks."""
        return tuple(self._masked.get(points, points) for points in self.points) or self.data

    @property
    def _shown(self) -> tuple[Any, ...]:
        """The data sets for a map beside their model, which must not show what was repaired."""
        given = self.data or self.points
        checked = self._unchecked if len(self._unchecked) == len(given) else given
        return tuple(self._repairs.get(at, item) for at, item in zip(checked, given, strict=True))

    def _repair(self, repairs: dict[Any, Any]) -> None:
        """Have these sets inverted in place of those that they were made from."""
        before = {item: self._repairs[item] for item in self._unchecked if item in self._repairs}
        # A second check makes new objects, which must not clear results if they are the same.
        if before.keys() != repairs.keys() or not all(_same(before[k], repairs[k]) for k in before):
            self._repairs = repairs
            self.param.update({name: None for name in _RESULTS if getattr(self, name)})
            self._prepare_again()

    def _uncorrected(self, item: Any) -> Any:
        return self._origins.get(item, (item,))[0]

    def _as_read(self, item: Any) -> Any:
        """What one of the `data` was before its mends and its corrections."""
        item = self._uncorrected(item)
        return self._last_mending.origins.get(item, item)

    @property
    def _mending(self) -> Mending:
        """How the `data` were mended. Data that were put here since then start afresh."""
        sets = tuple(map(self._uncorrected, self.data))
        return self._last_mending if self._last_mending.sets == sets else Mending(sets)

    def _mend(self, mending: Mending) -> None:
        self._last_mending = mending
        self.data = mending.sets

    @property
    def _candidate(self) -> int | None:
        """Which of the search's planes the fault is, if it is one."""
        found = self.geometry.candidates if self.geometry else ()
        return next((i for i, each in enumerate(found) if each.faults == self.faults), None)

    @property
    def _source_is_stale(self) -> bool:
        """Whether the posterior started from another fault than the one that is held now."""
        return self._inferred is not None and self._inferred.faults != self.faults

    def _reporter(self, posterior: bool = True, **fields: Any) -> Callable[..., "iq.Inversion"]:
        """The work of `inversion` on what is held now, which another thread may do.

        Without `posterior` it reports the search and the slip alone.
        """
        from insarquake.study import pipeline

        source, slip, curve = self.source if posterior else None, self.slip, self.l_curve
        if source and self._source_is_stale and not (slip and slip.model.mesh == source.model.mesh):
            source = None
        geometry = None if self._candidate is None else self.geometry
        inferable = posterior and geometry is not None
        # Slip with no curve came from elsewhere, and must not be passed over in silence.
        its_own = slip is None or (source is not None and slip.model is source.model)
        chosen = {} if slip is None or curve is None else {"l_curve": curve, "slip": slip}
        if not chosen and not (its_own and (source or inferable)):
            raise iq.InputError(
                "There is no slip to report yet. Find it with SourcePosterior or LCurvePicker."
            )
        inference = Inference.of(self) if inferable and source is None else self._inferred
        near = (geometry and self._searched.get("near")) or self.epicentre
        masked = tuple(self._masked[points] for points in self.points if points in self._masked)
        data = tuple(self._repairs.get(item, item) for item in masked or self.data or self.points)
        data = named_apart(data) if self.diagnostics else data
        fields |= {"data": data, "geometry": geometry, "diagnostics": self.diagnostics}

        def work(progress: iq.Progress | None = None) -> iq.Inversion:
            how = inference or Inference()
            found = source or (how.source(progress) if inferable else None)
            shown = chosen or (how.slip_of(found, progress) if found else {})
            plane = shown["slip"].model.mesh.planes[0]
            lon, lat = near or (plane.lon, plane.lat)
            return pipeline.report(iq.Inversion(lon=lon, lat=lat, source=found, **shown, **fields))

        return work

    def _drop_stale_results(self, *events: Any) -> None:
        changed = {event.name for event in events}
        if "source" in changed and "l_curve" not in changed:
            # A widget sets the two together, so this posterior was found elsewhere.
            self._inferred = None
        if "data" in changed:
            self._repairs = {}
        if "data" in changed or ("points" in changed and self.points and not self.data):
            stale = [name for name in _DERIVED if name not in changed]
            self.param.update({n: _DERIVED[n] for n in stale if _holds(getattr(self, n))})


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Inference:
    """What a posterior is inferred from, and the steps that a study of the same choices takes.

    It keeps no link to its store, so another thread may do the work.
    """

    data: tuple[Any, ...] = ()
    faults: tuple["iq.Fault", ...] = ()
    #: The search whose `candidate` the fault is, if there is one.
    geometry: "iq.GeometryResult | None" = None
    candidate: int | None = None
    bounds: dict[str, tuple[float, float]] | None = None
    #: Whether the data may be downsampled again. Prepared points are fitted as they were shown.
    resample: bool = False
    hold_plane: bool = False
    patches: int | None = None
    margin: float | None = None
    rake_spread: float | None = None
    sampler: str = "importance"
    ramp: Any = "plane"
    seed: int = 0

    @classmethod
    def of(cls, store: Store, **settings: Any) -> "Inference":
        """A search brings its own bounds, ramp and seed, since a study has one of each."""
        if not store.observations or not store.faults:
            raise iq.InputError(
                "The posterior needs data and a fault. Find or set the fault first."
            )
        if len(store.faults) > 1:
            raise iq.InputError(
                f"The posterior is of one plane, and there are {len(store.faults)} faults. Keep "
                "one, or solve for slip on all of them with Laplacian smoothing."
            )
        if (candidate := store._candidate) is not None:
            searched = {k: v for k, v in store._searched.items() if k in ("bounds", "ramp", "seed")}
            settings |= searched | {"geometry": store.geometry, "hold_plane": False}
        settings |= {"data": store.observations, "resample": not store.points}
        return cls(faults=store.faults, candidate=candidate, **settings)

    @property
    def slip_table(self) -> dict[str, Any]:
        """The ``[slip]`` table of that study."""
        table = {name: getattr(self, name) for name in ("patches", "margin", "rake_spread")}
        table["candidate"] = (self.candidate or 0) + 1
        return {name: value for name, value in table.items() if value is not None}

    @property
    def held_mesh(self) -> "iq.Mesh":
        """The fault's own plane, grown so that slip can die out."""
        return iq.square_mesh(self.faults[0].extended(self.margin), self._slip_settings.patches)

    @property
    def _slip_settings(self) -> Any:
        from insarquake.study.settings import SlipSettings

        return SlipSettings(**self.slip_table)

    def source(self, progress: iq.Progress | None) -> "iq.SourceResult":
        from insarquake.inversion.nodal_planes.starts import with_rough_slip
        from insarquake.study import pipeline

        start: Any = self.geometry or self.faults
        options = {name: getattr(self, name) for name in ("bounds", "sampler", "ramp", "seed")}
        if self.hold_plane:
            rake = self.faults[0].rake
            spread = pipeline.RAKE_SPREAD if self.rake_spread is None else self.rake_spread
            options["bounds"] = {"rake": (rake - spread, rake + spread)}
            points = pipeline.prepare_each(self.data, [{}] * len(self.data), progress=progress)
            start = with_rough_slip(points, self.held_mesh, self.ramp)
        # The search's best rectangle leaves the choice of plane to the posterior.
        options |= {"chosen": self.candidate or None, "resample": self.resample}
        layout = self._slip_settings.layout()
        return pipeline.infer(self.data, start, layout=layout, **options, progress=progress)

    def slip_of(self, source: "iq.SourceResult", progress: iq.Progress | None) -> dict[str, Any]:
        """The `slip` of a posterior, and the `l_curve` on its patches."""
        from insarquake.study import pipeline

        options = self._slip_settings.layout() | {"ramp": self.ramp, "progress": progress}
        curve = pipeline.solve_slip(source.data, source.model.mesh, **options)
        return {"l_curve": curve, "slip": pipeline.beside_l_curve(source, curve)}


def _same(first: Any, second: Any) -> bool:
    return np.array_equal(first.los, second.los, equal_nan=True)


def _holds(value: Any) -> bool:
    return bool(value) if isinstance(value, tuple) else value is not None
