from concurrent.futures import ThreadPoolExecutor

import awkward
import calibration
import numpy as np
import pytest
from independent import cutde_displacement
from scipy import stats


def test_a_small_calibration_holds_the_truth_and_resumes(tmp_path, monkeypatch):
    with ThreadPoolExecutor(1) as executor:
        shares = calibration.calibrate(tmp_path, range(3), executor=executor)
    held = [share / 100 for name, share in shares.items() if name.startswith("interval")]
    # The 21 intervals move in about 15 independent ways.
    assert np.mean(held) >= stats.binom.ppf(0.001, 15, 0.95) / 15
    assert shares["the answer is on the true plane"] / 100 >= stats.binom.ppf(0.01, 3, 0.9) / 3
    monkeypatch.setattr(calibration, "trial", None)
    assert calibration.calibrate(tmp_path, range(3)) == shares


@pytest.mark.parametrize("slip", [calibration.tapered, calibration.asperities])
def test_heterogeneous_slip_keeps_the_moment(slip):
    random = np.random.default_rng(0)
    fault = calibration.random_fault(random)
    patches, centroid = slip(fault, random)
    moments = [patch.moment for patch in patches]
    assert sum(moments) == pytest.approx(fault.moment) == centroid.moment
    assert np.average([patch.depth for patch in patches], weights=moments) == pytest.approx(
        centroid.depth
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_wandering_fault_is_its_rectangle_from_afar(seed):
    random = np.random.default_rng(seed)
    fault = calibration.random_fault(random)
    quake = awkward.wandering(fault, random, most=0)
    truth = quake.truth
    assert (truth["strike"], truth["dip"]) == pytest.approx((fault.strike, fault.dip), abs=0.1)
    point = fault.replace(
        **{name: truth[name] for name in ("lon", "lat", "rake")},
        depth=truth["depth_m"],
        length=fault.length / 10,
        width=fault.width / 10,
        slip=100 * fault.slip,
    )
    lon, lat = np.add([[fault.lon], [fault.lat]], [[4, -4, 0], [0, 2, -3]])
    expected = cutde_displacement(point, lon, lat)
    np.testing.assert_allclose(
        quake.displacement(lon, lat), expected, atol=0.05 * np.abs(expected).max()
    )
