"""Meshes of triangles: how they are made, smoothed, inverted and saved."""

import itertools

import numpy as np
import pytest
from quakes import ASCENDING, DESCENDING, THRUST, cutde_displacement, scenes_of
from scipy.spatial import Delaunay

import insarquake as iq

LON, LAT = THRUST.frame.to_lonlat(*np.random.default_rng(0).uniform(-3e4, 3e4, (2, 200)))
POINTS = iq.Points(lon=LON, lat=LAT, los=0, look=ASCENDING)
TRIANGLES = {
    "dipping": [[46, 34, 2e3], [46.05, 34.02, 3e3], [46.01, 34.06, 7e3]],
    "vertical": [[46, 34, 0], [46.05, 34.02, 0], [46, 34, 7e3]],
    "horizontal": [[46, 34, 4e3], [46.05, 34.02, 4e3], [46.01, 34.06, 4e3]],
}


def irregular(plane, count):
    """A Delaunay mesh of a jittered grid on the plane."""
    along, down = np.meshgrid(*[np.linspace(-0.5, 0.5, count)] * 2)
    places = np.column_stack([along.ravel(), down.ravel()])
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, places.shape) / count
    places = (places + jitter * (np.abs(places) < 0.5)) * [plane.length, plane.width]
    return iq.mesh_from_vertices(plane.position(*places.T).T, Delaunay(places).simplices, rake=100)


@pytest.mark.parametrize("kind", TRIANGLES)
def test_all_six_vertex_orders_give_the_same_displacement(kind):
    orders = itertools.permutations(TRIANGLES[kind])
    first, *others = (iq.greens(iq.mesh_from_vertices([o], rake=0), POINTS) for o in orders)
    assert np.abs(first).max() > 1e-3
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize(("dip", "strike"), [(35, None), (90, 300), (0, 320)])
def test_shuffled_triangles_of_a_plane_move_the_ground_as_cutde_says(dip, strike):
    fault = THRUST.replace(dip=dip)
    corners = np.random.default_rng(0).permuted(np.tile([0, 1, 2], (24, 1)), axis=1)
    soup = np.take_along_axis(fault.mesh(4, 3, triangles=True).corners, corners[..., None], 1)
    mesh = iq.mesh_from_vertices(soup, rake=fault.rake, strike=strike)
    assert len(mesh.vertices) == 20
    np.testing.assert_allclose(mesh.strike, 320, atol=0.01)
    np.testing.assert_allclose(mesh.dip, dip, atol=0.01)
    np.testing.assert_allclose(mesh.planes[0].corners(), fault.corners(), rtol=1e-5)
    moved = iq.SlipModel.from_rake(mesh, 1, fault.rake).displacement(LON, LAT)
    expected = cutde_displacement(fault.replace(dip=max(dip, 1e-3)), LON, LAT)
    np.testing.assert_allclose(moved, expected, atol=2e-5)


def test_single_precision_input_gives_double_precision_results():
    mesh = iq.mesh_from_vertices(np.float32([TRIANGLES["dipping"]]), rake=0)
    assert iq.greens(mesh, POINTS).dtype == mesh.vertices.dtype == np.float64


@pytest.mark.parametrize(
    ("vertices", "faces", "message"),
    [
        ([TRIANGLES["dipping"], [[46, 34, 1e3], [46.1, 34.1, 2e3], [46.2, 34.2, 3e3]]], None,
         "Triangle 1 has no area"),
        ([[46, 34, -2e3], [46.1, 34, 1e3], [46, 34.1, 1e3]], [[0, 1, 2]], "2.000 km above ground"),
        ([[46, 34, 0], [46.1, 34, 0], [46, 34.1, 0]], [[0, 1, 2]], "flat on the ground"),
        (TRIANGLES["dipping"], [[1, 2, 3]], "subtract 1"),
        ([[46, 34, np.nan], [46.1, 34, 1e3], [46, 34.1, 1e3]], [[0, 1, 2]], "finite"),
        ([[4e5, 4e6, 1e3], [5e5, 4e6, 1e3], [4e5, 5e6, 2e3]], [[0, 1, 2]], "Latitude"),
        ("triangles", None, "not an array of numbers"),
    ],
)  # fmt: skip
def test_bad_triangles_are_named(vertices, faces, message):
    with pytest.raises(iq.InputError, match=message):
        iq.mesh_from_vertices(vertices, faces, rake=0)


