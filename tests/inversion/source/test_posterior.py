import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from quakes import ASCENDING, THRUST, cutde_displacement, grid_round, scenes_of
from scipy import stats

import insarquake as iq
from insarquake.inversion.samplers import convergence, mcmc
from insarquake.inversion.source.posterior import top_depth_interval

OTHERS = ["lon", "lat", "depth", "strike", "dip", "length", "width", "rake"]


@pytest.fixture(scope="module")
def points():
    return [iq.prepare(scene, 120) for scene in scenes_of(THRUST, pixels=64)]


@pytest.fixture(scope="module")
def sampled(points):
    return iq.sample_geometry(points, THRUST)


def assert_follows(draws, cdf):
    """A Kolmogorov-Smirnov test at the 0.1% level, for the effective number of draws."""
    assert stats.kstest(draws.ravel(), cdf).statistic < 1.95 / np.sqrt(
        convergence.effective_size(draws)
    )


def test_the_sampler_reproduces_a_curved_and_bounded_density():
    def density(points):
        x, y, z = points.T
        return np.where(z > 0, -0.5 * x**2 - 2 * (y - 0.5 * x**2) ** 2 - z, -np.inf)

    random = np.random.default_rng(0)
    draws = mcmc.sample(
        density, np.array([0, 0, 0.01]), np.eye(3), chains=8, draws=1000, random=random
    )
    x, y, z = draws.transpose(2, 0, 1)
    assert_follows(x, stats.norm.cdf)
    assert_follows(y - 0.5 * x**2, stats.norm(0, 0.5).cdf)
    assert_follows(z, stats.expon.cdf)


@pytest.mark.parametrize("truth", [0, 1, 10])
def test_the_interval_of_a_top_depth_holds_it_at_the_surface_as_below(truth):
    """With a measurement of unit error and a flat prior, the posterior is a cut-off Gaussian."""
    shares = (np.arange(400) + 0.5) / 400
    held = []
    for measured in stats.norm.ppf(shares, truth):
        draws = stats.truncnorm.ppf(shares, -measured, np.inf, loc=measured)
        low, high = top_depth_interval(draws, max(measured, 0))
        held.append(low <= truth <= high)
    assert 0.9 < np.mean(held) < 0.99


def test_slip_on_a_known_plane_has_its_closed_form_posterior():
    lon, lat = (part.ravel() for part in grid_round(46, 34, 30e3, 9).lonlat())
    unit = ASCENDING @ cutde_displacement(THRUST, lon, lat)
    east, north = THRUST.frame.to_local(lon, lat)
    covariance = 0.08**2 * np.exp(-np.hypot(east - east[:, None], north - north[:, None]) / 9e3)
    los = np.random.default_rng(0).multivariate_normal(unit + 0.3, covariance)
    data = iq.Points(lon=lon, lat=lat, los=los, look=ASCENDING, covariance=covariance)
    found = iq.sample_geometry(
        data,
        THRUST,
        locked=OTHERS,
        priors={"slip": (0.8, 0.3)},
        ramp="offset",
        widen=False,
        draws=500,
    )
    design = np.column_stack([unit, np.ones(81)])
    normal = design.T @ np.linalg.solve(covariance, design)
    mean = np.linalg.solve(normal, design.T @ np.linalg.solve(covariance, los))[0]
    slip = np.linspace(0.01, 3, 3000)
    stress_drop = 7 / 16 * 30e9 * slip * 160e6 * (np.pi / 160e6) ** 1.5
    density = (
        stats.norm(mean, np.sqrt(np.linalg.inv(normal)[0, 0])).pdf(slip)
        * stats.norm(0.8, 0.3).pdf(slip)
        * stats.lognorm(np.log(4), scale=3e6).pdf(stress_drop)
    )
    assert_follows(
        found.samples["slip_m"], lambda x: np.interp(x, slip, density.cumsum() / density.sum())
    )


def test_sampling_perturbing_and_linearising_agree_where_the_data_are_good(points, sampled):
    assert max(sampled.r_hat.values()) < 1.05 and sampled.warnings == ()
    for other in (iq.refine_geometry(points, THRUST), iq.perturb_geometry(points, THRUST)):
        for name in ("lon", "depth_m", "strike", "dip", "rake", "mw"):
            assert other.samples[name].std() == pytest.approx(sampled.samples[name].std(), rel=0.3)


def test_diagnostics_agree_with_arviz(sampled):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    exported = sampled.to_arviz()
    r_hat, ess = arviz.rhat(exported), arviz.ess(exported)
    for name in sampled.samples:
        assert sampled.r_hat[name] == pytest.approx(float(r_hat[name]), abs=1e-6)
        assert sampled.ess[name] == pytest.approx(float(ess[name]), rel=0.03)


def test_short_chains_are_said_not_to_have_converged(points):
    assert "not converged" in iq.sample_geometry(points, THRUST, chains=2, draws=10).warnings[0]


@pytest.mark.parametrize(
    ("method", "options"), [("sample_geometry", {"draws": 20}), ("perturb_geometry", {"count": 12})]
)
def test_a_seed_gives_the_same_draws_on_any_executor(points, method, options):
    first = getattr(iq, method)(points, THRUST, seed=5, **options)
    with ThreadPoolExecutor(3) as executor:
        second = getattr(iq, method)(points, THRUST, seed=5, executor=executor, **options)
    np.testing.assert_array_equal(first.samples["dip"], second.samples["dip"])


def test_a_misfit_that_grows_with_the_signal_widens_the_errors(points):
    random = np.random.default_rng(0)
    rough = iq.Noise(sill=0.15**2, range=3e3)
    spoiled = [
        p.replace(los=p.los + iq.predict(THRUST, p) * iq.simulate_noise(p, rough, random))
        for p in points
    ]
    clean, wide = iq.refine_geometry(points, THRUST), iq.refine_geometry(spoiled, THRUST)
    assert all(w.factor < 1.3 and w.model_error < 0.03 for w in clean.widening)
    assert all(0.07 < w.model_error < 0.3 for w in wide.widening)
    assert wide.samples["dip"].std() > 1.2 * clean.samples["dip"].std()
