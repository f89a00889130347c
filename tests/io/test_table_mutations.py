"""However a text file is damaged, the outcome is a sound result or our own error."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from table_mutations import edits, result_or_refusal

import insarquake as iq

ROWS = "".join(f"45.{n} 34.{n} -1.{n} -0.6156 -0.1308 0.7771 0.{n}\n" for n in range(1, 5))
STATED = {"unit": "cm", "positive": "toward"}
TABLES = {
    "spaces.txt": (ROWS, {"columns": "lon lat los east north up sigma", **STATED}),
    "semicolons.csv": (
        "Title\nlon;lat;los (cm);e;n;u;sigma\n" + ROWS.replace(" ", ";").replace(".", ","),
        {"positive": "away"},
    ),
    "utm.csv": (
        "x,y,los,inc,heading\n5e5,38e5,1,39,-12\n6e5,39e5,2,40,-12\n",
        {"crs": 32638, **STATED},
    ),
    "sites.csv": (
        "Epicentre,45.9,34.9\nsite,Lon (W),lat,EW (mm),NS (mm),Vert (mm),note\n"
        + "A,70.5,33°15'S,10 ± 1,20 ± 1,30 ± 9,7\n" * 3,
        {},
    ),
    "gps.lldet": ("85.2 27.8 -446 -1830 1270 2.2 4.7 6.2 1934\n" * 3, {}),
    "csi.txt": (
        "Number xind yind east north data err wgt Elos Nlos Ulos\n****\n"
        + "0 7 3 60.2 35.7 -0.02 0.007 156 -0.6156 -0.1308 0.7771\n" * 3,
        {"unit": "m"},
    ),
    "own.csv": (
        "# insarquake points,1\n# name,a\n# kind,los\n# wavelength,0.056\n# positive,toward\n"
        "# first date,2017-11-11\n# second date,2017-11-17\nlon,lat,los_m\n45,34,0.1\n46,35,0.2\n",
        {},
    ),
}
CATALOGS = [
    "time,lat,lon,depth,mag,magType,place\n"
    + '2017-11-12T18:18:17Z,34.9,45.9,19,7.3,mb,"a, b"\n' * 3,
    "# date time lat lon depth Mn\n" + "25/08/2018 22:13:25.1 34.6 46.2 10 6.0\n" * 3,
    "year month day hour min sec lat lon\n" + "2018 8 25 22 13 25 34.6 46.2\n" * 3,
    "Date (dd/mm/yy),Time (UTC+3:30),lat,lon,Mw,mb\n" + "25/08/18,21325,34.6,46.2,0,4.7\n" * 3,
]
LINES = {"type": "MultiLineString", "coordinates": [[[45, 34], [46, 35]], [[1, 2], [3, 4]]]}
FEATURE = {"type": "Feature", "properties": {"name": "a"}, "geometry": LINES}
CRS = {"properties": {"name": "EPSG:4326"}}
TRACES = json.dumps({"type": "FeatureCollection", "crs": CRS, "features": [FEATURE]}, indent=1)
FAULT = iq.Fault(
    lon=45, lat=34, depth=9e3, strike=30, dip=40, rake=0, slip=1, length=8e3, width=4e3
)
MODEL = iq.SlipModel.from_rake(FAULT.mesh(2, 2) + FAULT.auxiliary().mesh(1, 1), 1, 70)

many = settings(max_examples=100)


@pytest.mark.parametrize("name", TABLES)
@many
@given(edits)
def test_points(tmp_path, name, changes):
    text, options = TABLES[name]
    points = result_or_refusal(iq.read, tmp_path / name, text, changes, **options)
    assert points is None or np.isfinite(points.los).all()


@pytest.mark.parametrize("text", CATALOGS, ids=["usgs", "plain", "parts", "local"])
@many
@given(edits)
def test_catalogues(tmp_path, text, changes):
    catalog = result_or_refusal(iq.read_catalog, tmp_path / "events.txt", text, changes)
    assert catalog is None or not (catalog.magnitude > 10).any()


@many
@given(edits)
def test_traces(tmp_path, changes):
    traces = result_or_refusal(iq.read_traces, tmp_path / "faults.geojson", TRACES, changes)
    assert traces is None or len(traces) > 0


@pytest.mark.parametrize("suffix", [".fsp", ".inp", ".geojson", ".gmt"])
@many
@given(edits)
def test_slip_models(tmp_path, suffix, changes):
    whole = tmp_path / f"whole{suffix}"
    text = (whole if whole.exists() else iq.write(MODEL, whole)).read_text()
    model = result_or_refusal(iq.read_slip_model, tmp_path / f"damaged{suffix}", text, changes)
    assert model is None or np.isfinite(model.mesh.corners).all()


@many
@given(edits)
def test_another_programs_fsp(tmp_path, changes):
    text = (
        "% Mech : STRK = 0 DIP = 90 RAKE = 0 Htop = 2 km\n% Invs : Dx = 7 km Dz = 3 km\n"
        "% VELOCITY-DENSITY STRUCTURE\n% No. of layers = 2\n% DEPTH P-VEL S-VEL DENS\n"
        "% 0 5.2 3.0 2.5\n% 7 7.0 4.0 3.0\n% Coordinates are given for center\n"
        "% SEGMENT # 1: STRIKE = 0 DIP = 90\n% LEN = 20 km WID = 10 km\n% Z2top = 2 km\n"
        "% Nsbfs = 4\n% LAT LON Z SLIP RAKE\n"
        "0 45 2 1 0\n0.09 45 2 1 0\n0 45 7 1 0\n0.09 45 7 1 0\n"
    )
    model = result_or_refusal(iq.read_slip_model, tmp_path / "damaged.fsp", text, changes)
    assert model is None or np.isfinite(model.moment)
