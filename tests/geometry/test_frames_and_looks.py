import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quakes import ASCENDING, DESCENDING, GEOD, turn

import insarquake as iq


def apart(frame, lon, lat):
    east, north = frame.to_local(lon, lat)
    return np.hypot(np.diff(east), np.diff(north))[0]


def test_a_utm_zone_boundary_means_nothing():
    assert apart(iq.LocalFrame.around([53.9, 54.1], [30, 30]), [53.9, 54.1], 30) == pytest.approx(
        19.30e3, abs=5
    )


@pytest.mark.parametrize("second", [-179.9, 180.1])
def test_the_date_line_means_nothing(second):
    frame = iq.LocalFrame.around([179.9, second], [52, 52])
    assert abs(frame.lon) == pytest.approx(180)
    assert apart(frame, [179.9, second], 52) == pytest.approx(13.74e3, abs=5)


@given(
    lon=st.floats(-180, 180),
    lat=st.floats(-85, 85),
    azimuth=st.floats(0, 360),
    distance=st.floats(1e3, 300e3),
)
def test_agrees_with_geodesics_and_comes_back(lon, lat, azimuth, distance):
    frame = iq.LocalFrame(lon, lat)
    there_lon, there_lat, back = GEOD.fwd(lon, lat, azimuth, distance)
    east, north, rotation = frame.project(there_lon, there_lat)
    expected = distance * np.exp(1j * np.radians(azimuth))
    assert abs(north + 1j * east - expected) < 0.05
    assert abs(turn(np.degrees(rotation) - (azimuth - back - 180))) < 1e-4
    assert GEOD.inv(*frame.to_lonlat(east, north), there_lon, there_lat)[2] < 1e-5


def test_every_convention_for_look_angles_gives_one_vector():
    for look in (ASCENDING, iq.look_from_azimuth(102, 39), iq.look_from_elevation(0.8901, -2.9322)):
        np.testing.assert_allclose(look, (-0.6156, -0.1308, 0.7771), atol=1e-4)
    np.testing.assert_allclose(DESCENDING, (0.6156, -0.1308, 0.7771), atol=1e-4)
    np.testing.assert_allclose(iq.look_vector(-12, 39, "left"), ASCENDING * [-1, -1, 1])
    np.testing.assert_allclose(iq.look_angles(ASCENDING), (348, 39))


def test_implausible_look_vectors_name_their_likely_cause():
    place = {"lon": [46.0], "lat": [34.0], "los": [0.1]}
    with pytest.warns(iq.InputWarning, match="lengths of 0.70"):
        points = iq.Points(**place, look=0.7 * ASCENDING)
    np.testing.assert_allclose(points.look[:, 0], ASCENDING)
    with pytest.raises(iq.InputError, match="to-ground"):
        iq.Points(**place, look=-ASCENDING)
    with pytest.warns(iq.InputWarning, match="90° minus the incidence"):
        iq.Points(**place, look=iq.look_vector(-12, 55), wavelength=0.0554658)
    with pytest.raises(iq.InputError, match="swapped"):
        iq.look_vector(39, 348)
