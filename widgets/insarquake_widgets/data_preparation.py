"""Masking, measuring the noise and sampling: from data as they were read to points to invert."""

from dataclasses import replace
from typing import Any

import param

import insarquake as iq
from insarquake._progress import report
from insarquake.data.sampling import DEFAULT_POINTS
from insarquake_widgets._kit.host import from_page
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.view import View
from insarquake_widgets._preparation_layout import build
from insarquake_widgets._preparation_work import Choices, Prepared, prepared


class DataPreparation(MapComponent):
    """Draw masks and a noise window, choose the number of points, and see the variogram.

    The work is done as soon as there are data, and again after every change. Its result goes into
    the store's `points`. A change that cannot be used, or is cancelled, is taken back.

    Parameters
    ----------
    data
        A `Scene`, `Points`, a list of them or a case; or a `Store` or another widget, whose state
        this one then shares.
    settings
        To restore earlier work: its `settings`.
    count : int
        The number of cells to aim at. Setting it sets it for every data set.
    dataset : int
        The data set that is shown, and that `add_mask` and `set_noise_window` apply to.
    wrapped, limit, interval, size
        As for a `LosViewer`.

    Attributes
    ----------
    points, variograms, settings
        One entry for each data set.
    """

    count = param.Integer(
        DEFAULT_POINTS,
        bounds=(1, 5000),
        label="Points",
        doc="How many cells each data set is averaged into. They are smallest where the ground "
        "moved most unevenly. More keep more detail, and make fitting slower.",
    )
    dataset = param.Integer(0, bounds=(0, None), label="Data set", doc="The one that you work on.")
    tool: Any = param.Selector(
        objects=["pan", "mask", "noise"],
        doc="What dragging on a map does. Mask what is wrong, such as unwrapping errors. A noise "
        "window is a wide area that the earthquake did not move.",
    )
    freehand = param.Boolean(False, doc="Drag out a box, or trace round an area.")
    _choices = param.Parameter((), precedence=-1)
    _prepared = param.Parameter((), precedence=-1)

    def __init__(self, data: Any = None, settings: Any = None, **params: Any) -> None:
        super().__init__(data, **params)
        self._earlier: list[tuple[Choices, ...]] = []
        self._syncing = False
        choices = self._read([{}] * len(self.store.data) if settings is None else settings)
        if "count" in params:
            choices = tuple(replace(each, points=self.count) for each in choices)
        self._check_dataset()
        self._begin(choices)
        self.store.param.watch(self._new_data, "data", precedence=1)
        self.param.watch(self._count_changed, "count", onlychanged=False)
        self.param.watch(lambda _: self._check_dataset(), "dataset")

    @property
    def points(self) -> tuple[iq.Points, ...]:
        """Each data set masked and sampled, with its covariance."""
        return tuple(each.points for each in self._results())

    @property
    def variograms(self) -> "tuple[iq.Variogram | None, ...]":
        """Each data set's variogram and noise; None for one whose errors were given."""
        return tuple(each.variogram for each in self._results())

    @property
    def settings(self) -> list[dict[str, Any]]:
        """For each data set, the keys to add to its ``[[data]]`` table in a study file.

        They are ``masks``, ``noise_window``, ``noise`` and ``points``, each left out while it has
        its default. Assign to this to restore them.
        """
        self.job.wait()
        return [each.table() for each in self._choices]

    @settings.setter
    def settings(self, tables: Any) -> None:
        self._change(self._read(tables))

    def add_mask(self, region: Any) -> None:
        """Leave out a box (west, south, east, north) or a polygon of (lon, lat) corners."""
        self._edit(masks=(*self._chosen().masks, region))

    def set_noise_window(self, region: Any) -> None:
        """Measure the noise in a box or a polygon; with None, wherever there is no deformation."""
        self._edit(noise_window=region, noise=None)

    def clear(self) -> None:
        """Take away the chosen data set's masks and noise window."""
        self._edit(masks=(), noise_window=None)

    def undo(self) -> None:
        """Take back the last mask, noise window, clearing or restoring."""
        if self._earlier:
            pairs = zip(self._earlier.pop(), self._choices, strict=True)
            self._prepare(tuple(replace(then, points=now.points) for then, now in pairs))

    def _build(self, view: View) -> Any:
        return build(view, self)

    def _results(self) -> tuple[Prepared, ...]:
        self.job.wait()
        if not self._prepared:
            raise iq.InputError(self.error or "No data have been prepared yet.")
        return self._prepared

    def _chosen(self) -> Choices:
        if not self._choices:
            raise iq.InputError("There are no data to prepare yet.")
        return self._choices[self.dataset]

    def _read(self, tables: Any) -> tuple[Choices, ...]:
        choices = tuple(map(Choices.read, tables))
        if len(choices) != len(self.store.data):
            raise iq.InputError(
                f"There are settings for {len(choices)} data sets, and {len(self.store.data)} data "
                "sets. Give one dict for each, empty for the defaults."
            )
        return choices

    def _edit(self, **changes: Any) -> None:
        choices = list(self._choices)
        edited = Choices.read({**self._chosen().table(), **changes})
        choices[self.dataset] = edited
        self._change(tuple(choices))

    def _change(self, choices: tuple[Choices, ...]) -> None:
        if choices != self._choices:
            self._earlier.append(self._choices)
            self._prepare(choices)

    def _check_dataset(self) -> None:
        if (asked := self.dataset) >= max(len(self.store.data), 1):
            self.dataset = 0
            raise iq.InputError(f"There is no data set {asked}. The first is 0.")
        self._show_count()

    def _show_count(self) -> None:
        if self._choices:
            self._syncing = True
            try:
                self.count = min(self._chosen().points or DEFAULT_POINTS, 5000)
            finally:
                self._syncing = False

    def _count_changed(self, _: Any) -> None:
        if not self._syncing:
            self._prepare(tuple(replace(each, points=self.count) for each in self._choices))

    def _new_data(self, _: Any) -> None:
        self.job.cancel()
        self._earlier.clear()
        self.param.update(_prepared=(), _choices=(), dataset=0)
        self._begin((Choices(),) * len(self.store.data))

    def _begin(self, choices: tuple[Choices, ...]) -> None:
        """Data that cannot be prepared as they are still get a widget, to put that right in."""
        wait = not from_page()
        with self._guard():
            self._prepare(choices, wait)

    def _prepare(self, choices: tuple[Choices, ...], wait: bool | None = None) -> None:
        data, before = self.store.data, self._prepared or (None,) * len(choices)

        def work(progress: iq.Progress) -> tuple[Prepared, ...]:
            results = []
            for done, each in enumerate(zip(data, choices, before, strict=True)):
                report(progress, f"Preparing {each[0].label}", done, len(data))
                results.append(prepared(*each))
            return tuple(results)

        def keep(results: tuple[Prepared, ...]) -> None:
            self.param.update(_prepared=results, error="")
            self.store.points = [each.points for each in results]

        self._choices = choices
        self._show_count()
        if data:
            self.job.run(work, keep, "Preparing", wait, self._take_back)

    def _take_back(self) -> None:
        if self._prepared:
            used = tuple(each.choices for each in self._prepared)
            if self._earlier and self._earlier[-1] == used:
                self._earlier.pop()
            self._choices = used
            self._show_count()
