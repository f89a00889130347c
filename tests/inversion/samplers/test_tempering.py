"""Importance sampling and sequential Monte Carlo, against closed forms."""

import numpy as np
import pytest
from scipy import special

from insarquake.inversion.samplers.tempering import Guess, importance_sample, sequential_sample

SHAPES = np.array([4.0, 9.0, 25.0])
POSITIVE = np.array([[1e-9] * 3, [np.inf] * 3])


def gammas(points):
    return np.sum((SHAPES - 1) * np.log(points) - points, axis=1)


@pytest.mark.parametrize("sample", [importance_sample, sequential_sample])
def test_a_skewed_density_has_its_mean_and_its_integral(sample):
    laplace = Guess(SHAPES - 1, np.diag(np.sqrt(SHAPES - 1)))
    draws = sample(gammas, laplace, 4000, POSITIVE, np.random.default_rng(0))
    assert draws.reached == pytest.approx(1)
    np.testing.assert_allclose(
        draws.weights @ draws.points, SHAPES, atol=0.1 * np.sqrt(SHAPES).max()
    )
    assert draws.log_evidence == pytest.approx(special.gammaln(SHAPES).sum(), abs=0.1)


def test_a_poor_guess_is_admitted_by_one_and_mended_by_the_other():
    poor, random = Guess(SHAPES + 12, 4 * np.eye(3)), np.random.default_rng(1)
    assert importance_sample(gammas, poor, 1000, POSITIVE, random).reached < 0.5
    draws = sequential_sample(gammas, poor, 1000, POSITIVE, random)
    np.testing.assert_allclose(draws.points.mean(axis=0), SHAPES, rtol=0.1)
    np.testing.assert_allclose(draws.points.var(axis=0), SHAPES, rtol=0.3)
