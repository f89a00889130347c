import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from quakes import ASCENDING
from raster_products import by_line, rsc, tiff, truth

import insarquake as iq

T = truth()
DATES = ("2017-11-11T15:00", "2017-11-23T15:00")
UTM = iq.Grid.from_bounds((570e3, 3740e3, 620e3, 3780e3), (20, 25), "EPSG:32638")


def scene(los=0.0, grid=UTM, **changes):
    fields = {"look": ASCENDING, "dates": DATES} | changes
    return iq.Scene(los=los + np.zeros(grid.shape), grid=grid, **fields)


def maps(folder, earlier, later, ending=".ztd"):
    files = [folder / f"{day}{ending}" for day in ("20171111", "20171123")]
    for path, delay in zip(files, (earlier, later), strict=True):
        delay = delay + np.zeros(T.shape)
        if ending == ".ztd":
            by_line(path, delay).with_suffix(".ztd.rsc").write_text(rsc(T, X_UNIT="degres"))
        else:
            tiff(path, T, delay)
    return files


@pytest.mark.parametrize("ending", [".ztd", ".ztd.tif"])
def test_more_delay_on_the_later_date_is_added_back(tmp_path, ending):
    files = maps(tmp_path, 2.0, 2.02, ending)
    for delays in (tmp_path, str(tmp_path), files, files[::-1]):
        assert_allclose(iq.correct_gacos(scene(), delays).after.los, 0.0257, atol=5e-5)
    points = iq.correct_gacos(scene().to_points(), tmp_path).after
    assert_allclose(points.los, 0.0257, atol=5e-5)


def test_licsar_slant_delay_is_phase_and_needs_no_incidence(tmp_path):
    maps(tmp_path, 600, 600 + 2 * np.pi, ".sltd.geo.tif")
    assert_allclose(iq.correct_gacos(scene(look=None), tmp_path).after.los, 0.02773, atol=1e-5)


def test_a_geographic_map_is_reprojected_and_the_variance_falls(tmp_path):
    def weather(lon, lat):
        return 0.05 * (lon - 46) + 0.2 * (lon - 46) * (lat - 34)

    maps(tmp_path, 2.0, 2.0 + weather(T.lon, T.lat))
    delayed = scene(-weather(*UTM.lonlat()) / ASCENDING[2])
    result = iq.correct_gacos(delayed, tmp_path)
    assert_allclose(result.after.los, 0, atol=1e-6)
    assert result.variance_after < 1e-6 * result.variance_before
    with pytest.raises(iq.InputError, match="removed already"):
        iq.correct_gacos(result.after, tmp_path)


def test_missing_coverage_is_named(tmp_path):
    maps(tmp_path, 2.0, np.where(T.lon < 46, 2.02, 0))
    for data in (scene(), scene().to_points()):
        with pytest.warns(iq.InputWarning, match=r"of its 500 values \(5\d%\) are not covered"):
            after = iq.correct_gacos(data, tmp_path).after.to_points()
        assert after.lon.max() < 46
        assert_allclose(after.los, 0.0257, atol=5e-5)
    with pytest.raises(iq.InputError, match=r"do not cover .* 10\.00 to 11\.00° E"):
        iq.correct_gacos(scene(grid=iq.Grid.from_bounds((10, 0, 11, 1), (9, 9))), tmp_path)


def test_bad_input(tmp_path):
    files = maps(tmp_path, 2.0, 2.02)
    other_dates = scene(dates=("2017-11-11", "2017-12-05"))
    cases = [
        (other_dates, tmp_path, "no GACOS map for 20171205"),
        (other_dates, files, "not of its dates"),
        (scene(dates=None), tmp_path, "`dates`"),
        (scene(look=None), tmp_path, "direction to the satellite"),
        (scene(kind="azimuth"), tmp_path, "line of sight"),
        (scene(), files[0], "not a folder"),
        (scene(), maps(tmp_path / "mm", 2000, 2020), "about 2 m"),
    ]
    for data, delays, message in cases:
        with pytest.raises(iq.InputError, match=message):
            iq.correct_gacos(data, delays)


def test_real_maps_give_the_expected_correction(observed):
    formats = observed / "formats"
    expected = json.loads((formats / "expected.json").read_text())

    def added(pixel, folder, dates):
        point = iq.Points(
            lon=pixel["lon"], lat=pixel["lat"], los=0, look=iq.look_vector(190, 23), dates=dates
        )
        return iq.correct_gacos(point, formats / folder).after.los[0]

    zenith = expected["gacos/ztd_2007/20070706.ztd"]
    assert added(zenith["pixel"], "gacos/ztd_2007", ("2007-02-18", "2007-07-06")) == pytest.approx(
        zenith["add_to_los_m_for_pair_20070218_20070706_at_incidence_23deg"], rel=1e-5
    )
    first, second = (
        expected[f"gacos/licsar_sltd/202401{d}.sltd.geo.tif"]["pixel"] for d in ("06", "18")
    )
    assert added(first, "gacos/licsar_sltd", ("2024-01-06", "2024-01-18")) == pytest.approx(
        second["slant_delay_m"] - first["slant_delay_m"], rel=1e-4
    )
