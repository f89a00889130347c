from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from insarquake import InputError
from insarquake.io import _times, text
from insarquake.io.text import ascii_digits, parse_time, read_text

WORDS = "lon,lat\n45.9,34.9\n# سرپل ذهاب\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_and_line_ends_need_no_option(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(WORDS.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == WORDS


def test_a_code_page_is_asked_for_and_a_mark_overrules_it(tmp_path):
    path = tmp_path / "a"
    path.write_bytes(WORDS.encode("cp1256"))
    with pytest.raises(InputError, match=r"line 3 is not UTF-8.*`encoding`"):
        read_text(path)
    assert read_text(path, "cp1256") == WORDS
    assert read_text(path, lenient=True).startswith("lon,lat\n45.9,34.9\n# \ufffd")
    with pytest.raises(InputError, match="not an encoding"):
        read_text(path, "persian")
    path.write_bytes(WORDS.encode("utf-16"))
    assert read_text(path, "cp1256") == WORDS


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (bytes(range(256)), "binary"),
        (b"1 2 3\n" + bytes(500), "binary"),
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (WORDS.encode("utf-16")[:-1], "truncated"),
    ],
)
def test_what_is_not_text_gets_its_own_message(tmp_path, data, cause):
    (tmp_path / "a.csv").write_bytes(data)
    with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
        read_text(tmp_path / "a.csv")


def test_missing_folder_and_oversized(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "a")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    (tmp_path / "a").write_text(WORDS, encoding="utf-8")
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 10)
    with pytest.raises(InputError, match="limit for a text file"):
        read_text(tmp_path / "a")


def test_digits_become_ascii_and_names_stay():
    assert ascii_digits("\u200f−۱٬۲۳۴٫۵؛٦٧،سرپل") == "-1234.5;67,سرپل"
    assert ascii_digits("3\u202f916\u00a0898,5\u00a012") == "3916898,5 12"


@pytest.mark.parametrize(
    "spelling",
    [
        "2017-11-12T18:18:17Z",
        "2017/11/12 18:18:17 UTC",
        "2017-11-12 21:48:17+03:30",
        "2017-11-12 10:18:17 -0800",
        "20171112T181817",
        "12.11.2017 18:18:17,0",
        "12 Nov 2017 18:18:17",
        "12-NOV-2017 18:18:17",
        "Sunday, November 12th, 2017 at 6:18:17 PM",
        "۲۰۱۷/۱۱/۱۲ ۱۸:۱۸:۱۷",
    ],
)
def test_spellings_of_one_time(spelling):
    assert parse_time(spelling) == datetime(2017, 11, 12, 18, 18, 17, tzinfo=UTC)


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match=r"ambiguous.*2024-02-01 or 2024-01-02"):
        parse_time("01/02/2024")
    assert parse_time("01/02/2024", "dmy").month == 2
    assert parse_time("01/02/2024", "mdy").month == 1
    assert parse_time("13/02/2024") == parse_time("2/13/2024 12:00 AM")


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        ("12-Nov-17", "no century"),
        ("۱۳۹۶/۰۸/۲۱", "Solar Hijri.*2017-11-12"),
        ("2017-02-30", "not a date"),
        ("2017-11-12 25:00", "not a date"),
        ("43051.76", "not a date"),
    ],
)
def test_unusable_times(spelling, cause):
    with pytest.raises(InputError, match=cause):
        parse_time(spelling)


@pytest.mark.parametrize(
    ("persian", "gregorian"),
    [
        ("1341/06/10", date(1962, 9, 1)),  # Buin Zahra
        ("1357/06/25", date(1978, 9, 16)),  # Tabas
        ("1382/10/05", date(2003, 12, 26)),  # Bam
        ("1403/12/30", date(2025, 3, 20)),  # A leap day
    ],
)
def test_solar_hijri_dates(persian, gregorian):
    assert _times.parse(persian, calendar="solar-hijri").date() == gregorian


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)),
    st.sampled_from(["%Y-%m-%d %H:%M:%S.%f", "%d %B %Y %I:%M:%S.%f %p", "%d/%m/%Y %H:%M:%S.%f"]),
)
def test_what_strftime_writes_reads_back(moment, pattern):
    error = parse_time(moment.strftime(pattern), "dmy") - moment.replace(tzinfo=UTC)
    assert abs(error) <= timedelta(microseconds=1)


@given(st.text("0129-/.:, TZ+۱novpm", max_size=24))
def test_any_text_is_a_time_or_our_error(spelling):
    try:
        assert parse_time(spelling).tzinfo == UTC
    except InputError as error:
        assert "rite it as" in str(error)
