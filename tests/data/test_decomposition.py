import numpy as np
import pytest
from quakes import ASCENDING, DESCENDING, THRUST, cutde_displacement, grid_round, scenes_of

import insarquake as iq

GRID = grid_round(46, 34, pixels=40)
BAM = [
    (-0.3225, -0.0680, 0.9441),
    (0.4009, -0.0816, 0.9125),
    (-0.206, 0.979, 0),
    (-0.194, -0.981, 0),
]
SARPOL = iq.look_vector([350.36, 349.29, 189.65, 190.69], [43.9, 33.78, 43.85, 33.86]).T


def uniform(looks, motion=(0.1, -0.3, 0.05), sigma=0.0):
    random = np.random.default_rng(0)
    return [
        iq.Scene(los=np.dot(look, motion) + random.normal(0, sigma, GRID.shape), grid=GRID,
                 look=np.array(look), kind="los" if look[2] else "azimuth")
        for look in looks
    ]  # fmt: skip


def test_bams_errors_follow_from_its_table_2():
    field = iq.decompose(uniform(BAM), noise=[0.004, 0.005, 0.114, 0.117])
    # The table's vectors are not quite of unit length, and ours are.
    np.testing.assert_allclose(100 * field.std[:, 0, 0], [0.906, 8.334, 0.745], rtol=6e-4)
    np.testing.assert_allclose(field.displacement[:, 3, 4], [0.1, -0.3, 0.05], atol=2e-4)
    assert field.warnings == ()


def test_two_looks_give_east_and_up_and_say_that_north_is_assumed():
    scenes = [
        iq.Scene(los=np.full(GRID.shape, los), grid=GRID, look=look)
        for los, look in ((-0.0227, ASCENDING), (0.1004, DESCENDING))
    ]
    field = iq.decompose(scenes, noise=[0.005, 0.005])
    np.testing.assert_allclose(field.displacement[:, 0, 0], [0.1, 0, 0.05], atol=1e-4)
    assert field.north_assumed.all() and np.isnan(field.median_std["north"])
    assert "assumed to be zero" in field.warnings[0]


def test_four_lines_of_sight_do_not_resolve_north_and_the_errors_are_right():
    field = iq.decompose(uniform(SARPOL, sigma=0.01), noise=[0.01] * 4)
    assert "44 times" in field.warnings[0]
    np.testing.assert_allclose(field.displacement.std(axis=(1, 2)), field.std[:, 0, 0], rtol=0.07)


@pytest.mark.parametrize("correct_bias", [False, True])
def test_tikhonov_follows_its_equations(correct_bias):
    scenes = uniform(SARPOL, sigma=0.01)
    field = iq.decompose(
        scenes, noise=[0.01] * 4, method="tikhonov", regularisation=5, correct_bias=correct_bias
    )
    damped = SARPOL.T @ SARPOL / 1e-4 + 25 * np.eye(3)
    expected = np.linalg.solve(damped, SARPOL.T @ [scene.los[2, 3] for scene in scenes] / 1e-4)
    bias = -25 * np.linalg.solve(damped, expected)
    np.testing.assert_allclose(field.displacement[:, 2, 3], expected - correct_bias * bias)
    assert field.resolution[1, 1, 0, 0] < 0.5 < 0.99 < field.resolution[0, 0, 0, 0]


def test_cross_validation_minimises_the_score_of_the_hat_matrix():
    scenes = uniform(SARPOL, sigma=0.01)
    field = iq.decompose(scenes, noise=[0.01] * 4, method="tikhonov")
    design, data = SARPOL / 0.01, np.array([scene.los.ravel() for scene in scenes]) / 0.01

    def score(k):
        rest = np.eye(4) - design @ np.linalg.solve(design.T @ design + k**2 * np.eye(3), design.T)
        return np.sum((rest @ data) ** 2) / np.trace(rest) ** 2

    assert field.regularisation == pytest.approx(min(np.geomspace(0.1, 100, 400), key=score), 0.05)


def test_scenes_on_different_grids_with_gaps_meet_on_one():
    utm = iq.Grid.from_bounds((560e3, 3730e3, 630e3, 3800e3), (140, 140), "EPSG:32638")
    grids = [grid_round(46, 34, 30e3, 150), utm, grid_round(46.1, 34, 30e3, 130)]
    looks = [ASCENDING, DESCENDING, np.array([-0.2, 0.98, 0])]
    scenes = [iq.simulate(THRUST, g, look, gaps=0.1) for g, look in zip(grids, looks, strict=True)]
    field = iq.decompose(scenes, noise=[0.01] * 3)
    whole = ~np.isnan(field.std[1])
    assert 0.3 < whole.mean() < 0.9 and field.north_assumed.any() and field.simulated
    truth = cutde_displacement(THRUST, *(part[whole][::5] for part in field.grid.lonlat()))
    assert np.abs(field.displacement[:, whole][:, ::5] - truth).max() < 0.015


@pytest.mark.parametrize(
    ("looks", "method"), [(SARPOL, "tikhonov"), (SARPOL[::2], "least-squares")]
)
def test_a_field_is_inverted_without_the_bias_of_its_damping_or_its_ramps(looks, method, tmp_path):
    scenes = scenes_of(THRUST, pixels=60, looks=looks)
    noise = [iq.Noise(sill=36e-6, nugget=1e-6, range=8e3)] * len(scenes)
    iq.decompose(scenes, noise=noise, method=method).save(tmp_path / "field.nc")
    points = iq.load(tmp_path / "field.nc").to_points(200)
    start = THRUST.replace(strike=300, dip=45, rake=80, depth=10e3)
    found = iq.refine_geometry(points, start, widen=False)
    assert found.chi_squared == pytest.approx(found.freedom, abs=4 * np.sqrt(2 * found.freedom))
    fault = found.fault
    assert (fault.strike, fault.dip, fault.rake) == pytest.approx((320, 35, 100), abs=4)
    assert fault.mw == pytest.approx(THRUST.mw, abs=0.03)


def test_one_direction_is_refused():
    with pytest.raises(iq.InputError, match="two different directions"):
        iq.decompose(uniform(SARPOL[[0, 0]]), noise=[0.01, 0.01])
