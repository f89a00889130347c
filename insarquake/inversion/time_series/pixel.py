"""One pixel's series beside its fit."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array
from insarquake.data.stack import Stack
from insarquake.inversion.time_series.results import StepsResult, layers_of
from insarquake.inversion.time_series.series import as_series

_PLACES_ON_THE_CURVE = 400


class PixelSeries(NamedTuple):
    """Metres at the acquisitions, and the fit at enough times to draw its steps upright."""

    lon: float
    lat: float
    times: tuple[datetime, ...]
    los: Array
    curve_times: tuple[datetime, ...]
    curve: Array
    #: Each term, with its standard error.
    terms: dict[str, tuple[float, float]]


def pixel_series(data: Stack, fit: StepsResult, lon: float, lat: float) -> PixelSeries:
    series, model = as_series(data), fit.model
    index = np.rint(series.grid.index(lon, lat))
    if not ((index >= 0) & (index < series.grid.shape)).all():
        raise series._error(f"{lon:.3f}° E, {lat:.3f}° N is outside it. Choose a place on the map.")
    row, column = index.astype(int).tolist()
    first, last = model.times[0], model.times[-1]
    times = {first + share * (last - first) for share in np.linspace(0, 1, _PLACES_ON_THE_CURVE)}
    times |= {event + timedelta(days=days) for event in fit.events for days in (0, 1e-3, 0.3, 1, 2)}
    dense = tuple(sorted(when for when in times if when <= last))
    terms, errors = fit.terms[:, row, column], fit.errors[:, row, column]
    design, unknown = model.design(dense), np.isnan(terms)
    curve = np.where(design[:, unknown].any(axis=1), np.nan, design @ np.nan_to_num(terms))
    centre = series.grid.lonlat(row, column)
    return PixelSeries(
        lon=float(centre[0]),
        lat=float(centre[1]),
        times=model.times,
        los=series.los[layers_of(series, fit), row, column].to_numpy(),
        curve_times=dense,
        curve=curve,
        terms=dict(
            zip(model.names, zip(terms.tolist(), errors.tolist(), strict=True), strict=True)
        ),
    )
