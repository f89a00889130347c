import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quakes import ASCENDING, DESCENDING, THRUST, grid_round
from scipy import linalg, optimize

import insarquake as iq
from insarquake.inversion.finite_fault.problem import Spectrum
from insarquake.inversion.linear import nonnegative

PLANE = THRUST.replace(length=30e3, width=20e3, depth=8e3)
NOISE = iq.Noise(sill=25e-6, nugget=1e-6, range=6e3)


def bump(mesh):
    along, down = mesh.plane_corners.mean(axis=1).T
    slip = 2 * np.exp(-(((along - 13e3) / 6e3) ** 2) - ((down - 9e3) / 4.5e3) ** 2)
    return iq.SlipModel.from_rake(mesh, slip, 100, simulated=True)


@pytest.fixture(scope="module")
def points():
    truth, grid = bump(PLANE.mesh(30, 20)), grid_round(46, 34, 40e3, 70)
    scenes = [
        iq.simulate(truth, grid, look, NOISE, ramp=0.02, seed=k)
        for k, look in enumerate((ASCENDING, DESCENDING))
    ]
    return [iq.quadtree(scene, 200, NOISE) for scene in scenes]


@pytest.fixture(scope="module")
def curve(points):
    return iq.l_curve(points, PLANE.mesh(15, 10))


def stacked(points, mesh, rakes):
    """The whitened design of the slip and of the ramps, and the data, built the plain way."""
    angles = np.radians(rakes)
    slips, ramps, data = [], [], []
    for p in points:
        factor = linalg.cholesky(p.covariance, lower=True)
        columns = (iq.greens(mesh, p) @ [np.cos(angles), np.sin(angles)]).reshape(len(p), -1)
        terms = np.column_stack([np.ones(len(p)), *np.divide(p.frame.to_local(p.lon, p.lat), 1e4)])
        for parts, values in ((slips, columns), (ramps, terms), (data, p.los)):
            parts.append(linalg.solve(factor, values))
    return np.vstack(slips), linalg.block_diag(*ramps), np.concatenate(data)


@given(seed=st.integers(0, 999), size=st.integers(1, 40), blur=st.floats(0.1, 6))
def test_both_non_negative_solvers_agree_with_scipy(seed, size, blur):
    random = np.random.default_rng(seed)
    kernel = np.exp(-((np.subtract.outer(np.linspace(0, size, 60), np.arange(size)) / blur) ** 2))
    design = np.vstack([kernel, 1e-3 * np.eye(size)])
    data = np.concatenate([random.normal(size=60), np.zeros(size)])
    expected = optimize.nnls(design, data, maxiter=10_000)[0]
    matrix, target = design.T @ design, design.T @ data
    pivoted = nonnegative.solve_nonnegative(matrix, target, random.random(size) < 0.5)
    descended = nonnegative._descend(matrix, target, random.random(size), 1e-11)
    np.testing.assert_allclose(
        [pivoted, descended], [expected] * 2, atol=1e-5 * (1 + expected.max())
    )


@pytest.mark.parametrize(
    ("rake", "rakes"), [(100, [100]), ((70, 130), [70, 130]), ("free", [0, 90])]
)
def test_matches_bounded_least_squares_on_the_whole_system(points, rake, rakes):
    mesh, weight = PLANE.mesh(8, 5), 800.0
    slips, ramps, data = stacked(points, mesh, rakes)
    directions = np.array([np.cos(np.radians(rakes)), np.sin(np.radians(rakes))])
    rough = np.kron(mesh.laplacian().toarray(), directions)
    design = np.block([[slips, ramps], [weight * rough, np.zeros((len(rough), 6))]])
    low = np.r_[np.full(slips.shape[1], -np.inf if rake == "free" else 0), np.full(6, -np.inf)]
    best = optimize.lsq_linear(design, np.r_[data, np.zeros(len(rough))], (low, np.inf), "bvls").x
    result = iq.fit_slip(points, mesh, rake=rake, smoothing=weight, widen=False)
    expected = best[:-6].reshape(len(mesh), -1) @ directions.T
    np.testing.assert_allclose(
        np.c_[result.model.strike_slip, result.model.dip_slip], expected, atol=1e-5
    )
    assert result.misfit == pytest.approx(np.linalg.norm(np.c_[slips, ramps] @ best - data), 1e-6)
    assert result.fits[0].ramp.offset == pytest.approx(best[-6], abs=1e-6)


def test_abic_and_cross_validation_follow_their_definitions(points):
    mesh, weights = PLANE.mesh(6, 4), [300.0, 3000.0]
    slips, ramps, data = stacked(points, mesh, [0, 90])
    beside = linalg.null_space(ramps.T).T
    design, data, count = beside @ slips, beside @ data, len(beside)
    penalty = np.kron((mesh.laplacian().T @ mesh.laplacian()).toarray(), np.eye(2))
    curve = iq.l_curve(points, mesh, rake="free", smoothing=weights, widen=False)
    for index, weight in enumerate(weights):
        marginal = np.eye(count) + design @ np.linalg.solve(weight**2 * penalty, design.T)
        abic = (
            count * np.log(data @ np.linalg.solve(marginal, data)) + np.linalg.slogdet(marginal)[1]
        )
        rest = np.eye(count) - design @ np.linalg.solve(
            design.T @ design + weight**2 * penalty, design.T
        )
        gcv = count * np.sum((rest @ data) ** 2) / np.trace(rest) ** 2
        assert (curve.abic[index], curve.gcv[index]) == pytest.approx((abic, gcv), rel=1e-5)


