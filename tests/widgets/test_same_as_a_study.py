"""Widgets that are joined as in a notebook give what a study of the same choices gives."""

import numpy as np
import pytest
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw

MASK = (45.4, 34.0, 45.75, 34.3)


def test_a_masked_unwrapping_error_does_not_tilt_the_ramp():
    clean = scenes(64)[0]
    slipped = np.isnan(clean.mask(MASK).los) & clean.valid
    broken = clean.replace(los=clean.los + 0.028 * slipped)
    assert slipped.mean() > 0.03

    def prepared(scene):
        preparation = iw.DataPreparation(iw.CorrectionViewer(scene, remove_ramp=1), count=80)
        preparation.add_mask(MASK)
        return preparation.points[0].los

    np.testing.assert_array_equal(prepared(broken), prepared(clean))
    by_hand = iq.prepare(iq.remove_ramp(broken.mask(MASK)).after, 80)
    np.testing.assert_array_equal(prepared(broken), by_hand.los)


@pytest.fixture(scope="module")
def searched():
    """A store that holds a search and nothing later; and what runs a study of the same choices."""
    data, near = scenes(64), (46.1, 34.45)
    preparation = iw.DataPreparation(iw.CorrectionViewer(data, remove_ramp=1), count=80)
    preparation.add_mask(MASK)
    iw.GeometrySearch(preparation, near, starts=6, seed=3).run()

    def invert(slip, **search):
        study = iq.Study(
            event={"name": "Simulated", "lon": near[0], "lat": near[1]},
            data=[{"path": "unread", "remove_ramp": 1} | table for table in preparation.settings],
            search={"starts": 6, "seed": 3, "resample": False} | search,
            slip=slip,
        )
        return iq.invert(study, data)

    return preparation.store, invert


@pytest.fixture
def store(searched):
    searched[0].param.update(source=None, l_curve=None, slip=None)
    return searched[0]


def test_a_store_reports_what_the_command_does(store, searched):
    posterior = iw.SourcePosterior(store, patches=60)
    posterior.run()
    shown, expected = store.inversion("Simulated"), searched[1]({"patches": 60})
    assert shown.source is posterior.result and shown.verdict is not None
    assert shown.summary() == expected.summary()
    for ours, theirs in zip(shown.data, expected.data, strict=True):
        np.testing.assert_array_equal(ours.los, theirs.los)
        assert ours.notes == theirs.notes
    assert "Probability" in Display(posterior)["source_answer"].text

    iw.LCurvePicker(store, criterion="abic")
    expected = searched[1]({"patches": 60, "smoothing": "abic"})
    assert store.inversion("Simulated").summary() == expected.summary()


def test_a_search_with_no_posterior_gets_one_and_chosen_slip_is_kept(store, searched):
    expected = searched[1]({}).summary()
    assert store.inversion("Simulated").summary() == expected

    shown = iw.LCurvePicker(store, patches=60).store.inversion("Simulated").summary()
    smoothed = searched[1]({"patches": 60, "smoothing": "corner"}, centroid=False).summary()
    assert (shown["centroid"], shown["verdict"]) == (expected["centroid"], expected["verdict"])
    assert (shown["slip"], shown["data"]) == (smoothed["slip"], smoothed["data"])


def test_a_fault_set_by_hand_is_reported_with_no_search():
    store = iw.Store(scenes(48), faults=FAULT)
    with pytest.raises(iq.InputError, match="no slip to report"):
        store.inversion()
    picker = iw.LCurvePicker(store, patches=40)
    found = store.inversion()
    assert (found.geometry, found.centroid, found.verdict) == (None, None, None)
    assert found.slip.model.moment == picker.result.model.moment
