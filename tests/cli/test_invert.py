import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import xarray as xr
from click.testing import CliRunner
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.cases.sarpol_zahab.data import TRACKS
from insarquake.cli import main

POSITION = ("lon", "lat", "depth_m", "strike", "dip", "rake")
NAMES = (*POSITION, "slip_m", "length_m", "width_m", "moment_nm", "mw", "rms_m")
STUDY = """[event]
lon = 46.1
lat = 34.1
[[data]]
path = "track.tif"
unit = "cm"
positive = "away"
heading = -12
incidence = 39
"""


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def test_observed_sarpol_zahab_from_the_usgs_epicentre(observed, tmp_path):
    tables = "".join(
        f'[[data]]\npath = "{observed}/events/{track.file}"\nunit = "cm"\npositive = "toward"\n'
        f"heading = {track.heading}\nincidence = {track.incidence}\n"
        for track in TRACKS
    )
    (tmp_path / "study.toml").write_text(f"[event]\nlon = 45.959\nlat = 34.911\n{tables}")
    command = [sys.executable, "-m", "insarquake", "invert", "study.toml", "--out", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "100%" in done.stderr and "report.html" in done.stdout

    summary = json.loads((tmp_path / "out/summary.json").read_text())
    best, slip = summary["candidates"][0], summary["slip"]
    assert 344 <= best["strike"] <= 360 and 12 <= best["dip"] <= 20 and 129 <= best["rake"] <= 145
    assert 7.15 <= best["mw"] <= 7.39 and best["interval_method"] == "sampled"
    assert 3 <= slip["peak_slip_m"] <= 8 and slip["rms_m"] < 0.025
    assert any(candidate["auxiliary"] for candidate in summary["candidates"])
    for candidate in summary["candidates"]:
        for name in NAMES:
            low, high = candidate["interval95"][name]
            assert low <= candidate[name] <= high
    for name, published in (("strike", 351), ("dip", 16), ("rake", 135)):
        low, high = summary["centroid"]["interval95"][name]
        assert low <= published <= high
    assert summary["centroid"]["mw"] == pytest.approx(slip["mw"]) and 7.15 <= slip["mw"] <= 7.35
    assert min(each["variance_reduction"] for each in summary["data"]) > 0.9
    assert summary["diagnostics"] == [] and summary["verdict"]["planes"][0]["probability"] > 0.95
    assert done.stdout.count("95% interval") == 1 and "Candidate" not in done.stdout
    assert "Quote these intervals" in (tmp_path / "out/report.html").read_text()

    result = iq.load(tmp_path / "out/inversion.nc")
    assert result.summary() == summary
    every_pixel = [fit.residual for fit in iq.compare(result.slip.model, result.data)]
    assert np.concatenate(every_pixel).std() < 0.025
    with xr.open_dataset(tmp_path / "out/slip.nc") as file:
        assert float(file.slip.max()) == slip["peak_slip_m"]


def test_files_that_describe_themselves_need_only_an_epicentre(tmp_path):
    files = [tmp_path / "asc.tif", tmp_path / "dsc.tif"]
    for scene, path in zip(scenes_of(THRUST, pixels=24, half_width=30e3), files, strict=True):
        iq.write(scene, path)
    done = run("invert", *files, "--near", 46.1, 34.1, "--out", tmp_path / "out")
    assert done.exit_code == 0, done.output
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["candidates"][0]["rake"] == pytest.approx(THRUST.rake, abs=10)
    assert summary["data_source"] == "simulated" and "simulated" in done.stdout


@pytest.fixture
def folder(tmp_path):
    """A plain GeoTIFF, and the results of an earlier run."""
    scene = scenes_of(THRUST, pixels=40)[0]
    layout = {"height": 40, "width": 40, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    transform = rasterio.Affine(*scene.grid.transform)
    with rasterio.open(tmp_path / "track.tif", "w", transform=transform, **layout) as file:
        file.write(-100 * scene.los, 1)
    whole = (tmp_path / "track.tif").read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.tif").touch()
    (tmp_path / "out").mkdir()
    (tmp_path / "out/summary.json").write_text("earlier")
    return tmp_path


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("track.tif", "absent.tif", ["absent.tif", "no such file"]),
        ("track.tif", "cut.tif", ["cut.tif", "truncated"]),
        ("track.tif", "empty.tif", ["empty.tif", "empty"]),
        ('unit = "cm"\n', "", ["track.tif", "`unit`"]),
        ("heading = -12\nincidence = 39\n", "", ["track.tif", "`heading`"]),
        ("heading", "haeding", ["study.toml", "Did you mean 'heading'"]),
        ("lon = 46.1", "lon = 58.3", ["outside the data", "track"]),
        (STUDY, "", ["study.toml", "empty"]),
    ],
)
def test_bad_input_exits_with_2_and_leaves_earlier_results(folder, old, new, words):
    (folder / "study.toml").write_text(STUDY.replace(old, new))
    done = run("invert", folder / "study.toml", "--out", folder / "out")
    assert done.exit_code == 2 and all(word in done.stderr for word in words), done.stderr
    assert "Traceback" not in done.output
    assert [path.read_text() for path in (folder / "out").iterdir()] == ["earlier"]


def test_one_heading_for_several_files_gets_a_warning(folder):
    files = folder / "track.tif", folder / "cut.tif"
    done = run("invert", *files, "--near", 46, 34, "--heading", 350, "--out", folder / "out")
    assert "same look direction" in done.stderr


def test_inspect_spells_out_the_flags_that_it_lacks(folder):
    done = run("inspect", folder / "track.tif")
    assert done.exit_code == 2 and "--unit ... --positive ..." in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["track.tif", "--out", "out"], "--near"),
        (["track.tif", "track.tif", "--near", 46, 34, "--out", "out"], "twice"),
        (["study.toml", "--near", 46, 34, "--out", "out"], "stands alone"),
        (["study.toml", "--out", "track.tif/out"], "not a folder"),
    ],
)
def test_mistaken_arguments_are_explained(folder, monkeypatch, arguments, message):
    monkeypatch.chdir(folder)
    done = run("invert", *arguments)
    assert done.exit_code == 2 and message in done.stderr
