import csv
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import insarquake as iq

SUFFIXES = [".fsp", ".inp", ".geojson", ".gmt"]
FAULT = iq.Fault(
    lon=45.86, lat=34.73, depth=14e3, strike=354, dip=15, rake=138, slip=3, length=40e3, width=20e3
)
POINTS = iq.Points(
    lon=[45.1, 45.2, 45.3],
    lat=[34.1, 34.2, 1 / 3],
    los=[0.028, -0.014, 1e-7],
    look=iq.look_vector(-12, [35, 39, 43]),
    sigma=[0.01, 0.02, 0.03],
    counts=[1, 4, 16],
    name="سرپل ذهاب، ۱۳۹۶",
    dates=("2017-11-11T15:00:00", "2017-11-17T15:00:00"),
    wavelength=0.056,
    simulated=True,
    credit='Guo, "Wen"; et al.',
    notes=("A ramp was removed.",),
)


def assert_same_model(read, model):
    assert read.mesh.shapes == model.mesh.shapes
    apart = read.mesh.corners - model.mesh.corners
    apart[..., 0] = (apart[..., 0] + 180) % 360 - 180
    assert np.abs(apart * [1e5, 1e5, 1]).max() < 10
    assert_allclose(read.strike_slip, model.strike_slip, atol=1e-5)
    assert_allclose(read.dip_slip, model.dip_slip, atol=1e-5)
    assert read.moment == pytest.approx(model.moment, rel=1e-4)
    assert read.simulated == model.simulated


@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=20)
@given(
    lon=st.sampled_from([45.86, 179.99, -70]),
    lat=st.floats(-70, 70),
    strike=st.floats(0, 360),
    dip=st.floats(3, 90),
    top=st.sampled_from([0, 2e3]),
    shape=st.tuples(st.integers(1, 6), st.integers(1, 4)),
    simulated=st.booleans(),
)
def test_slip_models_read_back(tmp_path, suffix, lon, lat, strike, dip, top, shape, simulated):
    size = {"length": 60e3, "width": 20e3, "rake": 0, "slip": 1, "rigidity": 33e9, "poisson": 0.27}
    first = iq.Fault.from_top_centre(
        lon=lon, lat=lat, top_depth=top, strike=strike, dip=dip, **size
    )
    mesh = first.mesh(*shape) + first.replace(lat=lat + 0.3, strike=strike + 40).mesh(2, 2)
    strike_slip, dip_slip = np.random.default_rng(0).normal(size=(2, len(mesh)))
    model = iq.SlipModel(mesh=mesh, strike_slip=strike_slip, dip_slip=dip_slip, simulated=simulated)
    path = iq.write(model, tmp_path / f"model{suffix}")
    read = iq.read_slip_model(path)
    assert_same_model(read, model)
    assert (read.mesh.planes[1].rigidity, read.mesh.planes[1].poisson) == (33e9, 0.27)
    assert ("SIMULATED" in path.read_text()) == simulated


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_faults_and_results(tmp_path, suffix):
    path = tmp_path / f"model{suffix}"
    model = iq.SlipModel.from_rake(FAULT.mesh(1, 1), 3, 138)
    for holder in (FAULT, SimpleNamespace(fault=FAULT), SimpleNamespace(model=model)):
        assert_same_model(iq.read_slip_model(iq.write(holder, path)), model)
    fits = [SimpleNamespace(data=POINTS.replace(credit="Guo\n> Nsg = 7 Dx = 1"))]
    result = SimpleNamespace(faults=(FAULT, FAULT.auxiliary()), simulated=True, fits=fits)
    read = iq.read_slip_model(iq.write(result, path))
    assert (len(read.mesh), read.simulated) == (2, True)
    assert "Guo" in path.read_text()
    assert iq.read_slip_model(iq.write(FAULT.replace(slip=0), path)).moment == 0


def test_conventions_of_other_programs(tmp_path):
    """A right-lateral thrust that strikes north, as each format's own readers take it."""
    fault = FAULT.replace(strike=0, dip=30, rake=150, slip=2)
    lines = iq.write(fault, tmp_path / "a.inp").read_text().split("\n")
    row = next(lines[n + 1] for n, line in enumerate(lines) if line.startswith("xxx"))
    fields = [row[at : at + 10] for at in (4, 15, 26, 37, 52, 63, 74, 85, 96)]
    expected = [-8.66025, -20, -8.66025, 20, 1.73205, 1, 30, 9, 19]
    assert_allclose(np.array(fields, float), expected, atol=1e-4)
    row = np.loadtxt(iq.write(fault, tmp_path / "a.fsp"), comments="%")
    assert_allclose(row[2:7], [-8.6603, 0, 9, 2, 150], atol=1e-4)
    assert_allclose(
        np.loadtxt(iq.write(fault, tmp_path / "a.gmt"), comments=["#", ">"])[:, 2], [9, 9, 19, 19]
    )
    (feature,) = json.loads(iq.write(fault, tmp_path / "a.geojson").read_text())["features"]
    lon, lat, depth = np.transpose(feature["geometry"]["coordinates"][0])
    assert lat[1] > lat[0] and lon[2] > lon[1] and depth.tolist() == [9e3, 9e3, 19e3, 19e3, 9e3]


def test_coulomb_counts_words(tmp_path):
    model = iq.SlipModel.from_rake(FAULT.mesh(50, 20), 1, 90)
    fits = [SimpleNamespace(data=POINTS.replace(credit="and another author " * 9))]
    path = iq.write(SimpleNamespace(model=model, fits=fits), tmp_path / "a.inp")
    title, credit, counts = map(str.split, path.read_text().split("\n")[:3])
    assert len(title) <= len(credit) == 15 and counts[4:6] == ["#fixed=", "1000"]
    with pytest.warns(iq.InputWarning, match="at most 9,999"):
        iq.write(iq.SlipModel.from_rake(FAULT.mesh(100, 100), 1, 90), path)


