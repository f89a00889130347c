import numpy as np
import pytest
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw

GRID = scenes(32)[0].grid
# Two equal measurements of north, so that dropping one has a closed form.
LOOKS = {
    "east": ((1, 0, 0), "azimuth"),
    "<b>up</b>": ((0, 0, 1), "gnss"),
    "north": ((0, 1, 0), "azimuth"),
    "south": ((0, -1, 0), "azimuth"),
}
SCENES = [
    iq.simulate(FAULT, GRID, look, name=name, kind=kind) for name, (look, kind) in LOOKS.items()
]
NOISE = [0.01, 0.02, 0.1, 0.1]


@pytest.fixture
def viewer():
    return iw.DisplacementViewer(SCENES, noise=NOISE)


def test_switching_off_one_of_two_equal_sets_grows_the_error_by_root_two(viewer):
    page = Display(viewer)
    before = page.image("north_error").copy()
    assert "North error: 7.07 cm" in page.text
    page["used"].active = [0, 1, 2]
    viewer.job.wait()
    assert viewer.off == (3,)
    assert viewer.growth == pytest.approx({"east": 1, "north": np.sqrt(2), "up": 1})
    assert "North error: 10.00 cm" in page.text and "× 1.41" in page.text
    assert (page.image("north_error")[before > 0] > before[before > 0]).all()
    assert viewer.field.displacement == pytest.approx(FAULT.displacement(*GRID.lonlat()), abs=1e-4)
    assert "Simulated" in page.text and "<b>up</b>" not in page.text


def test_an_assumed_north_is_not_drawn_as_if_measured(viewer):
    page = Display(viewer)
    viewer.off = [2, 3]
    assert not page.image("north").any() and page.image("up").any()
    assert "North is not resolved" in page.text and np.isnan(viewer.growth["north"])


def test_too_few_sets_are_refused_and_the_last_field_stays(viewer):
    page, field = Display(viewer), viewer.field
    page["used"].active = [0]
    viewer.job.wait()
    assert "at least two" in viewer.error
    assert (viewer.field, viewer.off, page["used"].active) == (field, (), [0, 1, 2, 3])
    for bad in ([7], 2, "north"):
        with pytest.raises(iq.InputError, match="positions"):
            viewer.off = bad
        assert viewer.off == ()


def test_a_damped_field_is_shown_as_it_was_solved():
    field = iq.decompose(SCENES, noise=NOISE, method="tikhonov", regularisation=20)
    viewer = iw.DisplacementViewer(field)
    assert viewer.field.displacement == pytest.approx(field.displacement)
    # North's weight is 200, so damping loses 2/3 of it and the correction leaves (2/3)² lost.
    assert "keeps 56%" in Display(viewer).text


def test_it_follows_a_store_and_outlives_data_it_cannot_use():
    store = iw.Store()
    viewer = iw.DisplacementViewer(store)
    page = Display(viewer)
    assert "two or more" in page.text
    store.data = scenes(32)
    assert viewer.field.north_assumed.any() and page.image("up").any()
    store.data = store.data[0]
    assert viewer.field is None and "at least two" in viewer.error


def test_as_an_ipywidget(viewer):
    viewer.ipywidget().north = False
    assert not viewer.field.solve_north
