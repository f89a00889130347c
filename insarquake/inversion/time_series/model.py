"""Displacement as a sum of functions of time: equation 2 of Liu et al. (2021), and more."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np

from insarquake._arrays import Array
from insarquake._storage import Saveable
from insarquake._time import TimeLike, Times, as_times, as_utc
from insarquake.data.stack import Stack
from insarquake.errors import InputError, warn
from insarquake.inversion.decay import growth
from insarquake.inversion.time_series.series import pieces_of

_DAYS_IN_A_YEAR = 365.25
_SEASONAL = ("annual_cos", "annual_sin", "semiannual_cos", "semiannual_sin")
# Any value will do for finding out which terms the dates can tell apart.
_TYPICAL_TAU = 10.0


def spelled(when: datetime) -> str:
    return f"{when:%Y-%m-%d %H:%M} UTC"


def _numbered(kind: str, count: int, first: int = 1) -> list[str]:
    return [f"{kind}_{number}" for number in range(first, first + count)]


@dataclass(frozen=True, kw_only=True)
class TimeModel(Saveable):
    """The functions of time that are fitted at each pixel.

    Attributes
    ----------
    times
        The acquisitions that were fitted.
    pieces
        The piece of the network that each is in. Every piece has its own offset.
    steps
        For each step, in order, the events that it holds: several if no acquisition parts them.
    decays, tau
        The events that are followed by A·ln(1 + t/τ), and τ in days.
    rate_changes
        The times at which the rate changes.
    seasonal
        Whether there are annual and semiannual terms, with their phase from 1 January.
    """

    times: tuple[datetime, ...]
    pieces: tuple[int, ...]
    steps: tuple[tuple[datetime, ...], ...]
    decays: tuple[datetime, ...] = ()
    tau: float | None = None
    rate_changes: tuple[datetime, ...] = ()
    seasonal: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """The terms in order. Rates are in metres a year, and the others in metres."""
        return (
            "offset",
            *_numbered("offset", len(set(self.pieces)) - 1, 2),
            "rate",
            *_numbered("step", len(self.steps)),
            *_numbered("decay", len(self.decays)),
            *_numbered("rate_change", len(self.rate_changes)),
            *(_SEASONAL if self.seasonal else ()),
        )

    def design(self, times: Sequence[datetime] | None = None) -> Array:
        """Array (times, terms): each function at the acquisitions, or at any other times."""
        own = np.array([when.timestamp() for when in self.times])
        seconds = own if times is None else np.array([as_utc(t).timestamp() for t in times])

        def days_since(when: datetime) -> Array:
            return (seconds - when.timestamp()) / 86400

        tau = self.tau or _TYPICAL_TAU
        piece = np.array(self.pieces)[np.maximum(np.searchsorted(own, seconds, "right") - 1, 0)]
        new_year = self.times[0].replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        angle = 2 * np.pi * days_since(new_year) / _DAYS_IN_A_YEAR
        columns = [
            np.ones(seconds.size),
            *(piece == number for number in sorted(set(self.pieces))[1:]),
            days_since(self.times[0]) / _DAYS_IN_A_YEAR,
            *(days_since(events[0]) > 0 for events in self.steps),
            *(growth("logarithmic", days_since(event), tau) for event in self.decays),
            *(np.maximum(days_since(when), 0) / _DAYS_IN_A_YEAR for when in self.rate_changes),
            *(wave(n * angle) for n in (1, 2) for wave in (np.cos, np.sin) if self.seasonal),
        ]
        return np.column_stack(columns)

    def step_index(self, event: TimeLike | int) -> int:
        """Which of `steps` holds an event, given by its time, its day or its index."""
        if isinstance(event, int | np.integer):
            found = (
                [int(event) % len(self.steps)]
                if -len(self.steps) <= event < len(self.steps)
                else []
            )
        else:
            (wanted,) = as_times(event)
            found = [i for i, events in enumerate(self.steps) if wanted in events] or [
                i
                for i, events in enumerate(self.steps)
                if wanted.date() in map(datetime.date, events)
            ]
        if len(found) != 1:
            known = ", ".join(spelled(events[0]) for events in self.steps) or "none"
            raise InputError(f"{event} does not name one of the steps, which are: {known}.")
        return found[0]


def model_for(
    series: Stack,
    events: Times,
    decay_after: Times,
    rate_change: Times,
    seasonal: bool,
    span: tuple[TimeLike | None, TimeLike | None] = (None, None),
) -> tuple[TimeModel, slice]:
    """The model that the series can settle, without its τ, and the layers that it is fitted to."""
    layers = layers_between(series, *span)
    times = series.times[layers]
    origins = as_times(events)
    decays = as_times(_same_day(when, origins) for when in as_times(decay_after))
    changes = as_times(_same_day(when, origins) for when in as_times(rate_change))
    for when in (*origins, *decays, *changes):
        early = when < series.times[0] and when not in decays
        if early or when >= series.times[-1]:
            covered = f"{spelled(series.times[0])} to {spelled(series.times[-1])}"
            raise series._error(
                f"{spelled(when)} is outside the stack, which runs from {covered}. Check the "
                "time, or leave it out."
            )
    for when in decays:
        if when in origins and when < series.times[0]:
            warn(f"The event of {spelled(when)} precedes the stack: it has a decay but no step.")
        elif when not in origins and when > times[0]:
            warn(f"A decay starts with an earthquake, so {spelled(when)} has a step too.")
    steps = _grouped(series, sorted({*origins, *decays}), times)
    model = TimeModel(
        times=times,
        pieces=tuple(pieces_of(series)[layers].tolist()),
        steps=_within_pieces(steps, series, layers),
        decays=_one_decay_a_step([when for when in decays if when < times[-1]], steps),
        rate_changes=tuple(when for when in changes if times[0] < when < times[-1]),
        seasonal=bool(seasonal),
    )
    _check_settled(series, model)
    return model, layers


def layers_between(series: Stack, start: TimeLike | None, end: TimeLike | None) -> slice:
    """The acquisitions from `start` to `end`. An `end` with no time of day takes in its day."""
    first = series.times[0] if start is None else as_times(start)[0]
    last = series.times[-1] if end is None else as_times(end)[0]
    if last.time() == time():
        last = datetime.combine(last, time.max, last.tzinfo)
    within = [index for index, when in enumerate(series.times) if first <= when <= last]
    if len(within) < 2:
        raise series._error(
            f"fewer than two acquisitions lie from {first:%Y-%m-%d} to {last:%Y-%m-%d}. "
            "Check `start` and `end`."
        )
    return slice(within[0], within[-1] + 1)


def _same_day(when: datetime, events: list[datetime]) -> datetime:
    """A bare date stands for the first event of that day, if there is one."""
    if when.time() != time():
        return when
    return next((event for event in events if event.date() == when.date()), when)


def _grouped(
    series: Stack, events: list[datetime], times: Sequence[datetime]
) -> list[tuple[datetime, ...]]:
    groups: dict[int, list[datetime]] = {}
    for event in events:
        later = int(series.after(event).sum())
        if times[0] <= event < times[-1]:
            groups.setdefault(later, []).append(event)
    for group in groups.values():
        if len(group) > 1:
            warn(
                f"No acquisition separates the events of {' and '.join(map(spelled, group))}, so "
                "they are merged into one step."
            )
    return [tuple(group) for group in groups.values()]


def _within_pieces(
    steps: list[tuple[datetime, ...]], series: Stack, layers: slice
) -> tuple[tuple[datetime, ...], ...]:
    """The steps that some piece of the network spans."""
    kept, pieces = [], pieces_of(series)[layers]
    for events in steps:
        after = series.after(events[0])[layers]
        if np.intersect1d(pieces[after], pieces[~after]).size:
            kept.append(events)
            continue
        problem = (
            f"the event of {spelled(events[0])} falls in a break of the network, so its step "
            "cannot be measured. Add a pair that spans it."
        )
        if not kept and events is steps[-1]:
            raise series._error(problem)
        warn(f"{series.label}: {problem}")
    return tuple(kept)


def _one_decay_a_step(
    decays: list[datetime], steps: list[tuple[datetime, ...]]
) -> tuple[datetime, ...]:
    repeats = [[event for event in events if event in decays][1:] for events in steps]
    return tuple(when for when in decays if not any(when in later for later in repeats))


def _check_settled(series: Stack, model: TimeModel) -> None:
    from insarquake.kernels.series import settled_terms

    dates, names = len(model.times), model.names
    if dates <= len(names):
        raise series._error(
            f"{dates} acquisitions are too few for {len(names)} terms and their errors. "
            "Use more dates, or fewer terms."
        )
    unsettled = np.array(names)[~settled_terms(model.design())]
    if unsettled.size:
        raise series._error(
            f"its dates cannot tell these terms apart: {', '.join(unsettled)}. Use more "
            "acquisitions on each side of the events, or fewer terms."
        )


def with_tau(model: TimeModel, tau: float) -> TimeModel:
    return dataclasses.replace(model, tau=float(tau))
