import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from quakes import ASCENDING

import insarquake as iq

GRID = iq.Grid.from_bounds((45, 34, 46, 35), (4, 5))
TIMES = [f"2017-11-{day:02}T15:00" for day in (1, 7, 13, 19, 25)]
SERIES = np.random.default_rng(0).normal(0, 0.01, (5, 4, 5))


def series(times=TIMES, **more):
    return iq.Stack(los=SERIES, grid=GRID, times=times, look=ASCENDING, **more)


def network(links, **more):
    layers = np.array([SERIES[b] - SERIES[a] for a, b in links])
    return iq.Stack(los=layers, grid=GRID, pairs=[(TIMES[a], TIMES[b]) for a, b in links], **more)


def test_a_difference_of_dates_keeps_the_description():
    scene = series(name="072A", simulated=True, wavelength=0.0555).scene("2017-11-07", "2017-11-19")
    assert_array_equal(scene.los, SERIES[3] - SERIES[1])
    assert scene.label == "072A 2017-11-07 to 2017-11-19 (simulated)"
    assert (scene.dates[0].hour, scene.wavelength) == (15, 0.0555)
    assert_allclose(scene.look, ASCENDING)


def test_a_network_links_dates_forwards_and_backwards():
    coherence = np.linspace(0.9, 0.3, 4)[:, None, None] * np.ones(GRID.shape)
    stack = network([(0, 2), (1, 2), (1, 3), (3, 4)], coherence=coherence)
    for a, b in [(0, 1), (0, 4), (2, 3), (1, 2)]:
        assert_allclose(stack.scene(TIMES[a], TIMES[b]).los, SERIES[b] - SERIES[a], atol=1e-15)
    assert_allclose(stack.scene(TIMES[0], TIMES[1]).coherence, 0.7)
    with pytest.raises(iq.InputError, match="no chain of pairs"):
        network([(0, 1), (2, 3)]).scene()


@pytest.mark.parametrize(("clock", "first_after"), [("01:50", 3), ("13:50", 2)])
def test_the_time_of_day_puts_an_image_before_or_after_the_event(clock, first_after):
    stack = series([time.replace("15:00", clock) for time in TIMES])
    assert stack.after("2017-11-13T03:19").argmax() == first_after
    step = SERIES[first_after] - SERIES[first_after - 1]
    assert_array_equal(stack.across("2017-11-13T03:19").los, step)


def test_the_shortest_pair_across_an_event():
    scene = network([(0, 4), (1, 3), (0, 1), (3, 4)]).across("2017-11-12")
    assert [moment.day for moment in scene.dates] == [7, 19]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: series().after("2017-11-13"), "Give the event's time"),
        (lambda: series().across("2018-01-01"), "nothing in it spans"),
        (lambda: series().across("2016-01-01"), "nothing in it spans"),
        (lambda: series().scene("2017-11-08"), "nearest is on 2017-11-07"),
        (lambda: series().scene(TIMES[2], TIMES[1]), "earlier one first"),
        (lambda: series(TIMES[::-1]), "in order"),
        (lambda: series(TIMES[:4]), "los has shape"),
        (lambda: network([(1, 0)]), "earlier one first"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(iq.InputError, match=message):
        make()


def test_it_takes_and_gives_labelled_arrays():
    stack = iq.Stack(los=xr.DataArray(SERIES, dims=("t", "y", "x")), grid=GRID, times=TIMES)
    assert_array_equal(stack.los.sel(time="2017-11-13").squeeze(), SERIES[2])
    part = series(reference=(2, 3)).window(slice(1, 4), slice(1, None, 2))
    assert (part.shape, part.reference) == ((5, 3, 2), (1, 1))


@pytest.mark.parametrize("stack", [series(simulated=True), network([(0, 2), (1, 2)])])
def test_a_saved_stack_reads_back(tmp_path, stack):
    stack.save(tmp_path / "stack.nc")
    for back in (iq.load(tmp_path / "stack.nc"), iq.read(tmp_path / "stack.nc")):
        assert (back.times, back.pairs, back.label) == (stack.times, stack.pairs, stack.label)
        assert_array_equal(back.block(), stack.block())
