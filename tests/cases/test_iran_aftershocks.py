"""The notebook checks the whole table. These check what the simulation claims of itself."""

import numpy as np
import pytest

import insarquake as iq
from insarquake.cases.iran_aftershocks import data as iran_aftershocks

pytestmark = pytest.mark.filterwarnings("ignore:.*Dropped 3 of the pairs")


@pytest.fixture(scope="module")
def case():
    return iq.load_case("iran-aftershocks")


def test_the_smallest_event_hides_in_an_interferogram_and_shows_in_the_step(case):
    event, fault = case.events[3], case.faults[3]
    for pairs, delays in zip(case.data, case.delays, strict=True):
        single = iq.remove_ramp(pairs.across(event), 0).after
        signal = iq.predict(fault, single)
        peak = np.unravel_index(np.nanargmax(signal), signal.shape)
        assert np.nanmax(np.abs(single.los - signal)) > signal[peak]
        assert not iq.find_deformation(single)[peak]
        series = iq.time_series(pairs, reference=case.stable, delays=delays)
        fit = iq.fit_steps(series, case.events, decay_after=case.time, tau=case.tau)
        assert fit.step(event).los[peak] > 4 * fit.step_error(event).los[peak]


def test_five_simulated_years_have_seven_acquisitions_between_the_close_events(case):
    assert case.simulated and (case.events[3] - case.events[2]).days == 41
    for pairs in case.data:
        assert (pairs.times[-1] - pairs.times[0]).days > 4.8 * 365
        assert pairs.after(case.events[2]).sum() - pairs.after(case.events[3]).sum() == 7
    with pytest.raises(iq.InputError, match="No observed data"):
        iq.load_case("iran-aftershocks", "observed")


def test_the_case_saves_and_loads(tmp_path):
    small = iran_aftershocks.simulated(0, (12, 10))
    small.save(tmp_path / "case.nc")
    loaded = iq.load(tmp_path / "case.nc")
    assert loaded.faults == small.faults and loaded.data[1].pairs == small.data[1].pairs
    np.testing.assert_array_equal(loaded.delays[0].block(), small.delays[0].block())
