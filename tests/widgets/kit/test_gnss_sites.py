"""GNSS on a map: the colour is the vertical motion, and the arrow the horizontal."""

import numpy as np
import pytest
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw
from insarquake.plots.shared.colours import Scale
from insarquake_widgets._kit.colours import encode

# The western site has three components, and the eastern one no vertical.
GNSS = iq.Points(
    lon=[45.9] * 3 + [46.1] * 2,
    lat=[34.5] * 5,
    los=[0.03, -0.04, 0.02, -0.01, 0],
    look=np.eye(3)[:, [0, 1, 2, 0, 1]],
    sigma=np.full(5, 0.002),
    kind="gnss",
)


def arrows(page, name):
    """Each site's arrow in cm, as east + i north, measured against the key."""
    line = page[f"{name}_site_arrows"].data
    tails, tips = (line["x"] + 1j * line["y"]).reshape(-1, 7).T[:2]
    key = float(page[f"{name}_site_key"].data["text"][0].removesuffix(" cm"))
    return key * (tips - tails)[:-1] / (tips - tails)[-1]


def test_sites_show_every_component_and_a_profile_the_vertical():
    viewer = iw.LosViewer(GNSS, limit=0.1, line=((45.8, 34.5), (46.2, 34.5)))
    page = Display(viewer)
    sites = page["los_0_sites"].data
    assert sites["marker"] == ["circle", "triangle"]
    assert sites["code"][0] == encode(Scale.diverging(0.1), np.array(0.02))
    assert arrows(page, "los_0") == pytest.approx([3 - 4j, -1])
    assert viewer.profile[0].los == pytest.approx([0.02]) and "Upward (cm)" in page.text


def test_the_arrows_of_a_model_follow_the_fault():
    sliders = iw.FaultSliders(GNSS, FAULT)
    page = Display(sliders)
    sliders.rake = 20
    east, north = 100 * iq.predict(sliders.fault, GNSS)[[[0, 3], [1, 4]]]
    assert arrows(page, "model_0") == pytest.approx(east + 1j * north)


def test_one_map_goes_from_an_image_to_sites_and_back():
    search = iw.GeometrySearch([scenes(32)[0], GNSS])
    page = Display(search)
    image = page.image("search_map").copy()
    search.dataset = 1
    assert not page["search_map_image"].data["image"]
    assert len(page["search_map_sites"].data["x"]) == 2
    search.dataset = 0
    assert np.array_equal(page.image("search_map"), image)
    assert not page["search_map_sites"].data["x"] and not search.error
