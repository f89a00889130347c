import numpy as np
import pytest
from bench_work import curve, points
from bokeh.events import Tap
from widget_displays import FAULT, Display

import insarquake as iq
import insarquake_widgets as iw
from insarquake_widgets.slip._block_diagram import projected


def test_the_picker_solves_as_the_library_does_and_shares_the_slip():
    picker = iw.LCurvePicker(points(), curve().mesh)
    viewer = iw.SlipViewer(picker)
    np.testing.assert_allclose(picker.result.model.slip, curve().result("corner").model.slip)
    picker.criterion = "abic"
    assert picker.index == curve().choices["abic"]
    picker.index = 3
    assert picker.criterion is None
    assert viewer.model.moment == pytest.approx(curve().moment[3])


def test_a_tap_picks_the_nearest_weight_and_everything_follows():
    picker = iw.LCurvePicker(curve())
    page, last = Display(picker), len(curve()) - 1
    residual, numbers = page.image("picked_fit_0").copy(), page["picked_numbers"].text
    figure = page["l_curve"]
    figure._trigger_event(Tap(figure, x=1.02 * curve().misfit[last], y=curve().roughness[last]))
    model = curve().result(last).model
    np.testing.assert_allclose(page["picked_patches"].data["value"], model.slip, rtol=1e-6)
    assert f"Mw {model.mw:.2f}" in page["picked_numbers"].text != numbers
    assert (page.image("picked_fit_0") != residual).any()
    for name, index in curve().choices.items():
        assert page[f"l_curve_{name}"].data_source.data["x"] == [curve().misfit[index]]


def test_several_faults_share_the_patches_by_area():
    other = FAULT.replace(lon=46.3, length=9e3, width=5e3)
    mesh = iw.LCurvePicker(points(), [FAULT, other], patches=50, margin=0).curve.mesh
    assert [n * m for n, m in mesh.shapes] == pytest.approx([40, 10], abs=3)


def test_solving_with_no_fault_says_so_in_the_widget():
    picker = iw.LCurvePicker(points())
    Display(picker).click("Solve")
    assert "needs data and a fault" in picker.error


@pytest.mark.parametrize(
    ("rake", "on_plane", "on_map"),
    # The fault strikes north and dips east. On the plane, y runs down dip.
    [(0, 1, 1j), (90, -1j, -1), (-90, 1j, 1), (180, -1, -1j)],
)
def test_arrows_show_the_motion_of_the_hanging_wall(rake, on_plane, on_map):
    mesh = FAULT.replace(strike=0).mesh(4, 3)
    page = Display(iw.SlipViewer(iq.SlipModel.from_rake(mesh, 1, rake)))
    for name, expected in (("slip_plane_arrows", on_plane), ("slip_map_arrows", on_map)):
        tail, tip = (page[name].data["x"] + 1j * page[name].data["y"])[:2]
        assert (tip - tail) / abs(tip - tail) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("triangles", [False, True])
def test_planes_lie_side_by_side_as_polygons(triangles):
    second = FAULT.replace(lon=46.3, strike=20)
    mesh = FAULT.mesh(3, 2, triangles) + second.mesh(2, 2, triangles)
    viewer = iw.SlipViewer(iq.SlipModel.from_rake(mesh, np.arange(len(mesh)), 90), beside="3d")
    page = Display(viewer)
    plane = page["slip_plane"].renderers[0]
    along, count = np.array(plane.data_source.data[plane.glyph.xs]), 6 * (1 + triangles)
    assert along.shape == (len(mesh), 4 - triangles)
    assert along[:count].max() == pytest.approx(18) and along[count:].min() > 18
    block = page["slip_block_patches"].data
    places = np.stack([block[axis] for axis in ("east", "north", "up")], axis=-1)
    nearness = projected(places, viewer.azimuth, viewer.elevation)[..., 2].sum(axis=1)
    assert (np.diff(nearness) > -0.02).all()
    assert sorted(block["value"]) == pytest.approx(range(len(mesh)))
    assert viewer.error == ""


def test_the_block_is_not_mirrored():
    east, north, up = np.eye(3)
    np.testing.assert_allclose(
        projected(np.array([east, up, -north]), 180, 0), np.eye(3), atol=1e-12
    )
    np.testing.assert_allclose(
        projected(np.array([east, north, up]), 180, 90), np.eye(3), atol=1e-12
    )


