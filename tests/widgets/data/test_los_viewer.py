import numpy as np
import pytest
from widget_displays import FAULT, Display, scenes

import insarquake as iq
from insarquake_widgets import LosViewer


@pytest.fixture(scope="module")
def data():
    return scenes(64)


def slope(pixels=60, **description):
    """A scene that rises by 1 mm for each km to the north."""
    grid = iq.Grid.from_bounds((45.5, 34, 46.5, 35), (pixels, pixels))
    north = grid.frame.to_local(*grid.lonlat())[1]
    return iq.Scene(los=north * 1e-6, grid=grid, **description)


def test_north_is_up_with_true_aspect_and_no_look_is_needed():
    page = Display(LosViewer(slope()))
    image, plot = page.image("los_0"), page["los_0"]
    assert image.dtype == np.uint8 and image[-40, 300] > 200 > 50 > image[40, 300]
    spans = [axis.end - axis.start for axis in (plot.x_range, plot.y_range)]
    assert spans[0] / plot.frame_width == pytest.approx(spans[1] / plot.frame_height)
    assert "look direction not known" in page.text and not page["look_arrows"].data["xs"]


def test_rewrapping_gives_one_cycle_for_each_interval():
    page = Display(LosViewer(slope(300), wrapped=True, interval=0.01))
    column = page.image("los_0")[:, 300].astype(int)
    # From −55.5 to 55.5 mm the colours start again at −50, −40, ... 50.
    assert np.sum(np.diff(column[column > 0]) < -128) == 11


def test_a_colour_slider_sends_the_image_alone(data):
    viewer = LosViewer(data[0])
    page, sent = Display(viewer), []
    page.root.document.on_change(lambda event: sent.append((event.model.name, event)))
    viewer.limit *= 2
    sent = dict(sent)
    assert list(sent["los_0_image"].cols) == ["image"] and "los_0_values" not in sent


def test_zoom_is_linked_and_reaches_single_pixels_of_a_large_scene():
    board = np.tile(np.array([[1, -1], [-1, 1]], dtype=np.float32), (2000, 2000))
    scene = iq.Scene(los=board, grid=iq.Grid.from_bounds((0, -0.5, 1, 0.5), board.shape))
    page = Display(LosViewer([scene, scene], size=200))
    assert page.image("los_0").shape == (300, 300)
    for axis in (page["los_0"].x_range, page["los_0"].y_range):
        axis.update(start=0.0, end=40 * scene.grid.spacing[1] / 1000)
    assert np.count_nonzero(np.diff(page.image("los_1")[5])) == 39


@pytest.mark.parametrize(("track", "flight", "look"), [(0, -12, 78), (1, -168, -78)])
def test_arrows_point_along_the_flight_and_away_from_the_satellite(data, track, flight, look):
    arrows = Display(LosViewer(data[track]))["look_arrows"].data
    lines = zip(arrows["xs"], arrows["ys"], strict=True)
    azimuths = [np.degrees(np.arctan2(x[1] - x[0], y[1] - y[0])) for x, y in lines]
    assert azimuths == pytest.approx([look, flight])


def test_a_radar_that_looks_left_is_given_no_wrong_heading(data):
    page = Display(LosViewer(data[0].replace(look=iq.look_vector(-12, 39, "left"))))
    assert page["look_words"].data["text"] == ["look"]
    assert "incidence 39°" in page.text and "heading" not in page.text


def test_a_drawn_profile_follows_the_slope():
    viewer = LosViewer(slope(), drawing=True)
    page = Display(viewer)
    page.stroke([-10, 20], [-20, 20])
    curve = page["profile_0"].data
    assert curve["y"] == pytest.approx(-2 + 4 * curve["x"] / 50, abs=2e-3)
    (points,) = viewer.profile
    assert 100 * points.los == pytest.approx(curve["y"], abs=2e-3)
    page.click("Clear profile")
    with pytest.raises(iq.InputError, match="no profile yet"):
        _ = viewer.profile


def test_a_profile_of_points_and_one_that_misses(data):
    viewer = LosViewer(iq.quadtree(data[0], 100), line=((45.6, 34.5), (46.4, 34.5)))
    assert set(viewer.profile[0].los) < set(viewer.store.data[0].los)
    viewer.line = ((40, 30), (41, 30))
    assert viewer.profile == (None,) and not Display(viewer)["message"].visible


def test_overlays_come_from_the_store_and_can_be_hidden(data):
    viewer = LosViewer(data, faults=FAULT)
    page = Display(viewer)
    assert len(page["fault_outlines"].data["xs"]) == 3 and not page["show_catalog"].visible
    viewer.store.catalog = iq.Catalog(lon=[46, 46.1, 10], lat=[34.5, 34.5, 0], credit="An agency")
    viewer.store.traces = iq.Traces(lines=[[(45.9, 34.4), (46, 34.6)], [(0, 0), (1, 1)]])
    assert page["aftershocks"].data["x"] == pytest.approx([0, 9.18], abs=0.02)
    assert len(page["mapped_faults"].data["xs"]) == 1
    assert "Simulated" in page["provenance"].text and "An agency" in page["provenance"].text
    page["show_catalog"].active = False
    assert not len(page["aftershocks"].data["x"])


def test_data_may_come_later_and_names_stay_text():
    viewer = LosViewer()
    page = Display(viewer)
    assert "no data" in page.text
    viewer.store.data = slope(name="<script>x</script>", credit="<b>me</b>")
    assert page.image("los_0").any() and viewer.limit == pytest.approx(0.06)
    assert "&lt;script&gt;" in page.text and "<script>" not in page.text
    assert "<b>me" not in page.text
