from datetime import UTC, date, datetime

import numpy as np
import pytest

import insarquake as iq
from insarquake._time import as_datetime64, as_times, as_utc

ORIGIN = datetime(2017, 11, 12, 18, 18, 17, tzinfo=UTC)
FORMS = ["2017-11-12T21:48:17+03:30", ORIGIN.replace(tzinfo=None), as_datetime64(ORIGIN)]


def test_every_form_of_a_time_is_the_same_time():
    assert as_times([*FORMS, np.datetime64("2017-11-12T18:18:17", "ns")]) == [ORIGIN]
    assert as_times(date(2017, 11, 12)) == [datetime(2017, 11, 12, tzinfo=UTC)]


@pytest.mark.parametrize("value", ["yesterday", 2017.86, None, np.datetime64("NaT", "us")])
def test_what_is_not_a_time_is_refused_with_an_example(value):
    with pytest.raises(iq.InputError, match="2017-11-12"):
        as_utc(value)
