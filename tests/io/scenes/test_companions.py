"""Finding the files that go with a displacement, and never those of another track."""

import shutil

import numpy as np
import pytest
import raster_products as products
from numpy.testing import assert_allclose
from raster_products import FRAME, HYP3, PAIR, tiff, truth, write

import insarquake as iq

ASCENDING, DESCENDING = truth(-12.0), truth(-168.0)


def look_tiffs(folder, prefix, t, **placing):
    for name, part in zip("ENU", t.look, strict=True):
        tiff(folder / f"{prefix}.geo.{name}.tif", t, part, **placing)


def test_two_tracks_in_one_folder_are_matched_by_name(tmp_path):
    tracks = {"asc": ASCENDING, "dsc": DESCENDING}
    for name, t in tracks.items():
        tiff(tmp_path / f"{name}.geo.unw.tif", t, t.phase)
        look_tiffs(tmp_path, name, t)
    for name, t in tracks.items():
        assert_allclose(iq.read(tmp_path / f"{name}.geo.unw.tif").look, t.look, atol=1e-6)


def test_two_frames_in_one_folder_are_matched_by_grid(tmp_path):
    tracks = {"asc": (ASCENDING, FRAME, 0), "dsc": (DESCENDING, "006D_05509_131313", 9)}
    for name, (t, frame, shift) in tracks.items():
        tiff(tmp_path / f"{name}.geo.unw.tif", t, t.phase, shift=shift)
        look_tiffs(tmp_path, frame, t, shift=shift)
    for name, (t, _, _) in tracks.items():
        assert_allclose(iq.read(tmp_path / f"{name}.geo.unw.tif").look, t.look, atol=1e-6)


@pytest.mark.parametrize("prefixes", [[FRAME], [FRAME, "006D_05509_131313"]])
def test_look_vectors_that_may_be_another_tracks_are_not_used(tmp_path, prefixes):
    for name in ("asc", "dsc"):
        tiff(tmp_path / f"{name}.geo.unw.tif", ASCENDING, ASCENDING.phase)
    for prefix in prefixes:
        look_tiffs(tmp_path, prefix, ASCENDING)
    (tmp_path / "metadata.txt").write_text("heading=-12\navg_incidence_angle=39\n")
    with pytest.warns(iq.InputWarning, match="`look_files`"):
        assert iq.read(tmp_path / "dsc.geo.unw.tif").look is None


def test_another_interferograms_look_vectors_are_not_borrowed(tmp_path):
    for name in ("asc", "dsc"):
        tiff(tmp_path / f"{name}.geo.unw.tif", ASCENDING, ASCENDING.phase)
    look_tiffs(tmp_path, "asc", ASCENDING)
    assert iq.read(tmp_path / "dsc.geo.unw.tif").look is None


def test_look_vectors_that_contradict_the_heading_are_pointed_out(tmp_path):
    path = write(products.licsar, tmp_path)[0]
    look_tiffs(tmp_path / FRAME / "metadata", FRAME, DESCENDING)
    with pytest.warns(iq.InputWarning, match="156° from the direction that its heading gives"):
        assert iq.read(path).name == f"072A {PAIR}"


def test_licsar_falls_back_on_its_metadata_and_ignores_azimuth_vectors(tmp_path):
    path = write(products.licsar, tmp_path)[0]
    for file in (tmp_path / FRAME / "metadata").glob("*.tif"):
        file.rename(file.with_suffix(".azi.tif"))
    assert_allclose(iq.read(path).look, [-0.6156, -0.1308, 0.7771], atol=1e-4)


def test_licsar_looks_upwards_only_within_its_own_layout(tmp_path):
    look_tiffs(tmp_path, FRAME, ASCENDING)
    path = tiff(tmp_path / "upload" / f"{PAIR}.geo.unw.tif", ASCENDING, ASCENDING.phase)
    assert iq.read(path).look is None
    shutil.move(path.parent, tmp_path / PAIR)
    assert_allclose(iq.read(tmp_path / PAIR).look, ASCENDING.look, atol=1e-6)


def test_a_cropped_interferogram_takes_its_part_of_the_frames_layers(tmp_path):
    path = write(products.licsar, tmp_path)[0]
    tiff(path, ASCENDING, ASCENDING.phase[:20, 12:30], shift=12)
    assert_allclose(iq.read(path).look, ASCENDING.look[:, :20, 12:30], atol=1e-6)


def test_a_missing_part_of_the_look_vector_is_named(tmp_path):
    path = write(products.licsar, tmp_path)[0]
    (tmp_path / FRAME / f"metadata/{FRAME}.geo.U.tif").unlink()
    with pytest.raises(iq.InputError, match=r"geo\.U\.tif is not"):
        iq.read(path)


