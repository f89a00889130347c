import numpy as np
import pytest
from quakes import ASCENDING, THRUST, grid_round

import insarquake as iq

GRID = grid_round(46, 34, 60e3, 150)
NOISE = iq.Noise(sill=36e-6, nugget=4e-6, range=5e3)


def test_simulated_noise_has_its_covariance_on_a_grid_and_at_points():
    grid = grid_round(46, 34, 8e3, 16)
    noise = iq.Noise(sill=1, nugget=0.2, range=4e3, wavenumber=2e-4)
    expected = [1, *noise.covariance(grid.spacing[1] * np.array([1, 4, 12]))]
    random = np.random.default_rng(0)
    row = iq.Points(lon=grid.lonlat()[0][0], lat=grid.lonlat()[1][0], los=0)
    for where in (grid, row):
        draws = np.array([iq.simulate_noise(where, noise, random) for _ in range(1000)])
        found = [np.mean(draws[..., 0] * draws[..., lag]) for lag in (0, 1, 4, 12)]
        np.testing.assert_allclose(found, expected, atol=4 * np.sqrt(2 / 1000))


@pytest.mark.parametrize("method", ["pairs", "autocorrelation"])
def test_noise_is_recovered_beside_an_earthquake_a_ramp_and_gaps(method):
    scenes = (
        iq.simulate(THRUST, GRID, ASCENDING, NOISE, ramp=0.03, gaps=0.1, seed=k) for k in range(5)
    )
    found = [iq.estimate_noise(scene, method=method) for scene in scenes]
    for distance in (1e3, 5e3, 20e3):
        median = np.median([noise.semivariance(distance) for noise in found])
        assert median == pytest.approx(NOISE.semivariance(distance), rel=0.25)
    assert np.median([noise.range for noise in found]) == pytest.approx(NOISE.range, rel=0.4)


def test_the_cosine_is_recovered_from_the_autocorrelation():
    wavy = iq.Noise(sill=36e-6, nugget=2e-6, range=5e3, wavenumber=1.8e-4)
    scenes = [iq.simulate([], GRID, ASCENDING, wavy, seed=seed) for seed in range(5)]
    found = [iq.estimate_noise(scene, method="autocorrelation") for scene in scenes]
    assert np.median([n.wavenumber for n in found]) == pytest.approx(wavy.wavenumber, rel=0.25)
    with pytest.raises(iq.InputError, match="1/range"):
        iq.Noise(sill=1, range=5e3, wavenumber=3e-4)


def test_a_model_keeps_the_far_field_out_of_the_noise():
    big = THRUST.replace(slip=6)
    scene = iq.simulate(big, grid_round(46, 34, 30e3), ASCENDING, NOISE)
    assert iq.estimate_noise(scene, model=big).sigma == pytest.approx(0.006, rel=0.25)
    assert iq.estimate_noise(scene).sigma > iq.estimate_noise(scene, model=big).sigma


def test_the_deformation_is_found_and_noise_is_not():
    scene = iq.simulate(THRUST, GRID, ASCENDING, NOISE, ramp=0.05, gaps=0.1)
    found = iq.find_deformation(scene)
    assert found[np.abs(iq.predict(THRUST, scene)) > 0.03].all()
    assert found.mean() < 0.25
    assert iq.find_deformation(iq.simulate([], GRID, ASCENDING, NOISE, ramp=0.05)).mean() < 0.02


def test_a_window_with_no_pixel_and_a_constant_scene_get_messages():
    scene = iq.simulate([], GRID, ASCENDING, NOISE)
    with pytest.raises(iq.InputError, match="no valid samples"):
        iq.estimate_noise(scene, window=(10, 10, 11, 11))
    for value in (0, 0.3):
        with pytest.raises(iq.InputError, match="constant"):
            iq.estimate_noise(scene.replace(los=np.full(GRID.shape, value)))


def test_coincident_points_have_a_covariance_that_factorises():
    pixels = iq.simulate(THRUST, GRID, ASCENDING, NOISE).to_points(200)
    doubled = pixels.select(np.repeat(np.arange(len(pixels)), 2))
    np.linalg.cholesky(iq.prepare(doubled).covariance)
    singular = iq.Points(lon=[46, 46, 46.1], lat=[34] * 3, los=[0.1, 0.1, 0.2], look=ASCENDING,
                         covariance=[[1, 1, 0], [1, 1, 0], [0, 0, 1]])  # fmt: skip
    assert np.isfinite(iq.compare(THRUST, singular, "offset")[0].rms)


def test_a_real_frame_with_real_gaps(observed):
    path = next((observed / "events/thessaly_2021").glob("*.unw"))
    los = -np.fromfile(path, "<f4").reshape(801, 801)[::-1]
    grid = grid_round(22.2, 39.7, 40.05e3, 801)
    scene = iq.Scene(los=np.where(los == 0, np.nan, los), grid=grid, look=iq.look_vector(-10, 39))
    assert iq.find_deformation(scene).flat[np.nanargmin(scene.los)]
    points = iq.prepare(scene)
    assert points.counts.sum() == scene.valid.sum()
    assert 0.003 < points.noise.sigma < 0.03
    assert points.los.min() < 0.9 * np.nanmin(scene.los)
    np.linalg.cholesky(points.covariance)
