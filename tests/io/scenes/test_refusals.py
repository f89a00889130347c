"""Files that cannot be used, or not as they are: each kind has its own message."""

import zipfile

import h5py
import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_allclose
from raster_products import FRAME, HYP3, tiff, truth, write

import insarquake as iq

T = truth()
METRES = {"unit": "m", "positive": "toward"}
WRAPPED = np.angle(np.exp(1j * T.phase))


def missing(path, **options):
    with pytest.raises(iq.InputError) as caught:
        iq.read(path, **options)
    assert path.name in str(caught.value)
    return caught.value.options


def test_a_plain_raster_is_refused_until_its_unit_and_sign_are_given(tmp_path):
    path = tiff(tmp_path / "map.tif", T, np.array([[-71, 42]]), dtype="int16")
    assert missing(path) == ("unit", "positive")
    assert missing(path, unit="rad", positive="away") == ("wavelength",)
    assert missing(path, **METRES, heading=-12) == ("incidence",)
    assert_allclose(iq.read(path, unit="mm", positive="toward").los, [[-0.071, 0.042]], rtol=1e-6)


def test_a_scene_with_no_look_reads_but_cannot_be_modelled(tmp_path):
    scene = iq.read(tiff(tmp_path / "map.tif", T, T.los), **METRES)
    assert scene.look is None
    with pytest.raises(iq.InputError, match="`heading` and `incidence`"):
        iq.fit_geometry(scene, near=(46, 34))


def test_the_order_of_the_dates_is_never_guessed(tmp_path):
    path = products.isce_image(tmp_path / "filt_topophase.unw.geo", T, T.coherence, T.phase)
    assert missing(path) == ("wavelength", "positive")
    for sign, dates in ((1, ("2017-11-11", "2017-11-23")), (-1, ("2017-11-23", "2017-11-11"))):
        scene = iq.read(path, wavelength=products.WAVELENGTH, dates=dates)
        assert_allclose(scene.los, sign * T.los, atol=1e-6)
    assert missing(products.grd(tmp_path / "los_ll.grd", T.x, T.y, T.los)) == ("positive",)
    with pytest.raises(iq.InputError, match="later one first"):
        iq.read(tiff(tmp_path / "map.tif", T, T.los), **METRES, dates=dates)


def test_contradicting_a_format_is_obeyed_with_a_warning(tmp_path):
    with pytest.warns(iq.InputWarning, match='should have "away"'):
        scene = iq.read(write(products.licsar, tmp_path)[0], positive="toward")
    assert_allclose(scene.los, -T.los, atol=1e-6)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (WRAPPED, {}),
        (WRAPPED % (2 * np.pi), METRES),
        (WRAPPED * 0.0555 / (4 * np.pi), METRES | {"wavelength": 0.0555}),
    ],
)
def test_wrapped_phase(tmp_path, values, options):
    with pytest.raises(iq.InputError, match="wrapped phase"):
        iq.read(tiff(tmp_path / "map.tif", T, values), **options)


def test_a_small_smooth_signal_is_not_taken_for_wrapped(tmp_path):
    values = np.pi * np.sin(np.linspace(0, 7, 44)) * np.ones(T.shape)
    scene = iq.read(tiff(tmp_path / "map.tif", T, values), unit="cm", positive="toward", nodata=0)
    assert np.nanmax(scene.los) == pytest.approx(0.0314, abs=1e-4)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_radar_coordinates(tmp_path):
    roipac = products.by_line(tmp_path / "roi" / "filt.unw", T.coherence, T.phase)
    roipac.with_suffix(".unw.rsc").write_text("WIDTH 44\nFILE_LENGTH 36\n")
    gamma = write(products.gamma, tmp_path / "gamma")[0]
    gamma.with_name("map.dem_par").unlink()
    paths = [
        roipac,
        gamma,
        tiff(tmp_path / "map.tif", T, T.los, crs=None, transform=None),
        products.grd(tmp_path / "unwrap.grd", 4.0 * np.arange(44), 8.0 * np.arange(36), T.phase),
        products.hdf5(tmp_path / "ts.h5", {"timeseries": [T.los] * 2}, FILE_TYPE="timeseries"),
    ]
    for path in paths:
        with pytest.raises(iq.InputError, match="radar coordinates"):
            iq.read(path, **METRES)


@pytest.mark.parametrize("change", [{"shift": 10}, {"crs": "EPSG:32638"}, {}])
def test_mismatched_grids(tmp_path, change):
    path = write(products.licsar, tmp_path)[0]
    part = T.look[1] if change else T.look[1, ::2, ::2]
    tiff(tmp_path / FRAME / f"metadata/{FRAME}.geo.N.tif", T, part, **change)
    with pytest.raises(iq.InputError, match=r"N\.tif: its grid .* does not match"):
        iq.read(path)


def test_a_mismatched_optional_layer_is_left_out_with_a_warning(tmp_path):
    path = write(products.licsar, tmp_path)[0]
    tiff(path.with_name(path.name.replace("unw", "cc")), T, T.coherence, shift=10)
    with pytest.warns(iq.InputWarning, match="does not match"):
        assert iq.read(path).coherence is None