def test_layers_are_switched_checked_and_dropped_with_their_model():
    result = curve().result()
    errors = np.linspace(0, 0.3, len(curve().mesh))
    viewer = iw.SlipViewer(result, layers={"Standard deviation (m)": errors, "<b>R</b>": errors})
    page = Display(viewer)
    page["layer"].active = 1
    np.testing.assert_allclose(page["slip_patches"].data["value"], errors, rtol=1e-6)
    with pytest.raises(iq.InputError, match="one for each of the"):
        viewer.layers = {"Standard deviation (m)": [1, 2]}
    with pytest.raises(iq.InputError, match="No layer is"):
        viewer.layer = "Resolution"
    assert viewer.layer == "Standard deviation (m)" and len(viewer.layers) == 2
    viewer.store.slip = curve().result(0)
    assert (viewer.layers, viewer.layer, viewer.error) == (None, "Slip (m)", "")
    assert "Simulated" in page["slip_credit"].text


def test_the_ipywidget_links_both_ways():
    picker = iw.LCurvePicker(curve())
    widget = picker.ipywidget()
    widget.index = 2
    assert picker.result.smoothing == curve().smoothing[2]
    picker.criterion = "gcv"
    assert widget.index == curve().choices["gcv"]


def test_the_search_finds_the_fault_and_a_plane_can_be_chosen():
    search = iw.GeometrySearch(points(), starts=8)
    page = Display(search)
    page.click("Run")
    assert "epicentre" in search.error
    page["search_map"]._trigger_event(Tap(page["search_map"], x=8, y=-5))
    assert search.store.epicentre == pytest.approx((46.087, 34.455), abs=0.01)
    page["depth_high_box"].value = 30
    page.click("Run")
    assert (search.fault.strike, search.fault.dip) == pytest.approx((320, 35), abs=8)
    assert search.store._searched["bounds"] == {"depth": (0, 30e3)}
    low, high = search.candidate.interval95["dip"]
    assert f"{low:.1f} to {high:.1f}" in page["candidate_0"].text
    page.click("Candidate 2")
    assert search.store.faults == search.result.candidates[1].faults
    with pytest.raises(iq.InputError, match="no candidate 9"):
        search.choose(9)
    assert search.chosen == 1


@pytest.mark.parametrize("triangles", [False, True])
def test_the_picker_shows_the_whole_plane_and_names_its_ends(triangles):
    plane = FAULT.extended(30e3)
    picker = iw.LCurvePicker(points(), plane.mesh(5, 4, triangles))
    page = Display(picker)
    assert len(page["picked_patches"].data["value"]) == 20 * (1 + triangles) and not picker.error
    assert page["picked_plane_ends"].data["text"] == ["SE", "NW"]
    figure, outline = page["picked_fit_0"], page["fault_outlines"].data
    for shown, places in ((figure.x_range, outline["xs"][0]), (figure.y_range, outline["ys"][0])):
        assert shown.start < min(places) and max(places) < shown.end


def test_the_search_follows_a_store_that_holds_only_points():
    store = iw.Store(points=points())
    search = iw.GeometrySearch(store, (46, 34.5), starts=1)
    page, limit = Display(search), search.limit
    search.run()
    store.points = points()[0].replace(name="Fainter", los=points()[0].los / 10)
    assert [words for _, words in page["dataset"].options] == ["1. Fainter (simulated)"]
    assert store.geometry is None and "Planes that fit" not in page.text
    assert search.limit < limit / 5 and not search.error


@pytest.mark.parametrize("triangles", [False, True])
def test_a_vertical_plane_shows_its_greatest_slip_along_its_trace(triangles):
    steep = FAULT.replace(strike=0, dip=90).mesh(3, 2, triangles)
    mesh = FAULT.replace(lon=46.2).mesh(2, 2, triangles) + steep
    northern = np.arange(len(mesh)) >= len(mesh) - len(steep)
    northern &= (mesh.centres[:, 1] > FAULT.lat + 0.03) & (mesh.centres[:, 2] > FAULT.depth)
    model = iq.SlipModel.from_rake(mesh, 1 + 2 * northern, 0)
    viewer = iw.SlipViewer(model, layers={"Stress change (MPa)": 1 - 5 * northern})
    trace = Display(viewer)["slip_traces"]
    assert trace.data["value"] == pytest.approx([1, 1, 3])
    assert np.diff(trace.data["ys"]).ravel() == pytest.approx([6, 6, 6], abs=0.01)
    viewer.layer = "Stress change (MPa)"
    assert trace.data["value"] == pytest.approx([1, 1, -4])
