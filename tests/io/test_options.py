import pickle
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import insarquake as iq
from insarquake.io.options import MissingOptions, ReadOptions


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"incidance": 39}, "Did you mean 'incidence'"),
        ({"unit": "inch"}, "`unit` is 'inch'. It should be 'm'"),
        ({"wavelength": 5.6}, "not a radar wavelength in metres"),
        ({"incidence": 350}, "`incidence` is 350"),
        ({"heading": float("nan")}, "`heading` is nan"),
        ({"dates": ["2017-11-11"]}, "too few values"),
        ({"dates": ["01/02/2017", "03/04/2017"]}, "ambiguous"),
        ({"time_of_day": "15:00+03:30"}, "in UTC"),
    ],
)
def test_a_bad_option_is_named_with_the_file(options, message):
    with pytest.raises(iq.InputError, match=rf"^map\.tif: .*{message}"):
        iq.read("map.tif", **options)


def test_options_as_people_type_them():
    typed = ReadOptions(
        unit=" CM", positive="Towards", heading="−۱۲٫۵", crs=32638, columns="lon, lat,los",
        dates=["01/02/2017", "3 Apr 2017"], date_order="dmy",
    )  # fmt: skip
    assert typed == ReadOptions(
        unit="cm", positive="toward", heading=-12.5, crs="EPSG:32638",
        columns=("lon", "lat", "los"), dates=[date(2017, 2, 1), date(2017, 4, 3)],
        date_order="dmy",
    )  # fmt: skip
    assert ReadOptions(**typed.given()) == typed


def test_a_fringe_is_half_a_wavelength():
    options = ReadOptions(unit="rad", wavelength=0.0555, positive="away")
    assert 6.283185 * options.scale("map.tif") == pytest.approx(-0.02775)
    with pytest.raises(iq.InputError, match="for azimuth offsets"):
        ReadOptions(unit="m", positive="forward").scale("map.tif")


def test_the_missing_names_survive_a_trip_to_another_process():
    assert pickle.loads(pickle.dumps(MissingOptions("why", ["unit"]))).options == ("unit",)


SCALARS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text("0123456789-:T .eمm")
    | st.datetimes()
)


@given(
    st.dictionaries(st.sampled_from(list(ReadOptions.model_fields)), SCALARS | st.lists(SCALARS))
)
def test_any_values_give_options_or_our_error(values):
    try:
        assert ReadOptions(**values).given().keys() <= values.keys()
    except iq.InputError as error:
        assert any(f"`{key}`" in str(error) for key in values)
