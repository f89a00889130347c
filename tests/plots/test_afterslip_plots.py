"""That the figures of afterslip draw the right numbers. The report's test draws them all."""

import afterslip_quakes as quake
import numpy as np
import pytest

import insarquake as iq
from insarquake.plots import _afterslip
from insarquake.plots.shared import afterslip as shapes


def test_each_panel_holds_the_afterslip_of_its_day():
    model = quake.result().model
    figure = _afterslip.plot_afterslip(model, [5, 50])
    shown = [axes.collections[0].get_array() for axes in figure.axes[:3]]
    expected = [model.coseismic.slip, model.afterslip(5).slip, model.afterslip(50).slip]
    assert np.allclose(shown, expected)
    assert "Simulated data" in [text.get_text() for text in figure.texts]


def test_contours_of_a_cone_are_circles():
    mesh = quake.PLANE.mesh(40, 24)
    centres = mesh.plane_corners.mean(axis=1) / 1000
    slip = np.maximum(5.5 - np.hypot(*(centres - [10, 6]).T), 0)
    (x, y), key = shapes.slip_contours(iq.SlipModel.from_rake(mesh, slip, 90), centres)
    radii = np.hypot(x - 10, y - 6)[np.isfinite(x)]
    assert "every 2 m" in key
    assert np.minimum(np.abs(radii - 3.5), np.abs(radii - 1.5)).max() < 0.03


def test_a_network_is_drawn_at_its_days_and_baselines():
    network = iq.build_network(map(quake.on, (-3, 9, 21)), [0, 80, 20], name="$T_5")
    figure = _afterslip.plot_network(network, quake.TIME)
    days, heights = figure.axes[0].lines[0].get_data()
    assert days == pytest.approx([-3, 9, 21])
    assert (heights - heights[0]) / np.ptp(heights) == pytest.approx([0, 1, 0.25])
    assert [len(lines.get_segments()) for lines in figure.axes[0].collections] == [1, 2]
    figure.canvas.draw()


@pytest.mark.parametrize(
    "plot",
    [
        _afterslip.plot_afterslip,
        _afterslip.plot_pairs,
        _afterslip.plot_network,
        _afterslip.plot_aftershocks,
    ],
)
def test_the_wrong_kind_of_thing_is_refused(plot):
    with pytest.raises(iq.InputError, match="Cannot draw"):
        plot(quake.PLANE)
