"""Telling planes apart, and admitting when that cannot be done."""

import json

import numpy as np
import pytest
from calibration import interferograms, random_fault
from quakes import GEOD, THRUST, turn
from small_quakes import ring_points

import insarquake as iq

SMALL = THRUST.replace(depth=14e3, length=3e3, width=3e3, slip=1.5)
QUICK = {"patches": 50, "simulations": 40}


def planes_of(fault):
    return {"<b>other</b>": fault.auxiliary(), "true": fault}


@pytest.fixture(scope="module")
def clear():
    along, down = np.random.default_rng(0).uniform(-5e3, 5e3, (2, 30))
    lon, lat, depth = THRUST.position(along, down)
    # A kilometre too deep, with one that is far away and one that has no depth.
    events = {"lon": [*lon, 50, 46], "lat": [*lat, 34, 34], "depth": [*depth + 1e3, 9e3, np.nan]}
    near, far = [(46, 34.1), GEOD.fwd(46, 34.1, 135, 2e4)[:2]], [(48, 34), (52, 34)]
    context = {"catalog": iq.Catalog(**events), "traces": iq.Traces(lines=[near, far])}
    return iq.compare_planes(ring_points(), planes_of(THRUST), **context, **QUICK)


def test_a_large_shallow_fault_is_told_from_its_auxiliary_plane(clear):
    assert clear.best.name == "true" and clear.decisive
    assert clear[1].log_likelihood < -20 and clear[1].rms > clear[0].rms
    assert clear.best.wrong_rate == 0
    assert clear.probability("true") > 0.999 and clear.probability(0) + clear.probability(1) == 1
    assert clear.verdict.startswith("The simulated data favour true (320/35/100).")


def test_aftershocks_and_mapped_faults_are_measured_against_each_plane(clear):
    assert len(clear.aftershocks) == 30
    assert clear["true"].aftershock_distance == pytest.approx(1e3 * np.cos(np.radians(35)), abs=5)
    assert clear["true"].strike_difference == pytest.approx(5, abs=0.2)
    assert "aftershocks lie nearest to true" in clear.verdict


def test_it_saves_summarises_and_keeps_names_as_text(clear, tmp_path):
    clear.save(tmp_path / "planes.nc")
    assert json.dumps(iq.load(tmp_path / "planes.nc").summary()) == json.dumps(clear.summary())
    assert "<b>" not in clear._repr_html_()


def test_the_estimated_error_rate_is_the_real_one_when_the_data_cannot_tell():
    results = [
        iq.compare_planes(
            ring_points(SMALL, seed=seed), planes_of(SMALL), patches=18, simulations=20
        )
        for seed in range(16)
    ]
    assert not any(result.decisive for result in results)
    assert "cannot tell" in results[0].verdict
    missed = np.mean([result.best.name != "true" for result in results])
    estimated = np.mean([result["true"].wrong_rate for result in results])
    # Two standard errors of a share of 16.
    assert estimated > 0.1 and abs(estimated - missed) < 0.25
    np.testing.assert_allclose(results[0].confusion.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("planes", "options", "message"),
    [
        ([THRUST], {}, "at least two"),
        (THRUST, {}, "at least two"),
        ([THRUST, THRUST.mesh(2, 2)], {}, "plane 2 is not one plane"),
        ([THRUST, THRUST.replace(lon=10)], {}, "middle of plane 2"),
        ([THRUST, SMALL], {"simulations": 5}, "20 or more"),
    ],
)
def test_bad_planes_are_refused(planes, options, message):
    with pytest.raises(iq.InputError, match=message):
        iq.compare_planes(ring_points(), planes, **options)


def test_a_large_uniform_rupture_beats_a_rival_that_coarse_patches_suit():
    # Mw 7.1, whose auxiliary plane is so large that the patches of both are kilometres wide.
    random = np.random.default_rng([98, 0])
    fault = random_fault(random)
    points = [iq.prepare(scene, model=fault) for scene in interferograms(fault, [fault], random)]
    found = iq.fit_geometry(points, (fault.lon, fault.lat), intervals="linearised")
    result = iq.compare_planes(points, found.candidates, ramp="plane", patches=120, simulations=20)
    assert result.decisive
    assert abs(turn(result.best.plane.strike - fault.strike)) < 5
    assert result.best.uniform_rms == pytest.approx(found.best.rms, rel=0.05)
