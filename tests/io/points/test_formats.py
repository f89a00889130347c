"""Each layout of points, in a file built from its producer's description."""

import h5py
import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import insarquake as iq
from insarquake import _limits

ASCENDING = [-0.6156, -0.1308, 0.7771]
# One site that moves 10 mm east, 20 mm south and 30 mm up, with errors of 1, 2 and 3 mm.
GNSS = {
    "gnss-gbis": ("242.5 35.5 -20 2 10 1 30 3", {}),
    "gnss-aria": ("35.5 -117.5 P595 1 -2 3 0.1 0.2 0.3", {}),
    "gnss-csi": ("0595 -117.5 35.5 10 -20 30 1 2 3", {"unit": "mm"}),
    "lldet": ("-117.5 35.5 10 -20 30 1 2 3 700", {}),
    "gnss-velo": ("-117.5 35.5 10 -20 1 2 0.1 China Lake", {"unit": "mm"}),
    "gnss-slipberi": (
        "242.5 35.5 0.01 1 0 0 0.001\n242.5 35.5 -0.02 0 1 0 0.002\n242.5 35.5 0.03 0 0 1 0.003",
        {},
    ),
}


def assert_site(points, components=3):
    assert points.kind == "gnss"
    assert_allclose(points.look, np.eye(3)[:, :components])
    assert_allclose(points.los, [0.01, -0.02, 0.03][:components])
    assert_allclose(points.sigma, [0.001, 0.002, 0.003][:components])
    assert_allclose([points.lon[-1], points.lat[-1]], [-117.5, 35.5])


@pytest.mark.parametrize("layout", GNSS)
def test_gnss_layouts(tmp_path, layout):
    text, options = GNSS[layout]
    (tmp_path / "gps.txt").write_text(text)
    points = iq.read(tmp_path / "gps.txt", format=layout, **options)
    assert_site(points, 2 if layout == "gnss-velo" else 3)
    with pytest.raises(iq.InputError, match=layout):
        iq.read(tmp_path / "gps.txt")


def test_gnss_by_header_or_columns(tmp_path):
    path = tmp_path / "gps.csv"
    path.write_text(
        "ایستگاه;Lon;Lat;dN (cm);dE (cm);dU (cm);sE (mm);sN (mm);sU (mm)\n"
        "سرپل;-117,5;35,5;-2;1;3;1;2;3\n",
        encoding="utf-16",
    )
    assert_site(iq.read(path))
    with pytest.raises(iq.InputError, match="Leave `positive` out"):
        iq.read(path, positive="away")
    path.write_text("-117.5 35.5 10 -20 NaN 1 2 NaN\n")
    columns = "lon lat east north up sigma_east sigma_north sigma_up"
    assert_site(iq.read(path, columns=columns, unit="mm"), 2)
    with pytest.raises(iq.InputError, match="`unit`"):
        iq.read(path, columns=columns)
    with pytest.raises(iq.InputError, match="gnss-aria format has 9 columns"):
        iq.read(path, format="gnss-aria")


def test_lltnde_needs_its_unit(tmp_path):
    path = tmp_path / "los.lltnde"
    path.write_text("85.2 26.8 100 -0.6156 -0.1308 0.7771 39.5 2\n")
    with pytest.raises(iq.InputError, match="`unit`"):
        iq.read(path)
    points = iq.read(path, unit="mm")
    assert_allclose([points.los[0], points.sigma[0]], [0.0395, 0.002])
    assert_allclose(points.look[:, 0], ASCENDING, atol=1e-4)
    assert iq.read(path, unit="mm", sigma_unit="cm").sigma[0] == 0.02
    path.write_text("85.2 26.8 100 -0.6156 -0.1308 0.7771 39.5 -1\n")
    assert iq.read(path, unit="mm").sigma is None


@pytest.fixture
def csi(tmp_path):
    """Three cells of 10 km, far enough from the middle of their UTM zone to be turned."""
    utm = pyproj.Proj("EPSG:32640")
    rows = ["Number xind yind east north data err wgt Elos Nlos Ulos", "*" * 56]
    cells, corners = ["xind yind UpperLeft-x,y DownRight-x,y", "*" * 56], []
    for index, (x, value) in enumerate([(790, 1.5), (800, "nan"), (810, -2)]):
        lon, lat = utm(1e3 * (x + np.array([0, 10, 10, 0])), [3.96e6] * 2 + [3.95e6] * 2, True)
        rows.append(f"{index} 0 0 {np.mean(lon)} {np.mean(lat)} {value} 0 9 -0.6156 -0.1308 0.7771")
        cells.append(f"0 0 {x} 3960 {x + 10} 3950 {lon[0]} {lat[0]} {lon[2]} {lat[2]}")
        corners.append(np.column_stack([lon, lat]))
    (tmp_path / "track.txt").write_text("\n".join(rows))
    (tmp_path / "track.rsp").write_text("\n".join(cells))
    np.array([[4, 2, 1], [2, 5, 2], [1, 2, 6]], "<f4").tofile(tmp_path / "track.cov")
    return tmp_path / "track.txt", np.array(corners)


