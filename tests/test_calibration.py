from concurrent.futures import ThreadPoolExecutor

import calibration
import numpy as np
import pytest
from scipy import stats


def test_a_small_calibration_holds_the_truth_and_resumes(tmp_path, monkeypatch):
    with ThreadPoolExecutor(1) as executor:
        shares = calibration.calibrate(tmp_path, 3, executor=executor)
    held = [share for name, share in shares.items() if name.startswith("interval")]
    # The 57 intervals move in about 18 independent ways.
    assert np.mean(held) >= stats.binom.ppf(0.001, 18, 0.95) / 18
    assert shares["true plane among the candidates"] >= stats.binom.ppf(0.001, 3, 0.97) / 3
    monkeypatch.setattr(calibration, "trial", None)
    assert calibration.calibrate(tmp_path, 3) == shares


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
