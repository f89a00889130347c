import numpy as np
import pytest
from mistaken_tracks import ISLAND, NEAR, flipped, with_an_island
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw
from insarquake.study import pipeline

MASK = (46.3, 34.7, 46.5, 34.9)


def codes(check):
    return [(each.code, each.data) for each in check.diagnostics]


@pytest.fixture
def finds(monkeypatch):
    """Has the check find what a test puts in this list, and repair nothing."""
    found = []
    monkeypatch.setattr(pipeline, "check", lambda sets, *_, **__: pipeline.Checked(sets, found))
    return found


def test_a_sign_is_changed_only_by_its_button_and_masks_and_corrections_carry_over():
    ascending, descending = scenes(64)
    corrections = iw.CorrectionViewer([ascending, flipped(descending)], remove_ramp=1)
    preparation = iw.DataPreparation(corrections, count=80)
    preparation.dataset = 1
    preparation.add_mask(MASK)
    settings, wrong = preparation.settings, preparation.points[1].los
    check = iw.DataCheck(preparation, NEAR)
    assert codes(check) == [("sign", None)]
    np.testing.assert_array_equal(check.store.observations[1].los, wrong)
    iw.GeometrySearch(check, starts=2).run()

    page = Display(check)
    labels = [page[f"mend_0_{at}"].label for at in range(2)]
    page.click(f"mend_0_{next(at for at, words in enumerate(labels) if 'Descending' in words)}")
    for widget in (corrections, preparation, check):
        widget.job.wait()
    assert codes(check) == [] and check.store.geometry is None
    assert "No mistake was found" in page.text and "Mended: Reverse the sign" in page.text
    assert (preparation.settings, corrections.settings) == (settings, [{"remove_ramp": 1}] * 2)
    right = iq.prepare(iq.remove_ramp(descending.mask(MASK)).after, 80)
    np.testing.assert_array_equal(check.store.observations[1].los, right.los)

    check.undo()
    assert codes(check) == [("sign", None)] and check.mends == ()
    np.testing.assert_array_equal(check.store.observations[1].los, wrong)


@pytest.mark.parametrize("prepared", [False, True])
def test_repaired_data_are_inverted_and_reported_as_in_a_study(prepared):
    ascending, descending = scenes(64)
    data = [with_an_island(ascending), descending]
    store = iw.DataPreparation(data).store if prepared else iw.Store(data)
    store.faults = FAULT
    iw.LCurvePicker(store, patches=30)
    sliders = iw.FaultSliders(store)
    before = sliders.rms
    check = iw.DataCheck(store, NEAR)
    assert codes(check) == [("unwrapping", "Ascending")] and store.slip is None
    assert sliders.rms < before

    repaired = pipeline.check(data, NEAR).sets[0]
    assert np.nanmax(np.abs(repaired.los - ascending.los)) < 1e-3
    expected = pipeline.prepare(repaired).points if prepared else repaired
    np.testing.assert_array_equal(store.observations[0].los, expected.los)
    slip = iw.LCurvePicker(store, patches=30).store.slip
    check.run()
    assert store.slip is slip is not None
    found = store.inversion()
    assert found.diagnostics[-1].code == "unwrapping"
    np.testing.assert_array_equal(found.data[0].los, repaired.los)

    ring = Display(check)["suspect_0"].data
    middle = iq.LocalFrame(FAULT.lon, FAULT.lat).to_local(*np.reshape(ISLAND, (2, 2)).mean(axis=0))
    drawn = [(min(ring[axis][0]) + max(ring[axis][0])) / 2 for axis in ("xs", "ys")]
    assert drawn == pytest.approx(np.divide(middle, 1000), abs=3)


def test_a_fill_value_that_a_ramp_would_hide_is_shown():
    scene = scenes(48)[0]
    los = scene.los.copy()
    los[:8] = -9.999
    check = iw.DataCheck(iw.CorrectionViewer(scene.replace(los=los), remove_ramp=1), NEAR)
    assert codes(check) == [("nodata", "Ascending")]


def test_a_better_epicentre_is_tried_after_one_that_was_refused():
    check = iw.DataCheck(scenes(32), (4, 3))
    assert "outside the data" in check.error
    check.store.epicentre = NEAR
    assert (check.error, codes(check)) == ("", [])


def test_mends_follow_their_data_sets_when_one_is_left_out(finds):
    data = [*scenes(32), scenes(32)[0].replace(name="Third")]
    preparation = iw.DataPreparation(data, [{"masks": [MASK]}, {}, {"points": 40}])
    check, settings = iw.DataCheck(preparation, NEAR), preparation.settings
    check.mend(iq.Mend(label="Leave out", sets=(0,), leave_out=True))
    check.mend(iq.Mend(label="Scale", sets=(1,), scale=0.1))
    assert check.store.data[0] is data[1] and preparation.settings == settings[1:]
    np.testing.assert_allclose(check.store.data[1].los, data[2].los / 10)
    with pytest.raises(iq.InputError, match="no data"):
        check.mend(iq.Mend(label="Leave out", sets=(0, 1), leave_out=True))
    with pytest.raises(iq.InputError, match="other data"):
        check.mend(iq.Mend(label="Scale", sets=(2,), scale=-1))
    check.undo()
    check.undo()
    assert check.store.data == tuple(data) and preparation.settings == settings

    check.mend(iq.Mend(label="Scale", sets=(0,), scale=-1))
    check.store.data = scenes(24)
    assert check.mends == ()


def test_it_waits_for_an_epicentre_and_a_cancelled_check_claims_nothing(finds):
    check = iw.DataCheck(scenes(32))
    page = Display(check)
    assert "once there is a rough epicentre" in page.text
    with pytest.raises(iq.InputError, match="epicentre"):
        check.run()
    finds.append(iq.Diagnostic(code="unit", data="Ascending", message="<i>Too</i> `large`."))
    check.store.epicentre = NEAR
    assert "&lt;i&gt;Too&lt;/i&gt; <code>large</code>" in page["found_0"].text
    with check._action():
        check.store.data = scenes(24)
    page.click("Cancel")
    assert "have not been checked" in page.text and check.store.diagnostics == ()


def test_other_widgets_say_not_to_quote_and_show_no_intervals_without_an_earthquake():
    search = iw.GeometrySearch(iw.DataPreparation(scenes(32), count=50), NEAR, starts=2)
    search.run()
    posterior = iw.SourcePosterior(search, patches=30)
    posterior.run()
    pages = Display(search), Display(posterior)
    assert all("95% interval" in page.text and "Do not quote" not in page.text for page in pages)
    search.store.diagnostics = iq.Diagnostic(code="look", data=None, message="Swapped.")
    assert all("Do not quote this answer until [look]" in page.text for page in pages)
    search.store.diagnostics = iq.Diagnostic(code="no-signal", data=None, message="Nothing.")
    assert all("No earthquake" in page.text and "95% interval" not in page.text for page in pages)
    assert " to " not in pages[0]["candidate_0"].text
    assert "95% interval" not in Display(iw.SourcePosterior(search.store.inversion())).text
