from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from quakes import ASCENDING, THRUST, grid_round
from scipy import special, stats

import insarquake as iq
from insarquake.inversion.finite_fault import priors
from insarquake.inversion.samplers.convergence import effective_size


def observe(mesh, slip, sigma, pixels=7):
    """Points with independent noise, and their design matrix."""
    lon, lat = (part.ravel() for part in grid_round(46, 34, 20e3, pixels).lonlat())
    points = iq.Points(lon=lon, lat=lat, los=0, look=ASCENDING, sigma=sigma)
    design = iq.greens(mesh, points) @ [THRUST.strike_slip, THRUST.dip_slip]
    los = design @ slip + np.random.default_rng(0).normal(0, sigma, lon.size)
    return points.replace(los=los), design


def assert_mean(draws, expected):
    assert draws.mean() == pytest.approx(
        expected, abs=4 * draws.std() / np.sqrt(effective_size(draws))
    )


def test_von_karman_with_a_hurst_of_a_half_is_exponential():
    distance = np.linspace(0, 30e3, 20)
    np.testing.assert_allclose(priors.von_karman(distance, 7e3, 0.5), np.exp(-distance / 7e3))


def test_orthant_probabilities_match_closed_forms():
    random = np.random.default_rng(0)
    for covariance, chance in ((np.eye(30), 0.5**30), (np.eye(100) + 1, 1 / 101)):
        found = priors.log_orthant_probability(np.linalg.cholesky(covariance), random)
        assert found == pytest.approx(np.log(chance), abs=0.2)


def test_one_patch_has_a_truncated_normal_posterior():
    mesh = THRUST.mesh(1, 1)
    points, design = observe(mesh, [0.05], 0.1)
    found = iq.sample_slip(points, mesh, amplitude=0.5, ramp="none", widen=False)
    precision = np.sum(design**2) / 0.1**2 + 1 / 0.5**2
    mean, std = design[:, 0] @ points.los / 0.1**2 / precision, precision**-0.5
    draws = found.samples["peak_slip_m"]
    distance = stats.kstest(draws.ravel(), stats.truncnorm(-mean / std, np.inf, mean, std).cdf)
    assert distance.statistic < 1.95 / np.sqrt(effective_size(draws))


def test_hyperparameters_match_a_direct_integration():
    mesh = THRUST.mesh(3, 1)
    points, design = observe(mesh, [1.0, 0.8, 0.1], 0.02)
    found = iq.sample_slip(points, mesh, ramp="none", widen=False, draws=1000)
    slips = np.stack(np.meshgrid(*[np.arange(0.02, 2, 0.04)] * 3), axis=-1).reshape(-1, 3)
    normal, target = design.T @ design / 0.02**2, design.T @ points.los / 0.02**2
    likelihood = slips @ target - 0.5 * np.sum(slips @ normal * slips, axis=1)
    lengths, weights = np.unique(found.samples["correlation_length_m"]), []
    for length in lengths:
        shape = priors.von_karman(priors.patch_distances(mesh), length, 0.75)
        orthant = 1 / 8 + np.arcsin(shape[np.triu_indices(3, 1)]).sum() / (4 * np.pi)
        squares = np.sum(np.linalg.solve(shape, slips.T) * slips.T, axis=0)
        weights.append(
            likelihood - 1.5 * np.log(squares) - np.log(np.sqrt(np.linalg.det(shape)) * orthant)
        )
    weights = special.softmax(weights)
    assert_mean(
        np.log(found.samples["correlation_length_m"]), weights.sum(axis=1) @ np.log(lengths)
    )
    for patch in range(3):
        assert_mean(
            np.linalg.norm(found.draws[:, :, patch], axis=2), weights.sum(axis=0) @ slips[:, patch]
        )


def test_with_free_rake_the_laplacian_prior_gives_the_smoothed_fit_as_its_mean():
    mesh = THRUST.mesh(3, 2)
    points, _ = observe(mesh, np.ones(6), 0.01)
    options = {"rake": "free", "widen": False}
    found = iq.sample_slip(points, mesh, prior="laplacian", amplitude=1 / 3000, **options)
    fitted = iq.fit_slip(points, mesh, smoothing=3000, **options).model
    for patch in range(6):
        assert_mean(found.draws[:, :, patch, 1], fitted.dip_slip[patch])


def test_intervals_hold_slip_drawn_from_the_prior_and_results_are_repeatable(tmp_path):
    mesh = THRUST.mesh(8, 5)
    shape = priors.von_karman(priors.patch_distances(mesh), 8e3, 0.75)
    fields = np.random.default_rng(0).multivariate_normal(np.zeros(40), shape, 500)
    truth = fields[(fields > 0).all(axis=1)][0]
    points, _ = observe(mesh, truth, 0.005, pixels=16)
    found = iq.sample_slip(points, mesh, draws=200)
    assert np.mean(np.abs(found.model.slip - truth) < 2 * found.std) > 0.85
    assert found.draws[..., 1].min() >= 0
    with ThreadPoolExecutor(1) as executor:
        iq.sample_slip(points, mesh, draws=200, executor=executor).save(tmp_path / "slip.nc")
    np.testing.assert_array_equal(iq.load(tmp_path / "slip.nc").draws, found.draws)
