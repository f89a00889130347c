"""Products that look like others: renamed, of another radar, or with placeholders."""

from datetime import UTC, datetime

import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_allclose
from raster_products import PAIR, tiff, truth

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.InputWarning")
L_BAND = 0.2420
LONG_NAME = (
    "NISAR_L2_PR_GUNW_009_133_A_007_011_4000_SH_20260611T010203_20260611T010238_"
    "20260705T010203_20260705T010238_X05009_N_F_J_001.geo.unw.wgs84.tif"
)


@pytest.mark.parametrize("name", [f"asc_{PAIR}.nc", "20171123-20171111.nc", "asc.nc"])
def test_a_gunws_sign_does_not_depend_on_its_name(tmp_path, name):
    path, _, t = products.write(products.aria, tmp_path)
    path = path.rename(tmp_path / name)
    assert_allclose(iq.read(path).los, t.los, atol=1e-6)
    scene = iq.read(path, dates=("2017-11-11", "2017-11-23"))
    assert_allclose(scene.los, t.los, atol=1e-6)
    assert [when.day for when in scene.dates] == [11, 23]


def nisar_phase(path, t):
    return tiff(path, t, t.phase * products.WAVELENGTH / L_BAND)


@pytest.mark.parametrize("heading", [-12.0, -168.0])
@pytest.mark.parametrize("frame", ["nisar.L/133/133A_007", "034D_018", "renamed"])
def test_nisar_in_licsars_layout_needs_its_wavelength(tmp_path, frame, heading):
    t, folder = truth(heading, left=True), tmp_path / frame
    for name, part in zip("ENU", t.look, strict=True):
        tiff(folder / f"metadata/{folder.name}.geo.{name}.tif", t, part)
    path = nisar_phase(folder / f"interferograms/{PAIR}/{PAIR}.geo.unw.tif", t)
    for source in (path, folder):
        with pytest.raises(iq.InputError, match="not Sentinel-1's") as caught:
            iq.read(source)
        assert caught.value.options == ("wavelength",)
    for scene in (iq.read(path, wavelength=L_BAND), iq.read(folder, wavelength=L_BAND).scene()):
        assert_allclose(scene.los, t.los, atol=1e-6)
        assert_allclose(scene.look, t.look, atol=1e-6)
        assert "Sentinel" not in scene.credit + "".join(scene.notes)


def test_nisars_long_name_gives_its_dates_and_its_side(tmp_path):
    t = truth(left=True)
    path = nisar_phase(tmp_path / LONG_NAME, t)
    tiff(tmp_path / LONG_NAME.replace("unw", "cc"), t, t.coherence)
    with pytest.raises(iq.InputError, match="`wavelength`"):
        iq.read(path)
    scene = iq.read(path, wavelength=L_BAND, heading=-12, incidence=40)
    assert scene.dates == tuple(
        datetime(2026, *day, 1, 2, 3, tzinfo=UTC) for day in [(6, 11), (7, 5)]
    )
    assert_allclose(scene.look, [0.629, 0.134, 0.766], atol=1e-3)
    assert_allclose(scene.los, t.los, atol=1e-6)
    assert_allclose(scene.coherence, t.coherence, atol=1e-6)


def test_sentinel1_in_a_folder_about_nisar_is_still_sentinel1(tmp_path):
    path, _, t = products.write(products.licsar, tmp_path / "nisar.L")
    assert_allclose(iq.read(path).los, t.los, atol=1e-6)
    path = tiff(tmp_path / f"nisar_comparison/{PAIR}.geo.unw.tif", t, t.phase)
    assert_allclose(iq.read(path).los, t.los, atol=1e-6)


def test_licsars_burst_overlaps_are_millimetres_along_the_track(tmp_path):
    path, _, t = products.write(products.licsar, tmp_path)
    path = tiff(path.with_name(f"{PAIR}.geo.sbovldiff.adf.mm.tif"), t, np.full(t.shape, 70))
    with pytest.raises(iq.InputError, match="forward"):
        iq.read(path)
    scene = iq.read(path, positive="forward")
    assert scene.kind == "azimuth"
    assert_allclose(scene.los, 0.07, rtol=1e-6)
    assert_allclose(scene.look[:, 0, 0], [-0.2079, 0.9781, 0], atol=1e-4)


@pytest.mark.parametrize(
    "times",
    [
        ("2016-12-07 13:09:21.930574", "2016-12-20 13:08:45.482"),
        ("2016-12-07 13:09:21", "2017-11-23 15:00:00"),
    ],
)
def test_kites_placeholder_times_are_no_dates(tmp_path, times):
    path, _, _ = products.write(products.kite, tmp_path)
    text = path.with_suffix(".yml").read_text()
    for day, placeholder in zip((11, 23), times, strict=True):
        text = text.replace(f"2017-11-{day} 15:00:00", placeholder)
    path.with_suffix(".yml").write_text(text)
    assert iq.read(path).dates is None


@pytest.mark.parametrize("per_metre", [4 * np.pi / products.WAVELENGTH, 1])
def test_licsars_zenith_delay_is_phase(tmp_path, per_metre):
    path, _, t = products.write(products.licsar, tmp_path)
    for day, metres in zip(PAIR.split("_"), (2.30, 2.33), strict=True):
        delay = tiff(tmp_path / f"{day}.ztd.geo.tif", t, np.full(t.shape, metres * per_metre))
    scene = iq.read(path, heading=-12, incidence=40)
    added = -iq.correct_gacos(scene, tmp_path).removed[scene.valid]
    assert_allclose(added, 0.0392, atol=1e-4)
    stack = iq.read(tmp_path / products.FRAME, heading=-12, incidence=40)
    assert_allclose(np.diff(iq.read_gacos(tmp_path, stack).block(), axis=0), 0.0392, atol=1e-4)
    with pytest.raises(iq.InputError, match="atmospheric delay"):
        iq.read(delay)
