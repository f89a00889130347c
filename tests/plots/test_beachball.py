import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.path import Path
from quakes import THRUST

import insarquake as iq
from insarquake import plots
from insarquake.plots.shared.beachball import beachball_polygons


def p_radiation(strike, dip, rake, takeoff, azimuth):
    """Aki and Richards (2002), equation 4.89, with the take-off angle from straight down."""
    dip, rake, turn = np.radians(dip), np.radians(rake), azimuth - np.radians(strike)
    sin2, cos2 = np.sin(takeoff) ** 2, np.cos(takeoff) ** 2
    return (
        np.cos(rake) * np.sin(dip) * sin2 * np.sin(2 * turn)
        - np.cos(rake) * np.cos(dip) * np.sin(2 * takeoff) * np.cos(turn)
        + np.sin(rake) * np.sin(2 * dip) * (cos2 - sin2 * np.sin(turn) ** 2)
        + np.sin(rake) * np.cos(2 * dip) * np.sin(2 * takeoff) * np.sin(turn)
    )


@given(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))
@example(0, 90, 0)
@example(0, 90, 90)
@example(0, 1, 0)
@example(30, 0, 45)
@example(0, 45, 90)
@example(0, 45, -90)
def test_filled_where_the_first_motion_is_compressional(strike, dip, rake):
    random = np.random.default_rng(0)
    takeoff, azimuth = np.arccos(random.uniform(0.02, 1, 500)), random.uniform(0, 2 * np.pi, 500)
    radius = np.sqrt(2) * np.sin(takeoff / 2)
    places = np.column_stack([radius * np.sin(azimuth), radius * np.cos(azimuth)])
    polygons = beachball_polygons(strike, dip, rake)
    filled = np.any([Path(polygon).contains_points(places) for polygon in polygons], axis=0)
    amplitude = p_radiation(strike, dip, rake, takeoff, azimuth)
    clear = np.abs(amplitude) > 0.01
    assert clear.mean() > 0.8
    assert np.array_equal(filled[clear], amplitude[clear] > 0)


def test_the_heavy_line_bows_towards_the_dip():
    (line,) = plots.plot_beachball(0, 30, 90).findobj(lambda artist: artist.get_gid() == "plane")
    east, north = line.get_data()
    assert east.max() == pytest.approx(np.sqrt(2) * np.sin(np.radians(30)))
    assert (north[0], north[-1]) == pytest.approx((1, -1))


@pytest.mark.parametrize(
    "source", [THRUST, (320, 35, 100), iq.SlipModel.from_rake(THRUST.mesh(2, 2), 1, 100)]
)
def test_a_fault_a_model_and_angles_give_one_mechanism(source):
    assert "320° / 35° / 100°" in [text.get_text() for text in plots.plot_beachball(source).texts]


@pytest.mark.parametrize(
    "arguments",
    [(10, 120, 0), (10, 20), ("thrust",), (iq.SlipModel.from_rake(THRUST.mesh(2, 2), 0, 0),)],
)
def test_what_has_no_mechanism_is_refused(arguments):
    with pytest.raises(iq.InputError, match="mechanism"):
        plots.plot_beachball(*arguments)
