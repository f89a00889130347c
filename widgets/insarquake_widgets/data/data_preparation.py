"""Masking, measuring the noise and downsampling: from data as they were read to points."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import param

import insarquake as iq
from insarquake._arrays import Array
from insarquake._progress import report
from insarquake.data.downsampling.quadtree import DEFAULT_POINTS
from insarquake.data.observations import inside
from insarquake.errors import collecting_warnings, suggestion
from insarquake.study import pipeline
from insarquake_widgets._kit import controls, overlays, style
from insarquake_widgets._kit.colours import ColourBar, towards
from insarquake_widgets._kit.map_component import MapComponent
from insarquake_widgets._kit.maps import Maps
from insarquake_widgets._kit.sketch import Shape, Sketch, Stroke
from insarquake_widgets._kit.view import View
from insarquake_widgets.data._preparation_plots import CellEdges, Regions, VariogramPlot

PREPARATION_KEYS = ("masks", "noise_window", "noise", "points")
_SIZE = 284


def _region(given: Any) -> tuple[Any, ...]:
    """A box or a polygon, as tuples."""
    try:
        region = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        region = np.empty(0)
    inside(region, np.zeros(1), np.zeros(1))  # Raises for anything that is not a region.
    return tuple(map(tuple, region.tolist())) if region.ndim == 2 else tuple(region.tolist())


@dataclass(frozen=True)
class Choices:
    """What was asked for one data set, under the names of a study file's ``[[data]]`` keys."""

    masks: tuple[Any, ...] = ()
    noise_window: tuple[Any, ...] | None = None
    noise: iq.Noise | None = None
    points: int | None = None

    @classmethod
    def read(cls, table: Any) -> "Choices":
        if not isinstance(table, Mapping):
            raise iq.InputError("Give settings as a list with one dict for each data set.")
        for key in set(table) - set(PREPARATION_KEYS):
            raise iq.InputError(
                f"'{key}' is not a setting. {suggestion(str(key), PREPARATION_KEYS)}"
            )
        window, noise = table.get("noise_window"), table.get("noise")
        return cls(
            tuple(map(_region, table.get("masks", ()))),
            None if window is None else _region(window),
            iq.Noise(**noise) if isinstance(noise, Mapping) else noise,
            table.get("points"),
        )

    def keywords(self) -> dict[str, Any]:
        """Those of `pipeline.prepare`."""
        return {"points": self.points, "noise": self.noise, "noise_window": self.noise_window}

    def table(self) -> dict[str, Any]:
        """Those that were made, as plain values."""
        return {key: value for key, value in asdict(self).items() if value not in (None, ())}


@dataclass(frozen=True, eq=False)
class Stages:
    """One data set at each stage. `signal` is what the noise estimate kept out of by itself."""

    choices: Choices
    masked: Any
    #: The same, unless a check has repaired it.
    repaired: Any
    signal: Array | None
    variogram: "iq.Variogram | None"
    points: iq.Points


def _stages(
    data: Any, origin: Any, choices: Choices, before: Stages | None, repairs: Mapping[Any, Any]
) -> Stages:
    """`data` prepared, with the stages of `before` that still hold.

    `origin` is what `data` was before its corrections, and their table.
    """
    count = choices.points
    if before is not None and before.choices.masks == choices.masks:
        data = before.masked
        holds = before.repaired is repairs.get(data, data)
        if holds and before.choices == choices:
            return before
        if holds and before.variogram and replace(before.choices, points=count) == choices:
            noise = before.variogram.noise
            points, _ = pipeline.prepare(before.repaired, points=count, noise=noise)
            return replace(before, choices=choices, points=points)
    elif choices.masks:
        # A ramp must be fitted again without the masked pixels. Its warnings were shown already.
        with collecting_warnings():
            data = pipeline.correct(origin[0], **origin[1], masks=choices.masks).data
    repaired = repairs.get(data, data)
    points, variogram = pipeline.prepare(repaired, **choices.keywords())
    signal = iq.find_deformation(repaired) if variogram and choices.noise_window is None else None
    return Stages(choices, data, repaired, signal, variogram, points)


