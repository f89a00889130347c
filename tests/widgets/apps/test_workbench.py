import json
import zipfile

import numpy as np
import pytest
from bench_work import bare_geotiff, finish, upload
from click.testing import CliRunner
from widget_displays import FAULT, TRACKS, Display, scenes

import insarquake as iq
from insarquake.cli import main
from insarquake_widgets.apps import _exports, _saved_work
from insarquake_widgets.apps._workbench import Workbench

MASK = (45.5, 34.1, 45.7, 34.3)


def filled_in(folder):
    """A bench with two bare GeoTIFFs and two delay maps, whose forms are filled in."""
    bench, data = Workbench(), scenes(64)
    paths = [bare_geotiff(folder / f"{scene.name}.tif", scene) for scene in data]
    for day, tilt in (("20171111", 0), ("20171117", 0.004)):
        delay = 2.3 + tilt * np.random.default_rng(0).random(data[0].shape)
        paths.append(bare_geotiff(folder / f"{day}.ztd.tif", data[0], delay))
    assert upload(bench, {path.name: path.read_bytes() for path in paths})
    page = Display(bench.data)
    page["unit_0_box"].value, page["positive_0_box"].value = "cm", "toward"
    page.click("Same for all 0")
    for number, (heading, incidence) in enumerate(TRACKS.values()):
        page[f"heading_{number}_box"].value = str(heading)
        page[f"incidence_{number}_box"].value = str(incidence)
    page.click("Read the files")
    finish(bench)
    bench.preparation.count = 100
    bench.picker.patches = 60
    return bench


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    bench = filled_in(tmp_path_factory.mktemp("uploads"))
    bench.data.event_name = "<b>زلزله</b> ../test"
    bench.preparation.add_mask(MASK)
    bench.corrections.gacos = tuple(bench.corrections.delay_files)
    bench.corrections.dataset = 1
    bench.corrections.remove_ramp = 2
    bench.search.param.update(lon=46.1, lat=34.45, starts=6, bounds={"length": (5e3, None)})
    bench.search.run()
    bench.picker.solve()
    bench.picker.index = 11
    return bench


def unzipped(path, folder):
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    return folder / "study.toml"


def test_the_form_asks_for_just_what_a_file_does_not_say(tmp_path):
    bench, scene = Workbench(), scenes(48)[0]
    files = [bare_geotiff(tmp_path / "bare.tif", scene), iq.write(scene, tmp_path / "own.tif")]
    upload(bench, {path.name: path.read_bytes() for path in files} | {"notes.xml": b"<a/>"})
    bare, own = bench.data.sources
    assert bare.asked == ("unit", "positive", "heading", "incidence")
    assert own.asked == () and bench.store.data == (own.data,)
    bench.data.say(bare.file, "unit", "mm")
    bench.data.say(bare.file, "positive", "away")
    bench.data.copy_to_others(bare.file)
    bench.data.read_again()
    assert bench.data.sources[1] is own
    assert len(bench.preview.store.data) == 2 and len(bench.store.data) == 1
    np.testing.assert_allclose(bench.preview.store.data[0].los, -scene.los / 10, rtol=1e-6)


def test_tables_with_no_header_need_one_form_and_none_is_left_out_unseen(tmp_path):
    bench, scene = Workbench(), scenes(24)[0]
    points = scene.to_points()
    look = np.broadcast_to(points.look.reshape(3, -1), (3, len(points)))
    rows = np.column_stack([points.lon, points.lat, points.los, *look])
    np.savetxt(tmp_path / "table.txt", rows)
    table, raster = (tmp_path / "table.txt").read_bytes(), bare_geotiff(tmp_path / "c.tif", scene)
    upload(bench, {"a.txt": table, "b.txt": table, "c&d.tif": raster.read_bytes()})
    page = Display(bench.data)
    page["columns_0_box"].value = "lon lat los east north up"
    page["unit_0_box"].value, page["positive_0_box"].value = "m", "toward"
    page.click("Same for all 0")
    page.click("Read the files")
    finish(bench)
    assert [source.ready for source in bench.data.sources] == [True, True, False]
    assert bench.data.sources[2].options == {"unit": "m", "positive": "toward"}

    bar = Display(bench)
    bench.param.update(step=3, by_hand=True)
    assert "c&amp;d.tif" in bar["guide"].text and "Run" not in bar["guide"].text
    bench.data.remove(bench.data.sources[2].file)
    assert "Left out" not in bar["guide"].text


