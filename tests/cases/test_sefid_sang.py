"""The Sefid Sang case. Its notebook checks the recovery of the simulated plane."""

import numpy as np
import pytest

import insarquake as iq
from insarquake.cases.sefid_sang import analysis
from insarquake.cases.sefid_sang import data as sefid_sang


def test_the_repaired_look_vectors_are_those_of_sentinel_1(observed):
    case = iq.load_case("sefid-sang", "observed")
    for points, heading in zip(case.data, (350, 190), strict=True):
        headings, incidence = iq.look_angles(points.look)
        assert np.abs(np.asarray(headings) % 360 - heading).max() < 3
        assert 29 < incidence.min() < incidence.max() < 47
        # Incidence grows with range, which is away from the satellite.
        east = points.frame.to_local(points.lon, points.lat)[0]
        assert np.corrcoef(-east * np.sign(points.look[0]), incidence)[0, 1] > 0.9
        assert any("repaired" in note for note in points.notes)
    assert "Kefu He" in case.credit
    assert case.aftershocks.magnitude.max() == 5.1, "the main shock is left out"
    assert len(iq.cases.sefid_sang_faults()) >= 4


def test_the_observed_tracks_give_the_published_north_east_plane(observed):
    case = iq.load_case("sefid-sang", "observed")
    options = {"length": 30e3, "width": 20e3, **analysis.SEARCHES["north-east"]}
    found = iq.fit_joint(case.data, (case.lon, case.lat), **options)
    plane, model = found.plane, found.model
    assert 305 < plane.strike < 325 and 37 < plane.dip < 57 and 115 < plane.rake < 145
    assert 5.9 < model.mw < 6.1 and 4e3 < model.peak_depth < 8e3


def test_the_simulation_has_the_published_slip_and_noise():
    truth = sefid_sang.true_slip()
    assert truth.moment == pytest.approx(1.36e18, rel=0.03)
    assert (truth.peak_slip, truth.peak_depth) == pytest.approx((1.35, 5e3), rel=0.01)
    for correction, track in zip(iq.cases.simulate_sefid_sang(), sefid_sang.TRACKS, strict=True):
        left = correction.after.los - iq.predict(truth, correction.after)
        assert correction.simulated and np.nanvar(left) == pytest.approx(track.variance, rel=0.4)
        assert (np.nanstd(correction.removed) > 0.003) == track.name.endswith("D")


def test_the_case_writes_a_row_for_every_published_value(observed, monkeypatch, tmp_path):
    brief = {
        name: {**keys, "patches": 12, "iterations": 1} for name, keys in analysis.SEARCHES.items()
    }
    monkeypatch.setattr(analysis, "SEARCHES", brief)
    table = iq.run_case("sefid-sang", "observed")
    rows = {row.quantity: row for row in table.rows}
    assert rows["north-east: dip (°)"].recovered == table.results["observed_north_east"].plane.dip
    assert sorted(rows[f"{name}: rank"].recovered for name in brief) == [1, 2, 3]
    assert any("had not settled" in text for text in table.warnings)
    table.write(tmp_path)
    assert iq.load(tmp_path / "observed_planes.nc").verdict
