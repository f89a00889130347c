"""From a network of interferograms to displacement at each date."""

import dataclasses
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake.data.network import Network
from insarquake.data.stack import Stack
from insarquake.errors import InputError, warn
from insarquake.inversion.time_series.chunks import Runner, floats, lazily
from insarquake.inversion.time_series.loop_closure import (
    NetworkCheck,
    check_loops,
    default_misclosure,
    listed,
)
from insarquake.inversion.time_series.reference import in_region, mean_known, quietest

_MOST_VALUES_HELD = 64_000_000
_PIXELS_FOR_LOOPS = 6000
_CORRECTED = "Removed the GACOS delay of each date."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TimeSeries(Stack):
    """A `Stack` of displacement at each date, which knows the network that it came from.

    Attributes
    ----------
    network
        Which pairs were used and which dates they connect; None if it began as a time series.
    """

    network: NetworkCheck | None = None

    def _terms(self, start: int, end: int) -> list[tuple[int, int]]:
        pieces = pieces_of(self)
        if pieces[start] != pieces[end]:
            raise self._error(
                f"no chain of pairs links {self.times[start]:%Y-%m-%d} to "
                f"{self.times[end]:%Y-%m-%d}. Choose dates in one piece of its `network`."
            )
        return super()._terms(start, end)


def pieces_of(stack: Stack) -> Array:
    """For each date, the number of the connected piece of the network that it is in."""
    network = getattr(stack, "network", None)
    pieces = () if network is None else network.pieces
    number = {when: index for index, piece in enumerate(pieces) for when in piece}
    return np.array([number.get(when, 0) for when in stack.times])


def check_stack(data: object) -> None:
    if not isinstance(data, Stack):
        raise InputError(
            f"{getattr(data, 'label', type(data).__name__)}: is not a stack of many dates. Read a "
            "MintPy or LiCSBAS time series, MintPy's ifgramStack.h5, or a folder of LiCSAR pairs."
        )


def as_series(data: Stack, runner: Runner | None = None) -> Stack:
    """A time series as it is, and a network inverted with the defaults."""
    check_stack(data)
    return data if data.pairs is None else time_series(data, **vars(runner or Runner()))


@dataclass(frozen=True)
class _Conversion:
    """What turns a chunk of the stack into a chunk of the series."""

    #: For a network: the layers used, the offset of each, its dates, and each date's piece.
    pairs: tuple[Array, Array, Array, Array] | None
    #: The dates to keep, and what the reference area did on each of them.
    dates: Any = dataclasses.field(default_factory=lambda: slice(None))
    shift: Any = 0.0

    def __call__(self, values: Array, delays: Array | None = None) -> Array:
        shape, kind = values.shape[1:], floats(values)
        series = values.reshape(len(values), -1)
        if self.pairs is None:
            series = series.astype(kind)
        else:
            from insarquake.kernels.networks import solve_network

            kept, offsets, links, pieces = self.pairs
            used = series[kept].astype(kind, copy=False)
            used -= offsets[:, None]
            series = solve_network(used, links, pieces)
        if delays is not None:
            series += delays.reshape(series.shape)
        series = series[self.dates]
        series -= np.reshape(self.shift, (-1, 1))
        series -= series[np.isfinite(series).argmax(axis=0), np.arange(series.shape[1])]
        return series.reshape(-1, *shape)


