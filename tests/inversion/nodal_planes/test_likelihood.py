"""The marginal likelihood of a rupture, against cutde, SciPy's Gaussian and finite differences."""

import numpy as np
import pytest
from quakes import ASCENDING, THRUST, cutde_displacement
from scipy import stats

import insarquake as iq
from insarquake.inversion.linear.weighting import Weighting
from insarquake.inversion.nodal_planes.departures import incidence_patterns
from insarquake.inversion.nodal_planes.likelihood import RuptureLikelihood
from insarquake.inversion.nodal_planes.rupture import DIP, DOWN, TAPER, RuptureSpace, patch_centres


def likelihood_for(dip, down=0.0):
    random = np.random.default_rng(dip)
    lon, lat = random.uniform(-0.3, 0.3, (2, 60)) + np.array([[46], [34]])
    los = ASCENDING @ cutde_displacement(THRUST, lon, lat) + random.normal(0, 0.01, 60)
    points = iq.Points(lon=lon, lat=lat, los=los, look=ASCENDING, sigma=0.01)
    space = RuptureSpace.near(THRUST, {})
    vector = space.first + 0.05 * space.scales(space.first) * random.standard_normal(13)
    vector[[DIP, DOWN]] = dip, down
    return RuptureLikelihood.round(Weighting([points], "none"), space, (5, 4), vector), vector


@pytest.mark.parametrize(("dip", "down"), [(30, 0), (89, 0), (110, 0), (60, -6e3)])
def test_its_slip_moves_the_ground_as_the_same_patches_do_in_cutde(dip, down):
    likelihood, vector = likelihood_for(dip, down)
    found, (points,) = likelihood.given(vector), likelihood.weighting.sets
    model = likelihood.model(vector, found.slip)
    plane = model.mesh.planes[0]
    assert (plane.top_depth == 0) == (down < 0)
    size = {"length": plane.length / 5, "width": plane.width / 4}
    patches = [
        plane.replace(lon=lon, lat=lat, depth=depth, slip=slip, rake=rake, **size)
        for (lon, lat, depth), slip, rake in zip(
            model.mesh.centres, model.slip, model.rake, strict=True
        )
    ]
    expected = ASCENDING @ sum(cutde_displacement(p, points.lon, points.lat) for p in patches)
    ours = found.slip.ravel() @ found.greens
    np.testing.assert_allclose(ours, expected, atol=5e-3 * np.abs(expected).max())


def test_slip_is_integrated_out_as_a_gaussian():
    likelihood, vector = likelihood_for(35)
    found, priors = likelihood.given(vector), likelihood.space.priors(vector)
    slip = np.outer(found.slips.along[0], found.slips.axes[0])
    expected = likelihood.weighting.reduce(slip.ravel() @ found.greens)
    gaussian = stats.multivariate_normal(expected, np.eye(60) + found.patterns @ found.patterns.T)
    cost = -2 * gaussian.logpdf(likelihood.data) - 60 * np.log(2 * np.pi) + priors @ priors
    assert found.cost == pytest.approx(cost, abs=1e-4)


@pytest.mark.parametrize(("dip", "down"), [(35, 0), (100, 0), (60, -6e3)])
def test_its_slopes_are_those_of_its_cost(dip, down):
    likelihood, vector = likelihood_for(dip, down)
    scales = likelihood.space.scales(vector)
    slopes = likelihood.slopes(vector, likelihood.given(vector))[0] * scales
    steps = 1e-4 * np.diag(scales)
    differences = [
        (likelihood.cost(vector + s) - likelihood.cost(vector - s)) / 2e-4 for s in steps
    ]
    np.testing.assert_allclose(slopes, differences, atol=2e-3 * np.abs(differences).max())


@pytest.mark.parametrize("power", [0.2, 1, 4])
def test_the_taper_changes_neither_the_moment_nor_the_spread_of_slip(power):
    space = RuptureSpace.near(THRUST.replace(depth=20e3), {})
    vector = space.first
    vector[TAPER] = np.log(power)
    outline, shares = space.outline(vector), patch_centres((200, 200))
    slip = outline.expected_slip(shares)
    assert slip.mean() * np.prod(outline.sides) == pytest.approx(16e3 * 10e3, rel=2e-3)
    variance = np.average((shares - 0.5) ** 2, axis=0, weights=slip)
    np.testing.assert_allclose(np.sqrt(12 * variance) * outline.sides, [16e3, 10e3], rtol=2e-3)


def test_the_pattern_of_incidence_is_what_another_angle_does():
    (points,) = likelihood_for(35)[0].weighting.sets
    model = iq.SlipModel.from_rake(THRUST.mesh(1, 1), 1, 100)
    pattern = incidence_patterns(Weighting([points], "none"), model)[:, 0]
    low, high = (iq.predict(model, points.replace(look=iq.look_vector(-12, a))) for a in (38, 40))
    np.testing.assert_allclose(pattern, low - high, atol=1e-5)
    varying = points.replace(look=iq.look_vector(-12, np.linspace(35, 43, 60)))
    assert incidence_patterns(Weighting([varying], "none"), model).shape == (60, 0)
