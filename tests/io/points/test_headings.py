"""Headings and values as people type them, in tables of points and of GNSS offsets."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.errors.InputWarning")

TRACK = {"positive": "toward", "heading": -12, "incidence": 39}
SITES = "S011,45.5,35.7,10,-20,300,1,2,9\nN002,45.6,35.8,12,-22,320,1,2,9\n"
OFFSETS = "East (mm),North (mm),Up (mm)"
LOOK = "lon,lat,los_cm,east,north,up\n45.5,35.7,1.5,{}\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return iq.read(tmp_path / "data.csv", **options)

    return read


def assert_sites(points):
    assert points.kind == "gnss"
    assert_allclose(points.look, np.tile(np.eye(3), 2))
    assert_allclose(points.los, [0.01, -0.02, 0.3, 0.012, -0.022, 0.32])
    assert_allclose(points.sigma, [0.001, 0.002, 0.009] * 2)
    assert points.notes == ()


@pytest.mark.parametrize(
    "headings",
    [
        "East (mm),North (mm),Vert (mm),East unc (mm),North unc (mm),Up unc (mm)",
        "EW (mm),NS (mm),UD (mm),σEW,σNS,σUD",
        "E-W [mm],N-S [mm],U-D [mm],E-W error,N-S error,U-D error",
        "dE_mm,dN_mm,dH_mm,sig_dE,sig_dN,sig_dH",
        "Delta E (mm),South-North (mm),Elevation change (mm),E std. dev.,N std. error,U 1-sigma",
        "ΔE (mm),ΔN (mm),ΔU (mm),σ_E,σ_N,σ_U",
        "Easting (mm),Northing (mm),Height (mm),Easting SD,Northing SD,Height SD",
        "Eastward displacement in mm,Northward displacement in mm,Uplift in mm,SE_e,SE_n,SE_u",
        "Coseismic offset E/mm,Coseismic offset N/mm,Coseismic offset V/mm,E +/-,N +/-,V +/-",
        'east_mm,north_mm,up_mm,east_mm_err,"North (mm, 1σ)",Standard deviation of up',
        "EastMm,NorthMm,VerticalMm,EastUncertainty,NorthUncertainty,VerticalUncertainty",
        f"{OFFSETS},se (mm),sn (mm),su (mm)\n,deg,deg,mm,mm,mm,mm,mm,mm",
        "e_mm,n_mm,u_mm,se,sn,su\n-,(°E),(°N),(mm),(mm),(mm),(mm),(mm),(mm)",
    ],
)
def test_gnss_headings(read, headings):
    assert_sites(read(f"Station ID,Longitude,Latitude,{headings}\n{SITES}"))


@pytest.mark.parametrize(
    ("headings", "between"),
    [
        ("East (mm),±,North (mm),±,Up (mm),±", ","),
        ("ΔE (mm),error,ΔN (mm),error,ΔU (mm),error", ","),
        (OFFSETS, " ± "),
        (OFFSETS, "+/-"),
    ],
)
@pytest.mark.parametrize("delimiter", [",", "  "])
def test_each_error_beside_its_offset(read, headings, between, delimiter):
    rows = "A,45.5,35.7,10@1,-20@2,300@9\nB,45.6,35.8,12@1,-22@2,320@9\n".replace("@", between)
    assert_sites(read(f"site,lon,lat,{headings}\n{rows}".replace(",", delimiter)))


def test_an_error_in_the_cell_of_a_point(read):
    points = read("lon,lat,Line-of-sight displacement [cm]\n45.5,35.7,1.5 ± 0.2\n", **TRACK)
    assert_allclose([points.los, points.sigma], [[0.015], [0.002]])


def test_units_that_disagree_are_asked_for(read):
    text = f"site,lon,lat,{OFFSETS},se,sn,su\n,deg,deg,cm,cm,cm,,,\n{SITES}"
    with pytest.raises(iq.InputError, match="'east' in mm or cm") as refusal:
        read(text)
    assert refusal.value.options == ("unit",)
    assert_sites(read(text, unit="mm"))


@pytest.mark.parametrize("heading", ["W (mm)", "Up (model)", "Down (mm)", "Height (m)", ""])
def test_a_column_that_may_be_the_uplift_draws_a_warning(read, heading):
    name = heading and f"'{heading}'".replace("(", r"\(").replace(")", r"\)")
    with pytest.warns(iq.InputWarning, match=f"not used: {name or 'column 6'}.*the up offset"):
        points = read(f"site,lon,lat,East (mm),North (mm),{heading},se,sn\nA,45,35,1,2,3,1,1\n")
    assert len(points) == 2 and "not used" in points.notes[-1]


def test_errors_that_are_not_one_sigma_are_not_taken_for_it(read):
    with pytest.warns(iq.InputWarning, match="'E 95%', 'N 2σ', 'U var'.*standard errors"):
        assert read(f"site,lon,lat,{OFFSETS},E 95%,N 2σ,U var\n{SITES}").sigma is None


def test_other_columns_are_only_noted(read):
    text = "ID,lon,lat,x,y,los_cm,Height (m),coherence,inc,remark\n1,45,35,7,8,2,900,0.8,30,good\n"
    (note,) = read(text, **TRACK).notes
    assert note.endswith("'ID', 'x', 'y', 'Height (m)', 'coherence', 'inc', 'remark'.")
    assert read(text, columns="_ lon lat _ _ los _ _ _ _", **TRACK).notes == ()


def test_a_loose_spelling_gives_way_to_a_plain_one(read):
    text = "lon,lon_e,lat,Observed LOS,los_cm,sigma,Local incidence\n45,0.1,35,7,2,1,20\n"
    points = read(text, **TRACK)
    assert (points.lon[0], points.los[0]) == (45, 0.02)
    assert "'lon_e', 'Observed LOS', 'Local incidence'" in points.notes[0]


@pytest.mark.parametrize(
    ("options", "cause", "los"),
    [
        ({"unit": "cm"}, "unit = .cm.* contradicts the heading 'los_mm'", -0.15),
        ({"sigma_unit": "m"}, "sigma_unit = .m.* contradicts the heading 'sd_mm'", -0.015),
        ({"columns": "lon lat los sigma"}, "contradicts .*'lat' is read as lon", -0.015),
    ],
)
def test_an_option_that_contradicts_a_heading(read, options, cause, los):
    with pytest.warns(iq.InputWarning, match=cause):
        points = read("lat,lon,los_mm,sd_mm\n35.7,45.5,-15,2\n", **TRACK, **options)
    assert_allclose(points.los, los)
    assert "contradicts" in points.notes[0]


def test_a_format_that_contradicts_the_headings(read):
    with pytest.warns(iq.InputWarning, match="gnss-gbis.*'E' is read as north"):
        read("lon lat E sE N sN U sU\n45 35 1 1 2 1 3 1\n", format="gnss-gbis")


def test_options_that_agree_draw_no_warning(read):
    points = read("x,y,los_mm\n45.5,35.7,-15\n", columns="lon lat los", unit="mm", **TRACK)
    assert points.notes == ()


@pytest.mark.parametrize(
    ("headings", "position"),
    [
        ("lon,lat", "W70.5,S33.25"),
        ("lon,lat", "w 70.5°,33.25 s"),
        ("lon,lat", "70°30'W,33°15′00″S"),
        ("lon,lat", "-70°30'00.0\",-33° 15'"),
        ("lon,lat", "70 30 00 W,33:15:00S"),
        ("Lon (E),Lat (N)", "-70.5,-33.25"),
        ("Longitude °E,Latitude [deg N]", "289.5,-33.25"),
        ("Lon (W),Lat (S)", "70.5,33.25"),
        ("Lon (°W),Lat (°S)", "-70.5,-33.25"),
        ("West longitude,lat_degrees_south", "70.5,33.25"),
        ("lon,EW,lat,NS", "70.5,W,33.25,S"),
        ("Site longitude (decimal degrees),Site latitude (WGS84)", "-70.5,-33.25"),
    ],
)
def test_hemispheres(read, headings, position):
    points = read(f"{headings},los_cm\n{position},1.5\n", **TRACK)
    assert_allclose([points.lon[0], points.lat[0], points.los[0]], [-70.5, -33.25, 0.015])


def test_hemispheres_between_spaces(read):
    points = read("lon lat los_cm\n70.5 W 33.25 S 1.5\n", **TRACK)
    assert_allclose([points.lon[0], points.lat[0], points.los[0]], [-70.5, -33.25, 0.015])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lon,lat,los_cm\n35.7N,45.5E,1\n", "line 2: .*swapped"),
        ("Lon (W),lat,los_cm\n1.5,35,1\n-1.5,35,1\n", "both signs"),
        ("-1.5,35,1\nlon,lat,los_cm\n1.5,35,1\n", "line 2 is the header"),
    ],
)
def test_positions_that_cannot_be_trusted(read, text, cause):
    with pytest.raises(iq.InputError, match=cause):
        read(text, **TRACK)


@pytest.mark.parametrize(
    "title",
    [
        "Epicentre;45,96;34,91\n;;",
        "lon;45,96;lat;34,91",
        "2017;11;12;18;18",
        "Epicentre: 45.96 34.91\nHeading, incidence: -12 39\nPair: 20171111 20171117",
    ],
)
@pytest.mark.parametrize("mark", ["", "# "])
def test_titles_that_hold_numbers(read, title, mark):
    points = read(f"{title}\n{mark}lon;lat;los_cm\n45,5;35,7;-1,5\n45,6;35,8;2,5\n", **TRACK)
    assert_allclose([points.lon, points.los], [[45.5, 45.6], [-0.015, 0.025]])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("lon,lat,los_cm\n45,35,1\n", {"heading": 100, "incidence": 39}, "look azimuth"),
        ("lon,lat,los_cm,heading,inc\n45,35,1,-102,39\n", {}, "look azimuth"),
        (LOOK.format("-0.1308,-0.6156,0.7771"), {}, "may be swapped"),
        (LOOK.format("-0.6156,0.1308,0.7771"), {}, "positive north part"),
        (LOOK.format("-0.6156,-0.1308,-0.7771"), {"look_direction": "to-ground"}, "north part"),
        ("lon,lat,los_cm\n45,35,1\n", {"heading": 12, "incidence": 39}, "that of the heading"),
    ],
)
def test_a_look_that_no_satellite_has(read, text, options, cause):
    with pytest.warns(iq.InputWarning, match=cause):
        assert cause in read(text, positive="toward", **options).notes[-1]


def test_a_radar_may_look_left(read, tmp_path):
    points = read(LOOK.format("0.6156,0.1308,0.7771"), positive="toward", look_side="left")
    for suffix in (".csv", ".mat"):
        path = iq.write(points.replace(wavelength=0.24), tmp_path / f"left{suffix}")
        assert iq.read(path).notes == ()


def test_gnss_with_no_errors_can_be_inverted(read):
    fault = iq.Fault(
        lon=45, lat=35, depth=8e3, strike=30, dip=50, rake=90, slip=2, length=15e3, width=10e3
    )
    lon, lat = np.random.default_rng(0).uniform(-0.3, 0.3, (2, 30)) + np.array([[45], [35]])
    rows = np.column_stack([lon, lat, 1000 * fault.displacement(lon, lat).T])
    text = "\n".join([f"lon,lat,{OFFSETS}", *(",".join(map(str, row)) for row in rows)])
    points = read(text)
    assert points.sigma is None and "no standard errors" in points.notes[0]
    with pytest.warns(iq.InputWarning, match="5 mm is assumed.*Give `sigma`"):
        assert_allclose(iq.prepare(points).sigma[:3], [0.005, 0.005, 0.01])
    with warnings.catch_warnings(action="ignore", category=iq.InputWarning):
        assert iq.fit_slip(points, fault.mesh(3, 2)).model.mw == pytest.approx(fault.mw, abs=0.05)
    assert_allclose(iq.prepare(read(text, sigma=0.002)).sigma, 0.002)
    with pytest.raises(iq.InputError, match="`sigma` is 5"):
        read(text, sigma=5)


def test_a_map_is_checked_for_the_sign_of_its_heading_too(tmp_path):
    grid = iq.Grid.from_bounds((45, 34, 46, 35), (2, 2))
    path = iq.write(iq.Scene(grid=grid, los=np.ones((2, 2))), tmp_path / "map.tif")
    with pytest.warns(iq.InputWarning, match="positive north part"):
        iq.read(path, heading=168, incidence=39)
    assert iq.read(path, heading=-168, incidence=39, look_side="left").look[1] > 0
