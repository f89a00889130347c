"""One simulated earthquake, in every scene format."""

from datetime import UTC, datetime

import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_allclose
from quakes import GEOD, THRUST, turn

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.InputWarning")
every_writer = pytest.mark.parametrize("writer", products.WRITERS, ids=lambda w: w.__name__)
UNTIMED = (products.roipac, products.snap, products.geotiff, products.netcdf, products.raw)
UNTIMED += (products.dolphin, products.flatsim)


@every_writer
@pytest.mark.parametrize("heading", [-12.0, -168.0])
def test_values_positions_and_look_vectors_are_those_written(tmp_path, writer, heading):
    path, options, truth = products.write(writer, tmp_path, heading)
    scene = iq.read(path, **options)
    assert scene.format == writer.__name__.removesuffix("_zip")
    assert scene.los.dtype == scene.look.dtype == np.float32
    assert_allclose(scene.los, truth.los, atol=1e-6)
    assert_allclose(scene.grid.lonlat(), (truth.lon, truth.lat), atol=1e-9, rtol=0)
    assert_allclose(scene.look, truth.look, atol=1e-5)
    hour = 0 if writer in UNTIMED else 15
    assert scene.dates == tuple(datetime(2017, 11, day, hour, tzinfo=UTC) for day in (11, 23))
    if writer not in (products.kite, products.geotiff, products.netcdf, products.raw):
        assert_allclose(scene.coherence, truth.coherence, atol=0.003)


@pytest.mark.parametrize("name", ["isce2", "roipac", "gamma", "gmtsar", "snap", "nisar", "flatsim"])
def test_a_later_reference_reverses_the_stored_sign(tmp_path, name):
    path, options, truth = products.write(getattr(products, name), tmp_path, reverse=True)
    scene = iq.read(path, **options)
    assert_allclose(scene.los, truth.los, atol=1e-6)
    assert [moment.day for moment in scene.dates] == [11, 23]


@every_writer
def test_the_fault_is_the_same(tmp_path, writer):
    scenes = []
    for heading in (-12.0, -168.0):
        path, options, _ = products.write(writer, tmp_path / str(heading), heading)
        scenes.append(iq.read(path, **options).to_points(200))
    fault = iq.fit_geometry(scenes, near=(46.1, 33.9), starts=8).fault
    assert GEOD.inv(fault.lon, fault.lat, THRUST.lon, THRUST.lat)[2] < 50
    for angle in ("strike", "dip", "rake"):
        assert abs(turn(getattr(fault, angle) - getattr(THRUST, angle))) < 0.5
    for size in ("depth", "length", "width", "slip"):
        assert getattr(fault, size) == pytest.approx(getattr(THRUST, size), rel=0.01)


@every_writer
def test_a_truncated_file_is_called_truncated(tmp_path, writer):
    path, options, _ = products.write(writer, tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 5])
    with pytest.raises(iq.InputError, match="truncated") as caught:
        iq.read(path, **options)
    assert path.name in str(caught.value)


@pytest.mark.parametrize("writer", [w for w in products.WRITERS if w is not products.raw])
def test_nodata_marks_gaps_beside_the_formats_own(tmp_path, writer):
    truth = products.Truth(**products.WRITERS[writer])
    expected = truth.los.copy()
    expected[20, 7] = np.nan
    # One number in the truth is stored as another by each format, with its unit and sign.
    truth.los[20, 7], truth.phase[20, 7] = 2, 2
    stored = {"gmtsar": 2000, "aria": -2, "geotiff": -200, "netcdf": -200}
    stored["nisar"] = 2 * 1.2575e9 / products.FREQUENCY
    path, options = writer(tmp_path, truth)
    scene = iq.read(path, **options, nodata=stored.get(writer.__name__, 2))
    assert_allclose(scene.los, expected, atol=1e-6)


@pytest.mark.parametrize("name", ["scene.tif", "scene.nc"])
def test_nodata_marks_gaps_in_our_own_files(tmp_path, name):
    scene = iq.Scene(los=[[0.1, 0], [0.2, 0.3]], grid=iq.Grid.from_bounds((45, 34, 46, 35), (2, 2)))
    found = iq.read(iq.write(scene, tmp_path / name), nodata=0)
    assert_allclose(found.los, [[0.1, np.nan], [0.2, 0.3]], rtol=1e-6)


@every_writer
def test_the_pixel_limit_holds(tmp_path, writer, monkeypatch):
    path, options, _ = products.write(writer, tmp_path)
    monkeypatch.setattr("insarquake._limits.MAX_PIXELS", 1000)
    with pytest.raises(iq.InputError, match="over the limit of 1,000"):
        iq.read(path, **options)


@every_writer
def test_stated_angles_take_the_place_of_the_files(tmp_path, writer):
    path, options, _ = products.write(writer, tmp_path)
    options.pop("look_files", None)
    scene = iq.read(path, **options | {"heading": -168, "incidence": 39, "look_side": "right"})
    assert_allclose(scene.look, [0.6156, -0.1308, 0.7771], atol=1e-4)
