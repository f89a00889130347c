"""What the joint inversion finds in simulated data, and whether its errors are honest."""

import afterslip_quakes as quake
import numpy as np
import pytest
from afterslip_quakes import MESH, PLANE, TAU, TIME, on

import insarquake as iq

TOTAL = quake.moment(quake.AMPLITUDE) * quake.logarithm(99)


def assert_recovered(result):
    assert abs(result.tau - TAU) < 3 * result.tau_std < 0.75 * TAU
    assert result.afterslip_rake == pytest.approx(quake.RAKES[1], abs=5)
    assert result.model.moment(99) == pytest.approx(TOTAL, rel=0.12)


def test_both_parts_are_recovered_and_fit_every_pair():
    result, pairs = quake.result(), quake.pairs()
    assert_recovered(result)
    assert result.coseismic_rake == pytest.approx(quake.RAKES[0], abs=1)
    assert result.model.coseismic.slip == pytest.approx(quake.COSEISMIC, abs=0.05)
    assert result.rms == pytest.approx(0.004, rel=0.05)
    assert result.shared.max() < 0.2
    for pair, fit in zip(pairs, result.fits, strict=True):
        assert (fit.data.name, fit.data.dates) == (pair.name, pair.dates)
        assert fit.model == pytest.approx(result.model.predict(pair), abs=1e-9)
    squares = np.array(
        [[f.residual @ f.residual, np.sum((f.model + f.residual) ** 2)] for f in result.fits]
    )
    assert result.variance_reductions == pytest.approx(1 - squares[:, 0] / squares[:, 1])


@pytest.mark.parametrize("own_points", [False, True])
def test_errors_allow_for_shared_acquisitions(own_points):
    def scores(weights):
        for seed in range(16):
            pairs = quake.pairs(seed, count=100, shared=0.95, own_points=own_points)
            found = iq.fit_afterslip(pairs, MESH, TIME, weights=weights, profile=False)
            yield (found.tau - TAU) / found.tau_std

    # The stated errors are white, and the noise is correlated in space as well as between pairs.
    honest, naive = (np.sqrt(np.mean(np.square([*scores(w)]))) for w in ("shared", "variance"))
    assert 0.6 < honest < 1.5
    assert naive > 1.5 * honest


def test_the_order_of_pairs_and_their_ramps_change_nothing():
    random, pairs = np.random.default_rng(1), quake.pairs()
    order = random.permutation(len(pairs))
    tilts = random.normal(0, 0.3, (len(pairs), 3))
    tilted = [
        p.replace(
            los=p.los + tilt @ [p.los * 0 + 1, *np.divide(p.frame.to_local(p.lon, p.lat), 1e5)]
        )
        for p, tilt in zip(pairs, tilts, strict=True)
    ]
    found = iq.fit_afterslip([tilted[k] for k in order], MESH, TIME, profile=False)
    assert found.tau == pytest.approx(quake.result().tau, rel=1e-3)
    for fit, k in zip(found.fits, order, strict=True):
        assert fit.data.name == pairs[k].name
        assert fit.residual == pytest.approx(quake.result().fit(k).residual, abs=1e-5)


def test_points_with_no_errors_get_them_from_the_residual():
    result = iq.fit_afterslip(quake.pairs(shared=0.9, errors=False, count=400), MESH, TIME)
    assert_recovered(result)
    assert result.shared.min() > 0.6
    assert result.sets[0].points.noise.sigma == pytest.approx(0.004, rel=0.35)


def test_data_with_no_noise_are_fitted_exactly():
    result = iq.fit_afterslip(quake.pairs(sigma=0, errors=False), MESH, TIME)
    assert result.tau == pytest.approx(TAU, rel=1e-3)
    assert result.model.amplitude.slip == pytest.approx(quake.AMPLITUDE, rel=0.01)


def test_a_noisy_pair_is_weighted_down():
    pairs = quake.pairs()
    pairs[7] = pairs[7].replace(los=pairs[7].los + np.random.default_rng(0).normal(0, 0.2, 150))
    result = iq.fit_afterslip(pairs, MESH, TIME, profile=False)
    assert_recovered(result)
    assert result.fit(7).data.sigma == pytest.approx(0.2, rel=0.2)


def test_scenes_of_a_track_share_their_cells():
    scenes = quake.scenes(shared=0.9, gaps=0.02)
    result = iq.fit_afterslip(scenes, MESH, TIME, points=200, profile=False)
    assert_recovered(result)
    assert [len(pairs) for pairs in result.sets] == [15, 10]
    cells, valid = result.fit(3).data, np.all([scene.valid for scene in scenes[:15]], axis=0)
    assert np.average(cells.los, weights=cells.counts) == pytest.approx(scenes[3].los[valid].mean())


def test_a_time_series_is_taken_pair_by_pair():
    scenes = quake.scenes(gaps=0, shared=1, days=(quake.DAYS[0],))[:5]
    los = np.array([0 * scenes[0].los, *(scene.los for scene in scenes)])
    times = tuple(map(on, quake.DAYS[0]))
    stack = iq.Stack(los=los, grid=scenes[0].grid, times=times, look=quake.LOOKS[0])
    result = iq.fit_afterslip(stack, MESH, TIME, points=200, profile=False)
    assert result.days[:, 1] == pytest.approx(quake.DAYS[0][1:])
    assert abs(result.tau - TAU) < 3 * result.tau_std


