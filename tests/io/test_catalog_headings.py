"""Headings, times and magnitudes as catalogues have them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.errors.InputWarning")

TIMES = np.array(["2017-11-12T18:05:17", "2017-11-13T00:07:55"], "datetime64[us]")
IN_UTC = ("2017-11-12,18:05:17", "2017-11-13,00:07:55")
IN_TEHRAN = ("2017-11-12,21:35:17", "2017-11-13,03:37:55")
PARTS = ("2017,11,12,18,05,17", "2017,11,13,0,7,55")


@pytest.fixture
def read(tmp_path):
    def read(headings, first, second, delimiter=",", **options):
        text = f"{headings},lat,lon\n{first},34.9,45.9\n{second},34.8,45.8\n"
        (tmp_path / "events.csv").write_text(text.replace(",", delimiter), encoding="utf-8")
        return iq.read_catalog(tmp_path / "events.csv", **options)

    return read


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("Date,Time (hh:mm:ss)", IN_UTC),
        ("Date (UTC),UTC Time", IN_UTC),
        ("yyyy-mm-dd,hh:mm:ss.ss", IN_UTC),
        ("Event date,Origin time [GMT]", IN_UTC),
        ("Date,Hour", IN_UTC),
        ("Date,Time (Z)", IN_UTC),
        ("Date,Time (24h)", IN_UTC),
        ("Date,Time (+03:30)", IN_TEHRAN),
        ("Fecha,Hora UTC", IN_UTC),
        ("Date,Time (UTC+3:30)", IN_TEHRAN),
        ("Date,Time (GMT+0330)", IN_TEHRAN),
        ("Date,Time (UTC-5)", ("2017-11-12,13:05:17", "2017-11-12,19:07:55")),
        ("Date,Time (UTC),Time (local)", [f"{row},21:00:00" for row in IN_UTC]),
        ("Date & Time (local)", ("2017-11-12T21:35:17+03:30", "2017-11-13T00:07:55Z")),
        ("Timestamp", ("2017-11-12 18:05:17", "2017-11-13 00:07:55")),
        ("Date (dd/mm/yy),Time", ("12/11/17,18:05:17", "13/11/17,0:07:55")),
        ("date,time", ("20171112,180517", "20171113,755")),
        ("date,time", ("2017-11-12,180517.0", "2017-11-13,755.0")),
        ("date,time", ("2017-11-12 00:00:00,18h05m17s", "2017-11-13 00:00:00,0.07.55")),
        ("date,HrMn,sec", ("20171112,1805,17", "20171113,7,55")),
        ("yr,mo,dy,hr,mn,sec", PARTS),
        ("YR,MN,DY,HR,MN,SC", PARTS),
        ("yyyy,mm,dd,hh,mm,ss", PARTS),
        ("y,m,d,h,m,s", PARTS),
        ("yy,mm,dd,hh,mi,ss", [row[2:] for row in PARTS]),
        ("DD,MM,YYYY,hour,mins,secs", ("12,Nov,2017,18,5,17", "13,Nov,2017,0,7,55")),
        ("year,month,day,hour,minute,second", [re.sub(r"\d+", r"\g<0>.0", row) for row in PARTS]),
    ],
)
def test_origin_times(read, headings, rows):
    catalog = read(headings, *rows)
    assert_array_equal(catalog.time, TIMES)
    assert np.isnan(catalog.magnitude).all()


def test_short_times_of_day(read):
    rows = ("20171112,1755", "20171113,5")
    assert str(read("date,time", *rows).time[1]).startswith("2017-11-13T00:05:00")
    assert str(read("date,hhmmss", *rows).time[0]).startswith("2017-11-12T00:17:55")
    with pytest.raises(iq.InputError, match=r"line 2: .*is not a date"):
        read("date,time", "20171112,18.305", "20171113,4.5")


@pytest.mark.parametrize(
    "heading",
    ["Time (local)", "Local time", "time_LT", "Time (IRST)", "IRST time", "Time (Tehran)"],
)
def test_local_times_need_their_zone(read, heading):
    with pytest.raises(iq.InputError, match="time zone") as refusal:
        read(f"Date,{heading}", *IN_TEHRAN)
    assert refusal.value.options == ("time_zone",)
    assert_array_equal(read(f"Date,{heading}", *IN_TEHRAN, time_zone="+03:30").time, TIMES)


def test_zones(read):
    summer = ("2018-08-26,02:43:25", "2018-08-26,")
    times = read("date,time", *summer, time_zone="Asia/Tehran").time
    assert_array_equal(times, np.array(["2018-08-25T22:13:25", "2018-08-26"], times.dtype))
    with pytest.warns(iq.InputWarning, match=r"time_zone.*contradicts the heading 'Time \(UTC\)'"):
        read("Date,Time (UTC)", *IN_UTC, time_zone="UTC+3.5")
    for zone in ("Tehran time", "+25", "../x", ""):
        with pytest.raises(iq.InputError, match="not a time zone"):
            read("Date,Time", *IN_UTC, time_zone=zone)
    with pytest.raises(iq.InputError, match="two zones"):
        read("Local date,UTC time", *IN_UTC)
    with pytest.warns(iq.InputWarning, match="dates are taken to be in UTC"):
        read("Date,Local time,UTC time", *["2017-11-13,01:48:17,22:18:17"] * 2)


def test_a_row_of_units_may_give_the_zone(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text(
        "date,time,lat,lon,mag\ndd/mm/yyyy,UTC+3:30,°S,°W,\n12/11/2017,21:35:17,3,4,5\n"
    )
    catalog = iq.read_catalog(path)
    assert (catalog.time[0], catalog.lat[0], catalog.lon[0]) == (TIMES[0], -3, -4)


@pytest.mark.parametrize(
    ("order", "day"),
    [("mdy", "11/12/{}"), ("dmy", "12.11.{}"), ("ymd", "{}1112"), ("dmy", "12-Nov-{}")],
)
def test_years_with_no_century(read, order, day):
    rows = [f"{day.format(year)} 18:05:17" for year in (17, 98)]
    with pytest.raises(iq.InputError, match="no century") as refusal:
        read("time", *rows)
    assert refusal.value.options == ("date_order",)
    catalog = read("time", *rows, date_order=order)
    assert catalog.time[0] == TIMES[0] and "read as 1998 to 2017" in catalog.notes[0]


def test_a_solar_hijri_year_with_no_century(read):
    catalog = read("date", "96/08/21", "82/10/05", date_order="ymd", calendar="solar-hijri")
    assert_array_equal(catalog.time, np.array(["2017-11-12", "2003-12-26"], TIMES.dtype))


@pytest.mark.parametrize(
    "heading",
    ["Magnitude (Mn)", "Mag_ML", "Mw (GCMT)", "Moment magnitude", "Local magnitude", "Mww", "MJMA"],
)
def test_magnitude_headings(read, heading):
    catalog = read(f"{heading},Mag (error),Focal depth (km bsl)", "7.3,0.1,19", "4.7,0.2,9")
    assert_allclose([catalog.magnitude, catalog.depth], [[7.3, 4.7], [19e3, 9e3]])


def test_mn_is_a_magnitude_away_from_the_hour(read):
    catalog = read("yr,mo,dy,hr,mn,sec,Mn", PARTS[0] + ",7.3", PARTS[1] + ",4.7", " ")
    assert_array_equal(catalog.time, TIMES)
    assert_allclose(catalog.magnitude, [7.3, 4.7])
    assert_allclose(read("H (km),M", "19,7", "9,4").magnitude, [7, 4])


@pytest.mark.parametrize(
    ("first", "second", "magnitudes"),
    [
        ("7.3,7.4,6.9", "0,0,4.7", [7.3, 4.7]),
        ("-1,7.4,6.9", "0.0,0.0,0.0", [7.4, np.nan]),
        ("0.4,,0.3", "0,,0.1", [0.4, 0]),
    ],
)
def test_a_magnitude_of_zero_may_be_a_placeholder(read, first, second, magnitudes):
    assert_allclose(read("mw,ms,mb", first, second).magnitude, magnitudes)


def test_columns_that_are_not_used_are_named(read):
    with pytest.warns(iq.InputWarning, match="not used: 'Klokke', 'rms'.*time of day"):
        read("date,Klokke,depth,mag,rms", *(f"{row},9,5,0.3" for row in IN_UTC))
    catalog = read("date,time,depth_km,mag,Quality", *(f"{row},9,5,3" for row in IN_UTC))
    assert catalog.notes == ("Columns that were not used: 'Quality'.",)
    with pytest.raises(iq.InputError, match="no column is known to hold the date"):
        read("Dato,time", *IN_UTC)


def test_options_that_contradict_the_headings(read):
    with pytest.warns(iq.InputWarning, match="depth_unit.*contradicts"):
        assert read("depth_km", "19", "9", depth_unit="m").depth[0] == 19
    with pytest.warns(iq.InputWarning, match="'mag' is read as depth"):
        read("mag", "7", "4", columns=["depth", "lat", "lon"])


def test_hemispheres_between_spaces(tmp_path):
    path = tmp_path / "events.txt"
    path.write_text("time lat lon mag\n2017-11-12 18:05:17 33.2 S 70.5 W 7.3\n")
    catalog = iq.read_catalog(path)
    assert (catalog.time[0], catalog.lat[0], catalog.lon[0]) == (TIMES[0], -33.2, -70.5)
