import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import insarquake as iq

TIMES = np.array(["2017-11-12T18:18:17", "2018-08-25T22:13:25"], "datetime64[us]")
PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "events.csv").write_text(text, encoding="utf-8")
        return iq.read_catalog(tmp_path / "events.csv", **options)

    return read


def table(header, first, second, delimiter=","):
    rows = (f"{header},lat,lon,depth,mag", f"{first},34.911,45.959,19,7.3")
    return "\n".join([*rows, f"{second},34.611,46.242,10,6.0\n"]).replace(",", delimiter)


ISO = table("time", "2017-11-12T18:18:17.000Z", "2018-08-25T22:13:25Z")
SPELLED = {
    "iso": ISO,
    "day first": table("Date,Time", "12/11/2017,18:18:17", "25/08/2018,22:13:25"),
    "month first": table("origin time", "11/12/2017 6:18:17 PM", "8/25/2018 10:13:25 PM"),
    "german": table("time", "12 Nov 2017 18:18:17", "25 Aug 2018 22:13:25", ";").replace(".", ","),
    "one heading for two": table("#time", "2017/11/12 18:18:17", "2018/08/25 22:13:25", " "),
    "parts": table("yr,mo,day,hr,min,sec", "2017,11,12,18,18,17.0", "2018,8,25,22,13,25", " "),
    "zones": table("time", "2017-11-12T21:48:17+03:30", "2018-08-26T02:43:25+04:30"),
    "metres": ISO.replace("depth", "Depth (m)").replace(",19,", ",19e3,").replace(",10,", ",1e4,"),
    "place names": ISO.replace("mag", "mag,place")
    .replace("7.3", "7.3,Sarpol Zahab")
    .replace("6.0", "6.0,Tazehabad")
    .replace(",", " "),
    "persian": ISO.replace("time,lat,lon,depth,mag", "زمان,عرض,طول,عمق,بزرگی").translate(PERSIAN),
}


@pytest.mark.parametrize("text", SPELLED.values(), ids=SPELLED)
def test_spellings_of_one_catalogue(read, text):
    catalog = read(text)
    assert_array_equal(catalog.time, TIMES)
    assert_allclose([catalog.lon, catalog.lat], [[45.959, 46.242], [34.911, 34.611]])
    assert_allclose([catalog.depth, catalog.magnitude], [[19e3, 10e3], [7.3, 6.0]])


def test_ambiguous_dates_name_their_option(read):
    text = table("time", "12/11/2017", "01/06/2019")
    with pytest.raises(iq.InputError, match=r"line 2: '12/11/2017' is ambiguous.*`date_order`"):
        read(text)
    assert read(text, date_order="mdy").time[1] == np.datetime64("2019-01-06")
    text = table("تاریخ,ساعت", "1396/08/21,18:18:17", "1397/06/03,22:13:25").translate(PERSIAN)
    with pytest.raises(iq.InputError, match="`calendar`"):
        read(text)
    assert_array_equal(read(text, calendar="solar-hijri").time, TIMES)
    assert read(table("time", "1336-10-21", "1978-09-16")).time[0] == np.datetime64("1336-10-21")


def test_no_header_and_missing_columns(read):
    with pytest.raises(iq.InputError, match="`columns`"):
        read("45.9 34.9 7.3\n")
    catalog = read("45.9 34.9 7.3\n", columns=["lon", "lat", "magnitude"], simulated=True)
    assert np.isnan(catalog.depth[0]) and np.isnat(catalog.time[0])
    assert catalog.notes == ("No column gives the depth.", "No column gives the time.")
    assert catalog.label == "events (simulated)"


@pytest.mark.parametrize(("scale", "value"), [("mag", "16.4"), ("Mw", "4.x"), ("ML", "8.6")])
def test_corrupt_magnitudes_are_reported_and_the_events_kept(read, scale, value):
    with pytest.warns(iq.InputWarning, match=rf"Corrupt magnitudes.*line 3 \({value}\)"):
        catalog = read(ISO.replace("mag", scale).replace("6.0", value))
    assert_array_equal(catalog.magnitude, [7.3, np.nan])
    assert "Corrupt magnitudes" in catalog.notes[-1]


def test_a_great_earthquake_is_not_corrupt(read):
    assert read(ISO.replace("6.0", "9.1")).magnitude[1] == 9.1


def test_depths(read):
    with pytest.raises(iq.InputError, match="`depth_unit`"):
        read(ISO.replace(",19,", ",19000,"))
    assert read(ISO.replace(",19,", ",19000,"), depth_unit="m").depth[0] == 19000
    with pytest.raises(iq.InputError, match="positive downwards"):
        read(ISO.replace(",19,", ",-19,").replace(",10,", ",-10,"))
    with pytest.warns(iq.InputWarning, match="Corrupt depths.*line 2"):
        assert np.isnan(read(ISO.replace(",19,", ",-999,")).depth[0])


def test_a_damaged_first_row_is_not_taken_for_a_title(read):
    with pytest.raises(iq.InputError, match=r"line 2: 'near 34\.911'"):
        read(SPELLED["day first"].replace("34.911", "near 34.911"))
    with pytest.raises(iq.InputError, match=r"line 3: .*truncated"):
        read(ISO[:-30])


def test_usgs_catalogue_agrees_with_pandas(observed):
    import pandas as pd

    path = observed / "events/iran_regional/usgs_comcat_iran.csv"
    catalog, peer = iq.read_catalog(path), pd.read_csv(path)
    assert_allclose([catalog.lon, catalog.magnitude], [peer.longitude, peer.mag])
    assert_allclose(catalog.depth, 1000 * peer.depth)
    assert_array_equal(catalog.time, pd.to_datetime(peer.time).dt.tz_localize(None))
    assert "Geological Survey" in catalog.credit
    assert catalog.between("2003-12-26", "2003-12-27").magnitude.max() == 6.6


def test_sarpol_zahab_aftershocks(observed):
    with pytest.warns(iq.InputWarning, match=r"\(8.40\).*\(8.60\).*\(16.4\)"):
        catalog = iq.read_catalog(observed / "events/sarpol_zahab_2017/relocated_events_sup.txt")
    assert (len(catalog), np.nanmax(catalog.magnitude)) == (694, 7.3)
    assert catalog.time[1] == np.datetime64("2017-11-12T18:18:17.261")