def time_series(
    data: Stack,
    *,
    reference: ArrayLike | None = None,
    delays: Stack | None = None,
    max_misclosure: float | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> TimeSeries:
    """Displacement at each date, from a network of interferograms or from a time series.

    Pairs whose loops do not close are dropped, and the rest are solved by least squares with each
    pixel's own gaps. A pixel starts from zero on its first date. Dates that its gaps cut off from
    most of the others become gaps: nothing is interpolated.

    Parameters
    ----------
    data
        Pairs, or a time series that is to be corrected or referred to another place.
    reference
        What is taken not to move: a position (lon, lat), a box (west, south, east, north), a
        polygon or a boolean map. By default the stack's own reference pixel. With none, a time
        series stays as it is, and a network takes the quietest quarter of its best-covered pixels.
    delays
        The delay along the line of sight on each date, in metres, as `read_gacos` gives it.
    max_misclosure
        Metres: the rms beyond which a loop of three pairs does not close. By default 1.5 radians,
        or 6.6 mm if the wavelength is unknown. ``math.inf`` keeps every pair.
    executor
        A Dask client or any executor. Threads are used by default.

    Returns
    -------
    TimeSeries
        In memory up to 64 million values. A larger one is backed by Dask, and computed when read.
    """
    check_stack(data)
    runner = Runner(executor, progress)
    arrays = [data.los] if delays is None else [data.los, _checked_delays(data, delays)]
    limit = default_misclosure(data.wavelength) if max_misclosure is None else max_misclosure
    if not limit > 0:
        raise data._error(f"max_misclosure is {limit:g}. Give a positive number of metres.")
    if reference is None and data.reference is not None:
        reference = data.grid.lonlat(*data.reference)
        pixel = data.reference
    else:
        pixel = None
    stable = None
    if reference is not None:
        stable = in_region(data, arrays, reference, runner, "reference area")
    notes = [note for note in data.notes if not note.startswith("Each pair keeps")]
    times, network = list(data.times), getattr(data, "network", None)
    conversion = _Conversion(None)
    if data.pairs is not None:
        network, offsets, stable = _examine(data, arrays, stable, limit, runner)
        kept = Network.from_dates(data.pairs).select(network.kept)
        # Compiled code takes a read-only array for another type, and would compile again.
        times, links, pieces = list(kept.times), kept.pairs.copy(), kept.parts.astype(int)
        conversion = _Conversion((network.kept, offsets[network.kept], links, pieces))
        if delays is not None and len(times) < len(data.times):
            used = [data.times.index(when) for when in times]
            arrays[1], stable = arrays[1][used], (stable[0], stable[1][used])
        notes += repr(network).splitlines()
        if reference is None:
            notes.append("Referred to the quietest quarter of the best-covered pixels.")
    elif stable is None and delays is not None:
        # Delays are not referred to anything, and the series' own reference is not recorded.
        stable = quietest(runner.sample(arrays, _PIXELS_FOR_LOOPS, "Finding a reference area"))
    if stable is not None:
        conversion, times = _referred(data, conversion, stable, times)
    description = data._description()
    description["notes"] = (*notes, *[_CORRECTED] * (delays is not None))
    return TimeSeries(
        los=data.los if stable is None else _converted(conversion, arrays, len(times), runner),
        grid=data.grid,
        times=tuple(times),
        look=data.look,
        coherence=data.coherence if np.ndim(data.coherence) == 2 else None,
        elevation=data.elevation,
        reference=pixel,
        network=network,
        **description,
    )


def _checked_delays(data: Stack, delays: Stack) -> Any:
    if _CORRECTED in data.notes:
        raise data._error("its GACOS delay is removed already. Correct the original.")
    if (
        not isinstance(delays, Stack)
        or delays.pairs is not None
        or delays.grid != data.grid
        or [when.date() for when in delays.times] != [when.date() for when in data.times]
    ):
        raise data._error(
            "the delays are not a stack of its dates on its grid. Read them with `read_gacos`."
        )
    return delays.los


def _examine(
    data: Stack, arrays: list[Any], stable: tuple[Array, ...] | None, limit: float, runner: Runner
) -> tuple[NetworkCheck, Array, tuple[Array, ...]]:
    """The pairs to keep, the offset of each, and the values in the reference area."""
    sample = runner.sample(arrays, _PIXELS_FOR_LOOPS, "Checking loops")
    if np.isnan(sample.values[0]).all():
        raise data._error("it holds almost no data. Check the no-data value, or crop it.")
    stable = stable or quietest(sample)
    pairs, offsets = data.pairs or (), mean_known(stable[0], 1)
    misclosure, unclosed = check_loops(pairs, sample.values[0], limit)
    network = NetworkCheck(
        pairs=pairs,
        misclosure=misclosure,
        unclosed=unclosed,
        unreferenced=np.isnan(offsets),
        max_misclosure=limit,
    )
    if not network.kept.any():
        raise data._error(
            f"no pair is left: their loops miss by over {1000 * limit:.1f} mm. Check the unit and "
            "the unwrapping, or raise `max_misclosure`."
        )
    for message in network.warnings:
        warn(f"{data.label}: {message}")
    return network, offsets, stable


def _referred(
    data: Stack, conversion: _Conversion, stable: tuple[Array, ...], times: list[datetime]
) -> tuple[_Conversion, list[datetime]]:
    """The conversion that holds the reference area still, and the dates on which it can."""
    series = conversion(*stable)
    # Without each pixel's own mean, the area's mean does not jump when a pixel drops out.
    shift = mean_known(series - mean_known(series, 0), 1)
    known = ~np.isnan(shift)
    if known.sum() < 2:
        raise data._error(
            "the reference area has no data, or no delay, on nearly every date. Choose another "
            "`reference`, or order GACOS for the whole area."
        )
    if not known.all():
        days = listed([f"{times[index]:%Y-%m-%d}" for index in np.flatnonzero(~known)])
        warn(f"{data.label}: left out {days}, when the reference area has no data or no delay.")
    kept = [times[index] for index in np.flatnonzero(known)]
    return dataclasses.replace(conversion, dates=known, shift=shift[known]), kept


def _converted(conversion: _Conversion, arrays: list[Any], dates: int, runner: Runner) -> Any:
    shape = (dates, *arrays[0].shape[1:])
    if np.prod(shape) > _MOST_VALUES_HELD:
        return lazily(conversion, arrays, dates)
    series = np.empty(shape, floats(arrays[0]))
    for window, chunk in runner.each(lambda _: conversion, arrays, "Building the time series"):
        series[:, *window] = chunk
    return series
