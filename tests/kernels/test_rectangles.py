import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quakes import THRUST, cutde_local

from insarquake.geometry.mechanism import plane_axes
from insarquake.kernels import elementary
from insarquake.kernels.rectangles import Plane, fill_unit_displacements


def unit(plane, east, north, shape=(1, 1), poisson=0.25):
    """Array (patches, slip component, east/north/up, points)."""
    east, north = np.broadcast_arrays(np.atleast_1d(east), north)
    out = np.empty((3, shape[0] * shape[1], 3, east.size))
    for axis, part in zip(np.eye(3), out, strict=True):
        sites = np.vstack([east, north, np.repeat(axis[:, None], east.size, axis=1)])
        fill_unit_displacements(part, sites, plane, shape, poisson)
    return out.transpose(1, 2, 0, 3)


def screw(dip):
    """Its trace runs north along east = 0."""
    return Plane(5e3 * math.cos(math.radians(dip)), 0, 0, 0, dip, 2e8, 10e3)


@pytest.mark.parametrize(
    ("point", "dip", "component", "expected"),
    [
        ((2, 3), 70, 0, (-8.689e-3, -4.298e-3, -2.747e-3)),
        ((2, 3), 70, 1, (-4.682e-3, -3.527e-2, -3.564e-2)),
        ((2, 3), 70, 2, (-2.660e-4, 1.056e-2, 3.214e-3)),
        ((0, 0), 90, 0, (0, 5.253e-3, 0)),
        ((0, 0), 90, 2, (1.223e-2, 0, -1.606e-2)),
    ],
)
def test_okadas_check_values(point, dip, component, expected):
    sin, cos = math.sin(math.radians(dip)), math.cos(math.radians(dip))
    found = unit(Plane(1.5, cos, 4 - 2 * sin, 90, dip, 3, 2), *point)[0, component, :, 0]
    np.testing.assert_allclose(found, expected, rtol=5e-4, atol=1e-12)


@given(
    strike=st.floats(0, 360),
    # cutde loses digits within a degree of vertical, short of 90° itself.
    dip=st.one_of(st.floats(1, 89), st.just(90.0)),
    rake=st.floats(-180, 180),
    opening=st.floats(-1, 1),
    top=st.one_of(st.just(0.0), st.floats(10, 20e3)),
    poisson=st.floats(0.1, 0.45),
)
def test_agrees_with_cutde(strike, dip, rake, opening, top, poisson):
    depth = top + 5e3 * math.sin(math.radians(dip))
    fault = THRUST.replace(
        strike=strike, dip=dip, rake=rake, depth=depth, opening=opening, poisson=poisson
    )
    east, north = np.random.default_rng(0).uniform(-30e3, 30e3, (2, 100))
    plane = Plane(0, 0, top, strike, dip, fault.length, fault.width)
    slip = [fault.strike_slip, fault.dip_slip, opening]
    ours = np.tensordot(slip, unit(plane, east, north, poisson=poisson)[0], 1)
    theirs = cutde_local(fault, east, north)
    assert np.abs(ours - theirs).max() < 1e-6 * np.abs(theirs).max()


def test_a_long_vertical_fault_is_a_screw_dislocation():
    east = np.array([-10e3, -1e3, 1e3, 10e3])
    north = unit(screw(90), east, 0)[0, 0, 1]
    np.testing.assert_allclose(north, np.arctan(10e3 / east) / np.pi, atol=1e-6)
    np.testing.assert_allclose(north[2:], [0.468, 0.250], atol=5e-4)


@pytest.mark.parametrize("short_of_vertical", [1e-2, 1e-4, 1e-7, 1e-10])
def test_nears_the_vertical_smoothly(short_of_vertical):
    east, north = np.random.default_rng(0).uniform(-30e3, 30e3, (2, 200))
    vertical, leaning = (
        unit(Plane(0, 0, 500, 20, dip, 12e3, 8e3), east, north)
        for dip in (90, 90 - short_of_vertical)
    )
    assert np.abs(leaning - vertical).max() < 5 * math.radians(short_of_vertical) + 1e-13
    slipped = unit(screw(90 - short_of_vertical), [1e3, 10e3], 0)[0, 0, 1]
    np.testing.assert_allclose(slipped, [0.468, 0.250], atol=5e-4)


@pytest.mark.parametrize("dip", [10, 45, 89.9999, 90])
def test_the_trace_has_the_mean_of_its_two_sides_and_the_slip_between_them(dip):
    plane = screw(dip)._replace(length=20e3)
    north = np.array([-7e3, 0, 2e3])
    west, on, east = (unit(plane, x, north)[0] for x in (-1e-3, 0, 1e-3))
    np.testing.assert_allclose(on, (west + east) / 2, atol=1e-5)
    along, up_dip, normal = plane_axes(0, dip)
    np.testing.assert_allclose((east - west)[..., 0], [along, up_dip, normal], atol=1e-5)


@pytest.mark.parametrize("dip", [0.0, 30, 90])
@pytest.mark.parametrize("top", [0.0, 2e3])
def test_is_finite_above_every_corner_and_along_every_edge(dip, top):
    plane = Plane(0, 0, top or (dip == 0) * 1.0, 0, dip, 20e3, 10e3)
    half = 5e3 * math.cos(math.radians(dip))
    east, north = np.meshgrid(np.linspace(-2 * half, 2 * half, 9), np.arange(-15e3, 15.1e3, 2500))
    assert np.abs(unit(plane, east.ravel(), north.ravel(), (4, 2))).max() < 10


def test_is_continuous_beyond_the_tip():
    plane = screw(60)._replace(length=20e3)
    for north in (-12e3, 12e3):
        west, on, east = (unit(plane, x, north) for x in (-1e-3, 0, 1e-3))
        np.testing.assert_allclose([west, east], [on, on], atol=1e-6)


@given(
    dip=st.floats(1, 90),
    top=st.sampled_from([0.0, 300.0]),
    shape=st.tuples(*[st.integers(1, 5)] * 2),
)
def test_patches_add_up_to_their_plane(dip, top, shape):
    east, north = np.random.default_rng(1).uniform(-20e3, 20e3, (2, 300))
    plane = Plane(100, -200, top, 33, dip, 15e3, 9e3)
    whole = unit(plane, east, north)[0]
    np.testing.assert_allclose(unit(plane, east, north, shape).sum(axis=0), whole, atol=1e-12)


def test_may_be_called_from_several_threads():
    east, north = np.random.default_rng(2).uniform(-20e3, 20e3, (2, 2000))
    planes = [Plane(0, 0, 1e3, strike, 50, 15e3, 9e3) for strike in range(0, 360, 45)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda plane: unit(plane, east, north, (4, 3)), planes))
    np.testing.assert_array_equal(together, [unit(p, east, north, (4, 3)) for p in planes])


def test_our_logarithm_and_arctangent_are_exact_to_rounding():
    @numba.njit
    def both(values):
        return [(elementary.log(x), elementary.atan_ratio(-x, 1.0)) for x in values]

    values = np.concatenate([np.geomspace(1e-30, 1e30, 2001), np.linspace(0.01, 6, 2000)])
    expected = np.column_stack([np.log(values), -np.arctan(values)])
    np.testing.assert_allclose(both(values), expected, rtol=2e-15, atol=1e-300)


def test_kernels_run_when_no_folder_can_keep_them(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])

    def double(value):
        return 2 * value

    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(cache=True)(double)
    assert elementary.compiled(double)(3) == 6
