"""The joint search and the comparison of planes, worked through their Bokeh models."""

import numpy as np
import pytest
from quakes import THRUST
from small_quakes import ring_points
from widget_displays import Display

import insarquake as iq
import insarquake_widgets as iw

DATA = ring_points(spacing=5000)
PLANES = {"<i>true</i>": THRUST, "other": THRUST.auxiliary()}


def test_the_swarm_is_shown_while_it_flies_and_its_result_is_shared():
    search = iw.JointSearch(DATA, THRUST, patches=16)
    display, frames = Display(search), []
    search.param.watch(lambda event: frames.append(event.new[0]), "_frame")
    display["dip_low_box"].value = 20
    with pytest.raises(iq.InputError, match="both limits of dip"):
        search.run()
    display["dip_high_box"].value = 50
    search.bounds = {**search.bounds, "strike": (320, 320)}
    display.click("Run")
    found = search.result
    assert (found.swarm.low[1], found.swarm.high[1]) == (20, 50)
    assert frames[0].iterations == 1 and frames[-1] is found.swarm
    assert display["swarm_best_1"].data["y"][-1] == pytest.approx(found.plane.dip, abs=1)
    assert "fixed" in display["interval_0"].text
    assert search.store.slip is found.slip
    # The slip on triangles goes straight into the other widgets.
    assert Display(iw.SlipViewer(search))["message"].visible is False
    search.store.data = DATA[:1]
    with pytest.raises(iq.InputError, match="No search"):
        search.result  # noqa: B018


def test_the_switches_change_the_comparison_and_the_maps():
    noisy = ring_points(spacing=5000, seed=1)
    widget = iw.WhichPlane(DATA, PLANES, uncorrected=noisy, simulations=20)
    display, first = Display(widget), widget.result
    assert first.best.name == "<i>true</i>" and "<i>" not in display["verdict"].text
    assert "other: probability" in display.text
    before = display.image("plane_left").copy()
    display["corrected"].active = 1
    assert widget.result.best.slip.data[0] is noisy[0]
    assert not np.array_equal(display.image("plane_left"), before)
    widget.corrected = True
    assert widget.result is first
    widget.correlation_length = 1e3
    assert widget.result[1].log_likelihood != first[1].log_likelihood
    widget.right = 0
    assert np.unique(display.image("plane_difference")).max() == 128


def test_a_switch_with_no_data_behind_it_is_refused_and_put_back():
    widget = iw.WhichPlane(iw.Store(DATA, faults=THRUST), simulations=20)
    with pytest.raises(iq.InputError, match="no uncorrected data"):
        widget.corrected = False
    assert widget.corrected and widget.result.best.name == "plane 1"
    assert widget.ipywidget().has_trait("correlation_length")


def test_a_rough_fault_on_the_wrong_plane_is_fitted_and_loses_to_its_auxiliary_plane():
    rough = THRUST.replace(strike=THRUST.strike + 10, slip=THRUST.slip / 2).auxiliary()
    best = iw.WhichPlane(iw.Store(DATA, faults=rough), simulations=20).result.best
    assert best.name == "plane 2"
    assert best.plane.strike == pytest.approx(THRUST.strike, abs=5)


def test_new_data_are_not_compared_on_the_planes_of_the_old():
    widget = iw.WhichPlane(iw.Store(DATA, faults=THRUST), simulations=20)
    assert widget.result.best.plane.strike == pytest.approx(THRUST.strike, abs=1)
    other = THRUST.replace(strike=THRUST.strike - 70)
    widget.store.param.update(faults=(other,), data=ring_points(other, spacing=5000))
    assert widget.result.best.plane.strike == pytest.approx(other.strike, abs=1)


def test_the_two_sections_share_a_scale():
    deeper = THRUST.replace(depth=3 * THRUST.depth)
    display = Display(iw.WhichPlane(DATA, [THRUST, deeper], simulations=20))
    assert display["section_left"].y_range.start == display["section_right"].y_range.start
