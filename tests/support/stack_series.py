"""Small simulated time series and networks, made without the code that fits them."""

from datetime import UTC, datetime, timedelta

import numpy as np
from raster_products import hdf5

import insarquake as iq

SHAPE = (20, 24)
GRID = iq.Grid.from_bounds((45.4, 34.0, 46.0, 34.5), SHAPE)
LOOK = iq.look_vector(-12, 39)
TIMES = [datetime(2017, 1, 1, 15, tzinfo=UTC) + timedelta(days=6 * n) for n in range(80)]
EVENTS = [TIMES[n] + timedelta(days=4, hours=3) for n in (25, 50, 57)]
#: The south-east corner, which does not move.
STABLE = (45.9, 34.0, 46.0, 34.1)


def bump(row, column, size=2.5):
    rows, columns = np.indices(SHAPE)
    values = np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / (2 * size**2))
    return np.where(values < 1e-3, 0, values)


STEPS = np.array([0.3 * bump(5, 6), -0.05 * bump(9, 8), 0.02 * bump(12, 6)])
DECAY, RATE = 0.04 * bump(6, 9), 0.01 * bump(4, 14)


def days_since(moment, times=TIMES):
    return np.array([(time - moment) / timedelta(days=1) for time in times])


def functions(tau=6.0, times=TIMES):
    """Offset, rate, the three steps and the decay."""
    steps = [days_since(event, times) > 0 for event in EVENTS]
    decay = np.log(1 + np.clip(days_since(EVENTS[0], times), 0, None) / tau)
    return np.column_stack(
        [np.ones(len(times)), days_since(times[0], times) / 365.25, *steps, decay]
    )


def motion(tau=6.0, sigma=0.0, gaps=0.0, seed=0):
    random = np.random.default_rng(seed)
    values = np.tensordot(functions(tau)[:, 1:], np.array([RATE, *STEPS, DECAY]), 1)
    values += np.reshape(sigma, (-1, 1, 1)) * random.standard_normal(values.shape)
    return np.where(random.random(values.shape) < gaps, np.nan, values)


def stack(values, times=TIMES, **more):
    fields = {"grid": GRID, "look": LOOK, "name": "Track", "simulated": True} | more
    return iq.Stack(los=values, times=times, **fields)


def links(count=80, reach=3):
    return [(i, j) for i in range(count) for j in range(i + 1, min(i + reach + 1, count))]


def network(values, pairs=None, **more):
    """Pairs of a series, each with an offset of its own."""
    pairs = links(len(values)) if pairs is None else pairs
    offsets = np.random.default_rng(1).normal(0, 0.05, (len(pairs), 1, 1))
    los = np.array([values[j] - values[i] for i, j in pairs]) + offsets
    return stack(los, (), pairs=[(TIMES[i], TIMES[j]) for i, j in pairs], **more)


def mintpy_file(path, values, **attributes):
    header = {"FILE_TYPE": "timeseries", "UNIT": "m", "CENTER_LINE_UTC": 54000}
    header |= {"X_FIRST": 45.4, "Y_FIRST": 34.5, "X_STEP": 0.025, "Y_STEP": -0.025}
    header |= {"HEADING": -12, "INCIDENCE_ANGLE": 39} | attributes
    dates = np.array([f"{time:%Y%m%d}" for time in TIMES], "S8")
    header = {key: value for key, value in header.items() if value is not None}
    return hdf5(path, {"timeseries": values.astype("f4"), "date": dates}, **header)
