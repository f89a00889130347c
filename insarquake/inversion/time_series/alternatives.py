"""Other ways to an earthquake's displacement: stacking, and a catalogue's mechanism."""

import math
from functools import partial
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake.data.scene import Scene
from insarquake.data.stack import Moment, Stack
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, half_height
from insarquake.geometry.mechanism import RIGIDITY, check_medium, moment_from_magnitude
from insarquake.inversion.time_series.chunks import Runner, floats
from insarquake.inversion.time_series.model import as_times, layers_between, spelled
from insarquake.inversion.time_series.series import as_series, pieces_of


def _difference(design: Array, chunk: Array) -> Array:
    from insarquake.kernels.series import fit_pixels

    return fit_pixels(chunk.reshape(len(chunk), -1), design).terms[0].reshape(chunk.shape[1:])


def stack_across(
    data: Stack,
    event: Moment,
    *,
    start: Moment | None = None,
    end: Moment | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> Scene:
    """The mean of every interferogram that can be formed across an event.

    That is the mean of the later dates minus the mean of the earlier ones. Whatever else moves
    the ground from `start` to `end`, such as afterslip or another earthquake, stays in it.
    """
    runner = Runner(executor, progress)
    series, (origin,) = as_series(data, runner), as_times(event)
    layers = layers_between(series, start, end)
    after, pieces, times = (
        series.after(origin)[layers],
        pieces_of(series)[layers],
        series.times[layers],
    )
    if not np.intersect1d(pieces[after], pieces[~after]).size:
        raise series._error(
            f"nothing from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d} spans {spelled(origin)}. "
            "Check the event's time, `start` and `end`."
        )
    work = partial(
        _difference, np.column_stack([after, pieces[:, None] == np.unique(pieces)]) * 1.0
    )
    los = np.empty(series.grid.shape, floats(series.los))
    for window, part in runner.each(lambda _: work, [series.los[layers]], "Stacking"):
        los[window] = part
    note = f"The mean of {after.sum()} later dates minus that of {(~after).sum()} earlier ones."
    description: dict[str, Any] = series._description() | {
        "name": f"{series.name}, stacked across {origin:%Y-%m-%d}".removeprefix(", "),
        "dates": (times[0], times[-1]),
        "notes": (*series.notes, note),
    }
    return Scene(
        los=los, grid=series.grid, look=series.look, elevation=series.elevation, **description
    )


def scaled_fault(
    *,
    lon: float,
    lat: float,
    depth: float,
    mw: float,
    strike: float,
    dip: float,
    rake: float,
    slip_to_length: float = 6e-5,
    rigidity: float = RIGIDITY,
) -> Fault:
    """A square fault for a catalogue's magnitude and mechanism, as in Liu et al. (2021).

    Its slip is `slip_to_length` times its side: 6e-5 suits earthquakes within plates. It is
    centred on the hypocentre, whose `depth` is in metres, and lowered if it would stand above
    ground.
    """
    check_medium(rigidity, 0.25)
    if not (0 < mw <= 10 and 0 < slip_to_length < 1):
        raise InputError(
            f"Mw {mw:g} with a slip-to-length ratio of {slip_to_length:g} is not an earthquake. "
            "Give a magnitude, not a moment, and a ratio such as 6e-5."
        )
    if 0 < depth < 200 or depth < 0:
        raise InputError(f"The depth is {depth:g} m. Give it in metres, positive down.")
    side = math.cbrt(moment_from_magnitude(mw) / (rigidity * slip_to_length))
    return Fault(
        lon=lon,
        lat=lat,
        depth=max(depth, half_height(side, dip)),
        strike=strike,
        dip=dip,
        rake=rake,
        slip=slip_to_length * side,
        length=side,
        width=side,
        rigidity=rigidity,
    )
