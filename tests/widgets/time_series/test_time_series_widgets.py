import dataclasses

import numpy as np
import pytest
from bokeh.events import Tap
from numpy.testing import assert_allclose
from stack_series import EVENTS, GRID, STEPS, TIMES, motion, stack
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw

SERIES = stack(motion(sigma=0.002))


@pytest.fixture(scope="module")
def fit():
    return iq.fit_steps(SERIES, EVENTS, decay_after=EVENTS[0], tau=6)


@pytest.fixture
def explorer():
    return iw.TimeSeriesExplorer(SERIES, EVENTS, decay_after=EVENTS[0], tau=6)


def tap(display, east, north):
    display["term_map"]._trigger_event(Tap(display["term_map"], x=east, y=north))


def test_a_tap_shows_that_pixels_series_and_fit(explorer):
    display = Display(explorer)
    tap(display, *np.divide(GRID.frame.to_local(*GRID.lonlat(5, 6)), 1000))
    assert_allclose(display["acquisitions"].data["y"], 100 * SERIES.block()[:, 5, 6])
    assert np.diff(display["curve"].data["y"]).max() == pytest.approx(100 * STEPS[0, 5, 6], abs=1)
    position = explorer.position
    tap(display, 500, 0)
    assert "outside" in explorer.error and explorer.position == position


def test_terms_switch_on_and_off_and_the_map_keeps_its_event(explorer):
    display = Display(explorer)
    display["event_1"].active = False
    explorer.job.wait()
    assert explorer.result.events == (EVENTS[0], EVENTS[2]) and explorer.term == "step_2"
    explorer.param.update(seasonal=True, decay=False, rate_change=True)
    assert {"annual_sin", "rate_change_1"} < set(explorer.result.model.names)
    assert explorer.result.tau is None and "Change of rate" in display["terms"].text
    before = display.image("term_map").copy()
    display["term"].value = "rate"
    assert explorer.term == "rate" and (display.image("term_map") != before).any()


def test_tau_slides_and_is_found(explorer):
    display, scatter = Display(explorer), explorer.result.scatter.los[6, 9]
    display["tau"].value = 50
    explorer.job.wait()
    assert explorer.result.tau == 50 and explorer.result.scatter.los[6, 9] > 1.5 * scatter
    explorer.find_tau()
    assert explorer.tau == explorer.result.tau == pytest.approx(6, rel=0.2)
    assert explorer.ipywidget().tau == explorer.tau


def test_the_slider_refits_with_that_many_later_acquisitions(fit):
    noisy = stack(motion(sigma=0.006))
    widget = iw.LaterAcquisitions({"<b>Quiet": SERIES, "Noisy": noisy}, fit, EVENTS[2])
    display = Display(widget)
    display["later"].value = 5
    widget.job.wait()
    widget.dataset = 1
    expected = iq.fit_steps(noisy, EVENTS, decay_after=EVENTS[0], tau=6, end=TIMES[62])
    assert_allclose(widget.result.los, expected.step(2).los)
    assert display["now"].data["y"] == [1000 * widget.curves["Noisy"].error[4]]
    assert iw.LaterAcquisitions(SERIES, fit, 0).later == 2


def test_the_map_keeps_its_own_name_until_the_next_is_fitted_and_cancel_goes_back(fit):
    widget = iw.LaterAcquisitions({"Quiet": SERIES, "Other": SERIES}, fit, EVENTS[2], later=2)
    display = Display(widget)
    display["later"].value, display["dataset"].active, display["limit"].value = 5, 1, 1
    assert "<small>Quiet</small>" in display.text
    display.click("Cancel")
    assert (display["later"].value, display["dataset"].active) == (2, 0)
    assert not widget.job.running


def test_the_maps_follow_the_event(fit):
    comparisons = [iq.compare_methods(SERIES, fit, event) for event in EVENTS[1:]]
    widget = iw.MethodMaps(comparisons)
    display = Display(widget)
    assert display.image("reconstruction").clip(1).max() < 160
    tabs = display["event"]
    tabs.active = 1
    assert display["event"] is tabs
    assert widget.result is comparisons[1] and display.image("reconstruction").max() > 200
    measured = comparisons[1].variograms["stack"][0].semivariance
    assert_allclose(display["stack_variogram"].data["y"], 1e6 * measured)
    with pytest.raises(iq.InputError, match="No fault was fitted"):
        iw.MethodPosteriors(comparisons)


def test_posteriors_are_overlaid_and_can_be_hidden(fit):
    posteriors = {}
    for method, sigma in (("interferogram", 0.03), ("stack", 0.01), ("reconstruction", 0.01)):
        points = [iq.prepare(s, 60, iq.Noise(sill=sigma**2, range=8e3)) for s in scenes(40)]
        posteriors[method] = iq.sample_geometry(points, FAULT, draws=30)
    comparison = dataclasses.replace(iq.compare_methods(SERIES, fit, 2), posteriors=posteriors)
    assert comparison.narrowing() > 0.3 and comparison.narrowing("stack") == 0
    display = Display(iw.MethodPosteriors(comparison, faults=FAULT.auxiliary()))
    assert f"{comparison.narrowing():.0%} narrower" in display["narrowing"].text
    assert display["strike"].center[-1].location == pytest.approx(FAULT.strike)
    wide = display["mw"].x_range.end - display["mw"].x_range.start
    display["interferogram"].active = False
    assert len(display["mw_interferogram"].data["x"]) == 0
    assert display["mw"].x_range.end - display["mw"].x_range.start < wide
