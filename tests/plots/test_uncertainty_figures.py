import numpy as np
import pytest
from matplotlib.text import Text
from sampled_faults import candidate
from widget_displays import FAULT, scenes

import insarquake as iq
from insarquake.plots._components import plot_components
from insarquake.plots._posteriors import plot_corner
from insarquake.plots._slip import plot_checkerboard

TRACKS = scenes(40, noise=None, gaps=0)


def words(figure):
    figure.canvas.draw()
    return "\n".join(text.get_text() for text in figure.findobj(Text))


def picture(figure, title):
    (axes,) = (axes for axes in figure.axes if axes.get_title("left") == title)
    return np.ma.filled(axes.images[0].get_array(), np.nan)


def test_each_component_is_drawn_in_centimetres_under_its_own_name():
    grid = TRACKS[0].grid
    along = iq.simulate(FAULT, grid, (0, 1, 0), kind="azimuth")
    figure = plot_components(iq.decompose([*TRACKS, along], noise=[0.01, 0.01, 0.1]), FAULT)
    truth = 100 * FAULT.displacement(*grid.lonlat())
    for title, values in zip(("East", "North", "Up"), truth, strict=True):
        shown = picture(figure, title)
        assert [np.nanmin(shown), np.nanmax(shown)] == pytest.approx(
            [values.min(), values.max()], abs=0.01
        )
    assert np.nanmedian(picture(figure, "Error in north")) == pytest.approx(10)
    assert "Median 10.00 cm on this map" in words(figure) and "Simulated data" in words(figure)


def test_an_assumed_north_is_grey_and_says_so():
    figure = plot_components(iq.decompose(TRACKS, noise=[0.01, 0.01]), errors=False)
    assert np.isnan(picture(figure, "North")).all()
    assert "Assumed to be zero" in words(figure) and "Error in" not in words(figure)


def test_the_corner_plot_puts_each_pair_on_its_own_axes():
    figure, samples = plot_corner(candidate()), candidate().samples
    assert len(figure.axes) == 6
    (axes,) = (a for a in figure.axes if a.get_xlabel() == "Slip (m)")
    slip, width = axes.lines[0].get_data()
    assert slip * width == pytest.approx(1.5 * 10)
    text = words(figure)
    assert "−0.99" in text and "Simulated data" in text and "Strike" not in text
    assert f"{samples['dip'].mean():.1f} ± {samples['dip'].std():.1f}" in text
    for axes in figure.axes[3:]:
        low, high = axes.get_xlim()
        assert len(axes.get_xticks()) >= 2 and all(low < t < high for t in axes.get_xticks())


def test_the_checkerboard_and_its_recovery_share_their_colours():
    mesh = FAULT.mesh(3, 1) + FAULT.replace(lon=46.3).mesh(2, 1)
    pattern = np.array([2.0, 0, 2, 0, 2])
    true, blurred = (iq.SlipModel.from_rake(mesh, s, 90) for s in (pattern, 0.5 + pattern / 2))
    figure = plot_checkerboard(iq.Checkerboard(true=true, recovered=blurred))
    drawn = [axes.collections[0] for axes in figure.axes[:4]]
    assert np.concatenate([c.get_array() for c in drawn]).tolist() == pytest.approx(
        [*true.slip, *blurred.slip]
    )
    assert {c.get_clim() for c in drawn} == {(0, 2)}
    assert "correlation 1.00" in words(figure) and "Simulated data" in words(figure)


@pytest.mark.parametrize("plot", [plot_checkerboard, plot_components, plot_corner])
def test_the_wrong_kind_of_result_is_named(plot):
    with pytest.raises(iq.InputError, match="Fault"):
        plot(FAULT)
