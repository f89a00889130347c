from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from stack_series import (
    DECAY,
    EVENTS,
    RATE,
    SHAPE,
    STEPS,
    TIMES,
    days_since,
    motion,
    network,
    stack,
)

import insarquake as iq


def fit(values, **options):
    return iq.fit_steps(stack(values), EVENTS, **{"decay_after": EVENTS[0], "tau": 6} | options)


def steps_of(result):
    return np.array([step.los for step in result.steps])


def test_every_term_is_recovered():
    years = days_since(datetime(2017, 1, 1, tzinfo=UTC)) / 365.25
    extra = 0.004 * np.sin(2 * np.pi * years) - 0.002 * np.cos(4 * np.pi * years)
    extra += 0.007 * np.maximum(days_since(EVENTS[1]), 0) / 365.25
    result = fit(motion(gaps=0.05) + extra[:, None, None], seasonal=True, rate_change=EVENTS[1])
    assert_allclose(steps_of(result), STEPS, atol=1e-7)
    expected = {"decay_1": DECAY, "rate": RATE, "rate_change_1": 0.007, "annual_sin": 0.004}
    for name, values in (expected | {"annual_cos": 0, "semiannual_cos": -0.002}).items():
        assert_allclose(result.term(name).los, values, atol=1e-7)


@pytest.mark.parametrize("gaps", [0, 0.1])
def test_stated_errors_match_the_true_scatter(gaps):
    result = fit(motion(sigma=0.004, gaps=gaps))
    scores = (result.terms - np.array([0 * RATE, RATE, *STEPS, DECAY])) / result.errors
    assert_allclose(np.nanstd(scores, axis=(1, 2)), 1, atol=0.15)
    assert np.median(result.scatter.los) == pytest.approx(0.004, rel=0.05)


def test_weights_keep_errors_honest_when_some_dates_are_noisier():
    sigma = np.where((np.arange(80) > 50) & (np.arange(80) < 56), 0.015, 0.003)
    plain, weighted = (fit(motion(sigma=sigma), weighted=on) for on in (False, True))
    misses = [result.step(2).los - STEPS[2] for result in (plain, weighted)]
    assert np.std(misses[0] / plain.step_error(2).los) > 1.5
    assert misses[1].std() < 0.8 * misses[0].std()
    assert np.std(misses[1] / weighted.step_error(2).los) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("tau", "sigma", "gaps"), [(6, 0, 0), (6, 0, 0.1), (2, 2e-3, 0.02), (90, 2e-3, 0)]
)
def test_tau_is_found(tau, sigma, gaps):
    result = fit(motion(tau, sigma, gaps), tau=None)
    assert result.tau == pytest.approx(tau, rel=0.2 if sigma else 0.01)
    assert result.warnings == ()


def test_tau_and_its_interval_survive_noise_that_adds_up_along_a_network():
    scores = []
    for seed in range(8):
        walk = np.random.default_rng(seed + 50).normal(0, 0.001, (80, *SHAPE)).cumsum(axis=0)
        series = stack(motion(sigma=0.002, seed=seed) + walk)
        found = iq.fit_decay_time(series, EVENTS, decay_after=EVENTS[0])
        low, high = np.log(found.interval95)
        scores.append(np.log(found.tau / 6) / ((high - low) / 3.92))
    assert np.sqrt(np.mean(np.square(scores))) < 2


def test_a_decay_that_is_not_there_is_flagged():
    noise = np.random.default_rng(0).normal(0, 0.003, (80, *SHAPE))
    with pytest.warns(iq.InputWarning, match="No decay stands out"):
        assert fit(noise, tau=None).decay_time.interval95 == pytest.approx((0.1, 3000))


@pytest.mark.parametrize(("clock", "moved"), [((1, 50), False), ((13, 50), True)])
def test_the_time_of_day_puts_an_image_before_or_after(clock, moved):
    times = [datetime(2018, 1, 1, *clock) + timedelta(days=6 * n) for n in range(10)]
    values = 0.05 * (np.arange(10) >= (5 if moved else 6))[:, None, None] + np.zeros(SHAPE)
    result = iq.fit_steps(stack(values, times), "2018-01-31T03:19")
    assert_allclose(result.step("2018-01-31").los, 0.05)
    with pytest.raises(iq.InputError, match="may be before or after"):
        iq.fit_steps(stack(values, times), "2018-01-31")


