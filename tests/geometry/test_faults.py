import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quakes import ASCENDING, GEOD, THRUST, cutde_displacement, grid_round

import insarquake as iq
from insarquake.geometry.mechanism import plane_axes, slip_direction


@pytest.mark.parametrize(("lon", "lat"), [(46, 34), (179.95, -17), (-70, 78)])
def test_displacement_agrees_with_cutde_along_geodesics(lon, lat):
    fault = THRUST.replace(lon=lon, lat=lat, opening=0.2)
    places = grid_round(lon, lat, pixels=15).lonlat()
    ours, theirs = fault.displacement(*places), cutde_displacement(fault, *places)
    assert ours.shape == (3, 15, 15)
    assert np.abs(ours - theirs).max() < 1e-6 * np.abs(theirs).max()


def test_signs_are_those_of_aki_and_richards():
    fault = THRUST.replace(strike=0, dip=45, rake=90)
    assert fault.displacement(46, 34)[2] > 0.1
    top, _, bottom, _ = fault.corners()
    assert bottom[0] > top[0] and bottom[2] > top[2], "it dips to the right of its strike"
    left_lateral = fault.replace(dip=90, rake=0).displacement([45.95, 46.05], 34)[1]
    assert left_lateral[0] < 0 < left_lateral[1]


def test_moment_and_magnitude():
    assert THRUST.moment == 30e9 * 16e3 * 10e3
    assert iq.magnitude(10**19.6) == pytest.approx(7)
    assert iq.moment_from_magnitude(THRUST.mw) == pytest.approx(THRUST.moment)


def test_a_fault_above_ground_is_one_error():
    with pytest.raises(iq.InputError, match=r"0\.879 km above ground"):
        THRUST.replace(depth=2121, width=6000, dip=90)


def test_kilometres_for_metres_are_questioned():
    with pytest.warns(iq.InputWarning, match="km"):
        THRUST.replace(length=12, width=8, depth=5)


@pytest.mark.parametrize(
    "change",
    [{"dip": 100}, {"slip": -1}, {"width": 0}, {"lat": 134}, {"rake": np.nan}, {"rigidity": 30}],
)
def test_impossible_faults_are_refused(change):
    with pytest.raises(iq.InputError):
        THRUST.replace(**change)


def test_other_anchors_lead_to_the_centroid():
    shape = {"strike": 70, "dip": 30, "rake": 90, "slip": 1, "length": 20e3, "width": 10e3}
    by_top = iq.Fault.from_top_centre(lon=58, lat=29, top_depth=1e3, **shape)
    assert by_top.depth == pytest.approx(3.5e3)
    np.testing.assert_allclose(by_top.position(0, -5e3), (58, 29, 1e3), atol=1e-7)
    projected = iq.Fault.from_surface_projection(lon=58, lat=29, depth=5e3, **shape)
    azimuth, _, distance = GEOD.inv(projected.lon, projected.lat, 58, 29)
    assert (azimuth, distance) == pytest.approx((-20, 5e3 * np.sqrt(3)), abs=1e-3)


@given(strike=st.floats(0, 360), dip=st.floats(0, 90), rake=st.floats(-180, 180))
def test_the_auxiliary_plane_has_the_same_moment_tensor(strike, dip, rake):
    def tensor(strike, dip, rake):
        couple = np.outer(plane_axes(strike, dip)[2], slip_direction(strike, dip, rake))
        return couple + couple.T

    other = iq.auxiliary_plane(strike, dip, rake)
    np.testing.assert_allclose(tensor(*other), tensor(strike, dip, rake), atol=1e-9)
    assert abs(plane_axes(*other[:2])[2] @ plane_axes(strike, dip)[2]) < 1e-9


def test_an_extended_plane_is_the_same_plane_and_stops_at_the_ground():
    wide = THRUST.extended(20e3)
    assert wide.top_depth == 0 and wide.length == 56e3
    assert wide.moment == pytest.approx(THRUST.moment)
    lon, lat, depth = wide.corners().T
    offsets = np.column_stack([*THRUST.frame.to_local(lon, lat), THRUST.depth - depth])
    assert np.abs(offsets @ plane_axes(THRUST.strike, THRUST.dip)[2]).max() < 0.1


def test_greens_columns_are_unit_left_lateral_and_reverse_slip_on_each_patch():
    lon, lat = (part.ravel() for part in grid_round(46, 34, 30e3, 8).lonlat())
    points = iq.Points(lon=lon.astype("float32"), lat=lat, los=0 * lon, look=ASCENDING)
    mesh = THRUST.mesh(4, 2)
    matrix = iq.greens(mesh, points)
    assert matrix.shape == (64, 8, 2) and matrix.dtype == np.float64
    centre = dict(zip(("lon", "lat", "depth"), THRUST.position(-2e3, 2.5e3), strict=True))
    for column, rake in enumerate((0, 90)):
        patch = THRUST.replace(**centre, length=4e3, width=5e3, rake=rake)
        expected = ASCENDING @ cutde_displacement(patch, points.lon, lat)
        np.testing.assert_allclose(matrix[:, 5, column], expected, atol=2e-5)


@pytest.mark.parametrize("change", [{"dip": 50}, {"poisson": 0.35}])
def test_greens_functions_are_never_stale(change):
    points = iq.Points(lon=[46.1], lat=[34.0], los=[0], look=ASCENDING)
    iq.greens(THRUST.mesh(3, 2), points)
    fault = THRUST.replace(**change)
    found = iq.greens(fault.mesh(3, 2), points).sum(axis=1) @ [fault.strike_slip, fault.dip_slip]
    np.testing.assert_allclose(found, ASCENDING @ cutde_displacement(fault, [46.1], [34.0]), 1e-5)


def test_a_large_prediction_never_builds_its_matrix():
    grid = grid_round(46, 34, pixels=200)
    scene = iq.Scene(los=np.zeros(grid.shape), grid=grid, look=ASCENDING)
    model = iq.SlipModel.from_rake(THRUST.mesh(40, 25), THRUST.slip, THRUST.rake)
    whole = iq.predict(THRUST, scene)
    tracemalloc.start()
    patched = iq.predict(model, scene)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(patched, whole, atol=1e-10)
    assert peak < 0.3 * (200**2 * 1000 * 2 * 8)


def test_a_matrix_beyond_the_limit_is_refused_before_it_is_made():
    lon = np.linspace(45, 47, 30_000)
    points = iq.Points(lon=lon, lat=0 * lon + 34, los=0 * lon, look=ASCENDING)
    with pytest.raises(iq.InputError, match="fewer patches"):
        iq.greens(THRUST.mesh(100, 100), points)


@pytest.mark.parametrize("shape", [(24, 15), (40, 50)])
def test_roughness_is_the_integral_of_the_squared_laplacian_on_any_mesh(shape):
    mesh = THRUST.mesh(*shape)
    along, down = mesh.plane_corners.mean(axis=1).T
    a, b = np.pi / THRUST.length, np.pi / THRUST.width
    slip = np.sin(a * along) * np.sin(b * down)
    expected = (a**2 + b**2) ** 2 * THRUST.length * THRUST.width / 4
    assert np.sum((mesh.laplacian() @ slip) ** 2) == pytest.approx(expected, rel=0.01)
