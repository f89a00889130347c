from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import insarquake as iq

CATALOG = iq.Catalog(
    lon=[179.5, 180.5, 10],
    lat=[52, 52, 40],
    magnitude=[5, 6, np.nan],
    time=["2017-11-12T21:48:17.25+03:30", date(2018, 1, 1), None],
    name="زاگرس",
    simulated=True,
)


def test_times_are_utc_and_what_is_not_given_is_unknown():
    assert CATALOG.time[0] == np.datetime64("2017-11-12T18:18:17.25")
    assert np.isnat(CATALOG.time[2]) and np.isnan(CATALOG.depth).all()
    assert CATALOG.lon[1] == -179.5
    assert "simulated" in repr(CATALOG)


def test_selection():
    assert CATALOG.between("2017-01-01", "2018-01-01").magnitude.tolist() == [5]
    assert CATALOG.between(start=date(2018, 1, 1)).magnitude.tolist() == [6]
    assert CATALOG.crop([179, 50, -179, 55]).bounds == (179.5, 52, 180.5, 52)
    assert len(CATALOG.select(CATALOG.magnitude > 7).between("2000-01-01")) == 0


def test_saved_and_loaded(tmp_path):
    CATALOG.save(tmp_path / "catalog.nc")
    loaded = iq.load(tmp_path / "catalog.nc")
    assert_array_equal(loaded.time, CATALOG.time)
    assert_array_equal(loaded.magnitude, CATALOG.magnitude)
    assert loaded.label == CATALOG.label


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"depth": [1]}, "depth holds 1"),
        ({"time": [1, 2, 3]}, "not a time"),
        ({"lat": [95] * 3}, "90°"),
    ],
)
def test_bad_arrays(change, cause):
    with pytest.raises(iq.InputError, match=cause):
        CATALOG.replace(**change)