def test_events_that_no_acquisition_separates_are_merged():
    twin = EVENTS[0] + timedelta(hours=20)
    with pytest.warns(iq.InputWarning, match="merged into one step"):
        result = iq.fit_steps(stack(motion()), [twin, *EVENTS[::-1]], decay_after=[EVENTS[0], twin])
    assert result.events == tuple(EVENTS) and "merged" in result.warnings[0]
    assert_allclose(result.step(twin).los, STEPS[0], atol=1e-4)


def test_a_decay_brings_its_step_and_may_precede_the_stack():
    with pytest.warns(iq.InputWarning, match="has a step too"):
        result = iq.fit_steps(stack(motion()), EVENTS[1:], decay_after=EVENTS[0], tau=6)
    assert_allclose(steps_of(result), STEPS, atol=1e-8)
    late = iq.fit_steps(stack(motion()[26:], TIMES[26:]), EVENTS[1:], decay_after=EVENTS[0])
    assert late.tau == pytest.approx(6, rel=0.01)
    assert_allclose(steps_of(late), STEPS[1:], atol=1e-5)
    assert fit(motion(), decay_after=EVENTS[0].date()).model.decays == (EVENTS[0],)


def test_a_pixel_loses_only_the_terms_that_its_gaps_hide():
    values = motion()
    values[51:58, 9, 8] = values[:, 0, 0] = np.nan
    result = fit(values)
    assert_allclose(steps_of(result)[:, 9, 8], [STEPS[0, 9, 8], np.nan, np.nan])
    assert (result.counts[0, 0], result.counts[9, 8]) == (0, 73)
    values[51:58] = np.nan
    with pytest.raises(iq.InputError, match="no pixel has data both before and after"):
        fit(values)


def test_start_and_end_choose_dates_and_events():
    result = fit(motion(), start=TIMES[10], end=TIMES[54].date())
    assert result.model.times == tuple(TIMES[10:55])
    assert_allclose(steps_of(result), STEPS[:2], atol=1e-8)


def test_a_network_is_inverted_on_the_way_and_a_step_describes_itself():
    step = iq.fit_steps(network(motion()), EVENTS, decay_after=EVENTS[0], tau=6).step(-1)
    assert_allclose(step.los, STEPS[2], atol=1e-4)
    assert step.dates == (TIMES[57], TIMES[58]) and step.look is not None
    assert step.label == "Track, step of 2017-12-13 (simulated)"


def test_a_result_saves_and_loads(tmp_path):
    result = fit(motion(sigma=0.002, gaps=0.02), tau=None, weighted=True)
    result.save(tmp_path / "steps.nc")
    loaded = iq.load(tmp_path / "steps.nc")
    assert loaded.model == result.model and repr(loaded) == repr(result)
    assert loaded.decay_time.interval95 == result.decay_time.interval95
    assert_array_equal(loaded.errors, result.errors)
    with xr.open_dataset(tmp_path / "steps.nc") as file:
        assert tuple(file.term_names.values) == result.model.names


@pytest.mark.parametrize(
    ("events", "options", "words"),
    [
        ("2016-01-01T01:00", {}, "outside the stack"),
        ("2030-01-01T01:00", {}, "outside the stack"),
        ("yesterday", {}, "not a date"),
        ([2017.5], {}, "not a time"),
        (EVENTS, {"decay_after": EVENTS[0], "tau": -1}, "positive number of days"),
        (EVENTS, {"start": TIMES[49], "end": TIMES[51]}, "too few"),
        (EVENTS, {"start": TIMES[9], "end": TIMES[2]}, "fewer than two"),
        (EVENTS, {"decay_after": EVENTS[0], "end": TIMES[26]}, "apart: step_1, decay_1"),
    ],
)
def test_what_cannot_be_fitted_is_refused(events, options, words):
    with pytest.raises(iq.InputError, match=words):
        iq.fit_steps(stack(motion()), events, **options)


def test_wrong_names_are_refused():
    result = fit(motion())
    with pytest.raises(iq.InputError, match="Did you mean 'rate'"):
        result.term("rates")
    with pytest.raises(iq.InputError, match="does not name one of the steps"):
        result.step(3)
    with pytest.raises(iq.InputError, match="not a stack"):
        iq.fit_steps(result.step(0), EVENTS)