class DataPreparation(MapComponent):
    """Draw masks and a noise window, choose the number of points, and see the variogram.

    The work is done as soon as there are data, and again after every change. Its result goes into
    the store's `points`. A change that cannot be used, or is cancelled, is taken back. Choices
    outlive a correction or a mend of their data set.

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
        #: The last choices that worked, for each data set as it was read.
        self._kept: WeakKeyDictionary[Any, Choices] = WeakKeyDictionary()
        self.store._preparing = lambda: self.job.running
        self.store._prepare_again = lambda: self._begin(self._choices)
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
        """Each data set masked and downsampled, with its covariance."""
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
        return _page(view, self)

    def _results(self) -> tuple[Stages, ...]:
        return self._awaited(lambda: self._prepared or None, "No data have been prepared yet.")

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
            self._sync(count=min(self._chosen().points or DEFAULT_POINTS, 5000))

    def _count_changed(self, _: Any) -> None:
        if not self._syncing:
            self._prepare(tuple(replace(each, points=self.count) for each in self._choices))

    def _new_data(self, _: Any) -> None:
        self.job.cancel()
        self._earlier.clear()
        self.param.update(_prepared=(), _choices=(), dataset=0)
        read = map(self.store._as_read, self.store.data)
        self._begin(tuple(self._kept.get(item, Choices()) for item in read))

    def _begin(self, choices: tuple[Choices, ...]) -> None:
        """Data that cannot be prepared as they are still get a widget, to put that right in."""
        with self._showing_errors():
            self._prepare(choices)

    def _prepare(self, choices: tuple[Choices, ...]) -> None:
        data, before = self.store.data, self._prepared or (None,) * len(choices)
        origins = [self.store._origins.get(item, (item, {})) for item in data]
        repairs = self.store._repairs

        def work(progress: iq.Progress) -> tuple[Stages, ...]:
            results = []
            for done, each in enumerate(zip(data, origins, choices, before, strict=True)):
                report(progress, f"Preparing {each[0].label}", done, len(data))
                results.append(_stages(*each, repairs))
            return tuple(results)

        def keep(results: tuple[Stages, ...]) -> None:
            self.param.update(_prepared=results, error="")
            self._kept.update(zip(map(self.store._as_read, data), choices, strict=True))
            self.store._tables = {each.points: each.choices.keywords() for each in results}
            self.store._masked = {each.points: each.masked for each in results}
            self.store.points = [each.points for each in results]

        self._choices = choices
        self._show_count()
        if data:
            self.job.run(work, keep, "Preparing", otherwise=self._take_back)

    def _take_back(self) -> None:
        if self._prepared:
            used = tuple(each.choices for each in self._prepared)
            if self._earlier and self._earlier[-1] == used:
                self._earlier.pop()
            self._choices = used
            self._show_count()


def _page(view: View, owner: DataPreparation) -> Any:
    """Every model of one display."""
    view.rebuild_on(owner.store, "data")
    view.rebuild_on(owner, "size")
    data = owner.store.data
    if not data:
        return style.placeholder("There are no data to prepare yet.")
    maps, size = Maps(view, data), owner.size or _SIZE
    pixels = maps.add(size, name="pixels")
    cells = maps.add(size, name="cells", axes="x", scale_bar=False)
    regions, edges, variogram = Regions(pixels), CellEdges(cells), VariogramPlot()
    arrows, bar = overlays.LookArrows(pixels), ColourBar(size, margin=(0, 0, 0, 48))

    def current() -> Stages | None:
        return owner._prepared[owner.dataset] if owner._prepared else None

    def draw_maps() -> None:
        item, result = owner.store._shown[owner.dataset], current()
        pixels.show(item, owner._scale)
        bar.show(owner._scale, towards([item]))
        if result is not None:
            cells.show(result.points, owner._scale)

    def draw_result() -> None:
        item, result = data[owner.dataset], current()
        pixels.title(item.label, below=[overlays.viewing_geometry(item)])
        arrows.show(item)
        chosen, signal = owner._chosen(), result.signal if result else None
        regions.show(chosen.masks, chosen.noise_window, result and result.masked, signal)
        count, origin = _count_in_words(result)
        cells.title(count, below=[origin])
        if result is not None:
            edges.show(result.points)
            variogram.show(result.variogram, result.choices.noise)

    view.follow(lambda: maps.look_at(data[owner.dataset]), owner, "dataset")
    owner._follow_colours(view, draw_maps)
    view.follow(draw_maps, owner, "dataset", "_prepared")
    view.follow(draw_maps, owner.store, "points")
    view.follow(draw_result, owner, "dataset", "_prepared", "_choices")
    track = controls.data_menu(view, owner, "dataset", data, width=215)
    track.visible = len(data) > 1
    count = controls.slider(view, owner, "count", 20, 2000, 10, width=size - 12, label_width=40)
    count.margin = (0, 0, 0, 14)
    return style.column(
        style.row(track, *_tools(view, owner, maps), align="center"),
        style.row(
            style.column(pixels.layout, bar.layout),
            style.column(cells.layout, count),
            variogram.layout,
            gap=6,
        ),
        style.row(*owner._colour_controls(view), regions.key, align="center"),
        style.provenance(data),
        gap=8,
        sizing_mode="stretch_width",
    )


def _count_in_words(result: Stages | None) -> tuple[str, str]:
    if result is None:
        return "Quadtree", "not made yet"
    points = result.points
    if points is result.repaired or points.counts is None:
        return f"{len(points):,} points", "used as they are"
    return f"{len(points):,} cells", f"averaged from {int(points.counts.sum()):,} samples"


def _tools(view: View, owner: DataPreparation, maps: Maps) -> list[Any]:
    def drawn(stroke: Stroke) -> None:
        lon, lat = maps.to_lonlat(stroke.east, stroke.north)
        # Five decimals are a metre, and keep a study file readable.
        region = np.column_stack([lon, lat]).round(5)
        (owner.add_mask if owner.tool == "mask" else owner.set_noise_window)(region)

    sketch = Sketch(maps.panels, drawn)
    tools = {"Pan": "pan", "Draw a mask": "mask", "Draw the noise window": "noise"}
    shapes = controls.choice(view, owner, "freehand", {"Box": False, "Freehand": True})
    undo = controls.button(view, "Undo", "Take back the last mask or window.", owner.undo)
    clear = controls.button(
        view, "Clear", "Take away this data set's masks and noise window.", owner.clear
    )

    def draw() -> None:
        shape: Shape = "outline" if owner.freehand else "box"
        sketch.use(None if owner.tool == "pan" else shape)
        undo.disabled = not owner._earlier
        clear.disabled = not (owner._chosen().masks or owner._chosen().noise_window)

    view.follow(draw, owner, "tool", "freehand", "_choices", "dataset")
    return [controls.choice(view, owner, "tool", tools), shapes, style.row(undo, clear, gap=6)]
