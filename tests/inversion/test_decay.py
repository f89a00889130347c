import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from insarquake.inversion.decay import is_constrained, tau_interval

TRIED = np.geomspace(0.1, 3000, 41)


def interval_of(best, error):
    def rise(tau):
        return (np.log(tau / best) / error) ** 2

    return tau_interval(rise, best, TRIED, rise(TRIED))


@given(best=st.floats(2, 100), error=st.floats(0.01, 0.55))
def test_a_parabola_in_log_tau_gives_the_lognormal_interval(best, error):
    found = interval_of(best, error)
    assert found == pytest.approx(stats.lognorm(error, scale=best).interval(0.95), rel=1e-4)
    assert is_constrained(found, TRIED)


def test_an_interval_that_is_wide_or_reaches_an_end_is_not_constrained():
    assert not is_constrained(interval_of(20, 0.7), TRIED)
    assert interval_of(0.11, 0.1)[0] == TRIED[0]
    assert not is_constrained(interval_of(0.11, 0.1), TRIED)
