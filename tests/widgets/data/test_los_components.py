import numpy as np
import pytest
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw

# The fault and the angles of Figure 7 of Funning and others (2005).
VERTICAL = iq.Fault(
    lon=58.36, lat=29, depth=6800, strike=180, dip=90, rake=180, slip=1.8, length=12e3, width=12.4e3
)
ENVISAT = {"ascending_incidence": 19.2, "descending_incidence": 24.1}


def test_north_adds_least_and_the_signal_changes_side_with_the_track():
    found = iw.LosComponents(VERTICAL, **ENVISAT).contributions
    for track, on_the_west in (("ascending", True), ("descending", False)):
        size = {name: np.abs(scene.los) for name, scene in found[track].items()}
        assert size["north"].max() < 0.5 * min(size["east"].max(), size["up"].max())
        west = found[track]["sum"].grid.lonlat()[0] < VERTICAL.lon
        ratio = size["sum"][west].max() / size["sum"][~west].max()
        assert (ratio if on_the_west else 1 / ratio) > 2


@pytest.mark.parametrize(
    "source", [FAULT, iq.SlipModel.from_rake(FAULT.mesh(2, 2), FAULT.slip, FAULT.rake)]
)
def test_the_parts_are_the_motion_times_the_look_vector_of_the_data(source):
    widget = iw.LosComponents(source, scenes(24)[::-1])
    for track, east in (("ascending", -0.6156), ("descending", 0.6156)):
        *parts, total = widget.contributions[track].values()
        expected = np.reshape([east, -0.1308, 0.7771], (3, 1, 1))
        expected = expected * FAULT.displacement(*total.grid.lonlat())
        assert np.array([part.los for part in parts]) == pytest.approx(expected, abs=1e-4)
        assert total.los == pytest.approx(expected.sum(axis=0), abs=1e-4)
        assert total.simulated


def test_a_vertical_beam_sees_only_uplift():
    page = Display(iw.LosComponents(FAULT))
    other = page.image("descending_sum").copy()
    page["ascending_incidence"].value = 0
    assert np.array_equal(page.image("ascending_sum"), page.image("ground_up"))
    assert np.array_equal(page.image("descending_sum"), other)
    assert "1.00 × up" in page.text


def test_it_follows_the_faults_of_a_store():
    store = iw.Store()
    widget = iw.LosComponents(store)
    page = Display(widget)
    assert "no fault" in page.text
    store.faults = FAULT
    before = widget.contributions["ascending"]["sum"]
    store.faults = FAULT.replace(rake=FAULT.rake - 180)
    assert widget.contributions["ascending"]["sum"].los == pytest.approx(-before.los, abs=1e-6)
    store.faults = FAULT.replace(lon=180)
    assert widget.contributions["ascending"]["up"].los.max() > 0.2
    assert page.image("ground_up").any()


def test_data_in_place_of_a_model_are_refused():
    with pytest.raises(iq.InputError, match="Fault"):
        iw.LosComponents(scenes(24))
