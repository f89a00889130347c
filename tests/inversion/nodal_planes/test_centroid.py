import numpy as np
import pytest
from calibration import OF_THE_CENTROID, asperities, held, tapered
from quakes import THRUST, scenes_of, turn

import insarquake as iq
from insarquake.inversion.source.parameters import NAMES
from insarquake.inversion.source.results import QUANTITIES

LARGE = THRUST.replace(slip=2.0)


def rectangle_for(sources, start, **options):
    points = [iq.prepare(s, 200, model=start) for s in scenes_of(sources, pixels=70, sigma=0.004)]
    return iq.refine_geometry(points, start, **options)


def truth_of(fault):
    return {name: getattr(fault, QUANTITIES[name]) for name in OF_THE_CENTROID}


@pytest.fixture(scope="module")
def uniform():
    return rectangle_for(THRUST, THRUST)


def test_intervals_hold_heterogeneous_slip_that_misleads_a_rectangle():
    rectangles, centroids = [], []
    for seed, slip in enumerate([tapered, asperities] * 2):
        patches, truth = slip(LARGE, np.random.default_rng(seed))
        rectangle = rectangle_for(patches, LARGE.replace(strike=310, dip=45, rake=90, depth=9e3))
        centroid = iq.fit_centroid(rectangle)
        assert centroid.rms < rectangle.rms
        assert np.ptp(centroid.interval95["dip"]) < 20 and np.ptp(centroid.interval95["mw"]) < 0.2
        rectangles += held(truth_of(truth), rectangle.summary()).values()
        centroids += held(truth_of(truth), centroid.summary()).values()
    assert np.mean(rectangles) < 0.8 <= np.mean(centroids)


def test_uniform_slip_is_recovered_and_saved(uniform, tmp_path):
    centroid = iq.fit_centroid(uniform)
    # One of seven 95% intervals often misses, so this allows their full width: four deviations.
    for name, true in truth_of(THRUST).items():
        assert abs(centroid.summary()[name] - true) < np.ptp(centroid.interval95[name])
    centroid.save(tmp_path / "centroid.nc")
    assert iq.load(tmp_path / "centroid.nc").summary() == centroid.summary()
    assert iq.fit_centroid(uniform).summary() == centroid.summary()
    assert "simulated" in repr(centroid)


@pytest.mark.parametrize("start", [(0.5, 88, 179), (180.5, 88, -179)], ids=["own", "other"])
def test_a_steep_fault_on_the_antimeridian_is_described_from_one_side(start):
    fault = THRUST.replace(lon=180, strike=0, dip=84, rake=180)
    strike, dip, rake = start
    rectangle = rectangle_for(fault, fault.replace(strike=strike, dip=dip, rake=rake))
    # From the other side, the fit must pass through the vertical.
    leaning = rectangle.fault.replace(strike=strike, dip=dip, rake=rake)
    locked = iq.refine_geometry(rectangle.data, leaning, locked=NAMES)
    found = iq.fit_centroid(locked).summary()
    assert 0 <= found["strike"] <= 360 and abs(found["lon"]) <= 180 and abs(found["rake"]) <= 180
    errors = [turn(found[name] - getattr(fault, name)) for name in ("strike", "dip", "rake")]
    assert np.abs(errors).max() < 3
    for name, (low, high) in found["interval95"].items():
        assert low <= found[name] <= high
    assert max(np.ptp(found["interval95"][name]) for name in ("lon", "strike", "rake")) < 15


@pytest.mark.parametrize("names", [("dip", "rake"), NAMES])
def test_what_is_fixed_stays(uniform, names):
    fixed = {name: getattr(THRUST, name) for name in names}
    centroid = iq.fit_centroid(iq.refine_geometry(uniform.data, THRUST, locked=names), fixed=fixed)
    assert centroid.interval95["dip"] == pytest.approx((35, 35))
    assert centroid.interval95["rake"] == pytest.approx((100, 100))


def test_several_faults_are_refused(uniform):
    faults = [THRUST, THRUST.replace(lon=46.4, slip=0.01)]
    with pytest.raises(iq.InputError, match="one plane"):
        iq.fit_centroid(iq.refine_geometry(uniform.data, faults, locked=NAMES))