def test_the_study_gives_the_same_answer_from_the_command_line(solved, tmp_path):
    assert solved.preparation.settings[0] == {"masks": (MASK,), "points": 100}
    path = solved.downloads.study()
    assert path.name == "b-زلزله-b-test-study.zip"
    study = unzipped(path, tmp_path)
    assert "Ascending.tif" in study.read_text(encoding="utf-8")
    ran = CliRunner().invoke(main, ["invert", str(study), "--out", str(tmp_path / "out")])
    assert ran.exit_code == 0, ran.output
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    shown = _exports.inversion(solved)().summary()
    assert (summary["event"], summary["warnings"]) == (shown["event"], shown["warnings"])
    for name in ("strike", "dip", "rake", "depth_m", "moment_nm"):
        assert summary["candidates"][0][name] == pytest.approx(shown["candidates"][0][name])
        interval = shown["candidates"][0]["interval95"][name]
        assert summary["candidates"][0]["interval95"][name] == pytest.approx(interval)
    repeated = iq.load(tmp_path / "out/slip.nc")
    assert repeated.smoothing == solved.store.slip.smoothing
    np.testing.assert_allclose(repeated.model.slip, solved.store.slip.model.slip, atol=1e-5)


def test_a_fault_set_by_hand_and_a_ramp_under_a_mask_are_repeated_too(tmp_path):
    bench = filled_in(tmp_path)
    bench.corrections.remove_ramp = 2
    bench.preparation.add_mask(MASK)
    bench.store.faults = FAULT.replace(dip=40)
    bench.picker.param.update(criterion="abic", ramp="offset")
    bench.picker.solve()
    study = iq.Study.read(unzipped(bench.downloads.study(), tmp_path / "study"))
    assert (study.data[0].path, study.data[0].remove_ramp) == ("data/upload-1/Ascending.tif", 2)
    repeated = iq.invert(study)
    np.testing.assert_allclose(repeated.slip.model.slip, bench.store.slip.model.slip, atol=1e-5)
    bench.sliders.dip = 45
    assert bench.store.slip is None and "no slip yet" in bench.lacking(5)


def test_the_results_hold_the_slip_that_was_picked(solved, tmp_path):
    unzipped(solved.downloads.results(), tmp_path)
    assert iq.load(tmp_path / "slip.nc").model.moment == solved.store.slip.model.moment
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_saved_work_reopens_with_the_same_results(solved):
    saved, bench = _saved_work.save(solved), Workbench()
    assert upload(bench, {"work.zip": saved.read_bytes()}, "work")
    assert (bench.error, bench.notice) == ("", "Your work is open again.")
    assert bench.tables() == solved.tables()
    assert (bench.data.event_name, bench.picker.index) == (solved.data.event_name, 11)
    np.testing.assert_allclose(bench.store.slip.model.slip, solved.store.slip.model.slip)
    bench.preparation.count = 80
    assert (bench.store.geometry, bench.store.faults, bench.store.slip) == (None, (), None)


def reopened(bench):
    again = Workbench()
    assert upload(again, {"work.zip": _saved_work.save(bench).read_bytes()}, "work")
    assert (again.error, again.notice) == ("", "Your work is open again.")
    return again


@pytest.mark.parametrize("by_hand", [False, True])
def test_the_posterior_is_the_default_and_its_study_and_saved_work_repeat_it(by_hand, tmp_path):
    bench = filled_in(tmp_path)
    bench.search.param.update(lon=46.1, lat=34.45, starts=6, seed=2, ramp="offset")
    if by_hand:
        bench.store.faults = FAULT.replace(dip=40)
    else:
        bench.search.run()
    bench.param.update(step=4)
    assert bench._parts() == [bench.posterior]
    bench.posterior.patches = 60
    Display(bench.posterior).click("Infer")
    finish(bench)
    slip = bench.store.slip
    assert slip.model is bench.posterior.result.model and not bench.lacking(5)

    repeated = iq.invert(unzipped(bench.downloads.study(), tmp_path / "study"))
    shown = _exports.inversion(bench)()
    np.testing.assert_allclose(repeated.slip.model.slip, slip.model.slip, atol=1e-5)
    assert repeated.warnings == shown.warnings
    for name, interval in shown.centroid.interval95.items():
        assert repeated.centroid.interval95[name] == pytest.approx(interval)

    bench.laplacian = True
    bench.picker.index = 9
    assert _exports.exported_study(bench).study.slip.smoothing == bench.store.slip.smoothing
    again = reopened(bench)
    assert again.laplacian and again.store.slip.smoothing == bench.store.slip.smoothing
    again.laplacian = False
    np.testing.assert_allclose(again.store.slip.model.slip, slip.model.slip)
    again.sliders.dip = 45
    assert (again.store.source, again.store.slip) == (None, None)


def test_a_case_is_loaded_and_a_failed_fetch_leaves_it(tmp_path, monkeypatch):
    def offline(name, progress):
        raise iq.InputError("could not be downloaded")

    monkeypatch.setattr(iq, "fetch_case", offline)
    bench = Workbench()
    page = Display(bench.data)
    page.click("Simulate it")
    finish(bench)
    assert "simulated" in bench.data.notice and bench.store.epicentre == (45.959, 34.911)
    assert bench.file_name("report.html") == "sarpol-zahab-simulated-report.html"
    page.click("Fetch observed data")
    finish(bench)
    assert "could not be downloaded" in bench.data.error and len(bench.store.points) == 4