def test_hyp3_layers_may_differ_by_a_column(tmp_path):
    path, _, t = write(products.hyp3, tmp_path)
    tiff(path.with_name(f"{HYP3}_lv_theta.tif"), t, t.theta[:, 1:], shift=1)
    land = np.ones((36, 45))
    land[-1] = 0
    tiff(path.with_name(f"{HYP3}_water_mask.tif"), t, land, dtype="uint8")
    scene = iq.read(path.parent)
    assert_allclose(scene.look[:, :, 1:], t.look[:, :, 1:], atol=1e-6)
    assert not scene.valid[:, 0].any()
    assert not iq.mask_coherence(scene, 0.1).after.valid[-1].any()


@pytest.mark.parametrize(
    "name",
    [
        "S1_136231_IW2_20171111_20171123_VV_INT80_12E3",
        "S1_072_000000s1n00-136231s2n02-000000s3n00_IW_20171111_20171123_VV_INT80_12E3",
    ],
)
def test_hyp3_burst_names_give_the_dates(tmp_path, name):
    scene = iq.read(tiff(tmp_path / f"{name}_unw_phase.tif", ASCENDING, ASCENDING.phase))
    assert [f"{day:%Y%m%d}" for day in scene.dates] == PAIR.split("_")


def test_gamma_in_utm_little_endian_and_with_angles_in_degrees(tmp_path):
    t = truth(utm=True)
    path, _ = products.gamma(tmp_path, t, dtype="<f4")
    for name, angle in (("theta", t.theta), ("phi", t.phi)):
        products.by_line(tmp_path / f"20171111.lv_{name}", np.degrees(angle))
    scene = iq.read(path)
    assert_allclose(scene.los, t.los, atol=1e-6)
    assert_allclose(scene.look, t.look, atol=1e-6)
    assert_allclose(scene.grid.lonlat(), (t.lon, t.lat))


def test_gamma_uses_only_its_own_pairs_parameters(tmp_path):
    path = write(products.gamma, tmp_path)[0]
    (tmp_path / "20171111.lv_phi").unlink()
    (tmp_path / "20171105.mli.par").write_text(
        "date: 2017 11 05\nheading: -168\nincidence_angle: 30\nradar_frequency: 1.2e9\n"
    )
    assert_allclose(iq.read(path).look, [-0.6156, -0.1308, 0.7771], atol=1e-4)


def test_kite_with_scalar_angles_and_a_grid_in_metres(tmp_path):
    path = write(products.kite, tmp_path)[0]
    np.savez(path, ASCENDING.los, 0.8901, -2.9322)
    settings = path.with_suffix(".yml")
    settings.write_text(settings.read_text().replace(": 0.02", ": 90").replace("degree", "meter"))
    scene = iq.read(settings)
    assert_allclose(scene.look, [-0.6156, -0.1308, 0.7771], atol=1e-4)
    assert_allclose(scene.grid.spacing, 90, rtol=1e-5)
    assert_allclose(scene.bounds[:2], (45.56, 33.64), atol=1e-4)


def test_a_grid_beyond_180_degrees_east(tmp_path):
    t = ASCENDING
    path = products.grd(tmp_path / "los_ll.grd", t.x + 196, t.y, 1000 * t.los)
    lon, _ = iq.read(path, positive="toward").grid.lonlat()
    assert_allclose(lon, t.lon - 164)


@pytest.mark.parametrize("t", [ASCENDING, DESCENDING])
def test_range_and_azimuth_offsets(tmp_path, t):
    along = np.sin(np.radians(t.heading)), np.cos(np.radians(t.heading)), 0
    forward = np.tensordot(along, t.moved, 1)
    unwrapped = products.licsar(tmp_path, t)[0]
    azimuth = tiff(unwrapped.with_name(f"{PAIR}.geo.azi.tif"), t, forward)
    with pytest.raises(iq.InputError, match='"forward" or "backward"'):
        iq.read(azimuth)
    products.isce2(tmp_path, t)
    offsets = products.isce_image(
        tmp_path / "merged/filt_dense_offsets.bil.geo", t, forward / 14, -t.los / 2.3
    )
    scenes = [
        iq.read(azimuth, positive="forward"),
        iq.read(offsets, kind="azimuth", pixel_size=14, positive="forward"),
        iq.read(offsets, pixel_size=2.3, positive="away"),
        iq.read(
            tiff(tmp_path / "map.tif", t, -forward),
            kind="azimuth",
            unit="m",
            positive="backward",
            heading=t.heading,
        ),
    ]
    assert [scene.kind for scene in scenes] == ["azimuth", "azimuth", "los", "azimuth"]
    for scene in scenes:
        look = scene.look if scene.look.ndim == 3 else scene.look[:, None, None]
        predicted = np.sum(look * t.moved, axis=0)
        assert_allclose(scene.los[scene.valid], predicted[scene.valid], atol=1e-6)


def test_azimuth_offsets_of_a_left_looking_radar_run_along_its_flight(tmp_path):
    t = truth(left=True)
    options = products.look_options(tmp_path, t) | {"unit": "m", "positive": "forward"}
    scene = iq.read(
        tiff(tmp_path / "map.tif", t, t.los), kind="azimuth", look_side="left", **options
    )
    assert_allclose(scene.look[:, 0, 0], [-0.2079, 0.9781, 0], atol=1e-4)
