import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from quakes import ASCENDING
from raster_products import by_line, rsc, tiff, truth

import insarquake as iq

T = truth()
DAYS = ("20171111", "20171123", "20171205")
UTM = iq.Grid.from_bounds((570e3, 3740e3, 620e3, 3780e3), (20, 25), "EPSG:32638")
TILT = 0.001 * np.add(*np.indices(T.shape))


def still(grid=UTM):
    times = [f"{day}T15:00" for day in DAYS]
    return iq.Stack(los=np.zeros((3, *grid.shape)), grid=grid, times=times, look=ASCENDING)


def write(folder, ending, delays):
    for day, delay in zip(DAYS, delays, strict=False):
        path, values = folder / f"{day}{ending}", delay + np.zeros(T.shape)
        if ending == ".ztd":
            by_line(path, values).with_suffix(".ztd.rsc").write_text(rsc(T))
        else:
            tiff(path, T, values)


@pytest.mark.parametrize("ending", [".ztd", ".ztd.tif", ".sltd.geo.tif"])
def test_any_part_has_the_delay_that_corrects_one_interferogram(tmp_path, ending):
    scale = 300 if "sltd" in ending else 1
    write(tmp_path, ending, [2.0 * scale, (2.02 + TILT) * scale])
    delays = pickle.loads(pickle.dumps(iq.read_gacos(tmp_path, still())))
    expected = iq.correct_gacos(still().scene(*DAYS[:2]), tmp_path).after.los
    part = delays.block(slice(4, 9), slice(10, 20))
    assert_allclose(part[1] - part[0], expected[4:9, 10:20], atol=1e-6)
    assert np.isnan(part[2]).all()


def test_zenith_delay_is_turned_into_the_line_of_sight(tmp_path):
    write(tmp_path, ".ztd", [2.0, 2.02, 2.0])
    assert_allclose(iq.read_gacos(tmp_path, still()).scene(*DAYS[:2]).los, 0.0257, atol=5e-5)


def test_missing_maps_and_missing_cover_are_named(tmp_path):
    with pytest.raises(iq.InputError, match="no GACOS map for 3 of the 3 dates, such as 20171111"):
        iq.read_gacos(tmp_path, still())
    write(tmp_path, ".ztd", [2.0] * 3)
    with pytest.raises(iq.InputError, match="miss 100%"):
        iq.read_gacos(tmp_path, still(iq.Grid.from_bounds((10, 10, 11, 11), (5, 5))))
    with pytest.warns(iq.InputWarning, match="maps miss"):
        iq.read_gacos(tmp_path, still(iq.Grid.from_bounds((40, 30, 50, 40), (50, 50))))
    with pytest.raises(iq.InputError, match="direction to the satellite"):
        iq.read_gacos(tmp_path, still().replace(look=None))
