"""How many acquisitions after an earthquake are enough."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake._time import TimeLike
from insarquake.data.stack import Stack
from insarquake.inversion.time_series.chunks import Runner
from insarquake.inversion.time_series.reference import in_region, mean_known
from insarquake.inversion.time_series.results import StepsResult, layers_of
from insarquake.inversion.time_series.series import as_series

_NEAR_THE_FLOOR = 1.1
_MOST_PIXELS = 500


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ErrorCurve(Saveable):
    """The standard error of a step as later acquisitions are added to all the earlier ones.

    Attributes
    ----------
    event, times
        The earthquake, and the acquisitions after it.
    error
        Metres, with the acquisitions up to each of `times`: the mean over a region. It is NaN
        while there are too few to settle the step.
    name, simulated
        Those of the stack.
    """

    event: datetime
    times: tuple[datetime, ...]
    error: Array
    name: str = ""
    simulated: bool = False

    def __post_init__(self) -> None:
        assign(self, error=frozen(self.error))

    @property
    def later(self) -> Array:
        """The number of later acquisitions for each value of `error`: 1, 2, 3 and so on."""
        return np.arange(1, len(self.times) + 1)

    @property
    def floor(self) -> float:
        """The least error, in metres."""
        return float(np.nanmin(self.error))

    @property
    def needed(self) -> int:
        """The fewest later acquisitions that bring the error within 10% of its floor."""
        return int(np.argmax(self.error <= _NEAR_THE_FLOOR * self.floor)) + 1

    def __repr__(self) -> str:
        return (
            f"<ErrorCurve{' (simulated data)' * self.simulated}: {1000 * self.floor:.1f} mm at "
            f"best, and within 10% of that after {self.needed} later acquisitions>"
        )


def error_curve(
    data: Stack, fit: StepsResult, event: TimeLike | int, *, region: ArrayLike | None = None
) -> ErrorCurve:
    """Repeat a fit with 1, 2, 3 and so on of the acquisitions after an event.

    Parameters
    ----------
    data, fit
        A time series, and a fit to it whose terms, τ and weights are kept. A fit to the same dates
        with other corrections will do.
    region
        Where the error is averaged: a position, box, polygon or boolean map. By default, where
        the step is above half of its peak.
    """
    from insarquake.kernels.series import fit_pixels

    series, model = as_series(data), fit.model
    layers, index = layers_of(series, fit), model.step_index(event)
    if region is None:
        step = fit.step(index).los
        size = np.nan_to_num(np.abs(step - np.nanmedian(step)))
        region = size >= np.quantile(size[~np.isnan(step)], 0.999) / 2
    (values,) = in_region(series, [series.los[layers]], region, Runner(), "region")
    values = values[:, :: -(-values.shape[1] // _MOST_PIXELS)].copy()
    design, term = model.design(), model.names.index(f"step_{index + 1}")
    times = tuple(when for when in model.times if when > fit.events[index])
    errors = []
    for end in range(len(design) - len(times) + 1, len(design) + 1):
        weights = None if fit.weights is None else fit.weights[:end]
        errors.append(fit_pixels(values[:end], design[:end], weights).errors[term])
    error = mean_known(np.array(errors), 1)
    if np.isnan(error).all():
        raise series._error("no pixel of the region has that step. Choose another region.")
    return ErrorCurve(
        event=fit.events[index],
        times=times,
        error=error,
        name=series.name,
        simulated=series.simulated,
    )
