import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from widget_displays import FAULT, NOISE, Display, scenes

import insarquake as iq
from insarquake_widgets import FaultSliders, LosViewer, Store
from insarquake_widgets.source._fault_edits import edited


@pytest.fixture(scope="module")
def data():
    return scenes(64)


@pytest.fixture(scope="module")
def points(data):
    return [iq.prepare(scene, 150, NOISE) for scene in data]


def test_the_true_fault_repeats_the_data_and_a_slider_spoils_it():
    sliders = FaultSliders(scenes(48, noise=None), FAULT)
    page = Display(sliders)
    for row in "01":
        assert np.array_equal(page.image(f"model_{row}"), page.image(f"data_{row}"))
        assert set(page.image(f"residual_{row}").ravel()) == {0, 128}
    page["slip"].value = 0.75
    assert sliders.fault == FAULT.replace(slip=0.75)
    # Too little slip leaves a residual of the data's own sign.
    assert page.image("residual_0").flat[page.image("data_0").argmax()] > 170
    assert f"Mw {FAULT.mw - np.log10(2) / 1.5:.2f}" in page["summary"].text


@pytest.mark.parametrize("ramp", ["plane", "offset", "none"])
def test_fits_are_those_of_the_library(data, points, ramp):
    sliders = FaultSliders(Store(data, points=points), FAULT, ramp=ramp, show_points=True)
    page = Display(sliders)
    page["depth_box"].value = 9
    expected = iq.compare(FAULT.replace(depth=9000), points, ramp)
    assert [fit.rms for fit in sliders.fits] == pytest.approx([fit.rms for fit in expected])
    assert min(fit.rms for fit in expected) < sliders.rms < max(fit.rms for fit in expected)
    assert f"rms {100 * expected[1].rms:.2f} cm" in page.text


@pytest.mark.parametrize(
    ("name", "asked", "reached"), [("depth", 0.1, 2.868), ("width", 60, 24.408)]
)
def test_sliders_stop_at_the_ground(data, name, asked, reached):
    sliders = FaultSliders(data[0], FAULT)
    page = Display(sliders)
    page[name].value = asked
    assert page[name].value == pytest.approx(reached, abs=1e-3)
    assert sliders.fault.top_depth == 0 and "ground surface" in page["message"].text


@given(
    st.lists(
        st.dictionaries(st.sampled_from(["depth", "dip", "width"]), st.floats(0, 1), min_size=1),
        max_size=6,
    )
)
def test_no_run_of_edits_lifts_the_fault_above_ground(edits):
    fault, ranges = FAULT, {"depth": (0, 3e4), "dip": (0, 90), "width": (500, 8e4)}
    for edit in edits:
        changes = {name: np.interp(share, (0, 1), ranges[name]) for name, share in edit.items()}
        fault, remark = edited(fault, changes)
        assert fault.depth - fault.width / 2 * np.sin(np.radians(fault.dip)) > -1e-6
        assert remark or all(getattr(fault, name) == value for name, value in changes.items())


def test_sliders_do_not_leap_at_360_or_the_date_line():
    fault = FAULT.replace(lon=179.95)
    sliders = FaultSliders(scenes(24, fault)[0], fault)
    page = Display(sliders)
    page["strike"].value, page["lon"].value = 360, 180.1
    assert (page["strike"].value, page["lon"].value) == pytest.approx((360, 180.1))
    assert (sliders.fault.strike, sliders.fault.lon) == pytest.approx((0, -179.9))


def test_a_drag_moves_the_fault_under_it_and_is_one_undo(data):
    sliders = FaultSliders(data[0], FAULT)
    page = Display(sliders)
    page.click("Add")
    second = sliders.fault
    assert sliders.selected == 1 and sliders.mw == pytest.approx(FAULT.mw + np.log10(2) / 1.5)
    for east in (1, 2, 3):
        page.stroke([0, east], [0, -4])
    moved = FAULT.frame.to_local(sliders.faults[0].lon, sliders.faults[0].lat)
    assert moved == pytest.approx((3000, -4000), abs=1) and sliders.faults[1] == second
    page.click("Undo")
    assert sliders.faults == (FAULT, second)
    page.click("Redo")
    page.click("Remove")
    assert sliders.faults == (second,) and page["Remove"].disabled


def test_flip_gives_the_conjugate_thrust_and_the_section_follows(data):
    sliders = FaultSliders(data[0], FAULT.replace(strike=0, dip=30, rake=90))
    page = Display(sliders)
    page.click("Flip")
    assert (sliders.strike, sliders.dip, sliders.rake) == pytest.approx((180, 60, 90))
    assert page["section_ends"].data["text"] == ["E", "W"]
    (x, hanging_x, _), (y, hanging_y, _) = (page["section_faults"].data[k] for k in ("xs", "ys"))
    assert (x[2] - x[1], y[2] - y[1]) == pytest.approx((5, 8.66), abs=0.01)
    # The arrow above the plane points up dip.
    assert np.mean(hanging_y[:2]) < 7 and hanging_y[1] < hanging_y[0] and hanging_x[1] < 1


def test_fit_from_a_rough_start_finds_the_fault_and_holds_the_lock(data, points):
    start = FAULT.replace(lon=46.03, strike=300, rake=80, slip=1.0, depth=9e3)
    sliders = FaultSliders(Store(data, points=points), start)
    page = Display(sliders)
    page["dip_lock"].active = True
    page.click("Fit from here")
    sliders.job.wait()
    assert sliders.error == "" and sliders.dip == 35 and sliders.locked == ("dip",)
    assert (sliders.strike, sliders.rake) == pytest.approx((320, 100), abs=6)
    assert sliders.mw == pytest.approx(FAULT.mw, abs=0.06)
    assert sliders.store.faults == sliders.candidate.faults
    sliders.undo()
    assert sliders.fault == start and sliders.candidate is None


def test_each_fault_has_its_own_locks_and_mistakes_change_nothing(data):
    sliders = FaultSliders(data[0], [FAULT, FAULT.replace(dip=50)], locked="rake")
    sliders.selected = 1
    assert (sliders.locked, sliders.dip) == ((), 50)
    with pytest.raises(iq.InputError, match="Did you mean 'strike'"):
        sliders.locked = ["strik"]
    with pytest.raises(iq.InputError, match="no fault 5"):
        sliders.selected = 5
    sliders.selected = 0
    assert sliders.locked == ("rake",)


def test_the_guess_enters_a_shared_store_only_when_it_is_changed(data):
    viewer = LosViewer(data)
    sliders, page = FaultSliders(viewer), Display(viewer)
    assert np.hypot(*FAULT.frame.to_local(sliders.lon, sliders.lat)) < 15e3
    assert viewer.store.faults == ()
    sliders.strike = 10
    assert viewer.store.faults == sliders.faults and page["fault_outlines"].data["xs"]
    viewer.store.faults = FAULT
    assert sliders.strike == 320


def test_data_without_a_look_direction_are_explained(data):
    sliders = FaultSliders(data[0].replace(look=None), FAULT)
    page = Display(sliders)
    assert "direction to the satellite is not known" in page["message"].text
    sliders.store.data = data
    assert page.image("model_1").any() and not page["message"].visible
