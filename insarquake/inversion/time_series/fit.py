"""Fitting steps, decays and rates at every pixel of a time series."""

import dataclasses
import math
from functools import partial
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress
from insarquake._time import TimeLike, Times
from insarquake.data.scene import Scene
from insarquake.data.stack import Stack
from insarquake.errors import collecting_warnings, warn
from insarquake.inversion.time_series.chunks import Runner, floats
from insarquake.inversion.time_series.decay_time import (
    SAMPLED_PIXELS,
    DecayTime,
    Track,
    most_likely_tau,
)
from insarquake.inversion.time_series.model import TimeModel, model_for, spelled, with_tau
from insarquake.inversion.time_series.reference import mean_known
from insarquake.inversion.time_series.results import StepsResult
from insarquake.inversion.time_series.series import as_series

# One calm map is weak evidence, so no date counts for more than ten typical ones.
_LEAST_VARIANCE_SHARE = 0.1
_ROUNDS_OF_WEIGHTING = 5


def fit_steps(
    data: Stack,
    events: Times,
    *,
    decay_after: Times = (),
    tau: float | DecayTime | None = None,
    seasonal: bool = False,
    rate_change: Times = (),
    weighted: bool = False,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> StepsResult:
    """Reconstruct each earthquake's displacement from many acquisitions.

    Every pixel is fitted, with its own gaps, by an offset, a rate, a step at each event and
    A·ln(1 + t/τ) after some of them. The stack is read in chunks, so it may exceed memory.

    Parameters
    ----------
    data
        A time series, or a network, which goes through `time_series` with its defaults.
    events
        Origin times in UTC. Those that no acquisition separates are merged, with a warning.
    decay_after
        The events that afterslip follows. One may precede the first acquisition.
    tau
        Days, or the result of `fit_decay_time`. By default it is found by maximum likelihood.
    seasonal
        Add annual and semiannual terms.
    rate_change
        Times at which the rate may change.
    weighted
        Weight each date by its own noise, which is measured from the residual across the map.
    start, end
        Use only the acquisitions, and the events, between these.
    executor
        A Dask client or any executor. Threads are used by default.
    """
    runner = Runner(executor, progress)
    with collecting_warnings() as found:
        series = as_series(data, runner)
        model, layers = model_for(series, events, decay_after, rate_change, seasonal, (start, end))
        decay_time = tau if isinstance(tau, DecayTime) else None
        days = tau.tau if isinstance(tau, DecayTime) else tau
        if days is not None and not 0 < days < math.inf:
            raise series._error(f"tau is {days:g}. Give a positive number of days.")
        los, weights = series.los[layers], None
        unknown = bool(model.decays) and days is None
        if weighted or unknown:
            sample = runner.sample([los], SAMPLED_PIXELS, "Measuring noise and decay")
            if weighted:
                weights = _date_weights(sample.values[0], dataclasses.replace(model, tau=days))
            if unknown:
                decay_time = most_likely_tau([Track(series, model, sample, weights)])
                days = decay_time.tau
        if model.decays and days is not None:
            model = with_tau(model, days)
        maps = _fit_maps(series, los, model, weights, runner)
    for message in found:
        warn(message)
    decay_time = decay_time if model.decays else None
    return StepsResult(
        model=model, weights=weights, decay_time=decay_time, warnings=tuple(found), **maps
    )


def _date_weights(values: Array, model: TimeModel) -> Array:
    from insarquake.kernels.series import fit_pixels

    design = model.design()
    weights = np.ones(len(design))
    # At first a noisy date spoils the fit to its neighbours, which then look noisy too.
    for _ in range(_ROUNDS_OF_WEIGHTING):
        fits = fit_pixels(values, design, weights)
        noisy = fits.scatter > 0
        residual = (values[:, noisy] - design @ fits.terms[:, noisy]) / fits.scatter[noisy]
        # A fit leans towards each date, and most towards those that settle a term nearly alone.
        freedom = 1 - np.sum(np.linalg.qr(weights[:, None] * design)[0] ** 2, axis=1)
        variance = mean_known(residual**2, 1) / np.where(freedom > 0.05, freedom, np.nan)
        if not (variance > 0).any():
            break
        relative = np.nan_to_num(variance / np.median(variance[variance > 0]), nan=1.0)
        weights = np.maximum(relative, _LEAST_VARIANCE_SHARE) ** -0.5
    return weights


def _fit_chunk(design: Array, weights: Array | None, chunk: Array) -> list[Array]:
    from insarquake.kernels.series import fit_pixels

    fits = fit_pixels(chunk.reshape(len(chunk), -1), design, weights)
    return [part.reshape(*part.shape[:-1], *chunk.shape[1:]) for part in fits]


def _fit_maps(
    series: Stack, los: Any, model: TimeModel, weights: Array | None, runner: Runner
) -> dict[str, Any]:
    shape, kind = series.grid.shape, floats(los)
    terms, errors = (np.empty((len(model.names), *shape), kind) for _ in range(2))
    scatter, counts = np.empty(shape, kind), np.empty(shape, np.min_scalar_type(len(los)))
    work = partial(_fit_chunk, model.design(), weights)
    for window, parts in runner.each(lambda _: work, [los], "Fitting every pixel"):
        for whole, part in zip((terms, errors, scatter, counts), parts, strict=True):
            whole[..., *window] = part
    for number, events in enumerate(model.steps, 1):
        if np.isnan(errors[model.names.index(f"step_{number}")]).all():
            raise series._error(
                f"no pixel has data both before and after the event of {spelled(events[0])}, short "
                "of the events next to it. Leave that event out, or add acquisitions."
            )
    for array in (terms, errors, counts):
        array.flags.writeable = False
    described = Scene(
        los=scatter,
        grid=series.grid,
        look=series.look,
        coherence=series.coherence if np.ndim(series.coherence) == 2 else None,
        elevation=series.elevation,
        **series._description(),
    )
    return {"terms": terms, "errors": errors, "scatter": described, "counts": counts}
