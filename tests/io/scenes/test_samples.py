"""Real products, against the values that other readers give (formats/expected.json)."""

import json

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

import insarquake as iq

DISPLACEMENTS = [
    "roipac/sydney_envisat/geo_060619-061002.unw",
    "gamma/sydney_envisat/20060619-20061002_utm.unw",
    "gamma/mexico_city_geotiff/cropA_20180106-20180518_VV_8rlks_eqa_unw.tif",
    "hyp3/gamma_stubs/insar_unw_phase.tif",
    "hyp3/unw_phase/test_unw_phase.tif",
    "mintpy/derived_mexico_city/timeseries.h5",
    "mintpy/derived_mexico_city/ifgramStack.h5",
    "kite/derived_mexico_city/mexico_20180106_20180412.npz",
]
#: Their unit has to be given: the options, and the metres in a stored unit.
STATED = {
    "gmtsar/grd_ASC100/los_ll_low_detrend_okada.grd": ("cm", 0.01),
    "licsbas/087A_04904_121313/vel.geo.tif": ("mm", 0.001),
    "licsbas/167D_04884_131212/vel.geo.tif": ("mm", 0.001),
}
REFUSED = {
    "licsar/106A_09048_000909/20240106_20240118.geo.cc.tif": "holds coherence",
    "licsar/106A_09048_000909/20240106_20240118.geo.diff_pha.tif": "wrapped phase",
    "gacos/licsar_sltd/20240106.sltd.geo.tif": "correct_gacos",
    "gacos/licsar_sltd/20240118.sltd.geo.tif": "correct_gacos",
    "gacos/ztd_2007/20070218.ztd": "correct_gacos",
    "gacos/ztd_2007/20070706.ztd": "correct_gacos",
    "licsbas/087A_04904_121313/vel.geo.tif": "holds velocity",
    "licsbas/167D_04884_131212/vel.geo.tif": "holds velocity",
    "gmtsar/grd_ASC100/los_ll_low_detrend_okada.grd": "does not say its unit",
    "isce2/radar_geometry/los.rdr": "radar coordinates",
    "nisar/isce3_test/GUNW_product.h5": "no unwrapped phase",
}


@pytest.fixture(scope="module")
def formats(observed):
    return observed / "formats"


@pytest.fixture(scope="module")
def expected(formats):
    return json.loads((formats / "expected.json").read_text())


def check(data, entry, los):
    pixel = entry["pixel"]
    found = iq.describe(data, at=(pixel["lon"], pixel["lat"]))
    assert found["shape"] == entry["shape"]
    assert found["distance_m"] < 0.01
    assert found["los_m"] == pytest.approx(los, rel=1e-6)
    if "look_enu" in pixel:
        assert_allclose(found["look"], pixel["look_enu"], atol=1e-5)
    if "bounds_wsen" in entry:
        across, _, west, _, down, north = data.grid.transform
        rows, columns = data.grid.shape
        edges = west, north + rows * down, west + columns * across, north
        assert_allclose(edges, entry["bounds_wsen"], atol=1e-7, rtol=0)
    if "epsg" in entry:
        assert pyproj.CRS(found["crs"]).to_epsg() == entry["epsg"]
    if "wavelength_m" in entry:
        assert found["wavelength_m"] == pytest.approx(entry["wavelength_m"], rel=1e-9)
    if "dates" in entry:
        assert [f"{day:%Y%m%d}" for day in data.dates] == entry["dates"]
    if "n_finite_nonzero" in entry:
        assert found["valid"] == entry["n_finite_nonzero"]
    if "n_zero" in entry:
        assert np.isnan(data.los).sum() == entry["n_zero"]
    if "los_m_minus_pixel_20_5" in entry:
        scene = data.scene() if isinstance(data, iq.Stack) else data
        subsidence = scene.los[20, 95] - scene.los[20, 5]
        assert subsidence == pytest.approx(entry["los_m_minus_pixel_20_5"], rel=1e-5)


