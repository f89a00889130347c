"""The error model, on simulated residuals whose make-up is known."""

import numpy as np
import pytest
from quakes import ASCENDING, THRUST, scenes_of

import insarquake as iq
from insarquake.inversion.linear.diagnostics import misfit_of
from insarquake.inversion.linear.error_model import fit_errors
from insarquake.inversion.linear.fits import fits_of
from insarquake.inversion.linear.surface_rupture import variance_beside_rupture
from insarquake.inversion.linear.weighting import Weighting


def scattered(count, seed, spread=40e3):
    """The thrust with no noise, and each point's distance from it."""
    east, north = np.random.default_rng(seed).uniform(-spread, spread, (2, count))
    lon, lat = THRUST.frame.to_lonlat(east, north)
    points = iq.Points(lon=lon, lat=lat, los=0 * lon, look=ASCENDING, sigma=0.003)
    return points.replace(los=iq.predict(THRUST, points)), np.hypot(east, north)


def fitted(points):
    """The weighting, what was added, and the whitened residual of the true fault."""
    weighting, (added,) = fit_errors(Weighting([points], "plane"), [THRUST])
    return weighting, added, weighting.data - weighting.reduce(iq.predict(THRUST, points))


@pytest.mark.parametrize("seed", range(3))
def test_errors_that_explain_the_residual_are_hardly_changed(seed):
    points = iq.prepare(scenes_of(THRUST, seed, pixels=60)[0], 250, model=THRUST)
    weighting, added, left = fitted(points)
    plain = Weighting([points], "plane")
    assert added.factor == 1 and added.model_error < 0.05
    assert left @ left > 0.7 * np.sum((plain.data - plain.reduce(iq.predict(THRUST, points))) ** 2)
    assert weighting.sets == plain.sets


@pytest.mark.parametrize("factor", [3, 30])
def test_errors_that_are_stated_too_small_get_their_size_from_the_data(factor):
    points, _ = scattered(400, 0)
    noise = np.random.default_rng(1).normal(0, 0.003 * factor, 400)
    _, added, left = fitted(points.replace(los=points.los + noise))
    assert np.hypot(0.003 * added.factor, added.added_noise) == pytest.approx(
        0.003 * factor, rel=0.2
    )
    assert 0.7 < np.mean(left**2) < 1.2


def test_an_outlier_loses_its_weight_and_its_neighbours_keep_theirs():
    points, _ = scattered(400, 2)
    noisy = points.los + np.random.default_rng(3).normal(0, 0.003, 400)
    wild = np.arange(400) % 50 == 0
    _, added, left = fitted(points.replace(los=noisy + 2.0 * wild))
    assert added.outliers >= wild.sum() and np.abs(left).max() < 4
    assert np.mean(left[~wild] ** 2) > 0.6


def test_a_broad_misfit_gains_little_weight_from_being_finely_sampled():
    def weight(count):
        points, distance = scattered(count, 4, spread=15e3)
        bump = 0.05 * np.cos(distance / 3e3)
        weighting, *_ = fitted(points.replace(los=points.los + bump))
        return np.sum(weighting.reduce(bump) ** 2)

    # With independent errors of a fixed size, it would be three times as much.
    assert weight(1800) / weight(600) < 1.7


def test_delay_that_follows_the_relief_does_not_bias_the_fault():
    clean = scenes_of(THRUST, sigma=0.002, pixels=60, looks=[ASCENDING])[0]
    east, north = THRUST.frame.to_local(*clean.grid.lonlat())
    # A mountain over the fault, and lesser ones beside it.
    relief = sum(
        height * np.exp(-((east - x) ** 2 + (north - y) ** 2) / 9e3**2)
        for height, x, y in ((2000, 0, 0), (1200, 30e3, 20e3), (1500, -25e3, -25e3))
    )
    delayed = clean.replace(los=clean.los + 4e-5 * relief)

    def slip_of(scene):
        locked = ["lon", "lat", "top_depth", "strike", "dip", "rake", "length", "width"]
        return iq.refine_geometry(
            iq.prepare(scene, 200, model=THRUST), THRUST, locked=locked
        ).fault.slip

    assert slip_of(delayed) > 1.08
    assert slip_of(delayed.replace(elevation=relief)) == pytest.approx(1, abs=0.03)


def test_mismatched_pixels_are_left_out_and_the_earthquake_is_not():
    large = iq.Fault.from_top_centre(
        lon=46, lat=34, top_depth=0, strike=20, dip=50, rake=90, slip=6, length=20e3, width=10e3
    )
    clean = scenes_of(large, sigma=0.05, pixels=120, looks=[ASCENDING])[0]
    assert iq.prepare(clean, 100).counts.sum() == clean.valid.sum()
    wild = (np.random.default_rng(5).random(clean.shape) < 0.003) & clean.valid
    points = iq.prepare(clean.replace(los=np.where(wild, 60, clean.los)), 100)
    assert points.counts.sum() == clean.valid.sum() - wild.sum()
    assert f"outliers: {wild.sum()} pixels" in points.notes[-1] and points.noise.sigma < 0.1


def test_variance_reduction_is_that_of_plain_least_squares():
    points, _ = scattered(200, 6)
    data = points.replace(los=1.2 * points.los + 0.01 + 0.05 * (points.lon - 46))
    terms = np.column_stack([np.ones(200), data.lon, data.lat])
    left = np.linalg.lstsq(terms, data.los - points.los, rcond=None)[1][0]
    expected = 1 - left / np.sum(data.los**2)
    assert iq.variance_reduction(THRUST, data) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_residual_with_the_shape_of_the_source_is_diagnosed(seed):
    points = iq.prepare(scenes_of(THRUST, seed, pixels=60)[0], 250, model=THRUST)
    right, weak = (
        fits_of(f, Weighting([points], "plane"))[0] for f in (THRUST, THRUST.replace(slip=0.5))
    )
    assert misfit_of(right) is None
    found = misfit_of(weak).summary()
    assert (found["code"], found["data"]) == ("misfit", points.name)
    assert "shape of the source" in found["message"]


@pytest.mark.parametrize("top", [0, 900])
def test_points_lose_their_weight_beside_a_trace_but_not_over_a_buried_edge(top):
    fault = iq.Fault.from_top_centre(
        lon=46, lat=34, top_depth=top, strike=0, dip=90, rake=0, slip=1, length=30e3, width=10e3
    )
    east, north = np.reshape(np.meshgrid(*[np.arange(-10e3, 10.1e3, 2e3)] * 2), (2, -1))
    lon, lat = fault.frame.to_lonlat(east + 10, north)
    points = iq.Points(lon=lon, lat=lat, los=0 * lon, look=ASCENDING, sigma=0.01)
    errors = np.sqrt(variance_beside_rupture(points, [fault]))
    assert np.all(errors[np.abs(east) > 5e3] < 1e-6)
    # The whole jump then changes χ² by so little that a descent steps over it.
    assert np.all(errors[east == 0] > 4) if top == 0 else errors.max() < 1e-6
