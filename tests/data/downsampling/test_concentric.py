"""Concentric sampling, and setting a correlation length."""

import numpy as np
import pytest
from matplotlib.path import Path
from quakes import ASCENDING, GEOD, THRUST, grid_round

import insarquake as iq

CENTRE = (THRUST.lon, THRUST.lat)
NOISE = iq.Noise(sill=0.005**2, nugget=0.001**2, range=5e3)
GRID = grid_round(*CENTRE, 30e3, 120)
SCENE = iq.simulate(THRUST, GRID, ASCENDING, gaps=0.1)


def distance(points, lon=CENTRE[0], lat=CENTRE[1]):
    return GEOD.inv(points.lon, points.lat, np.full(len(points), lon), np.full(len(points), lat))[2]


def test_spacing_is_even_within_the_radius_and_grows_beyond_it():
    whole = iq.simulate(THRUST, GRID, ASCENDING)
    away = distance(iq.concentric(whole, CENTRE, spacing=2e3, radius=8e3))
    assert np.sum(away < 8e3) == pytest.approx(16 * np.pi, rel=0.05)
    assert np.sum(away < 8e3 * np.e) == pytest.approx(3 * 16 * np.pi, rel=0.05)


def test_every_pixel_is_in_one_cell_and_a_model_predicts_the_means():
    points = iq.concentric(SCENE, CENTRE, spacing=2e3, radius=8e3)
    assert points.counts.sum() == np.isfinite(SCENE.los).sum()
    assert points.simulated
    assert np.abs(iq.predict(THRUST, points) - points.los).max() < 0.005 * points.los.max()
    places = np.column_stack([points.lon, points.lat])
    held = [Path(c).contains_point(p) for c, p in zip(points.cells, places, strict=True)]
    assert np.mean(held) > 0.98


@pytest.mark.parametrize("average", [True, False])
def test_the_covariance_is_that_of_sampled_noise(average):
    grid, rings = grid_round(*CENTRE, 15e3, 30), {"spacing": 4e3, "radius": 8e3, "average": average}
    scenes = [iq.simulate([], grid, ASCENDING, NOISE, seed=seed) for seed in range(60)]
    covariance = iq.concentric(scenes[0], CENTRE, noise=NOISE, **rings).covariance
    draws = np.array([iq.concentric(scene, CENTRE, **rings).los for scene in scenes])
    white = np.linalg.solve(np.linalg.cholesky(covariance), draws.T)
    assert np.mean(white**2) == pytest.approx(1, abs=0.15)


def test_picked_points_keep_their_values_and_errors_across_the_date_line():
    fault = THRUST.replace(lon=180)
    given = iq.simulate(fault, grid_round(180, 34, 30e3, 50), ASCENDING).to_points()
    picked = iq.concentric(given.replace(sigma=0.002), (-180, 34), spacing=3e3, average=False)
    assert 100 < len(picked) < 160
    np.testing.assert_allclose(picked.los, iq.predict(fault, picked), atol=1e-6)
    assert (picked.sigma == 0.002).all()


@pytest.mark.parametrize(
    ("centre", "options", "message"),
    [
        (CENTRE[::-1], {}, "from the centre"),
        ((46,), {}, "longitude and latitude"),
        (CENTRE, {"spacing": 0}, "in metres"),
        (CENTRE, {"radius": 10}, "no smaller than the spacing"),
    ],
)
def test_bad_rings_are_refused(centre, options, message):
    with pytest.raises(iq.InputError, match=message):
        iq.concentric(SCENE, centre, **options)


def test_a_new_correlation_length_keeps_the_variances():
    points = iq.concentric(SCENE, CENTRE, spacing=4e3, noise=NOISE)
    covariance = iq.with_correlation_length(points, 1e3).covariance
    sigma = np.sqrt(points.covariance.diagonal())
    expected = sigma[0] * sigma * np.exp(-distance(points, points.lon[0], points.lat[0]) / 1e3)
    np.testing.assert_allclose(covariance[0], expected, rtol=1e-3)
    with pytest.raises(iq.InputError, match="no errors"):
        iq.with_correlation_length(SCENE, 1e3)
    with pytest.raises(iq.InputError, match="above zero"):
        iq.with_correlation_length(points, 0)