def test_with_no_pair_across_the_earthquake_there_is_only_afterslip():
    result = iq.fit_afterslip([p for p in quake.pairs() if p.dates[0] > TIME], MESH, TIME)
    assert_recovered(result)
    summary = result.summary()
    assert summary["coseismic_rake"] is summary["coseismic_moment_nm"] is None
    assert any("extrapolated" in text for text in result.warnings)


def test_gnss_from_the_first_day_tightens_tau():
    _, lon, lat, _, after = quake.fields()
    sites, random = np.random.default_rng(2).choice(lon.size, 12), np.random.default_rng(3)
    gnss = [
        iq.Points(
            lon=np.tile(lon.flat[sites], 3),
            lat=np.tile(lat.flat[sites], 3),
            los=quake.logarithm(day) * after.reshape(3, -1)[:, sites].ravel()
            + random.normal(0, 5e-4, 36),
            look=np.repeat(np.eye(3), 12, axis=1),
            sigma=5e-4,
            kind="gnss",
            dates=(TIME, on(day)),
        )
        for day in (0.5, 1, 2, 4, 8, 16, 60)
    ]
    result = iq.fit_afterslip([*quake.pairs(), *gnss], MESH, TIME, profile=False)
    assert_recovered(result)
    assert result.tau_std < quake.result().tau_std
    assert result.fit(-1).ramp.offset == 0 and "GNSS" in result.tracks[-1][0].name


def test_two_planes_may_have_their_own_rakes():
    other = PLANE.replace(lon=46.12, lat=33.85, strike=20, dip=80, length=10e3, width=8e3)
    extra = iq.SlipModel.from_rake(other.mesh(2, 2), 0.08, 180)
    model = iq.AfterslipModel(time=TIME, coseismic=None, amplitude=extra, tau=TAU)
    pairs = [p.replace(los=p.los + model.predict(p)) for p in quake.pairs(count=400, sigma=0.002)]
    later = [pair for pair in pairs if pair.dates[0] > TIME]
    found = iq.fit_afterslip(later, MESH + extra.mesh, TIME, rake_per_plane=True, profile=False)
    assert found.rakes[0] % 360 == pytest.approx([quake.RAKES[1], 180], abs=4)


def test_triangles_serve_as_well_as_rectangles():
    mesh = PLANE.mesh(4, 3, triangles=True)
    assert_recovered(iq.fit_afterslip(quake.pairs(), mesh, TIME, profile=False))


def test_the_wrong_law_is_pointed_out():
    pairs = quake.pairs(law=quake.exponential)
    result = iq.fit_afterslip(pairs, MESH, TIME)
    assert result.profiles["exponential"].best_tau == pytest.approx(25, rel=0.08)
    assert any("exponential law fits better" in text for text in result.warnings)
    assert quake.result().profiles["exponential"].misfit.min() > 9
    assert not any("τ" in text for text in quake.result().warnings)


@pytest.mark.parametrize("days", [((60, 72, 84), (65, 77)), ((5, 60),)])
def test_late_or_single_pairs_do_not_constrain_tau(days):
    result = iq.fit_afterslip(quake.pairs(days=days), MESH, TIME)
    assert any("not constrained" in text for text in result.warnings)
    assert 0.5 * result.tau < result.tau_std < np.inf


def test_no_afterslip_is_called_none():
    result = iq.fit_afterslip(quake.pairs(law=lambda day: 0), MESH, TIME)
    assert result.model.moment(99, 3) < 0.03 * TOTAL
    assert any("not constrained" in text for text in result.warnings)
    assert result.model.coseismic.moment == pytest.approx(quake.moment(quake.COSEISMIC), rel=0.03)


def test_values_can_be_held():
    held = {"tau": 5, "coseismic_rake": 100, "afterslip_rake": 80}
    result = iq.fit_afterslip(quake.pairs(), MESH, TIME, **held)
    assert (result.tau, result.coseismic_rake, result.afterslip_rake) == pytest.approx((5, 100, 80))
    assert result.tau_std == 0 and not result.rakes_std.any() and not result.profiles


def test_withholding_early_days_is_fitting_the_rest():
    late = iq.withhold_early_days(quake.result(), 10, profile=False)
    kept = [p for p in quake.pairs() if not any(TIME < t < on(10) for t in p.dates)]
    direct = iq.fit_afterslip(kept, MESH, TIME, profile=False)
    assert [fit.data.name for fit in late.fits] == [pair.name for pair in kept]
    assert late.tau == pytest.approx(direct.tau, abs=0.2 * direct.tau_std)
    assert late.first_day == 15 and late.tau_std > 2 * quake.result().tau_std
    with pytest.raises(iq.InputError, match="Withhold fewer"):
        iq.withhold_early_days(quake.result(), 200)


def test_the_history_that_the_data_show_follows_the_true_curve():
    for days, moment in quake.result().history():
        truth = quake.moment(quake.AMPLITUDE) * np.log(1 + days / TAU)
        assert moment == pytest.approx(truth, abs=0.05 * TOTAL)
