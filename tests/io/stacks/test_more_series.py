"""OPERA DISP-S1, dolphin and FLATSIM: their series, and what could turn a sign or a look."""

import pickle

import h5py
import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_allclose
from raster_products import PAIR, WAVELENGTH, tiff, truth

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.InputWarning")
T, UTM, DESCENDING = truth(), truth(utm=True), truth(-168.0, utm=True)
DAYS = ["20171018", "20171030", "20171111", "20171123", "20171205"]
#: The share of the earthquake's displacement that each date has.
GROWTH = np.array([0, 0.1, 0.3, 1.3, 1.5])
FIXED = [(0, 1), (0, 2), (0, 3), (0, 4)]
MOVING = [(0, 1), (0, 2), (2, 3), (3, 4)]


def opera_series(folder, pairs):
    products.opera_look(folder / "static", UTM)
    for a, b in pairs:
        los = (GROWTH[b] - GROWTH[a]) * UTM.los
        products.opera_product(folder / "disp", UTM, los, (DAYS[a], DAYS[b]))
    return folder / "disp"


def dolphin_series(folder, pairs, unit="meters", values=UTM.los):
    products.dolphin(folder, UTM)[0].unlink()
    for a, b in pairs:
        layer = (GROWTH[b] - GROWTH[a]) * values
        products.dolphin_layer(folder, UTM, layer, f"{DAYS[a]}_{DAYS[b]}", unit)
    return folder / "timeseries"


every_series = pytest.mark.parametrize("writer", [opera_series, dolphin_series])


@every_series
@pytest.mark.parametrize("pairs", [FIXED, MOVING])
def test_a_series_runs_from_its_first_date_wherever_its_reference_is(tmp_path, writer, pairs):
    stack = pickle.loads(pickle.dumps(iq.read(writer(tmp_path, pairs))))
    assert [f"{when:%Y%m%d}" for when in stack.times] == DAYS
    assert_allclose(stack.block()[1:], GROWTH[1:, None, None] * UTM.los, atol=1e-6)
    assert_allclose(stack.los[::-2, 9:20, 7], stack.block()[::-2, 9:20, 7])
    assert_allclose(stack.across("2017-11-12T18:18").los, UTM.los, atol=1e-6)
    assert_allclose(stack.scene().los, 1.5 * UTM.los, atol=1e-6)
    assert_allclose(stack.look, UTM.look, atol=1e-5)
    assert_allclose(stack.grid.lonlat(), (UTM.lon, UTM.lat), atol=1e-9, rtol=0)


@every_series
def test_a_missing_link_is_not_bridged(tmp_path, writer):
    with pytest.warns(iq.InputWarning, match="no product links 2017-11-11"):
        stack = iq.read(writer(tmp_path, [(0, 1), (2, 3), (2, 4)]))
    assert_allclose(stack.scene(DAYS[3], DAYS[4]).los, 0.2 * UTM.los, atol=1e-6)
    with pytest.raises(iq.InputError, match="no chain"):
        stack.scene()


def test_opera_keeps_frames_apart(tmp_path):
    path = products.opera_product(tmp_path, UTM, UTM.los)
    products.opera_look(tmp_path, DESCENDING, "F00007")
    scene = iq.read(path)
    assert scene.look is None
    assert "line_of_sight_enu.tif" in "".join(scene.notes)
    products.opera_look(tmp_path, UTM)
    assert_allclose(iq.read(path).look, UTM.look, atol=1e-6)
    assert iq.read(path.rename(tmp_path / "renamed.nc")).look is None
    products.opera_product(tmp_path, DESCENDING, DESCENDING.los, frame="F00007")
    with pytest.raises(iq.InputError, match="different frames"):
        iq.read(tmp_path)


def test_operas_dates_and_sign_do_not_depend_on_its_name(tmp_path):
    path = products.opera_product(tmp_path, UTM, UTM.los).rename(tmp_path / "20200202_20200101.nc")
    scene = iq.read(path)
    assert [f"{when:%Y%m%d %H}" for when in scene.dates] == ["20171111 15", "20171123 15"]
    assert_allclose(scene.los, UTM.los, atol=1e-6)
    with h5py.File(path, "a") as file:
        file["time"].attrs["units"] = "seconds"
    with pytest.raises(iq.InputError, match=r"not one time.*`dates`"):
        iq.read(path)


def test_one_file_of_three_bands_serves_as_look_files(tmp_path):
    path = products.opera_product(tmp_path, UTM, UTM.los)
    look = tiff(tmp_path / "elsewhere/look.tif", UTM, *UTM.look)
    for given in (look, [str(look)] * 3):
        assert_allclose(iq.read(path, look_files=given).look, UTM.look, atol=1e-6)
    with pytest.raises(iq.InputError, match="need three"):
        iq.read(path, look_files=tiff(look, UTM, UTM.look[0]))