def test_depths_in_km_are_questioned():
    with pytest.warns(iq.InputWarning, match="km"):
        iq.mesh_from_vertices([np.divide(TRIANGLES["dipping"], [1, 1, 1000])], rake=0)


def test_a_straight_trace_gives_its_plane():
    lon, lat, depth = THRUST.corners()[:2].T
    mesh = iq.mesh_from_trace(lon, lat, dip=35, rake=100, width=10e3, size=2e3, top_depth=depth[0])
    assert len(mesh) == 80
    moved = iq.SlipModel.from_rake(mesh, 1, 100).displacement(LON, LAT)
    np.testing.assert_allclose(moved, cutde_displacement(THRUST, LON, LAT), atol=1e-5)


def test_a_curved_trace_keeps_its_length_and_turns_its_strike():
    angle = np.radians(np.linspace(-30, 30, 200))
    lon, lat = THRUST.frame.to_lonlat(-3e4 * np.cos(angle), 3e4 * np.sin(angle))
    mesh = iq.mesh_from_trace(lon, lat, dip=90, rake=0, width=10e3, size=1e3)
    assert mesh.areas.sum() == pytest.approx(3e4 * np.pi / 3 * 10e3, rel=1e-3)
    assert (mesh.strike[0], mesh.strike[-1]) == pytest.approx((331, 29), abs=0.3)
    with pytest.raises(iq.InputError, match="turns back"):
        iq.mesh_from_trace([46, 46, 46.01], [34, 34.3, 34.1], dip=60, rake=0, width=9e3, size=2e3)


@pytest.mark.parametrize("at_surface", [False, True])
@pytest.mark.parametrize("regular", [False, True])
def test_the_laplacian_gives_the_integral_of_a_closed_form(regular, at_surface):
    plane = THRUST.replace(dip=30, depth=2.5e3 if at_surface else 8e3)
    mesh = plane.mesh(16, 12, triangles=True) if regular else irregular(plane, 16)
    along, down = (mesh.plane_corners.mean(axis=1) / [plane.length, plane.width]).T
    profile = np.cos(np.pi * down / 2) if at_surface else np.sin(np.pi * down)
    wavenumber = np.pi**2 * (plane.length**-2 + (plane.width * (1 + at_surface)) ** -2)
    roughness = np.sum((mesh.laplacian() @ (np.sin(np.pi * along) * profile)) ** 2)
    assert roughness == pytest.approx(wavenumber**2 * plane.length * plane.width / 4, rel=0.03)
    # No pattern of slip is smoother than that one.
    scaled = mesh.laplacian().toarray() / np.sqrt(mesh.areas)
    assert np.linalg.svd(scaled, compute_uv=False)[-1] == pytest.approx(wavenumber, rel=0.05)


def test_a_smoothing_weight_means_the_same_on_triangles_as_on_rectangles():
    data = [iq.prepare(scene, 150) for scene in scenes_of(THRUST, pixels=40)]
    plane = THRUST.extended(5e3)
    squares = iq.fit_slip(data, plane.mesh(13, 10), widen=False)
    for mesh in (plane.mesh(11, 8, triangles=True), irregular(plane, 10)):
        found = iq.fit_slip(data, mesh, smoothing=squares.smoothing, widen=False)
        assert found.model.moment == pytest.approx(squares.model.moment, rel=0.02)
        assert found.roughness == pytest.approx(squares.roughness, rel=0.1)
        assert found.model.moment == pytest.approx(THRUST.moment, rel=0.15)


def test_joined_and_large_meshes_add_up(tmp_path):
    other = THRUST.replace(lon=46.1, strike=10, dip=80)
    mesh = THRUST.mesh(30, 20, triangles=True) + other.mesh(2, 1, triangles=True)
    model = iq.SlipModel.from_rake(mesh, 1, 100)
    points = POINTS.replace(look=DESCENDING)
    expected = iq.predict([THRUST, other], points)
    np.testing.assert_allclose(iq.predict(model, points), expected, atol=1e-5)
    assert model.moment == pytest.approx(2 * THRUST.moment, rel=1e-5)
    model.save(tmp_path / "model.nc")
    assert {iq.load(tmp_path / "model.nc").mesh} == {mesh} != {THRUST.mesh(30, 20)}
    with pytest.raises(iq.InputError, match="both into triangles"):
        THRUST.mesh(1, 1) + mesh
