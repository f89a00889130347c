"""The triangle kernel against cutde, closed forms and the rectangle kernel."""

import itertools

import numpy as np
import pytest
from cutde.halfspace import disp_matrix
from quakes import ASCENDING, THRUST

import insarquake as iq
from insarquake.kernels.triangles import edges_of, fill_triangle_displacements

FLIP = np.array([1.0, 1.0, -1.0])
ONE = edges_of(np.array([[0, 1, 2]]))


def ours(vertices, places, slips, poisson=0.25):
    """Array (axis, slip, place) of east, north and up."""
    out = np.empty((3, 1, len(slips), len(places)))
    for target, axis in zip(out, np.eye(3), strict=True):
        sites = np.ascontiguousarray(np.column_stack([places, np.tile(axis, (len(places), 1))]).T)
        fill_triangle_displacements(target, sites, vertices, ONE, np.array([slips]), poisson)
    return out[:, 0]


def random_triangle(kind, random):
    vertices = random.uniform([-5e3, -5e3, 200], [5e3, 5e3, 8e3], (3, 3))
    if kind == "vertical edge":
        vertices[1, :2] = vertices[0, :2]
    elif kind == "steep edge":
        vertices[1] = vertices[0] + [random.uniform(100, 300), 0, 5e3]
    elif kind == "level edge":
        vertices[1, 2] = vertices[0, 2]
    elif kind == "surface edge":
        vertices[:2, 2] = 0
    elif kind == "surface vertex":
        vertices[0, 2] = 0
    return vertices


KINDS = ["any", "vertical edge", "steep edge", "level edge", "surface edge", "surface vertex"]


@pytest.mark.parametrize("kind", KINDS)
def test_agrees_with_cutde(kind):
    random = np.random.default_rng(KINDS.index(kind))
    for _ in range(10):
        vertices, poisson = random_triangle(kind, random), random.uniform(0.1, 0.45)
        places = random.uniform(-2e4, 2e4, (100, 2))
        theirs = (vertices * FLIP)[[0, 2, 1]]
        normal = np.cross(theirs[1] - theirs[0], theirs[2] - theirs[0])
        normal /= np.linalg.norm(normal)
        along = np.cross([0, 0, 1], normal)
        along /= np.linalg.norm(along)
        slips = np.array([along, np.cross(normal, along), normal]) * FLIP
        ground = np.column_stack([places, np.zeros(100)])
        expected = disp_matrix(ground, theirs[None].copy(), poisson)[:, :, 0].transpose(1, 2, 0)
        difference = ours(vertices, places, slips, poisson) - expected
        assert np.abs(difference).max() < 1e-7 * np.abs(expected).max()


@pytest.mark.parametrize("kind", KINDS[:4])
def test_is_smooth_above_vertices_and_in_line_with_edges(kind):
    vertices = random_triangle(kind, np.random.default_rng(1))
    places = [vertex[:2] for vertex in vertices]
    for a, b in itertools.permutations(vertices, 2):
        places += [(a + share * (b - a))[:2] for share in (0.5, 2)]
        if a[2] < b[2]:
            places.append((a - a[2] * (b - a) / (b[2] - a[2]))[:2])
    steps = 0.01 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    round_about = np.mean([ours(vertices, places + step, np.eye(3)) for step in steps], axis=0)
    np.testing.assert_allclose(ours(vertices, np.array(places), np.eye(3)), round_about, atol=1e-9)


@pytest.mark.parametrize("dip", [0, 0.01, 30, 87.5, 87.9, 89.99, 89.9999, 90])
@pytest.mark.parametrize("top_depth", [0, 1, 3e3])
def test_two_triangles_equal_their_rectangle(dip, top_depth):
    top_depth = top_depth or (0 if dip > 1 else 50)
    shape = {"length": 12e3, "width": 8e3, "slip": 1, "rake": 0, "strike": 213, "dip": dip}
    fault = iq.Fault.from_top_centre(lon=179.99, lat=52, top_depth=top_depth, **shape)
    east, north = np.random.default_rng(2).uniform(-2e4, 2e4, (2, 300))
    lon, lat = fault.frame.to_lonlat(east, north)
    points = iq.Points(lon=lon, lat=lat, los=0, look=ASCENDING)
    halves = iq.greens(fault.mesh(3, 2, triangles=True), points).reshape(300, 6, 2, 2)
    whole = iq.greens(fault.mesh(3, 2), points)
    assert np.abs(halves.sum(axis=2) - whole).max() < 1e-9 * np.abs(whole).max()


@pytest.mark.parametrize("dip", [40, 90])
def test_the_trace_has_the_mean_of_its_two_sides(dip):
    fault = THRUST.replace(dip=dip, depth=THRUST.width / 2 * np.sin(np.radians(dip)))
    model = iq.SlipModel.from_rake(fault.mesh(4, 2, triangles=True), fault.slip, fault.rake)
    # Between vertices, on vertices, and beyond the tip.
    lon, lat, _ = fault.position([-1e3, 0, 4e3, 9e3], -fault.width / 2)
    np.testing.assert_allclose(
        model.displacement(lon, lat), fault.displacement(lon, lat), atol=1e-6
    )
    assert np.isfinite(model.displacement(*fault.corners()[:2, :2].T)).all()


def test_a_long_vertical_fault_is_a_screw_dislocation():
    screw = THRUST.replace(strike=0, dip=90, depth=5e3, width=10e3, length=4e6)
    model = iq.SlipModel.from_rake(screw.mesh(1, 1, triangles=True), 1, 0)
    north = model.displacement(*screw.frame.to_lonlat([1e3, 10e3], 0))[1]
    np.testing.assert_allclose(north, np.arctan([10, 1]) / np.pi, atol=1e-4)


def test_refuses_arrays_that_do_not_match():
    with pytest.raises(ValueError, match="does not match"):
        fill_triangle_displacements(
            np.empty((1, 2, 9)), np.zeros((5, 10)), np.ones((3, 3)), ONE, np.ones((1, 2, 3))
        )
