"""What follows from a model, against closed forms."""

import afterslip_quakes as quake
import numpy as np
import pytest
import xarray as xr
from afterslip_quakes import MESH, PLANE, TAU, TIME, on

import insarquake as iq

MODEL = iq.AfterslipModel(
    time=TIME,
    coseismic=iq.SlipModel.from_rake(MESH, quake.COSEISMIC, quake.RAKES[0]),
    amplitude=iq.SlipModel.from_rake(MESH, quake.AMPLITUDE, quake.RAKES[1]),
    tau=TAU,
)


def test_predictions_agree_with_cutde():
    for pair in quake.pairs(sigma=0, errors=False)[::6]:
        assert MODEL.predict(pair) == pytest.approx(pair.los, abs=2e-5)


def test_moment_grows_as_each_law_says():
    amplitude = quake.moment(quake.AMPLITUDE)
    assert MODEL.moment([-1, 0, TAU]) == pytest.approx([0, 0, amplitude * np.log(2)])
    assert MODEL.afterslip(3 * TAU, since=TAU).moment == pytest.approx(amplitude * np.log(2))
    assert MODEL.replace(law="exponential").moment(TAU) == pytest.approx(amplitude * (1 - 1 / np.e))


def test_what_is_missed_early_is_what_a_static_inversion_gains():
    parallel = MODEL.replace(amplitude=iq.SlipModel.from_rake(MESH, quake.AMPLITUDE, 110))
    early = parallel.early_afterslip(TAU, 3 * TAU)
    assert early["missed_share"] == pytest.approx(0.5)
    pairs = [p.replace(dates=(on(-1), on(TAU))) for p in quake.pairs(sigma=1e-4)[::20]]
    pairs = [pair.replace(los=parallel.predict(pair)) for pair in pairs]
    static = iq.fit_slip(pairs, MESH, rake=110, smoothing=0).model
    assert static.moment / MODEL.coseismic.moment - 1 == pytest.approx(early["leaked_share"])
    assert static.slip == pytest.approx(parallel.apparent_coseismic(TAU).slip)


def test_friction_of_one_patch():
    def model(dip):
        slip = iq.SlipModel.from_rake(PLANE.replace(depth=10e3, dip=dip).mesh(1, 1), 0.2, 90)
        return MODEL.replace(coseismic=None, amplitude=slip)

    # 0.2 m × 2 MPa/m over 264.6 MPa, and over half of that.
    assert model(60).friction() == pytest.approx(3.0234e-3, rel=1e-4)
    with pytest.warns(iq.InputWarning, match="dips at 90"):
        assert model(90).friction() == pytest.approx(1.5117e-3, rel=1e-4)
    with pytest.raises(iq.InputError, match="vanishes on a vertical"):
        model(90).friction(lithostatic=False)
    with pytest.raises(iq.InputError, match="logarithmic decay only"):
        MODEL.replace(law="exponential").friction()


def test_aftershocks_are_counted_on_each_side():
    catalog = quake.catalog()
    stray = {"lon": [46, 46, 46, 49], "time": [on(-2), TIME, on(300), on(5)]}
    others = iq.Catalog(lat=[34] * 4, **stray)
    assert len(iq.compare_aftershocks(MODEL, others, 99).days) == 0
    found = iq.compare_aftershocks(MODEL, catalog, 99)
    assert found.counts(99).tolist() == [60, 20]
    assert min(found.correlation) > 0.99
    assert found.moments[0] == pytest.approx(30 * (10**13.6 + 10**15.1))
    assert len(iq.compare_aftershocks(MODEL, catalog, 99, min_magnitude=3.5).days) == 40
    with pytest.raises(iq.InputError, match="holds no times"):
        iq.compare_aftershocks(MODEL, iq.Catalog(lon=[46], lat=[34]), 99)


def test_on_a_vertical_fault_the_side_is_judged_by_depth():
    slip = iq.SlipModel.from_rake(PLANE.replace(dip=90, depth=6e3).mesh(2, 2), 1, 0)
    model = MODEL.replace(coseismic=slip, amplitude=slip)
    catalog = iq.Catalog(lon=[46.05] * 2, lat=[34] * 2, depth=[2e3, 9e3], time=[on(1), on(2)])
    assert iq.compare_aftershocks(model, catalog, 9).up_dip.tolist() == [True, False]


def test_simulated_pairs_share_their_noise_as_asked():
    points = quake.pairs(count=1600)[0].replace(sigma=0.01)
    network = iq.build_network(map(on, (1, 13, 25)))
    clean = iq.simulate_pairs(MODEL, points.replace(sigma=None), network)
    assert clean.los[0] == pytest.approx(MODEL.predict(clean.pair(0)))
    noise = iq.simulate_pairs(MODEL, points, network, shared=0.8).los - clean.los
    expected = np.array([[1, 0.4, -0.4], [0.4, 1, 0.4], [-0.4, 0.4, 1]])
    assert np.cov(noise) / 0.01**2 == pytest.approx(expected, abs=0.12)


def test_results_save_and_load(tmp_path):
    result = quake.result()
    found = iq.compare_aftershocks(result.model, quake.catalog(), 99)
    whole = iq.AfterslipInversion(result=result, aftershocks=found)
    whole.save(tmp_path / "all.nc")
    again = iq.load(tmp_path / "all.nc")
    assert again.summary() == whole.summary()
    assert np.array_equal(again.result.fit(20).residual, result.fit(20).residual)
    assert len(iq.withhold_early_days(again.result, 5, profile=False)) == 20
    with xr.open_dataset(tmp_path / "all.nc") as file:
        assert file.attrs["data_source"] == "simulated"
        assert np.array_equal(file["afterslip_amplitude"], result.model.amplitude.slip)
