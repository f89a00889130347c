import re

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import insarquake as iq
from insarquake import _limits

HEADER = "lon,lat,los,east,north,up,sigma"
ROWS = [
    "-117.599,35.77,-1.25,-0.6156,-0.1308,0.7771,0.5",
    "-117.504,35.705,4.125,-0.6156,-0.1308,0.7771,0.25",
    "-117.25,35.5,12,-0.6156,-0.1308,0.7771,1.5",
]
BODY = "\n".join(ROWS) + "\n"
CLEAN = f"{HEADER}\n{BODY}"
PERSIAN = str.maketrans("0123456789.,-", "۰۱۲۳۴۵۶۷۸۹٫،−")
STATED = {"unit": "cm", "positive": "toward"}


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(saved_as))
        return iq.read(tmp_path / "data.csv", **options)

    return read


def assert_clean(points):
    assert_allclose(points.lon, [-117.599, -117.504, -117.25])
    assert_allclose(points.lat, [35.77, 35.705, 35.5])
    assert_allclose(points.los, [-0.0125, 0.04125, 0.12])
    assert_allclose(points.sigma, [0.005, 0.0025, 0.015])
    assert_allclose(points.look[:, 2], [-0.6156, -0.1308, 0.7771], atol=1e-4)


SAVED = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", "  ").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN).replace(".", ","),
    "rows in one cell": re.sub(r".+", r'"\g<0>"', CLEAN),
    "tabs for alignment": CLEAN.replace(",", "\t").replace("35.5", "35.5\t"),
    "comma and space": CLEAN.replace(",", ", "),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "titles": f"Ridgecrest 2019,,,\nTrack 64 of 175\n\n{CLEAN}",
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "blank lines": CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "footer": CLEAN + "Average,-117.4,35.6,5,0,0,1,1\nSource: our survey of 2019\n",
    "joined files": CLEAN.replace(ROWS[1], f"{HEADER}\n{ROWS[1]}"),
    "commented header": "# made today\n# " + CLEAN.replace(",", " "),
    "header case": f"LONGITUDE,Latitude,LOS,Look E,look_n,Ulos,Std Dev\n{BODY}",
    "persian": f"طول جغرافيايی،عرض،جابه‌جایی،شرق،شمال،بالا،خطا\n{BODY.translate(PERSIAN)}",
    "longitudes to 360": CLEAN.replace("-117.599", "242.401").replace("-117.25", "242.75"),
    "hemispheres": CLEAN.replace("-117.599,35.77", "117.599°W,35.77 N"),
    "fortran exponents": CLEAN.replace("4.125", "0.4125D+01"),
    "other columns": re.sub(r"(?m)^-.*", r'\g<0>,"a, b\nc"', CLEAN).replace(
        "sigma", "sigma,remark"
    ),
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_tables_as_people_save_them(read, text):
    assert_clean(read(text, **STATED))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert_clean(read(f"Séisme\r\n{CLEAN}", encoding, **STATED))


def test_a_header_in_a_code_page_asks_for_it(read):
    text = f"طول,عرض,los,east,north,up,خطا\n{BODY}"
    with pytest.raises(iq.InputError, match="`encoding`"):
        read(text, "cp1256", **STATED)
    assert_clean(read(text, "cp1256", encoding="cp1256", **STATED))


@pytest.mark.parametrize(
    "header",
    [
        "lon,lat,LOS (cm),east,north,up,sigma",
        "lon [deg] lat [deg] los [cm] east north up sigma [cm]",
        "lon,lat,los_cm,east,north,up,sigma_cm",
        f"{HEADER}\ndeg,deg,cm,,,,cm",
    ],
)
def test_a_header_can_give_the_unit(read, header):
    assert_clean(read(f"{header}\n{BODY}", positive="toward"))


def test_columns_unit_and_sign_are_never_guessed(read):
    for text, options, lacking in [
        (BODY, STATED, ("columns",)),
        (CLEAN, {}, ("unit", "positive")),
        (CLEAN, {"unit": "rad", "positive": "away"}, ("wavelength",)),
        (CLEAN.replace("los", "value"), STATED, ("columns",)),
        (CLEAN.replace("sigma", "displacement"), STATED, ("columns",)),
        (CLEAN.replace("lon,lat", "x,y"), STATED, ("crs",)),
        ("lon;lat;los\n45,959;34,911;1,250\n", STATED, ("decimal",)),
    ]:
        with pytest.raises(iq.InputError, match=r"data\.csv") as refusal:
            read(text, **options)
        assert refusal.value.options == lacking
    assert_clean(read(BODY, columns=HEADER.split(","), **STATED))
    assert read("lon;lat;los\n45,959;34,911;1,250\n", decimal=",", **STATED).los[0] == 0.0125


