"""The particle swarm and the neighbourhood algorithm, on costs with closed forms."""

import numpy as np
import pytest
from scipy import stats

import insarquake as iq
from insarquake.inversion.samplers import neighbourhood
from insarquake.inversion.samplers.particle_swarm import minimise_by_swarm


def flown(cost, low, high, seed=0, particles=12):
    nothing = {"values": np.empty((0, len(low))), "cost": np.empty(0)}
    empty = iq.Swarm(
        names=tuple("abcde"[: len(low)]), low=low, high=high, particles=particles, **nothing
    )
    *_, last = minimise_by_swarm(empty, cost, 300, np.random.default_rng(seed))
    return last


@pytest.mark.parametrize("seed", range(3))
def test_a_correlated_gaussian_gives_back_its_mean_and_its_intervals(seed):
    mean, sigma = np.array([310, 47, 130, 500, 3.0]), np.array([1.5, 1, 2, 100, 0.1])
    precision = np.linalg.inv(np.outer(sigma, sigma) * (0.6 + 0.4 * np.eye(5)))
    swarm = flown(
        lambda x: np.sum((x - mean) @ precision * (x - mean), axis=1),
        [240, 10, 80, -5000, 0],
        [360, 60, 150, 5000, 5],
        seed,
    )
    assert swarm.converged
    assert swarm.cost.min() < 0.5
    ends = (np.percentile(swarm.resample(4000), [2.5, 97.5], axis=0) - mean) / sigma
    np.testing.assert_allclose(ends.T, [[-1.96, 1.96]] * 5, atol=0.25)


def test_the_swarm_keeps_within_bounds_and_leaves_a_fixed_parameter_alone():
    swarm = flown(lambda x: 100 * np.sum((x - 2) ** 2, axis=1), [0, 5, 0], [1, 5, 4])
    samples = swarm.resample(500)
    for values in (swarm.values, samples):
        assert np.all((values >= swarm.low) & (values <= swarm.high))
    np.testing.assert_allclose(swarm.best, [1, 5, 2], atol=0.03)


def test_the_swarm_passes_over_local_minima():
    def rastrigin(x):
        return 10 * np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x), axis=1)

    assert np.abs(flown(rastrigin, [-4, -3], [5, 5], particles=30).best).max() < 0.05


def test_a_curved_skewed_posterior_keeps_its_shape():
    def cost(x):
        return -2 * stats.gamma(4).logpdf(x[:, 0]) + (x[:, 1] - 0.05 * x[:, 0] ** 2) ** 2

    samples = flown(cost, [0.01, -30], [40, 30]).resample(4000)
    ends = np.percentile(samples[:, 0], [2.5, 97.5])
    np.testing.assert_allclose(ends, stats.gamma(4).ppf([0.025, 0.975]), rtol=0.2)


def test_a_dense_ensemble_is_resampled_to_its_distribution():
    random = np.random.default_rng(0)
    models, skewed = random.random((4000, 2)), stats.beta(2, 5)
    samples = neighbourhood.resample(models, -2 * skewed.logpdf(models).sum(axis=1), 5000, random)
    assert max(stats.kstest(column, skewed.cdf).statistic for column in samples.T) < 0.04