def test_no_raster_entry_is_left_out(expected):
    rasters = {name for name, entry in expected.items() if "pixel" in entry and name[0] != "_"}
    assert rasters <= {*DISPLACEMENTS, *STATED, *REFUSED}


@pytest.mark.filterwarnings("error::insarquake.InputWarning")
@pytest.mark.parametrize("name", DISPLACEMENTS)
def test_products_read_with_no_options(formats, expected, name):
    data, entry = iq.read(formats / name), expected[name]
    if name.startswith("gamma/sydney"):
        # MintPy, which gave the expected values, takes GAMMA's first centre for the outer corner.
        west, north = data.grid.transform[0] / -2, data.grid.transform[4] / -2
        pixel = {"lon": entry["pixel"]["lon"] + west, "lat": entry["pixel"]["lat"] + north}
        bounds = np.add(entry["bounds_wsen"], [west, north] * 2)
        entry = entry | {"pixel": entry["pixel"] | pixel, "bounds_wsen": bounds}
    check(data, entry, entry["pixel"]["los_m"])


@pytest.mark.filterwarnings("ignore:.*look vectors have lengths")
@pytest.mark.parametrize("name", STATED)
def test_files_of_unknown_unit_read_once_it_is_given(formats, expected, name):
    unit, metres = STATED[name]
    scene = iq.read(formats / name, unit=unit, positive="toward")
    check(scene, expected[name], metres * expected[name]["pixel"]["raw"])


@pytest.mark.parametrize("name", REFUSED)
def test_other_files_are_refused(formats, name):
    with pytest.raises(iq.InputError, match=REFUSED[name]) as caught:
        iq.read(formats / name)
    assert name in str(caught.value)


def test_hyp3_phase_agrees_with_the_producers_displacement(formats):
    phase, metres = (
        iq.read(formats / f"hyp3/gamma_stubs/insar_{layer}.tif")
        for layer in ("unw_phase", "los_disp")
    )
    assert_allclose(phase.los, metres.los, atol=3e-8)


def test_real_wrapped_phase_is_known_by_its_values_alone(observed, tmp_path):
    renamed = tmp_path / "quake.tif"
    renamed.symlink_to(observed / "formats" / next(name for name in REFUSED if "diff_pha" in name))
    with pytest.raises(iq.InputError, match="wrapped phase"):
        iq.read(renamed, nodata=0)
    with pytest.raises(iq.InputError, match="wrapped phase"):
        iq.read(observed / "events/thessaly_2021/greece.diff", shape=(801, 801))


def test_sarpol_zahab_rose_towards_the_ascending_satellite(observed):
    path = observed / "events/sarpol_zahab_2017/DINSAR_T072A_GACOS_3_cog.tif"
    scene = iq.read(path, unit="cm", positive="toward", heading=350.36, incidence=43.9)
    fault = iq.Fault(
        lon=45.864, lat=34.733, depth=13.9e3, strike=354, dip=15, rake=138, slip=2.85,
        length=41e3, width=22e3,
    )  # fmt: skip
    assert iq.compare(fault, scene)[0].rms < 0.03
    assert np.nanmax(scene.los) == pytest.approx(0.833, abs=0.001)


def test_thessaly_subsided(observed):
    scene = iq.read(
        observed / "events/thessaly_2021/greece.unw",
        shape=(801, 801),
        bounds=(-40.05, -40.05, 40.05, 40.05),
        xy_unit="km",
        crs="+proj=aeqd +lon_0=22.2 +lat_0=39.7",
        first_row="south",
        unit="m",
        positive="away",
    )
    stored = np.fromfile(observed / "events/thessaly_2021/greece.unw", "<f4").reshape(801, 801)
    assert_allclose(np.nan_to_num(scene.los), -np.nan_to_num(stored[::-1]))
    assert np.nanmin(scene.los) < -0.3
    assert_allclose(scene.grid.spacing, 100, rtol=1e-6)