def test_fsp_has_the_lines_of_srcmod_in_their_order(tmp_path):
    text = iq.write(FAULT.replace(rigidity=33e9), tmp_path / "a.fsp").read_text()
    keys = re.findall(r"(?m)^% (\w+) *: *(\w+)", text)
    assert [key for key, _ in keys[1:11]] == [
        *("EventTAG", "Loc", "Size", "Mech", "Rupt"),
        *["Invs"] * 4,
        "SVF",
    ]
    assert re.search(r"LEN = \S+ s +SHF = \S+ s +\(time-window length and time-shift\)", text)
    assert re.search(r"(?s)% Data.*% VELOCITY-DENSITY STRUCTURE.*\n% 3\.30*\n.*Nsbfs", text)


def test_gmt_finds_a_palette_and_the_range_of_a_grid(tmp_path):
    text = iq.write(FAULT, tmp_path / "a.gmt").read_text()
    assert re.search(r"gmt makecpt .*-T0/3 > (\S+)\n# gmt plot .*-C\1 ", text)
    grid = iq.Grid.from_bounds((45, 34, 46, 35), (2, 2))
    scene = iq.Scene(grid=grid, los=[[-0.25, np.nan], [0.5, 0]])
    with xr.open_dataset(iq.write(scene, tmp_path / "a.grd"), engine="h5netcdf") as dataset:
        assert_array_equal(dataset.los.actual_range, [-0.25, 0.5])


@pytest.mark.parametrize("suffix", [".csv", ".mat"])
def test_points_read_back_with_no_options(tmp_path, suffix):
    read = iq.read(iq.write(POINTS, tmp_path / f"points{suffix}"))
    for name in ("lon", "lat", "los", "look"):
        assert_allclose(getattr(read, name), getattr(POINTS, name), rtol=1e-12)
    for name in ("name", "dates", "wavelength", "simulated", "credit", "notes"):
        assert getattr(read, name) == getattr(POINTS, name)


def test_gbis_gets_columns_of_phase_that_is_positive_away(tmp_path):
    stored = loadmat(iq.write(POINTS, tmp_path / "points.mat"))
    assert_allclose(stored["Phase"][:2], [[-2 * np.pi], [np.pi]])
    assert_allclose([stored["Heading"][1], stored["Inc"][1]], [[348], [39]])


@pytest.mark.parametrize("kind", ["gnss", "azimuth", "los"])
def test_csv_keeps_kind_errors_and_every_digit(tmp_path, kind):
    points = POINTS.replace(kind=kind, look=np.eye(3), wavelength=None)
    read = iq.read(iq.write(points, tmp_path / "points.csv"))
    assert read.kind == kind
    for name in ("lat", "los", "sigma", "counts"):
        assert_array_equal(getattr(read, name), getattr(points, name))
    correlated = points.replace(covariance=np.full((3, 3), 1e-4) + 3e-4 * np.eye(3))
    read = iq.read(iq.write(correlated, tmp_path / "points.csv"))
    assert_allclose(read.sigma, 0.02)
    assert "correlated" in read.notes[-1]


def test_csv_survives_a_spreadsheet_with_decimal_commas(tmp_path):
    path = iq.write(POINTS, tmp_path / "points.csv")
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    with path.open("w", encoding="utf-16", newline="") as file:
        for row in rows:
            cells = [cell.replace(".", ",") if cell[-1].isdigit() else cell for cell in row]
            csv.writer(file, delimiter=";").writerow(cells + [""] * (8 - len(cells)))
    read = iq.read(path)
    assert_array_equal(read.los, POINTS.los)
    assert (read.credit, read.wavelength, read.simulated) == (POINTS.credit, 0.056, True)


@given(st.text("=+-@'\",;#\t\n a1", min_size=1, max_size=12))
def test_text_stays_text_in_a_spreadsheet(tmp_path, text):
    path = iq.write(POINTS.replace(credit=text), tmp_path / "points.csv")
    comments = [row for row in path.read_text(encoding="utf-8-sig").split("\n") if row[:1] == "#"]
    for delimiter in ",;\t":
        cells = [cell for row in comments for cell in next(csv.reader([row], delimiter=delimiter))]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    assert iq.read(path).credit == " ".join(text.split())


@pytest.mark.parametrize("suffix", [".tif", ".nc", ".csv"])
def test_scenes_read_back(tmp_path, suffix):
    grid = iq.Grid.from_bounds((45.5, 34.5, 46.2, 35.0), (8, 10))
    scene = iq.simulate(FAULT, grid, iq.look_vector(-12, 39))
    read = iq.read(iq.write(scene, tmp_path / f"scene{suffix}"))
    assert read.simulated
    assert_allclose(read.los.ravel(), scene.los.ravel(), atol=1e-6)


def test_format_overrules_the_suffix(tmp_path):
    assert "#fixed=" in iq.write(FAULT, tmp_path / "a.txt", format="coulomb").read_text()


@pytest.mark.parametrize(
    ("thing", "name", "cause"),
    [
        (FAULT, "a.csv", r"\.fsp"),
        (POINTS, "a.tif", r"\.csv, \.mat"),
        ("fault", "a.fsp", "cannot write a str"),
        (FAULT.replace(opening=1), "a.fsp", "opens"),
        (FAULT.replace(dip=0), "a.inp", "horizontal"),
        (POINTS.replace(wavelength=None), "a.mat", "no wavelength"),
        (POINTS.replace(kind="gnss"), "a.mat", "gnss"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, thing, name, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(iq.InputError, match=f"{name}: .*{cause}"):
        iq.write(thing, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