@pytest.mark.parametrize("criterion", ["corner", "abic", "gcv", "moment"])
def test_every_criterion_recovers_simulated_slip(curve, criterion):
    result, truth = curve.result(criterion), bump(curve.mesh)
    assert np.corrcoef(result.model.slip, truth.slip)[0, 1] > 0.9
    assert result.model.mw == pytest.approx(truth.mw, abs=0.05)
    assert result.simulated and result.model.simulated
    np.testing.assert_allclose(result.model.rake, 100)


@pytest.mark.parametrize(("rows", "unknowns"), [(5, 1), (9, 2), (10, 40), (60, 40)])
def test_the_spectrum_agrees_with_plain_solutions(rows, unknowns):
    random = np.random.default_rng(0)
    design, rough = random.normal(size=(rows, unknowns)), random.normal(size=(99, unknowns))
    normal, penalty, target = design.T @ design, rough.T @ rough, design.T @ np.ones(rows)
    spectrum, weights = Spectrum(normal, penalty.copy(), target), np.geomspace(1e-4, 10, 6)
    np.testing.assert_allclose(spectrum.values, linalg.eigvalsh(normal, penalty), atol=1e-12)
    plain = [target @ np.linalg.solve(normal + w**2 * penalty, target) for w in weights]
    np.testing.assert_allclose(spectrum.explained(weights), plain, rtol=1e-8)


def test_more_smoothing_fits_worse_and_is_smoother(curve):
    assert len(curve) == 30
    assert (np.diff(curve.misfit) > 0).all() and (np.diff(curve.roughness) < 0).all()


def test_a_weight_means_the_same_on_any_mesh(points):
    coarse, fine = (
        iq.fit_slip(points, PLANE.mesh(*shape), smoothing=2000) for shape in ((15, 10), (24, 20))
    )
    # Second differences err by (k·h)²/12: 7% for 2 km patches and the bump's 2/4.5 km.
    assert coarse.roughness == pytest.approx(fine.roughness, rel=0.07)
    assert coarse.model.moment == pytest.approx(fine.model.moment, rel=0.01)


def test_greens_functions_are_built_once_for_all_the_weights(points, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "insarquake.inversion.finite_fault.problem.greens",
        lambda *a: calls.append(a) or iq.greens(*a),
    )
    iq.l_curve(points, PLANE.mesh(6, 4)).result(3)
    assert len(calls) == 1


def test_each_of_several_planes_keeps_its_own_rake():
    second = THRUST.replace(lon=46.25, strike=10, dip=85, rake=-175, slip=0.5)
    grid = grid_round(46.1, 34, 40e3, 70)
    scenes = [iq.simulate([THRUST, second], grid, look) for look in (ASCENDING, DESCENDING)]
    mesh = THRUST.extended(3e3).mesh(8, 6) + second.extended(3e3).mesh(8, 6)
    model = iq.fit_slip([iq.quadtree(s, 200, NOISE) for s in scenes], mesh, smoothing="abic").model
    np.testing.assert_allclose(model.rake[[20, 68]], [100, -175])
    moments = (30e9 * mesh.areas * model.slip).reshape(2, -1).sum(axis=1)
    np.testing.assert_allclose(moments, [THRUST.moment, second.moment], rtol=0.15)


def test_a_small_plane_and_a_wrong_rake_are_warned_of(points):
    small = iq.fit_slip(points, PLANE.replace(length=10e3, width=8e3).mesh(5, 4))
    assert any("buried edge" in text for text in small.warnings)
    assert "sign" in iq.fit_slip(points, PLANE.mesh(1, 1), rake=-80).warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rake": (0, 200)}, "less than 179"),
        ({"smoothing": "abc"}, "abic"),
        ({"smoothing": -1}, "zero or more"),
    ],
)
def test_bad_requests_are_explained(points, options, message):
    with pytest.raises(iq.InputError, match=message):
        iq.fit_slip(points, PLANE.mesh(3, 3), **options)


def test_resolution_and_perturbed_errors_match_linear_theory(points):
    mesh, weight = PLANE.mesh(8, 5), 1500.0
    slips, ramps, _ = stacked(points, mesh, [100])
    design = linalg.null_space(ramps.T).T @ slips
    smoothed = design.T @ design + weight**2 * (mesh.laplacian().T @ mesh.laplacian())
    result = iq.fit_slip(points, mesh, smoothing=weight, widen=False)
    resolution = iq.slip_resolution(result)
    np.testing.assert_allclose(
        resolution.matrix, np.linalg.solve(smoothed, design.T @ design), atol=1e-6
    )
    assert resolution.length[3] == pytest.approx(np.sqrt(15e6 / resolution.matrix[3, 3]))
    assert resolution.length[:8].mean() < resolution.length[-8:].mean(), "it worsens with depth"

    free = iq.fit_slip(points, mesh, rake="free", smoothing=weight, widen=False)
    design = linalg.null_space(ramps.T).T @ stacked(points, mesh, [0, 90])[0]
    penalty = np.kron((mesh.laplacian().T @ mesh.laplacian()).toarray(), np.eye(2))
    gain = np.linalg.solve(design.T @ design + weight**2 * penalty, design.T)
    spread = iq.perturb_slip(free, 400).draws[0].std(axis=0).ravel()
    np.testing.assert_allclose(spread, np.linalg.norm(gain, axis=1), rtol=4 / np.sqrt(800))


def test_large_squares_are_recovered_better_than_small_ones(curve):
    result = curve.result("abic")
    large, small = (iq.checkerboard(result, size) for size in (10e3, 2e3))
    assert large.correlation > 0.7 > small.correlation
    assert large.recovered.simulated and set(large.true.slip.round(6)) == {
        0,
        round(result.model.peak_slip, 6),
    }
