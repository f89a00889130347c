"""The widgets of afterslip, with no browser."""

import afterslip_quakes as quake
import numpy as np
import pytest
from bokeh.events import Tap
from widget_displays import Display

import insarquake as iq
import insarquake_widgets as iw

ALL = "AfterslipHistory AfterslipPlayer DecayExplorer NetworkViewer AftershockViewer FrictionMap"


def tap(figure, x, y):
    figure._trigger_event(Tap(figure, x=x, y=y))


@pytest.mark.parametrize("name", ALL.split())
def test_each_waits_for_a_result_and_says_that_it_is_simulated(name):
    leader = iw.AfterslipPlayer()
    widget = getattr(iw, name)(leader)
    display = Display(widget)
    leader.result = quake.result()
    assert "simulated" in display["provenance"].text and not widget.error
    with pytest.raises(iq.InputError, match="fit_afterslip"):
        getattr(iw, name)(quake.MESH)


def test_tapping_a_patch_adds_and_removes_its_curve():
    result = quake.result()
    widget = iw.AfterslipHistory(result, patches=[0])
    display = Display(widget)
    tap(display["history_fault"], 12, 6)
    assert widget.patches == (0, 6)
    curves = display["history_curves"].data
    assert curves["y"][1][-1] == pytest.approx(100 * result.model.afterslip(99).slip[6])
    assert max(curves["band"][1]) - curves["y"][1][-1] == pytest.approx(
        200 * result.afterslip_std(99)[6]
    )
    assert widget.curves.iloc[-1]["std"] == pytest.approx(result.afterslip_std(99)[6])
    tap(display["history_fault"], 1, 1)
    assert widget.patches == (6,)
    display.click("Clear")
    assert widget.curves.empty and not widget.error


def test_the_player_shows_the_chosen_day():
    widget = iw.AfterslipPlayer(quake.result())
    display = Display(widget)
    assert widget.day == 99
    display["day"].value = 1
    expected = 100 * quake.result().model.afterslip(1).slip
    assert display["player_fault_patches"].data["value"] == pytest.approx(expected, rel=1e-6)
    assert "extrapolated" in display["player_numbers"].text
    widget.ipywidget().day = 20
    assert widget.model.moment == pytest.approx(quake.result().model.moment(20))


def test_the_explorer_moves_along_the_profile():
    widget = iw.DecayExplorer(quake.result())
    display = Display(widget)
    assert widget.model.tau == pytest.approx(quake.result().tau)
    tap(display["decay_profile"], 0.1, 50)
    assert widget.model.tau < 0.2 and display["decay_chosen"].data["y"][0] > 100
    display["tau"].value = 0
    assert widget.model.tau == pytest.approx(0.01)
    assert max(display["decay_moment_curve"].data["y"]) < display["decay_moment"].y_range.end
    display["law"].active = 1
    assert widget.model.tau == quake.result().profiles["exponential"].best_tau


def test_the_network_shows_a_tapped_pair_and_fits_again_without_early_days():
    result = quake.result()
    widget = iw.NetworkViewer(result)
    display = Display(widget)
    lines = display["pairs"].data
    tap(display["network"], lines["x"][22][6], lines["y"][22][6])
    assert widget.pair == 22 and widget.fit.data.name in display["pair_name"].text
    assert display["chosen_pair"].data["x"] == pytest.approx(lines["x"][22], abs=1e-3)
    display["first_day"].value = 10
    widget.job.wait()
    assert widget.withheld.first_day == 15 and "16 of 25" in display["network_numbers"].text
    assert widget.fit.data.name == result.fit(22).data.name
    assert not np.array_equal(widget.fit.model, result.fit(22).model)
    display["first_day_box"].value = 500
    widget.job.wait()
    assert "Withhold fewer" in widget.error and widget.withheld is None
    with pytest.raises(iq.InputError, match="Withhold fewer"):
        widget.first_day = 400


def test_small_aftershocks_can_be_left_out():
    widget = iw.AftershockViewer(quake.result(), quake.catalog())
    display = Display(widget)
    assert display["aftershock_counts"].data["Up dip"][-1] == 60
    display["min_magnitude"].value = 3.5
    assert display["aftershock_counts"].data["Up dip"][-1] == 30
    display["min_magnitude"].value = 6
    assert len(widget.comparison.days) == 0 and not widget.error


def test_friction_follows_its_assumptions():
    widget = iw.FrictionMap(quake.result())
    display, before = Display(widget), widget.friction
    display["thickness"].value = 7.5
    display["lithostatic"].active = 1
    assert widget.friction == pytest.approx(2 * np.cos(np.radians(35)) * before, nan_ok=True)
    shown = widget.friction[np.isfinite(before)]
    assert display["friction_dots"].data["x"] == pytest.approx(1e3 * shown)
