"""What a visitor can and cannot make the server read. `secret` is any other file."""

import io
import json
import zipfile

import pytest
from bench_work import bare_geotiff, upload
from widget_displays import Display, scenes

import insarquake as iq
from insarquake_widgets.apps import _saved_work
from insarquake_widgets.apps._input_files import is_displacement, read_input
from insarquake_widgets.apps._uploads import UploadStore
from insarquake_widgets.apps._workbench import Workbench

SCENE = scenes(32, gaps=0)[0]
SAID = {"unit": "cm", "positive": "toward", "heading": "-12", "incidence": "39"}
PAIR = "20171111_20171117"


@pytest.fixture
def secret(tmp_path):
    return bare_geotiff(tmp_path / "secret.tif", SCENE, 0 * SCENE.los + 0.5)


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return packed.getvalue()


def test_only_the_named_folder_is_offered_and_links_do_not_leave_it(tmp_path, secret):
    offered = tmp_path / "offered"
    offered.mkdir()
    bare_geotiff(offered / "a.tif", SCENE)
    (offered / ".hidden").write_text("x")
    for name, target in {"out.tif": secret, "up": tmp_path, "in.tif": offered / "a.tif"}.items():
        (offered / name).symlink_to(target)
    upload_store = UploadStore(offered)
    assert UploadStore().files == [] and upload_store.files == ["host/a.tif", "host/in.tif"]
    assert read_input(upload_store, "host/in.tif", SAID).ready
    for name in ("host/out.tif", "host/up/secret.tif", "host/../secret.tif", str(secret)):
        assert "not among your files" in read_input(upload_store, name, SAID).problem


@pytest.mark.parametrize("linked", [False, True])
def test_companions_are_found_only_within_the_folder(tmp_path, secret, linked):
    offered = tmp_path / PAIR
    offered.mkdir()
    path = bare_geotiff(offered / f"{PAIR}.geo.unw.tif", SCENE, 100 * SCENE.los + 30)
    for axis, part in zip("ENU", SCENE.look, strict=True):
        outside = bare_geotiff(tmp_path / f"frame.geo.{axis}.tif", SCENE, 0 * SCENE.los + part)
        if linked:
            (offered / outside.name).symlink_to(outside)
    assert iq.read(path).look is not None
    assert read_input(UploadStore(offered), f"host/{path.name}", {}).data.look is None
    assert read_input(UploadStore(tmp_path), f"host/{PAIR}/{path.name}", {}).ready


def test_an_upload_or_its_form_cannot_name_another_file(secret):
    bench = Workbench()
    virtual = (
        '<VRTDataset rasterXSize="32" rasterYSize="32"><VRTRasterBand dataType="Float32" band="1">'
        f"<SimpleSource><SourceFilename>{secret}</SourceFilename></SimpleSource>"
        "</VRTRasterBand></VRTDataset>"
    )
    upload(bench, {"virtual.tif": virtual.encode(), "real.tif": secret.read_bytes()})
    placed = {**SAID, "format": "geotiff", "bounds": [45, 34, 46, 35]}
    refused = read_input(bench.upload_store, "upload-1/virtual.tif", placed)
    assert refused.data is None and refused.problem.startswith("virtual.tif: ")
    for options, cause in (
        ({"coherence_file": str(secret)}, "not among your files"),
        ({"look_files": [str(secret)] * 3}, "not among your files"),
        ({"crs": f"+init={secret}:1"}, "EPSG code"),
    ):
        assert cause in read_input(bench.upload_store, "upload-1/real.tif", SAID | options).problem


@pytest.mark.parametrize(
    ("files", "sizes", "cause"),
    [
        ({"../up.tif": b"x"}, None, "cannot be the name"),
        ({"..": b"x"}, None, "cannot be the name"),
        ({"large.tif": b"x"}, [1_000_001], "the limit is 1 MB"),
        ({"liar.tif": b"xxx"}, [1], "larger than the browser said"),
        ({"short.tif": b"x"}, [2], "could not read all"),
    ],
)
def test_bad_uploads_are_refused_and_leave_nothing(files, sizes, cause):
    bench = Workbench(megabytes=1)
    assert not upload(bench, files, sizes=sizes)
    assert cause in bench.data.error and not bench.data.job.running
    assert list(bench.upload_store.scratch().parent.glob("*/*")) == []


def test_the_limit_counts_every_upload_and_what_a_zip_unpacks_to():
    bench = Workbench(megabytes=1)
    assert upload(bench, {"a.zip": zipped({"a": bytes(5_000_000)}), "a.xml": bytes(600_000)})
    assert "would unpack to 5 MB" in bench.data.sources[0].problem
    assert not upload(bench, {"b.xml": bytes(600_000)})
    folder = bench.upload_store.path("upload-1/a.xml").parent
    bench.start_again()
    assert not folder.exists() and upload(bench, {"b.xml": bytes(600_000)})


def test_names_stay_text():
    bench = Workbench()
    upload(bench, {"<img src=x onerror=alert(1)>.txt": b"not a table"})
    shown = Display(bench.data)["source_0"].text
    assert "<img" not in shown and "&lt;img" in shown


def test_saved_work_cannot_reach_other_files_and_a_refusal_loses_nothing(tmp_path, secret):
    bench = Workbench(megabytes=1)
    upload(bench, {"a.tif": iq.write(SCENE, tmp_path / "a.tif").read_bytes()})
    with zipfile.ZipFile(_saved_work.save(bench)) as archive:
        good = {name: archive.read(name) for name in archive.namelist()}
    work, before = json.loads(good["workbench.json"]), bench.store.data

    def changed(**changes):
        return good | {"workbench.json": json.dumps(work | changes)}

    for members, cause in (
        (changed(files={str(secret): SAID}), "not among your files"),
        (changed(files={"upload-1/a.tif": {"elevation_file": str(secret)}}), "not among your"),
        (changed(tables=[{"gacos": [str(secret)] * 2}]), "not among your files"),
        (changed(tables=[{"gacos": str(tmp_path)}]), "does not offer"),
        (changed(tables=[{"coherence_file": str(secret)}]), "not a setting"),
        (changed(case=["../x", "simulated"]), "not a case"),
        (changed(format=2), "later insarquake"),
        (good | {"../escape": "x"}, "not a folder of uploads"),
        (good | {"upload-1/../../escape": "x"}, "cannot be the name"),
        (good | {"upload-2/bomb": bytes(3_000_000)}, "the limit is 1 MB"),
        (good | {"workbench.json": "{"}, "damaged"),
        ({"study.toml": ""}, "not work that the workbench saved"),
    ):
        upload(bench, {"work.zip": zipped(members)}, "work")
        assert cause in bench.error and bench.store.data == before


def test_companions_are_not_taken_for_data_sets():
    data = [f"{PAIR}.geo.unw.tif", "S1_unw_phase.tif", "filt.unw.geo", "asc.lltnde", "a_cog.tif"]
    others = ["f.geo.E.tif", f"{PAIR}.geo.cc.tif", "S1_lv_phi.tif", "S1_corr.tif", "los.rdr.geo"]
    others += ["metadata.txt", "a.unw.rsc", "20171111.ztd", "filt.unw.geo.xml", "a_ifg.cov"]
    data += ["a.shp", "CNES_InU_geo_8rlks.tiff"]
    others += ["a.shx", "a.dbf", "CNES_CosENU_geo_8rlks.tiff", "OPERA_line_of_sight_enu.tif"]
    assert list(filter(is_displacement, data + others)) == data
