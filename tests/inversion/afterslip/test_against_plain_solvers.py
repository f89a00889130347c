"""The fast formulation beside the full problem, written out row by row."""

import afterslip_quakes as quake
import numpy as np
import pytest
from afterslip_quakes import MESH, TIME
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, lsq_linear

import insarquake as iq
from insarquake.inversion.afterslip.problem import solve_bounded

PLAIN = {"smoothing": 0, "weights": "variance", "ramp": "none", "profile": False}


def full_problem(pairs, law="logarithmic"):
    """The weighted residual of (coseismic slip, amplitude, τ, two rakes), and a start."""
    units = [iq.greens(MESH, pair) for pair in pairs]
    days = [[(moment - TIME).total_seconds() / 86400 for moment in p.dates] for p in pairs]

    def residual(values):
        slip, amplitude, (tau, *rakes) = np.split(values, [12, 24])
        ways = np.array([np.cos(np.radians(rakes)), np.sin(np.radians(rakes))])
        rows = []
        for pair, unit, times in zip(pairs, units, days, strict=True):
            ratio = np.maximum(times, 0) / abs(tau)
            first, last = np.log(1 + ratio) if law == "logarithmic" else 1 - np.exp(-ratio)
            model = (times[0] < 0) * unit @ ways[:, 0] @ slip
            model += (last - first) * unit @ ways[:, 1] @ amplitude
            rows.append((model - pair.los) / pair.sigma)
        return np.concatenate(rows)

    return residual, np.array([*[1.0] * 12, *[0.1] * 12, 20, 90, 90])


def unknowns(result):
    model = result.model
    return np.array([*model.coseismic.slip, *model.amplitude.slip, model.tau, *result.rakes.flat])


@pytest.mark.parametrize(
    ("law", "own_points"), [("logarithmic", False), ("logarithmic", True), ("exponential", True)]
)
def test_levenberg_marquardt_finds_the_same_answer_and_covariance(law, own_points):
    # With their own points the 25 pairs are too many to keep a Gram matrix for each.
    decay = quake.logarithm if law == "logarithmic" else quake.exponential
    pairs = quake.pairs(sigma=0.002, own_points=own_points, law=decay)
    residual, start = full_problem(pairs, law)
    plain = least_squares(residual, start, method="lm", xtol=1e-12, ftol=1e-12)
    freedom = plain.fun.size - plain.x.size
    covariance = np.linalg.inv(plain.jac.T @ plain.jac) * 2 * plain.cost / freedom
    errors = np.sqrt(covariance.diagonal())

    fast = iq.fit_afterslip(pairs, MESH, TIME, law=law, **PLAIN)
    assert np.abs((unknowns(fast) - plain.x) / errors).max() < 0.01
    assert fast.chi_squared == pytest.approx(2 * plain.cost, rel=1e-6)
    assert np.abs((fast.covariance - covariance) / np.outer(errors, errors)).max() < 0.01


def test_bounds_give_the_answer_of_a_constrained_solver():
    pairs, most = quake.pairs(), 0.8
    residual, start = full_problem(pairs)

    def by_total(values):
        values = values.copy()
        values[12:24] /= np.log(1 + 99 / values[24])
        return values

    bounds = [0] * 24 + [0.1, 0, 80], [1.0] * 12 + [most] * 12 + [99, 180, 180]
    plain = least_squares(lambda v: residual(by_total(v)), start, bounds=bounds, x_scale="jac")
    limits = {"max_coseismic": 1.0, "max_afterslip": most, "afterslip_rake": (80, 180)}
    fast = iq.fit_afterslip(pairs, MESH, TIME, **limits, **PLAIN)
    assert unknowns(fast) == pytest.approx(by_total(plain.x), rel=2e-3, abs=2e-4)
    assert fast.model.afterslip(99).peak_slip == pytest.approx(most)
    assert sum("holds back" in text or "end of its range" in text for text in fast.warnings) == 3


def test_the_profile_is_the_misfit_with_tau_held():
    pairs = quake.pairs()
    result = iq.fit_afterslip(pairs, MESH, TIME, **PLAIN | {"profile": True})
    variance = result.chi_squared / (result.freedom - 27)
    for law, profile in result.profiles.items():
        residual, start = full_problem(pairs, law)
        at = profile.misfit.argmin() + 2
        others = np.delete(start, 24)
        plain = least_squares(lambda v: residual(np.insert(v, 24, profile.tau[at])), others)  # noqa: B023
        rise = (2 * plain.cost - result.chi_squared) / variance
        assert profile.misfit[at] == pytest.approx(rise, rel=0.03)
    low, high = result.profiles["logarithmic"].interval95
    assert (high - low) / 2 == pytest.approx(1.96 * result.tau_std, rel=0.03)


def test_errors_of_afterslip_and_moment_are_those_of_draws_from_the_covariance():
    result = quake.result()
    draws = np.random.default_rng(0).multivariate_normal(unknowns(result), result.covariance, 20000)
    slip = draws[:, 12:24] * (np.log(1 + 70 / draws[:, 24:25]) - np.log(1 + 2 / draws[:, 24:25]))
    assert result.afterslip_std(70, since=2) == pytest.approx(slip.std(axis=0), rel=0.03)
    moments = quake.moment(1) * slip.sum(axis=1)
    assert result.moment_std(70, since=2) == pytest.approx(moments.std(), rel=0.03)
    assert result.coseismic_std == pytest.approx(draws[:, :12].std(axis=0), rel=0.03)
    assert result.afterslip_std([0, 5, 9]).shape == (3, 12)
    assert not result.afterslip_std(0).any()


@given(st.integers(0, 10_000), st.integers(1, 25))
def test_the_bounded_solver_agrees_with_scipy(seed, size):
    random = np.random.default_rng(seed)
    design = random.standard_normal((size + 3, size)) + 2 * random.random()
    data, ceiling = 3 * random.standard_normal(size + 3), random.uniform(0.05, 1.5, size)
    found = solve_bounded(design.T @ design, design.T @ data, ceiling, None)
    assert found == pytest.approx(lsq_linear(design, data, (0, ceiling), "bvls").x, abs=1e-7)
