from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import insarquake as iq

STUDY = (Path(__file__).parents[1] / "compatibility/stored/study.toml").read_text(encoding="utf-8")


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
        ("[event]", "[event]  # Séisme", "cp1252"),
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


LEAST = '[event]\nlon = 46\nlat = 35\n[[data]]\npath = "a.tif"\n[[data]]\npath = "b.tif"\n'


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ('ramp = "Offset "', 'ramp = "offset"'),
        ("masks = [45, 34, 46, 35]", "masks = [[45, 34, 46, 35]]"),
        ('[slip]\nsmoothing = "ABIC"\nrake = "Free"', '[slip]\nsmoothing = "abic"\nrake = "free"'),
    ],
)
def test_what_has_only_one_meaning_is_taken(read, typed, meant):
    assert read(LEAST + typed) == read(LEAST + meant)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("points = 0", r"set 2 \('b.tif'\): `points` is 0"),
        ("incidence = true", "give a number, not true"),
        ("masks = [[45, 34, 46]]", r"`masks`: .* Give a box"),
        ("gacos = 3", "`gacos` is 3. It should be text, or be a list"),
        (r'gacos = "maps\new"', "Windows path"),
        ("noise = { sill = -1, range = 8000 }", "positive sill"),
        ("noise = { sill = 1e-5, range = 8 km }", "lengths are in metres"),
        ("remove_elevation = True", "lower case"),
        ("min_coherence = .2", "zero before"),
        ("crop = (45, 34, 46, 35)", "square brackets"),
        ("points: 100", "Put ="),
        ('path = "c.tif"', "twice"),
        ("```", "backticks"),
        ('[slip]\nsmoothing = "lcurve"', '`slip.smoothing`: .* "corner", .* or a weight'),
        ("[afterslip]\ntau = -1", "`afterslip.tau` is -1. It should be greater than 0"),
    ],
)
def test_a_mistake_gets_one_short_message(read, typed, message, tmp_path):
    with pytest.raises(iq.InputError, match=message) as refusal:
        read(LEAST + typed)
    assert len(str(refusal.value).replace(str(tmp_path), "")) < 250


def test_a_code_page_is_refused_with_a_remedy_that_a_study_has(read):
    with pytest.raises(iq.InputError, match=r"line 8 is not UTF-8.*Save the file as UTF-8\.$"):
        read(LEAST + 'name = "Séisme"', "cp1252")


def test_every_windows_path_leads_to_its_file(read, tmp_path):
    study = read(LEAST + r"coherence_file = 'maps\cc.tif'")
    assert study.locate(study.data[1].coherence_file) == tmp_path / "maps" / "cc.tif"


def test_a_range_of_noise_that_looks_like_kilometres_gets_a_warning(read):
    settings = read(LEAST + "noise = { sill = 1e-5, range = 8 }\npoints = 30").data[1]
    with pytest.warns(iq.InputWarning, match="range of 8 m"):
        settings.preparation("ascending")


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
