import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from quakes import ASCENDING, THRUST
from raster_products import truth

import insarquake as iq

pytestmark = pytest.mark.filterwarnings("error::insarquake.InputWarning")
T = truth()
GEOGRAPHIC = iq.Grid.from_bounds((45.56, 33.64, 46.44, 34.36), T.shape)
GRIDS = [
    GEOGRAPHIC,
    GEOGRAPHIC.window(slice(None, None, -1), slice(None)),
    iq.Grid.from_bounds((179.5, 51, 180.5, 52), T.shape),
    iq.Grid.from_bounds((-4e4, -4e4, 4e4, 4e4), T.shape, "+proj=aeqd +lon_0=46 +lat_0=34"),
    iq.Grid(shape=T.shape, transform=(80, 30, 5e5, 30, -80, 38e5), crs="EPSG:32638"),
]
both = pytest.mark.parametrize("name", ["scene.tif", "scene.nc"])


def full_scene(grid=GEOGRAPHIC):
    return iq.Scene(
        los=T.los,
        grid=grid,
        look=T.look,
        coherence=T.coherence,
        components=np.ones(T.shape, int),
        elevation=100 * T.incidence,
        name="سرپل <b>ذهاب</b>",
        dates=("2017-11-11T15:00:00.5", "2017-11-23T15:00:00"),
        wavelength=0.0555,
        simulated=True,
        credit='A & "B"',
        notes=("Removed a plane.",),
    )


@both
@pytest.mark.parametrize("grid", GRIDS)
def test_a_scene_reads_back_with_no_options(tmp_path, name, grid):
    scene = full_scene(grid)
    back = iq.read(iq.write(scene, tmp_path / name))
    for field in ("name", "kind", "dates", "wavelength", "simulated", "credit", "notes"):
        assert getattr(back, field) == getattr(scene, field)
    for layer in ("los", "look", "coherence", "components", "elevation"):
        assert_allclose(getattr(back, layer), getattr(scene, layer), rtol=1e-6)
    assert_allclose(back.grid.lonlat(), grid.lonlat(), atol=1e-9, rtol=0)
    assert [file.name for file in tmp_path.iterdir()] == [name]


@both
@pytest.mark.parametrize(
    ("kind", "look"), [("los", ASCENDING), ("azimuth", (0, 1, 0)), ("los", None)]
)
def test_one_vector_or_none_and_true_zeros_are_kept(tmp_path, name, kind, look):
    scene = iq.Scene(los=np.zeros(T.shape), grid=GEOGRAPHIC, look=look, kind=kind)
    back = iq.read(iq.write(scene, tmp_path / name))
    assert (back.kind, back.valid.all()) == (kind, True)
    assert_array_equal(back.look, scene.look)


def test_other_programs_read_them(tmp_path):
    lon, lat = T.lon[20, 30], T.lat[20, 30]
    with rasterio.open(iq.write(full_scene(), tmp_path / "scene.tif")) as file:
        assert next(file.sample([(lon, lat)]))[0] == pytest.approx(T.los[20, 30])
        assert (file.units[0], file.tags()["data_source"]) == ("m", "simulated")
    with xr.open_dataset(iq.write(full_scene(), tmp_path / "scene.nc")) as file:
        assert file.los.sel(lon=lon, lat=lat, method="nearest") == pytest.approx(T.los[20, 30])
        file.isel(lon=slice(10, 40, 2)).to_netcdf(tmp_path / "cut.nc", engine="h5netcdf")
    assert_allclose(iq.read(tmp_path / "cut.nc").grid.lonlat()[0], T.lon[:, 10:40:2])


def test_saved_data_read_but_saved_results_do_not(tmp_path):
    full_scene().save(tmp_path / "scene.nc")
    assert_array_equal(iq.read(tmp_path / "scene.nc").los, T.los)
    with pytest.raises(iq.InputError, match="Leave `unit` out"):
        iq.read(tmp_path / "scene.nc", unit="cm")
    THRUST.save(tmp_path / "fault.nc")
    with pytest.raises(iq.InputError, match=r"insarquake\.load"):
        iq.read(tmp_path / "fault.nc")