def test_implausible_look_vectors(tmp_path):
    def read(east, north, up, **options):
        files = [tiff(tmp_path / f"{k}.tif", T, v) for k, v in enumerate((east, north, up))]
        path = tiff(tmp_path / "map.tif", T, T.los)
        return iq.read(path, **METRES, look_files=files, wavelength=0.05547, **options)

    with pytest.raises(iq.InputError, match=r"map\.tif: look vectors point down"):
        read(*-T.look)
    assert_allclose(read(*-T.look, look_direction="to-ground").look, T.look, atol=1e-6)
    with pytest.warns(iq.InputWarning, match="lengths of 0.70"):
        assert_allclose(read(*0.7 * T.look).look, T.look, atol=1e-6)
    with pytest.warns(iq.InputWarning, match="East and north may be swapped"):
        read(*T.look[[1, 0, 2]])
    with pytest.warns(iq.InputWarning, match="90° minus the incidence"):
        read(*iq.look_vector(-12, np.full(T.shape, 55)))
    with pytest.raises(iq.InputError, match="not east, north and up"):
        read(T.azimuth, T.incidence, T.incidence)


def test_untagged_gaps_are_pointed_out(tmp_path):
    with pytest.warns(iq.InputWarning, match="`nodata`"):
        iq.read(tiff(tmp_path / "a.tif", T, np.nan_to_num(T.los, nan=-9999)), **METRES)
    with pytest.warns(iq.InputWarning, match="nodata = 0"):
        iq.read(tiff(tmp_path / "b.tif", T, np.triu(T.los)), **METRES)


def test_a_raw_file_asks_for_its_shape_and_byte_order(tmp_path):
    path = products.by_line(tmp_path / "map.unw", T.phase, dtype=">f4")
    assert "shape" in missing(path)
    assert "byte_order" in missing(path, shape=T.shape)
    assert "bounds" in missing(path, shape=T.shape, byte_order="big")
    with pytest.raises(iq.InputError, match="6,336 bytes"):
        iq.read(path, shape=(30, 44))


def test_half_a_roipac_file_is_not_taken_for_one_band(tmp_path):
    path, options, _ = write(products.roipac, tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(iq.InputError, match="truncated"):
        iq.read(path, **options, positive="away")


def test_huge_headers_are_refused_before_anything_is_allocated(tmp_path):
    kite = write(products.kite, tmp_path)[0]
    with zipfile.ZipFile(kite, "w") as archive:
        archive.writestr("arr_0.npy", products.npy_header((10**6, 10**6)))
    aria = write(products.aria, tmp_path)[0]
    with h5py.File(aria, "a") as file:
        del file["science/grids/data/unwrappedPhase"]
        file.create_dataset("science/grids/data/unwrappedPhase", (10**6, 10**6), "f4", chunks=True)
    for path in (kite, aria):
        with pytest.raises(iq.InputError, match="over the limit"):
            iq.read(path)


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr("insarquake._limits.MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(iq.InputError, match="would unpack"):
        iq.read(write(products.hyp3_zip, tmp_path)[0])


def test_a_zip_unpacks_only_into_its_own_folder(tmp_path, monkeypatch):
    product = write(products.hyp3, tmp_path / "source")[0]
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.writestr(f"../../{HYP3}_unw_phase.tif", product.read_bytes())
    assert iq.read(tmp_path / "p.zip").shape == T.shape
    assert list((tmp_path / "a").rglob("*")) == [scratch]


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_does_not_lead_to_other_files(tmp_path, way):
    other = products.hdf5(tmp_path / "other.h5", {"values": T.phase})
    path, name = write(products.aria, tmp_path)[0], "science/grids/data/unwrappedPhase"
    with h5py.File(path, "a") as file:
        del file[name]
        if way == "link":
            file[name] = h5py.ExternalLink(str(other), "values")
        elif way == "storage":
            file.create_dataset(name, T.shape, "f4", external=[(str(other), 0, 4 * T.los.size)])
        else:
            layout = h5py.VirtualLayout(T.shape, "f8")
            layout[:] = h5py.VirtualSource(str(other), "values", T.shape)
            file.create_virtual_dataset(name, layout)
    with pytest.raises(iq.InputError, match="in another file, which is not followed"):
        iq.read(path)


def test_gdal_opens_no_vrt_and_no_sidecar(tmp_path):
    real = tiff(tmp_path / "real.tif", T, T.los)
    (tmp_path / "map.tif").write_text(
        '<VRTDataset rasterXSize="44" rasterYSize="36"><VRTRasterBand dataType="Float32" band="1">'
        f"<SimpleSource><SourceFilename>{real}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    with pytest.raises(iq.InputError, match="does not start as a TIFF"):
        iq.read(tmp_path / "map.tif", format="geotiff", **METRES)
    (tmp_path / "real.tif.aux.xml").write_text(
        "<PAMDataset><GeoTransform>0, 1, 0, 0, 0, -1</GeoTransform></PAMDataset>"
    )
    assert iq.read(real, **METRES).bounds[0] == pytest.approx(T.west)


def test_headers_do_not_lead_to_other_files(tmp_path):
    path = write(products.isce2, tmp_path)[0]
    xml = path.with_name(path.name + ".xml")
    xml.write_text(f'<!DOCTYPE a [<!ENTITY b SYSTEM "{path}">]>\n{xml.read_text()}')
    with pytest.raises(iq.InputError, match="defines entities"):
        iq.read(path)
    with pytest.raises(iq.InputError, match="refer to another file"):
        iq.read(tiff(tmp_path / "map.tif", T, T.los), crs=f"+proj=longlat +nadgrids={path}")


def test_kite_unpickles_nothing(tmp_path):
    path = write(products.kite, tmp_path)[0]
    np.savez(path, np.array([[{}, {}]], dtype=object), 1.0, 1.0)
    with pytest.raises(iq.InputError, match="does not hold numbers"):
        iq.read(path)
