import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stack_series import DECAY, EVENTS, RATE, STEPS, TIMES, functions, motion, network, stack

import insarquake as iq
from insarquake.inversion.time_series import series
from insarquake.plots import _time_series as plots

SERIES = stack(motion(sigma=0.002))


@pytest.fixture(scope="module")
def fit():
    return iq.fit_steps(SERIES, EVENTS, decay_after=EVENTS[0], tau=6)


def test_a_stack_is_the_mean_of_all_pairs_and_keeps_the_afterslip():
    values = motion(gaps=0.05)
    found = iq.stack_across(stack(values), EVENTS[1], start=TIMES[40], end=EVENTS[2])
    pairs = values[51:58, None] - values[None, 40:51]
    assert_allclose(found.los, np.nanmean(pairs, axis=(0, 1)), atol=1e-12)
    growth = functions()[51:58].mean(axis=0) - functions()[40:51].mean(axis=0)
    whole = iq.stack_across(stack(motion()), EVENTS[1], start=TIMES[40], end=EVENTS[2])
    assert_allclose(whole.los - STEPS[1], growth[1] * RATE + growth[5] * DECAY, atol=1e-12)
    with pytest.raises(iq.InputError, match="spans"):
        iq.stack_across(SERIES, EVENTS[1], end=TIMES[45])


def test_the_error_curve_follows_the_closed_form(fit, tmp_path):
    iq.error_curve(SERIES, fit, EVENTS[2], region=SERIES.bounds).save(tmp_path / "curve.nc")
    curve = iq.load(tmp_path / "curve.nc")
    designs = (functions()[:end] for end in range(59, 81))
    expected = np.array([0.002 * np.linalg.norm(np.linalg.pinv(design)[4]) for design in designs])
    assert_allclose(curve.error, expected, rtol=0.02)
    assert curve.needed == pytest.approx(np.argmax(expected <= 1.1 * expected.min()) + 1, abs=1)
    assert (
        "With <GACOS>"
        in plots.plot_error_curves({"With <GACOS>": curve}).axes[0].texts[0].get_text()
    )


def test_the_error_needs_two_dates_after_a_decay_and_a_matching_series(fit):
    curve = iq.error_curve(SERIES, fit, 0)
    assert np.isnan(curve.error[0]) and not np.isnan(curve.error[1:]).any()
    with pytest.raises(iq.InputError, match="other dates"):
        iq.error_curve(stack(motion()[1:], TIMES[1:]), fit, 0)


def test_the_three_methods_have_the_noise_that_their_dates_imply(fit, tmp_path):
    iq.compare_methods(SERIES, fit, EVENTS[2]).save(tmp_path / "methods.nc")
    found = iq.load(tmp_path / "methods.nc")
    assert found.scenes["stack"][0].dates == (TIMES[57], TIMES[-1])
    assert found.noise("interferogram") == pytest.approx(0.002 * np.sqrt(2), rel=0.2)
    assert found.noise("reconstruction") == pytest.approx(np.median(fit.errors[4]), rel=0.2)
    assert len(plots.plot_methods(found).axes) == 5
    with pytest.raises(iq.InputError, match="No fault was fitted"):
        found.narrowing()


def test_the_executor_also_makes_the_series_of_a_network(fit, monkeypatch):
    seen = []

    def time_series(data, *, executor, progress):
        seen.append(executor)
        return SERIES

    monkeypatch.setattr(series, "time_series", time_series)
    with ThreadPoolExecutor(1) as executor:
        iq.compare_methods(network(motion()), fit, EVENTS[2], executor=executor)
    assert seen == [executor]


def test_fitting_the_faults_reports_one_stage_and_can_be_cancelled(fit):
    with pytest.raises(iq.Cancelled, match="Fitting the fault of 2017-12-13"):
        iq.compare_methods(SERIES, fit, 2, near=(45.55, 34.2), progress=lambda *_: False)


def test_the_figure_of_a_pixel_shows_its_series_in_cm(fit):
    lon, lat = map(float, SERIES.grid.lonlat(5, 6))
    points, curve = plots.plot_series(SERIES, fit, lon, lat).axes[0].lines[-2:]
    assert_allclose(points.get_ydata(), 100 * SERIES.block()[:, 5, 6])
    assert curve.get_ydata()[-1] == pytest.approx(100 * motion()[-1, 5, 6], abs=0.3)


@pytest.mark.parametrize(
    ("west", "south", "words"),
    [
        (45, 34, r"45\.\d+°E, 34\.\d+°N"),
        (-72, -34, r"71\.\d+°W, 33\.\d+°S"),
        (288, -34, r"71\.\d+°W, 33\.\d+°S"),
    ],
)
def test_the_figure_of_a_pixel_names_its_hemispheres(west, south, words):
    grid = iq.Grid.from_bounds((west, south, west + 0.6, south + 0.5), SERIES.grid.shape)
    data = stack(motion(sigma=0.002), grid=grid)
    figure = plots.plot_series(data, iq.fit_steps(data, EVENTS), west + 0.3, south + 0.2)
    assert re.search(f" at {words}$", figure.axes[0].get_title(loc="left"))


def test_a_catalogue_fault_follows_the_papers_scaling():
    origin = {"lon": 45.7, "lat": 34.1, "strike": 30, "dip": 90, "rake": 180}
    fault = iq.scaled_fault(**origin, depth=14e3, mw=6.0)
    assert (fault.mw, fault.depth, fault.length) == pytest.approx((6, 14e3, 8877), rel=1e-4)
    assert fault.width == fault.length == pytest.approx(fault.slip / 6e-5)
    assert iq.scaled_fault(**origin, depth=1e3, mw=6.0).top_depth == 0
    for wrong in ({"depth": 14, "mw": 6}, {"depth": 14e3, "mw": 1e18}):
        with pytest.raises(iq.InputError):
            iq.scaled_fault(**origin, **wrong)