def test_csi_with_its_covariance_and_cells(csi):
    path, corners = csi
    points = iq.read(path, unit="cm")
    assert_allclose(points.los, [0.015, -0.02])
    assert_allclose(points.covariance, [[4e-4, 1e-4], [1e-4, 6e-4]])
    assert_allclose(points.cells, corners[[0, 2]], atol=5e-4)
    assert points.counts.tolist() == [9, 9]
    assert len(iq.read(path.with_suffix(".cov"), unit="cm")) == 2
    with pytest.raises(iq.InputError, match="`unit`"):
        iq.read(path)


def test_csi_companions_that_do_not_fit(csi, monkeypatch):
    path = csi[0]
    for values, cause in [(np.ones(8), "truncated"), (np.arange(1, 10), "not a symmetric")]:
        values.astype("<f4").tofile(path.with_suffix(".cov"))
        with pytest.raises(iq.InputError, match=f"track.cov: .*{cause}"):
            iq.read(path, unit="m")
    with monkeypatch.context() as patch, pytest.raises(iq.InputError, match="3 × 3 matrix"):
        patch.setattr(_limits, "MAX_MATRIX_ELEMENTS", 8)
        iq.read(path, unit="m")
    path.with_suffix(".cov").unlink()
    assert "track.cov" in iq.read(path, unit="m").notes[0]
    cells = path.with_suffix(".rsp")
    cells.write_text(cells.read_text().rpartition("\n")[0])
    with pytest.raises(iq.InputError, match=r"track\.rsp: .*truncated"):
        iq.read(path, unit="m")


VECTORS = {
    "Lon": [45.0, 45.1],
    "Lat": [34.0, 34.1],
    "Phase": [2 * np.pi, -np.pi],
    "Inc": [39.0, 39.0],
    "Heading": [-12.0, -12.0],
}


@pytest.mark.parametrize("version", [5, 7.3])
def test_gbis_phase_is_positive_away(tmp_path, version):
    path = tmp_path / "asc.mat"
    if version == 5:
        savemat(path, VECTORS, oned_as="column", do_compression=True)
    else:
        with h5py.File(path, "w", userblock_size=512) as file:
            file.update({name: [values] for name, values in VECTORS.items()})
    points = iq.read(path, wavelength=0.056)
    assert_allclose(points.los, [-0.028, 0.014])
    assert_allclose(points.look[:, 1], ASCENDING, atol=1e-4)
    with pytest.raises(iq.InputError, match="`wavelength`"):
        iq.read(path)


def test_gbis_refusals(tmp_path, monkeypatch):
    path = tmp_path / "asc.mat"
    for change, cause in [({"Lat": [34.0]}, "hold 2, 1, 2"), ({"Phase": [1j, 2]}, "damaged")]:
        savemat(path, VECTORS | change)
        with pytest.raises(iq.InputError, match=cause):
            iq.read(path, wavelength=0.056)
    savemat(path, VECTORS)
    with monkeypatch.context() as patch, pytest.raises(iq.InputError, match="limit is 1"):
        patch.setattr(_limits, "MAX_POINTS", 1)
        iq.read(path, wavelength=0.056)
    whole = path.read_bytes()
    for size in range(1, len(whole), 7):
        path.write_bytes(whole[:size])
        with pytest.raises(iq.InputError, match="truncated"):
            iq.read(path, wavelength=0.056)


def test_gbis_does_not_follow_a_link_to_another_file(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["Phase"] = VECTORS["Phase"]
    with h5py.File(tmp_path / "asc.mat", "w", userblock_size=512) as file:
        file.update(VECTORS | {"Phase": h5py.ExternalLink(str(tmp_path / "other.h5"), "Phase")})
    with pytest.raises(iq.InputError, match="another file"):
        iq.read(tmp_path / "asc.mat", wavelength=0.056)


def test_points_take_the_time_of_day(tmp_path):
    savemat(tmp_path / "asc.mat", VECTORS)
    dates = ["2017-11-11", "2017-11-17"]
    points = iq.read(tmp_path / "asc.mat", wavelength=0.056, dates=dates, time_of_day="14:59")
    assert [f"{moment:%d %H:%M}" for moment in points.dates] == ["11 14:59", "17 14:59"]
