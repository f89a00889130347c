"""The posterior's widget, and how the other widgets follow it, on simulated data."""

import dataclasses

import numpy as np
import pytest
from bench_work import curve, points
from widget_displays import FAULT, Display

import insarquake_widgets as iw
from insarquake.inversion.nodal_planes.posterior_results import answer_rows


@pytest.fixture(scope="module")
def ran():
    """A widget that was run from its page, with a picker and a viewer that were there before."""
    store = iw.Store(points())
    picker, viewer = iw.LCurvePicker(store), iw.SlipViewer(store)
    widget = iw.SourcePosterior(store, FAULT.replace(strike=310, dip=42), patches=60)
    page = Display(widget)
    page.click("Infer")
    widget.job.wait()
    assert widget.error == ""
    return widget, page, picker, viewer


def shared(widget):
    names = ("points", "data", "faults", "source", "l_curve", "slip")
    return iw.Store(**{name: getattr(widget.store, name) for name in names})


def test_a_rough_fault_becomes_one_answer_that_the_other_widgets_follow(ran):
    widget, page, picker, viewer = ran
    source, store = widget.result, widget.store
    assert (source.centroid.strike, source.centroid.dip) == pytest.approx((320, 35), abs=4)
    assert all(cell in page["source_answer"].text for cell in answer_rows(source.centroid)[1])
    assert f"{source.model.peak_slip:.2f} m" in page["source_numbers"].text
    assert "Simulated" in page["provenance"].text
    assert store.slip.model is source.model is viewer.model
    assert picker.curve.mesh == source.model.mesh
    for at, values in enumerate([source.model.slip, source.slip.std, source.slip.resolution]):
        page["layer"].active = at
        np.testing.assert_allclose(page["source_patches"].data["value"], values, atol=1e-6)


def test_the_posteriors_slip_stays_until_a_weight_is_chosen(ran):
    store, source = shared(ran[0]), ran[0].result
    picker = iw.LCurvePicker(store)
    assert store.inversion().slip.model is source.model
    assert iw.LCurvePicker(store.inversion()).result.smoothing == store.slip.smoothing
    assert iw.SourcePosterior(store.inversion()).result is source
    picker.index = 3
    found = store.inversion()
    assert found.slip.smoothing == picker.curve.smoothing[3] and found.source is source
    store.data = points()[:1]
    assert (store.source, store.l_curve, store.slip) == (None, None, None)


def test_unresolved_patches_are_hatched_wherever_the_slip_is_drawn(ran):
    source = ran[0].result
    resolution = np.ones(len(source.model.mesh))
    resolution[[2, 5, 7]] = 0.1, 0.2, np.nan
    source = dataclasses.replace(
        source, slip=dataclasses.replace(source.slip, resolution=resolution)
    )
    assert Display(iw.SourcePosterior(source))["source_patches_hatched"].indices == [2, 5]
    viewer = iw.SlipViewer(source, beside="3d", layer="Resolution")
    page = Display(viewer)
    assert page["slip_patches_hatched"].indices == [2, 5] and "Hatched" in page["slip_key"].text
    assert len(page["slip_block_hatched"].data["xs"]) == 2
    viewer.store.slip = curve().result()
    assert page["slip_patches_hatched"].indices == [] and not page["slip_key"].visible
    assert (viewer.layer, viewer.error) == ("Slip (m)", "")


@pytest.mark.parametrize(
    ("faults", "words"), [((), "needs data and a fault"), ((FAULT, FAULT), "of one plane")]
)
def test_no_fault_or_several_are_explained(faults, words):
    widget = iw.SourcePosterior(iw.Store(points(), faults=faults))
    Display(widget).click("Infer")
    assert words in widget.error
