"""Many acquisitions of one place: a time series, or a network of interferograms."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

import numpy as np

from insarquake import _limits
from insarquake._arrays import Array, assign
from insarquake._files import PathLike
from insarquake._storage import Saveable
from insarquake._time import TimeLike, as_datetime64, as_utc
from insarquake.data.grid import Grid
from insarquake.data.observations import Bounds, Observed
from insarquake.data.scene import Scene
from insarquake.geometry.frame import LocalFrame

_EVERY = slice(None)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Stack(Observed):
    """Maps of displacement at many times, which are read from their files only when used.

    Give `times` for a time series, or `pairs` for a network of interferograms.

    Parameters
    ----------
    los : array or xarray.DataArray (layers, rows, columns)
        Metres towards the satellite, NaN for a gap. It is kept as a DataArray, which may be lazy
        or backed by Dask, with the dimensions ``time`` or ``pair``, ``row`` and ``column``.
    grid
        Where the pixels lie.
    times
        The acquisitions in UTC, in order. For a network they follow from `pairs`.
    pairs
        The earlier and the later acquisition of each layer. Each layer has its own offset.
    look : array (3,) or (3, rows, columns)
        East, north and up, from the ground to the satellite.
    coherence, components : array (rows, columns) or (layers, rows, columns)
        As for a `Scene`: one map for the stack, or one for each layer.
    elevation : array (rows, columns)
        Metres.
    reference
        Row and column of the pixel that the processor chose as stable, if it chose one.
    name, kind, wavelength, simulated, credit, format, notes
        As for a `Scene`. `dates` are the first and the last acquisition.
    """

    los: Any
    grid: Grid
    times: tuple[datetime, ...] = ()
    pairs: tuple[tuple[datetime, datetime], ...] | None = None
    look: Array | None = None
    coherence: Any = None
    components: Any = None
    elevation: Array | None = None
    reference: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        times = tuple(map(as_utc, self.times))
        if self.pairs is not None:
            pairs = tuple((as_utc(earlier), as_utc(later)) for earlier, later in self.pairs)
            if any(earlier >= later for earlier, later in pairs):
                raise self._error("each pair must be two different times, the earlier one first.")
            times = tuple(sorted({when for pair in pairs for when in pair}))
            assign(self, pairs=pairs)
        if len(times) < 2 or sorted(set(times)) != list(times):
            raise self._error("a stack needs two or more different times, in order, or `pairs`.")
        assign(self, times=times, dates=(times[0], times[-1]))
        super().__post_init__()
        for name in ("los", "coherence", "components", "elevation"):
            if (values := getattr(self, name)) is None:
                continue
            shape = tuple(np.shape(values))
            if shape == self.shape and name != "elevation":
                assign(self, **{name: self._labelled(values)})
            elif shape != self.grid.shape or name == "los":
                raise self._error(
                    f"{name} has shape {shape}, but the times and the grid make {self.shape}. "
                    "Use layers of the same product, on the same grid."
                )
        if self.look is not None:
            look = np.asarray(self.look)
            if look.shape not in ((3,), (3, *self.grid.shape)):
                raise self._error(f"look has shape {look.shape}. Give (3,) or (3, rows, columns).")
            assign(self, look=self._unit_look(look if look.dtype.kind == "f" else 1.0 * look))

    def _labelled(self, values: Any) -> Any:
        import xarray as xr

        def naive(acquisitions: Any) -> Array:
            return np.array(list(map(as_datetime64, acquisitions)))

        if self.pairs is None:
            layer, coordinates = "time", {"time": ("time", naive(self.times))}
        else:
            earlier, later = map(naive, zip(*self.pairs, strict=True))
            layer, coordinates = "pair", {"earlier": ("pair", earlier), "later": ("pair", later)}
        dimensions = (layer, "row", "column")
        if not isinstance(values, xr.DataArray):
            return xr.DataArray(values, coordinates, dimensions)
        # Renaming keeps a lazy array lazy, which taking its data would not.
        bare = values.drop_vars(list(values.coords))
        renamed = {old: new for old, new in zip(bare.dims, dimensions, strict=True) if old != new}
        return bare.rename(renamed).assign_coords(coordinates)

    def __len__(self) -> int:
        return len(self.times if self.pairs is None else self.pairs)

    def __repr__(self) -> str:
        layers = "dates" if self.pairs is None else "pairs"
        return (
            f"<Stack '{self.label}': {len(self):,} {layers} of {self.shape[1]:,} × "
            f"{self.shape[2]:,} pixels, {self.times[0]:%Y-%m-%d} to {self.times[-1]:%Y-%m-%d}>"
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        """Layers, rows and columns."""
        return (len(self), *self.grid.shape)

    @property
    def bounds(self) -> Bounds:
        """Outer west, south, east and north edges, in degrees."""
        return self.grid.bounds

    @property
    def frame(self) -> LocalFrame:
        """The local frame centred on the stack."""
        return self.grid.frame

    def save(self, path: PathLike) -> None:
        """Read every layer, and write a NetCDF file that `insarquake.read` and `load` open."""
        Saveable.save(self._plain(), path)

    def _plain(self) -> "Stack":
        """A copy that holds bare arrays, which is fit only for saving."""
        plain = copy.copy(self)
        assign(plain, los=self.block())
        for name in ("coherence", "components"):
            if (values := getattr(self, name)) is not None:
                assign(plain, **{name: np.asarray(values)})
        return plain

    def block(self, rows: slice = _EVERY, columns: slice = _EVERY) -> Array:
        """Every layer of some pixels, read now: (layers, rows, columns) in metres."""
        part = self.los[:, rows, columns]
        _limits.check_matrix(
            len(self),
            part.shape[1] * part.shape[2],
            f"{self.label}: that much of the stack",
            "Read it a part at a time, with `strips`.",
        )
        return part.to_numpy()

    def strips(self, values: int = 8_000_000) -> Iterator[slice]:
        """Slices of rows that cover the grid, each with a `block` of about `values` numbers."""
        layers, rows, columns = self.shape
        step = max(1, values // (layers * columns))
        return (slice(start, min(start + step, rows)) for start in range(0, rows, step))

    def window(self, rows: slice, columns: slice) -> "Stack":
        """The part ``[rows, columns]`` of every layer, still unread."""
        changes = {
            name: values[..., rows, columns]
            for name in ("los", "look", "coherence", "components", "elevation")
            if np.ndim(values := getattr(self, name)) > 1
        }
        kept = range(self.grid.shape[0])[rows], range(self.grid.shape[1])[columns]
        reference = None
        if self.reference and self.reference[0] in kept[0] and self.reference[1] in kept[1]:
            reference = kept[0].index(self.reference[0]), kept[1].index(self.reference[1])
        return self.replace(grid=self.grid.window(rows, columns), reference=reference, **changes)

    def after(self, event: TimeLike) -> Array:
        """Whether each of `times` is later than an event.

        If an acquisition is on the event's day, both need their time of day.
        """
        event = as_utc(event)
        for acquired in self.times:
            if acquired.date() == event.date() and time() in (acquired.time(), event.time()):
                remedy = (
                    "Read the stack with `time_of_day`."
                    if acquired.time() == time()
                    else f"Give the event's time: the acquisition is at {acquired:%H:%M} UTC."
                )
                raise self._error(
                    f"the acquisition of {acquired:%Y-%m-%d} is on the day of the event, and may "
                    f"be before or after it. {remedy}"
                )
        return np.array([acquired > event for acquired in self.times])

    def across(self, event: TimeLike) -> Scene:
        """The shortest interval that spans an event."""
        after = self.after(event)
        if self.pairs is None:
            first = int(np.argmax(after))
            spans = [self.times[first - 1 : first + 1]] if first else []
        else:
            later = dict(zip(self.times, after, strict=True))
            spans = [pair for pair in self.pairs if later[pair[1]] and not later[pair[0]]]
        if not spans:
            raise self._error(
                f"nothing in it spans {as_utc(event):%Y-%m-%d %H:%M} UTC: it runs from "
                f"{self.times[0]:%Y-%m-%d} to {self.times[-1]:%Y-%m-%d}. Check the event's time."
            )
        return self.scene(*min(spans, key=lambda span: span[1] - span[0]))

    def scene(self, earlier: TimeLike | None = None, later: TimeLike | None = None) -> Scene:
        """The displacement between two acquisitions: the first and the last by default.

        A network with no such pair adds up the fewest pairs that link the two.
        """
        start = 0 if earlier is None else self._index(earlier)
        end = len(self.times) - 1 if later is None else self._index(later)
        if start >= end:
            raise self._error("give two different acquisitions, the earlier one first.")
        terms = self._terms(start, end)
        los = sum(sign * self.los[index].to_numpy() for index, sign in terms)
        layers: dict[str, Any] = {"coherence": self.coherence, "components": self.components}
        for name, values in layers.items():
            if np.ndim(values) == 3:
                # A sum is only as good as its worst pair, and 0 marks a pixel in no component.
                layers[name] = np.min([values[index].to_numpy() for index, _ in terms], axis=0)
        dates = self.times[start], self.times[end]
        description: dict[str, Any] = self._description() | {
            "name": f"{self.name} {dates[0]:%Y-%m-%d} to {dates[1]:%Y-%m-%d}".strip(),
            "dates": dates,
        }
        if self.pairs is not None and len(terms) > 1:
            description["notes"] = (*self.notes, f"The sum of {len(terms)} interferograms.")
        return Scene(
            los=np.asarray(los),
            grid=self.grid,
            look=self.look,
            elevation=self.elevation,
            **layers,
            **description,
        )

    def _index(self, when: TimeLike) -> int:
        """The acquisition nearest to a time on the same day."""
        wanted = as_utc(when)
        index = min(range(len(self.times)), key=lambda i: abs(self.times[i] - wanted))
        on_the_day = [i for i, t in enumerate(self.times) if t.date() == wanted.date()]
        if not on_the_day:
            raise self._error(
                f"there is no acquisition on {wanted:%Y-%m-%d}. "
                f"The nearest is on {self.times[index]:%Y-%m-%d}."
            )
        return index if index in on_the_day else on_the_day[0]

    def _terms(self, start: int, end: int) -> list[tuple[int, int]]:
        """The fewest layers, each with its sign, that lead from one acquisition to another."""
        if self.pairs is None:
            return [(end, 1), (start, -1)]
        steps: dict[datetime, list[tuple[datetime, int, int]]] = {t: [] for t in self.times}
        for index, (earlier, later) in enumerate(self.pairs):
            steps[earlier].append((later, index, 1))
            steps[later].append((earlier, index, -1))
        routes: dict[datetime, list[tuple[int, int]]] = {self.times[start]: []}
        reached = [self.times[start]]
        for when in reached:
            for other, index, sign in steps[when]:
                if other not in routes:
                    routes[other] = [*routes[when], (index, sign)]
                    reached.append(other)
        if self.times[end] not in routes:
            raise self._error(
                f"no chain of pairs links {self.times[start]:%Y-%m-%d} to "
                f"{self.times[end]:%Y-%m-%d}. Choose dates on the same side of the network's gap."
            )
        return routes[self.times[end]]
