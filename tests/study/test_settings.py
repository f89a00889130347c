from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import insarquake as iq

STUDY = (Path(__file__).parents[1] / "stored/study.toml").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return iq.Study.read(tmp_path / "study.toml")

    return from_text


def test_a_study_reads_and_is_written_back_the_same(read, tmp_path):
    study = read(STUDY)
    assert study.event.time == datetime(2017, 11, 12, 18, 18, 17, tzinfo=UTC)
    assert study.locate(study.data[1].path) == tmp_path / "tracks/descending.txt"
    assert study.fault.patches == (15, 15) and study.data[0].noise.range == 8000
    assert read(study.to_toml()) == study


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("", "", "utf-8-sig"),
        ("\n", "\r\n", "utf-16"),
        ("[event]\nname", "[Event]\nName", "utf-8"),
        ("lat = 34.911", "lat = ۳۴٫۹۱۱", "utf-8"),
        ("lat = 34.911", 'lat = "34.911"', "utf-8"),
        ("2017-11-12T18:18:17Z", '"12 Nov 2017 21:48:17 +03:30"', "utf-8"),
        ('"tracks/descending.txt"', r"'tracks\descending.txt'", "utf-8"),
        ('"cm"', '"CM"', "utf-8"),
    ],
)
def test_studies_as_people_save_them_mean_the_same(read, old, new, encoding):
    assert read(STUDY.replace(old, new), encoding).to_toml() == read(STUDY).to_toml()


def test_a_persian_name_keeps_its_digits(read):
    assert read(STUDY.replace("Sarpol Zahab", "سرپل ذهاب ۱۳۹۶")).event.name == "سرپل ذهاب ۱۳۹۶"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("incidence", "incidance", "Did you mean 'incidence'"),
        ("[search]", "[serch]", "Did you mean 'search'"),
        ("{dip =", "{dipp =", "Did you mean 'dip'"),
        ("lat = 34.911", "", "event.lat` is missing"),
        ("lat = 34.911", "lat = 134.9", "less than or equal to 90"),
        ("lat = 34.911", "lat = 34,911", "point, not a comma"),
        ("lat = 34.911", "lat = true", "give a number"),
        ('unit = "cm"', "unit = cm", "quotes"),
        ('"ascending.tif"', r'"C:\data\asc.tif"', "Windows path"),
        ("format = 1", "format = 2", "Upgrade"),
        ("2017-11-12T18:18:17Z", '"12/11/2017"', "day"),
    ],
)
def test_mistakes_name_the_file_the_cause_and_the_remedy(read, old, new, message):
    with pytest.raises(iq.InputError, match=rf"study\.toml.*{message}"):
        read(STUDY.replace(old, new))


@given(
    start=st.integers(0, len(STUDY)),
    length=st.integers(0, 30),
    insert=st.sampled_from(["", "\n", "[", "]", "=", '"', "nan", "-", "1e999", "{}", "[]", "\x00"]),
)
def test_a_damaged_study_is_read_or_refused(read, start, length, insert):
    try:
        study = read(STUDY[:start] + insert + STUDY[start + length :])
    except iq.InputError as error:
        assert "study.toml" in str(error)
    else:
        assert abs(study.event.lat) <= 90 and study.data
