import json
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose

import insarquake as iq

SIX = ["lon", "lat", "los", "east", "north", "up"]


def sample(observed, name):
    expected = json.loads((observed / "formats/expected.json").read_text())[name]
    return observed / "formats" / name, expected


def test_gbis_file_written_by_mintpy(observed):
    path, expected = sample(observed, "gbis/derived_mexico_city/mexico_20180106_20180412.mat")
    points, point = iq.read(path, wavelength=expected["wavelength_m"]), expected["point"]
    at = point["index"]
    assert len(points) == expected["n_points"]
    assert_allclose([points.lon[at], points.lat[at]], [point["lon"], point["lat"]])
    assert_allclose(points.los[at], point["los_m"])
    assert_allclose(points.look[:, at], point["look_enu"], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gnss/gorkha_aria/20150425Nepal_ARIA_Final_Offsets_v4.txt", {}),
        ("gnss/gorkha_aria/20150425Nepal_ARIA_Final_Offsets_v4.txt", {"format": "gnss-aria"}),
        ("gnss/gbis_example/GPS_data.txt", {"format": "gnss-gbis"}),
    ],
)
def test_gnss_samples(observed, name, options):
    path, expected = sample(observed, name)
    points, site = iq.read(path, **options), expected["site"]
    assert (points.kind, len(points)) == ("gnss", 3 * expected["n_sites"])
    here = (points.lon == site["lon"]) & (points.lat == site["lat"])
    assert_allclose(points.look[:, here] @ points.los[here], site["enu_m"])


def test_two_gnss_solutions_for_gorkha_agree(observed):
    ours = iq.read(observed / "events/gorkha_2015/gps.lldet")
    aria = iq.read(next((observed / "formats/gnss/gorkha_aria").iterdir()))
    kathmandu = [points.crop([85.27, 27.79, 85.29, 27.81]).los for points in (ours, aria)]
    assert_allclose(*kathmandu, atol=0.02)


@pytest.mark.parametrize(("track", "count"), [("013A", 133), ("020D", 182)])
def test_sefid_sang(observed, track, count):
    points = iq.read(observed / f"events/sefid_sang_2017/S1_T{track}_ifg.txt", unit="m")
    assert points.covariance.shape == (count, count)
    places = np.column_stack([points.lon, points.lat])
    assert (points.cells.min(axis=1) < places).all() and (places < points.cells.max(axis=1)).all()


def test_tottori(observed):
    folder = observed / "events/tottori_2016"
    path = folder / "20150523_20161024_disp.txt"
    with pytest.warns(iq.InputWarning, match="scaled to 1"):
        points = iq.read(path, columns=SIX, unit="m", positive="toward")
    assert_allclose(points.los, np.loadtxt(path)[:, 2])
    gnss = iq.read(folder / "japankurayoshi_gnss.7cols")
    assert (gnss.kind, gnss.los[0], gnss.sigma[0]) == ("gnss", -0.00663, 0.00128)


def test_herat(observed, tmp_path):
    with zipfile.ZipFile(observed / "events/herat_2023/Data_Set_S1.zip") as archive:
        archive.extractall(tmp_path)
    paths = sorted(tmp_path.rglob("*.inp"))
    assert len(paths) == 14
    for path in paths:
        points = iq.read(path, columns=[*SIX, "_"], unit="m", positive="toward")
        assert_allclose(points.los, np.loadtxt(path)[:, 2])