def test_sign_phase_and_reversed_vectors(read):
    text = "45 34 6.283185307179586 0.6156 0.1308 -0.7771 2\n"
    options = {"columns": HEADER, "unit": "rad", "wavelength": 0.056, "positive": "away"}
    points = read(text, look_direction="to-ground", sigma_unit="mm", **options)
    assert_allclose([points.los[0], points.sigma[0]], [-0.028, 0.002])
    assert_allclose(points.look[:, 0], [-0.6156, -0.1308, 0.7771], atol=1e-4)
    with pytest.raises(iq.InputError, match=r"data\.csv: look vectors point down"):
        read(text, **options)


def test_angles_from_columns_or_options(read):
    ascending = [-0.6156, -0.1308, 0.7771]
    for text, options in [
        ("lon lat los heading incidence\n45 34 1 -12 39\n", {}),
        ("lon lat los inc_rad\n45 34 1 0.680678\n", {"heading": 348}),
        ("lon lat los\n45 34 1\n", {"heading": -12, "incidence": 39}),
    ]:
        assert_allclose(read(text, **STATED, **options).look[:, 0], ascending, atol=1e-4)
    assert read("lon lat los\n45 34 1\n", **STATED).look is None
    with pytest.raises(iq.InputError, match="not in degrees"):
        read("lon lat los heading inc\n45 34 1 -0.2 0.68\n", **STATED)
    along = read("lon lat los head\n45 34 1 90\n", kind="azimuth", unit="m", positive="forward")
    assert_allclose(along.look[:, 0], [1, 0, 0], atol=1e-12)


def test_projected_positions(read):
    x, y = pyproj.Proj("EPSG:32638")(45.86, 34.73)
    for text, options in [
        (f"x y los\n{x} {y} 1\n", {}),
        (f"x y los\n{x / 1000} {y / 1000} 1\n", {"xy_unit": "km"}),
        (f"Easting (km),Northing (km),los\n{x / 1000},{y / 1000},1\n", {}),
        (f"x;y;los\n{x:,.4f};{y:,.4f};1\n".translate(str.maketrans(",.", ".,")), {}),
    ]:
        points = read(text, crs="EPSG:32638", **STATED, **options)
        assert_allclose([points.lon[0], points.lat[0]], [45.86, 34.73], atol=1e-8)
    with pytest.raises(iq.InputError, match="`xy_unit`"):
        read(f"x y los\n{x / 1000} {y / 1000} 1\n", crs="EPSG:32638", **STATED)
    with pytest.raises(iq.InputError, match="not a known coordinate system"):
        read(f"x y los\n{x} {y} 1\n", crs="UTM", **STATED)


def test_gaps_are_left_out_and_counted(read):
    gaps = "".join(f"-117,35,{gap},0,0,1,1\n" for gap in ("NaN", "", "#N/A", "-9999"))
    points = read(CLEAN + gaps + "-117,35,1,0,0,0,1\n", nodata=-9999, **STATED)
    assert_clean(points)
    assert "5 of 8 points" in points.notes[0]
    with pytest.warns(iq.InputWarning, match="`nodata`"):
        read(CLEAN + gaps, unit="m", positive="toward")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN[:-20], "line 4: .*truncated"),
        (CLEAN.replace(",", " ")[:-41], "line 4: .*truncated"),
        (CLEAN.replace("4.125,", "").replace(",", " "), "line 3: has 6 values .* 7"),
        (CLEAN.replace("4.125", "4,125"), "line 3: has 8 values"),
        (CLEAN.replace("-1.25", "about 1"), "line 2: 'about 1' in column 'los'"),
        (CLEAN.replace("-117.599", "#REF!"), "line 2: '#REF!'"),
        (CLEAN.replace("lon,lat", "lat,lon"), "line 2: .*may be swapped"),
        (CLEAN.replace("0.25\n", "0\n"), "line 3: the standard error"),
        (CLEAN.replace("north", "other"), "only its east and up"),
        (HEADER, "no rows of numbers"),
    ],
)
def test_damage_is_named_with_its_line(read, text, cause):
    with pytest.raises(iq.InputError, match=f"data.csv: .*{cause}"):
        read(text, **STATED)


def test_wrong_columns_and_velocities(read):
    with pytest.raises(iq.InputError, match="has 7 columns, and `columns` names 3"):
        read(BODY, columns="lon lat los", **STATED)
    with pytest.raises(iq.InputError, match="Did you mean 'north'"):
        read(BODY, columns="lon lat los east nort up _", **STATED)
    with pytest.raises(iq.InputError, match="a velocity"):
        read(CLEAN.replace("los", "los (mm/yr)"), positive="toward")


def test_the_limit_comes_before_parsing(read, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_POINTS", 3)
    with pytest.raises(iq.InputError, match="limit for a table is 3"):
        read("not\neven\na\ntable\n", **STATED)


def test_a_long_table_agrees_with_numpy(tmp_path):
    rows = np.random.default_rng(0).uniform(-80, 80, (5000, 3))
    np.savetxt(tmp_path / "long.dat", rows)
    points = iq.read(tmp_path / "long.dat", columns="lon lat los", unit="m", positive="toward")
    assert np.array_equal(np.column_stack([points.lon, points.lat, points.los]), rows)
