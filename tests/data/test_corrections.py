import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from quakes import ASCENDING, THRUST, cutde_displacement, grid_round

import insarquake as iq

GRID = grid_round(46, 34, 120e3, 80)
LON, LAT = GRID.lonlat()
X, Y = LON - 46, LAT - 34
SIGNAL = np.tensordot(ASCENDING, cutde_displacement(THRUST, LON, LAT), 1)
NOISE = np.random.default_rng(0).normal(0, 0.002, GRID.shape)
HILLS = 1500 + 1200 * np.sin(5 * X) * np.cos(4 * Y)
RAMPS = [0.3 + 0 * X, 0.1 + 0.05 * X - 0.08 * Y, 0.05 * X + 0.04 * X**2 - 0.03 * X * Y, 0.03 * Y**3]
BOX = (45.5, 33.5, 46.5, 34.5)


def scene(los, **layers):
    return iq.Scene(los=los, grid=GRID, look=ASCENDING, **layers)


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


@pytest.mark.parametrize("order", range(4))
def test_a_ramp_goes_and_the_earthquake_stays(order):
    result = iq.remove_ramp(scene(SIGNAL + NOISE + RAMPS[order]), order)
    # A surface cannot be told from the far field, which is of the size of the noise here.
    assert rms(result.removed - RAMPS[order]) < 0.002
    assert result.variance_after < 2 * 0.002**2
    assert result.variance_after <= result.variance_before * (1 + 1e-9)
    assert result.after.notes == (result.description,)


def test_the_fit_is_least_squares_outside_the_given_region():
    los = SIGNAL + NOISE + RAMPS[1]
    quiet = (np.abs(X) > 0.5) | (np.abs(Y) > 0.5)
    design = np.stack([X, Y, np.ones_like(X)], axis=-1)
    plane = design @ np.linalg.lstsq(design[quiet], los[quiet])[0]
    result = iq.remove_ramp(scene(los), deformation=BOX)
    assert_allclose(result.removed, plane, atol=1e-12)
    assert result.variance_before == pytest.approx(los[quiet].var())
    assert result.variance_after == pytest.approx((los - plane)[quiet].var())


def test_points_lose_a_plane_in_metres_east_and_north():
    east, north = pyproj.Proj(proj="aeqd", lon_0=46, lat_0=34)(LON, LAT)
    points = scene(0.1 + 5e-7 * east - 8e-7 * north).to_points()
    assert_allclose(iq.remove_ramp(points, deformation=BOX).after.los, 0, atol=1e-5)


def test_delay_that_follows_elevation():
    elevation = HILLS.copy()
    elevation[0, :7] = np.nan
    los = (SIGNAL + NOISE + RAMPS[1] + 2e-5 * HILLS).astype(np.float32)
    result = iq.remove_ramp(scene(los, elevation=elevation), elevation=True)
    assert rms(result.after.los - SIGNAL - NOISE) < 0.002
    assert float(result.description.split()[4]) == pytest.approx(2, abs=0.1)
    assert "7 pixels with no elevation" in result.description
    assert result.after.los.dtype == np.float32
    assert result.variance_reduction > 0.99


def test_masking_low_coherence_lowers_the_variance(tmp_path):
    coherence = np.where(X > 0.8, 0.1, 0.8)
    result = iq.mask_coherence(scene(SIGNAL + NOISE * (0.8 / coherence), coherence=coherence), 0.3)
    assert_array_equal(result.after.valid, X <= 0.8)
    assert result.variance_after < result.variance_before / 4
    result.save(tmp_path / "correction.nc")
    assert iq.load(tmp_path / "correction.nc").description == result.description


@pytest.mark.parametrize(("keep", "labels"), [("largest", [2]), ("all", [1, 2]), (1, [1])])
def test_masking_components(keep, labels):
    components = np.select([X < -0.9, X < 1.1], [1, 2], 0)
    result = iq.mask_components(scene(NOISE + 0.028 * components, components=components), keep)
    assert_array_equal(result.after.valid, np.isin(components, labels))
    assert result.variance_after < result.variance_before


@pytest.mark.parametrize(
    ("correct", "message"),
    [
        (lambda s: iq.remove_ramp(s, 4), "Use 0, 1, 2 or 3"),
        (lambda s: iq.remove_ramp(s, elevation=True), "no elevation"),
        (lambda s: iq.remove_ramp(s, elevation=np.full(GRID.shape, 300)), "flat"),
        (lambda s: iq.remove_ramp(s, deformation=(40, 30, 50, 40)), "too few"),
        (lambda s: iq.remove_ramp(s, deformation=np.ones(3, bool)), "has shape"),
        (lambda s: iq.remove_ramp(s.to_points().replace(kind="gnss")), "absolute"),
        (lambda s: iq.mask_coherence(s), "no coherence"),
        (lambda s: iq.mask_coherence(s.replace(coherence=0 * X), 30), "from 0 to 1"),
        (lambda s: iq.mask_coherence(s.replace(coherence=0 * X)), "no valid pixel"),
        (lambda s: iq.mask_components(s.replace(components=np.ones(GRID.shape)), 3), r"are \[1\]"),
    ],
)
def test_bad_input(correct, message):
    with pytest.raises(iq.InputError, match=message):
        correct(scene(NOISE))
