import numpy as np
import pytest
from bench_work import bare_geotiff
from widget_displays import Display, scenes

import insarquake as iq
import insarquake_widgets as iw

ACROSS = np.broadcast_to(np.linspace(-1, 1, 64), (64, 64))


def test_corrections_start_from_the_original_and_reach_the_store():
    first, second = scenes(64)
    regions = 1 + (ACROSS > 0.9)
    first = first.replace(
        los=first.los + 0.05 * ACROSS, coherence=0.6 + 0.4 * ACROSS, components=regions
    )
    viewer = iw.CorrectionViewer([first, second])
    page = Display(viewer)
    viewer.param.update(min_coherence=0.3, components="largest", remove_ramp=2)
    viewer.remove_ramp = 1
    expected = iq.remove_ramp(iq.mask_components(iq.mask_coherence(first, 0.3).after).after, 1)
    np.testing.assert_array_equal(viewer.store.data[0].los, expected.after.los)
    assert f"{1e4 * expected.variance_after:.3g} cm²" in page["variances"].text
    assert (page.image("correction_before") != page.image("correction_after")).any()
    viewer.apply_to_all()
    assert viewer.settings[1] == {"remove_ramp": 1}
    viewer.clear()
    assert viewer.store.data[0] is first and viewer.store.data[1] is not second


def test_an_offset_of_order_zero_is_a_correction():
    assert iw.CorrectionViewer(scenes(64), remove_ramp=0).settings == [{"remove_ramp": 0}] * 2


def test_gacos_maps_chosen_in_the_menus_remove_their_delay(tmp_path):
    clean = scenes(64)[0]
    wetter = 0.03 * ACROSS
    maps = [
        bare_geotiff(tmp_path / f"{day}.ztd.tif", clean, 2.3 + extra)
        for day, extra in (("20171111", 0 * wetter), ("20171117", wetter))
    ]
    viewer = iw.CorrectionViewer(
        clean.replace(los=clean.los - wetter / clean.look[2]), delay_files=maps
    )
    page = Display(viewer)
    page["gacos_0"].value, page["gacos_1"].value = "1", "2"
    np.testing.assert_allclose(viewer.corrected[0].los, clean.los, atol=1e-5)
    assert viewer.corrections[0][0].variance_reduction > 0.5


def test_a_correction_that_cannot_be_made_is_taken_back():
    viewer = iw.CorrectionViewer(scenes(64), remove_ramp=1)
    with pytest.raises(iq.InputError, match="no coherence layer"):
        viewer.min_coherence = 0.4
    assert viewer.min_coherence == 0 and viewer.settings[0] == {"remove_ramp": 1}
    viewer.store.data = other = scenes(48)[0]
    assert viewer.originals == (other,) and viewer.remove_ramp is None
