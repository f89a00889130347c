"""Against NumPy's least squares, one pixel at a time."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components
from stack_series import functions

from insarquake.kernels.networks import solve_network
from insarquake.kernels.series import fit_pixels


@given(seed=st.integers(0, 999), gaps=st.sampled_from([0, 0.02, 0.4, 0.7, 0.95]))
def test_terms_and_errors_are_those_of_least_squares_on_each_pixels_own_dates(seed, gaps):
    random, design = np.random.default_rng(seed), functions()
    values, weights = random.normal(size=(80, 8)), random.uniform(0.5, 2, 80)
    values[random.random(values.shape) < gaps] = np.nan
    values[3, 0], values[:, 1], values[51:58, 2] = np.inf, np.nan, np.nan
    fits = fit_pixels(values, design, weights)
    assert_array_equal(fits.counts, np.isfinite(values).sum(axis=0))
    assert np.isnan(fits.terms[:, 1]).all() and np.isnan(fits.terms[3:5, 2]).all()
    for pixel in np.flatnonzero(fits.counts):
        known = np.isfinite(values[:, pixel])
        matrix, data = (weights[:, None] * design)[known], (weights * values[:, pixel])[known]
        terms, _, rank, _ = np.linalg.lstsq(matrix, data)
        settled = np.abs(null_space(matrix)).sum(axis=1) < 1e-9
        assert_allclose(fits.terms[:, pixel], np.where(settled, terms, np.nan), 1e-4, 1e-7)
        freedom = known.sum() - rank
        variance = np.sum((data - matrix @ terms) ** 2) / freedom if freedom else np.nan
        errors = np.sqrt(variance * np.sum(np.linalg.pinv(matrix) ** 2, axis=1))
        assert_allclose(fits.errors[:, pixel], np.where(settled, errors, np.nan), 1e-3)


def test_pixels_beyond_one_block_are_fitted_alike():
    values = np.random.default_rng(0).normal(size=(80, 700))
    assert_allclose(fit_pixels(values, functions()).terms, np.linalg.lstsq(functions(), values)[0])


@given(seed=st.integers(0, 999), gaps=st.sampled_from([0, 0.1, 0.6]))
def test_a_network_is_solved_on_the_largest_part_that_each_pixel_connects(seed, gaps):
    random, dates = np.random.default_rng(seed), 12
    extra = np.sort([random.choice(dates, 2, replace=False) for _ in range(12)])
    links = random.permutation(np.vstack([[(i, i + 1) for i in range(dates - 1)], extra]))
    values = random.normal(size=(len(links), 35))
    values[random.random(values.shape) < gaps] = np.nan
    series = solve_network(values, links, np.zeros(dates))
    for found, pairs in zip(series.T, values.T, strict=True):
        known = ~np.isnan(pairs)
        matrix = (np.eye(dates)[links[:, 1]] - np.eye(dates)[links[:, 0]])[known]
        labels = connected_components(matrix.T @ matrix != 0)[1]
        largest = labels == np.bincount(labels).argmax()
        expected = np.linalg.lstsq(matrix, pairs[known])[0]
        expected = np.where(largest & known.any(), expected - expected[largest][0], np.nan)
        assert_allclose(found, expected, atol=1e-9)
