"""The joint search for geometry and slip, on data from cutde."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from quakes import THRUST, facing, turn
from scipy import stats
from small_quakes import ring_points

import insarquake as iq
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.nodal_planes.joint_problem import JointProblem
from insarquake.plots._posteriors import plot_swarm

DATA = ring_points()
# What a poor first fit might give.
ROUGH = THRUST.replace(lon=46.01, depth=9e3, strike=335, dip=45, rake=85, length=14e3, width=8e3)
BRIEF = {"patches": 16, "iterations": 3, "widen": False}


@pytest.fixture(scope="module")
def found():
    return iq.fit_joint(DATA, ROUGH, patches=100)


def test_recovers_the_plane_from_a_poor_first_guess(found):
    assert found.plane.strike == pytest.approx(THRUST.strike, abs=3)
    assert found.plane.dip == pytest.approx(THRUST.dip, abs=3)
    assert found.plane.rake == pytest.approx(THRUST.rake, abs=5)
    assert found.model.mw == pytest.approx(THRUST.mw, abs=0.05)
    assert found.model.slip.min() >= 0
    assert found.simulated and found.swarm.converged and found.at_bound == ()
    for name in ("strike", "dip", "rake"):
        low, high = found.interval95[name]
        assert low < getattr(found.plane, name) < high < low + 10


def test_the_fits_are_those_of_the_model_that_is_returned(found):
    for fit in found.fits:
        np.testing.assert_allclose(iq.predict(found.model, fit.data), fit.model, atol=1e-6)
    assert found.rms < 0.004


def test_the_figure_shows_every_particle_and_the_best_value(found):
    history, marginal = plot_swarm(found).axes[2:4]
    assert len(history.lines[0].get_ydata()) == 12 * found.swarm.iterations
    assert marginal.lines[0].get_xdata()[0] == found.plane.dip


def test_saves_and_reloads(found, tmp_path):
    found.save(tmp_path / "joint.nc")
    again = iq.load(tmp_path / "joint.nc")
    assert again.summary() == found.summary()
    np.testing.assert_array_equal(again.slip_std, found.slip_std)


def test_likelihood_and_errors_are_those_of_a_gaussian_where_no_bound_is_touched():
    weighting = Weighting([p.replace(los=iq.predict(THRUST, p)) for p in DATA], "none")
    problem = JointProblem.of(weighting, THRUST, THRUST.length, THRUST.width, (2, 1))
    data, ours, theirs = weighting.data, [], []
    for values in np.array([[320, 35, 100, 0, 2.5], [325, 30, 95, 300, 3]]):
        cost, slip = problem.evaluate(values)
        assert slip.min() > 0
        greens = weighting.reduce(problem.design(values))
        prior = np.linalg.inv(100 ** values[4] * problem.penalty(values).matrix)
        covariance = np.eye(data.size) + greens @ prior @ greens.T
        scale = data @ np.linalg.solve(covariance, data) / data.size
        ours.append(cost)
        theirs.append(-2 * stats.multivariate_normal(cov=scale * covariance).logpdf(data))
        posterior = prior - prior @ greens.T @ np.linalg.solve(covariance, greens @ prior)
        np.testing.assert_allclose(
            problem.result(values)[1], np.sqrt(scale * posterior.diagonal()), rtol=1e-5
        )
    assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0], abs=1e-5)


def test_the_search_passes_through_the_vertical():
    fault = THRUST.replace(strike=2, dip=82, rake=170, depth=7e3)
    leaning_away = fault.replace(strike=175, dip=85, rake=-175)
    result = iq.fit_joint(ring_points(fault), leaning_away, patches=60)
    assert np.abs(turn(np.subtract(facing(result.plane, fault), (2, 82, 170)))).max() < 3
    np.testing.assert_allclose(
        result.swarm.best[:3], [result.plane.strike, result.plane.dip, result.plane.rake], atol=0.05
    )


def test_limits_hold_and_a_bound_is_reported():
    limits = {"bounds": {"dip": (50, 70), "rake": (60, 140)}, "fixed": {"strike": 320}}
    result = iq.fit_joint(DATA, THRUST, patches=24, widen=False, **limits)
    assert result.interval95["strike"] == (320, 320)
    assert result.at_bound == ("dip",)
    assert any("bound in dip" in text for text in result.warnings)


def test_a_seed_gives_the_same_answer_on_any_executor_and_can_be_watched():
    seen = []
    first = iq.fit_joint(DATA, ROUGH, watch=lambda swarm: seen.append(len(swarm)), **BRIEF)
    with ThreadPoolExecutor(1) as executor:
        second = iq.fit_joint(DATA, ROUGH, executor=executor, **BRIEF)
    np.testing.assert_array_equal(first.samples, second.samples)
    assert seen[:3] == [12, 24, 36]
    assert any("had not settled" in text for text in first.warnings)
    with pytest.raises(iq.Cancelled):
        iq.fit_joint(DATA, ROUGH, progress=lambda stage, done, total: done < 3, **BRIEF)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"strik": (0, 90)}}, "Did you mean 'strike'"),
        ({"bounds": {"dip": (60, 10)}}, "low then high"),
        ({"bounds": {"dip": 45}}, "low then high"),
        ({"bounds": {"dip": (10, 60)}, "fixed": {"dip": 30}}, "both bounded and fixed"),
        ({"fixed": {"dip": 0}}, "1° to 179°"),
        ({"particles": 1}, "at least 4 particles"),
        ({"width": -5e3}, "must be positive"),
        ({"patches": 10**6}, "fewer patches"),
        ({"near": THRUST.replace(lon=34, lat=46)}, "swapped"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(iq.InputError, match=message):
        iq.fit_joint(DATA, **{"near": THRUST, **options})