def test_dolphins_radians_are_positive_towards(tmp_path):
    folder = dolphin_series(tmp_path, FIXED, "radians", 4 * np.pi / WAVELENGTH * UTM.los)
    with pytest.raises(iq.InputError) as caught:
        iq.read(folder)
    assert caught.value.options == ("wavelength",)
    for source in (folder, tmp_path, folder / f"{DAYS[0]}_{DAYS[4]}.tif"):
        scene = iq.read(source, wavelength=WAVELENGTH, dates=DAYS[::4])
        assert_allclose(scene.los, 1.5 * UTM.los, atol=1e-6)


def test_the_sign_is_asked_for_where_it_may_not_be_dolphins(tmp_path):
    untagged = dolphin_series(tmp_path / "old", FIXED, None)
    moved = products.dolphin_layer(tmp_path, UTM, UTM.phase, unit="radians")
    for path in (untagged, moved.rename(tmp_path / moved.name)):
        with pytest.raises(iq.InputError) as caught:
            iq.read(path, wavelength=WAVELENGTH)
        assert caught.value.options == ("unit", "positive")


def test_dolphins_runs_are_not_mixed(tmp_path):
    folder = dolphin_series(tmp_path, FIXED)
    products.dolphin_layer(tmp_path, UTM, UTM.phase, f"{DAYS[0]}_{DAYS[4]}", "radians")
    with pytest.raises(iq.InputError, match="different units"):
        iq.read(folder)


@pytest.mark.parametrize("heading", [-12.0, -168.0])
@pytest.mark.parametrize("order", ["ENU", "NEU"])
@pytest.mark.parametrize("unit", ["rad", "mm"])
def test_gdm_sars_signs_follow_its_names(tmp_path, heading, order, unit):
    t = truth(heading)
    vectors = -t.look if order == "ENU" else t.look[[1, 0, 2]]
    look = tiff(tmp_path / f"CNES_Cos{order}_geo_4rlks.tiff", t, *vectors)
    values = t.phase if unit == "rad" else np.nan_to_num(1000 * t.los)
    path = tiff(tmp_path / f"geo_filtSW_20171111-20171123_unw_{unit}_4rlks.tif", t, values)
    way = {"look_direction": "to-ground" if order == "ENU" else "to-satellite"}
    for options in ({}, way, {"look_files": look} | way):
        scene = iq.read(path, **options)
        assert_allclose(scene.los, t.los, atol=1e-6)
        assert_allclose(scene.look, t.look, atol=1e-6)


def test_flatsim_does_not_choose_between_tracks(tmp_path):
    path, _ = products.flatsim(tmp_path, T)
    tiff(tmp_path / "NSBAS_DAUX-PKG_S1_OTHER/CNES_CosENU_geo_8rlks.tiff", T, *-truth(-168.0).look)
    with pytest.warns(iq.InputWarning, match="several tracks"):
        assert iq.read(path).look is None


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (f"CNES_InWF_geo_{PAIR}_2rlks.tiff", "wrapped"),
        ("geo_filtSW_20171111-20171123_int_rad_4rlks.tif", "wrapped"),
        (f"CNES_InU_radar_{PAIR}_8rlks.tiff", "radar coordinates"),
        ("CNES_DTs_radar_8rlks.tiff", "radar coordinates"),
        ("CNES_MV-LOS_geo_8rlks.tiff", "velocity"),
        ("CNES_CosNEU_geo_8rlks.tiff", "look vectors"),
        ("CNES_DTs_geo_8rlks.tiff", "not named by their dates"),
    ],
)
def test_flatsims_other_layers_are_refused(tmp_path, name, cause):
    with pytest.raises(iq.InputError, match=cause):
        iq.read(tiff(tmp_path / name, T, T.phase))


@pytest.mark.parametrize("origin", [0, 0.05])
@pytest.mark.parametrize("dated", ["bands", "sidecar"])
def test_flatsims_series_is_phase_with_a_band_for_each_date(tmp_path, origin, dated):
    tiff(tmp_path / "AUX/CNES_CosENU_geo_8rlks.tiff", T, *-T.look)
    bands = (GROWTH - origin)[:, None, None] * T.phase
    bands[1, 20, 7] = 9999
    names = [f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in DAYS] if dated == "bands" else ()
    path = tiff(tmp_path / "TS/CNES_DTs_geo_8rlks.tiff", T, *bands, names=names, nodata=0)
    if dated == "sidecar":
        entries = "".join(
            f'<PAMRasterBand band="{band}"><Description>Bande: {day}</Description></PAMRasterBand>'
            for band, day in enumerate(DAYS, 1)
        )
        path.with_name(f"{path.name}.aux.xml").write_text(f"<PAMDataset>{entries}</PAMDataset>")
    stack = iq.read(path)
    assert [f"{when:%Y%m%d}" for when in stack.times] == DAYS
    assert_allclose(stack.scene().los, 1.5 * T.los, atol=1e-6)
    assert_allclose(stack.across("2017-11-12T18:18").los, T.los, atol=1e-6)
    assert_allclose(stack.look, T.look, atol=1e-6)
    assert np.isnan(stack.block()[:, 20, 7]).tolist() == [False, True, False, False, False]
