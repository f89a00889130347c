import json

import numpy as np
import pytest
from widget_displays import NOISE, Display, scenes

import insarquake as iq
from insarquake_widgets import DataPreparation, FaultSliders

BOX = (45.6, 34.2, 45.8, 34.4)
NORTH = (45.5, 34.72, 46.5, 34.9)


@pytest.fixture(scope="module")
def data():
    return scenes(48)


def assert_same(points, expected):
    assert np.array_equal(points.los, expected.los)
    assert np.array_equal(points.covariance, expected.covariance)


def test_with_no_clicks_it_gives_what_the_library_gives(data):
    preparation = DataPreparation(data)
    assert preparation.settings == [{}, {}]
    assert_same(preparation.store.points[1], iq.prepare(data[1]))
    assert FaultSliders(preparation).fits[0].data is preparation.points[0]


def test_the_slider_changes_the_cells_and_their_count(data):
    preparation = DataPreparation(data)
    page = Display(preparation)
    page["count"].value = 60
    assert [60 <= len(points) <= 62 for points in preparation.points] == [True, True]
    count = len(preparation.points[0])
    assert f"{count} cells" in page.text and np.isnan(page["cell_edges"].data["x"]).sum() == count


def test_a_drawn_mask_takes_out_its_pixels_in_one_data_set(data):
    preparation = DataPreparation(data, count=100, dataset=1, tool="mask")
    page = Display(preparation)
    page.stroke([-30, -10, -10, -30], [5, 5, 25, 25])
    east, north = data[1].frame.to_local(*data[1].grid.lonlat())
    covered = (abs(east + 20e3) < 10e3) & (abs(north - 15e3) < 10e3)
    counts = [points.counts.sum() for points in preparation.points]
    assert counts == [data[0].valid.sum(), (data[1].valid & ~covered).sum()]
    assert page["masks"].data["xs"][0] == pytest.approx([-30, -10, -10, -30], abs=0.002)
    page.click("Undo")
    assert preparation.points[1].counts.sum() == data[1].valid.sum()


def test_the_variogram_is_that_of_the_noise_window(data):
    preparation = DataPreparation(data[0], count=100)
    page = Display(preparation)
    assert page["deformation"].data["xs"]
    preparation.set_noise_window(NORTH)
    expected = iq.variogram(data[0], NORTH)
    assert preparation.points[0].noise == preparation.variograms[0].noise == expected.noise
    assert page["variogram_bins"].data["y"] == pytest.approx(1e6 * expected.semivariance)
    assert not page["deformation"].data["xs"]


def test_settings_repeat_the_work_in_a_study_and_in_a_new_widget(data):
    preparation = DataPreparation(data, count=120)
    preparation.add_mask(BOX)
    preparation.set_noise_window(NORTH)
    saved = json.loads(json.dumps(preparation.settings))
    tables = [{"path": "track.tif", **table} for table in saved]
    table = iq.Study(event={"lon": 46, "lat": 34.5}, data=tables).data[0]
    assert (table.masks, table.noise_window, table.points) == ((BOX,), NORTH, 120)
    expected = iq.prepare(data[0].mask(BOX), 120, window=NORTH)
    assert_same(preparation.points[0], expected)
    restored = DataPreparation(data, saved)
    assert_same(restored.points[0], expected)
    assert restored.count == 120


@pytest.mark.parametrize(
    ("tool", "reach", "message"),
    [("noise", 0.01, "noise window holds no valid"), ("mask", 500, "no valid pixel is left")],
)
def test_a_drawing_that_cannot_be_used_is_explained_and_taken_back(data, tool, reach, message):
    preparation = DataPreparation(data[0], count=50, tool=tool)
    page, before = Display(preparation), preparation.points
    page.stroke(reach * np.array([-1, 1, 1, -1]), reach * np.array([-1, -1, 1, 1]))
    assert preparation.points == before and preparation.settings == [{"points": 50}]
    assert message in page["message"].text and page["Undo"].disabled


def test_a_constant_scene_gets_a_message_and_can_be_given_its_noise(data):
    preparation = DataPreparation(data[0].replace(los=np.zeros(data[0].shape)))
    assert "constant" in Display(preparation)["message"].text
    with pytest.raises(iq.InputError, match="constant"):
        _ = preparation.points
    preparation.settings = [{"noise": NOISE, "points": 30}]
    assert preparation.points[0].noise == NOISE and preparation.error == ""


def test_points_with_their_own_errors_are_kept(data):
    points = data[0].to_points(200).replace(sigma=0.004)
    preparation = DataPreparation(points)
    assert preparation.points == (points,) and preparation.variograms == (None,)
    assert "used as they are" in Display(preparation).text


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ([{"mask": []}], "Did you mean 'masks'"),
        ([{}, {}], "2 data sets"),
        ([{"masks": [1]}], "box"),
    ],
)
def test_wrong_settings_are_refused(data, settings, message):
    with pytest.raises(iq.InputError, match=message):
        DataPreparation(data[0], settings)


def test_new_data_in_the_store_are_prepared_afresh(data):
    preparation = DataPreparation()
    page = Display(preparation)
    preparation.store.data = data
    preparation.dataset = 1
    preparation.add_mask(BOX)
    preparation.store.data = data[0]
    assert preparation.settings == [{}] and preparation.store.points == preparation.points
    assert page.image("cells").any() and preparation.error == ""
