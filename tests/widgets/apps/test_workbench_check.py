import json
import zipfile

import numpy as np
import pytest
from bench_work import finish, upload
from mistaken_tracks import NEAR, island_and_sign
from widget_displays import FAULT, Display, scenes

import insarquake as iq
from insarquake.study import pipeline
from insarquake_widgets.apps import _exports, _saved_work
from insarquake_widgets.apps._workbench import Workbench


def bench_of(data, folder):
    bench = Workbench()
    paths = [iq.write(scene, folder / f"{scene.name}.tif") for scene in data]
    assert upload(bench, {path.name: path.read_bytes() for path in paths})
    bench.preparation.count = 80
    bench.search.starts, bench.picker.patches = 4, 30
    return bench


def solve(bench):
    Display(bench.search).click("Run")
    finish(bench)
    bench.picker.solve()
    return _exports.inversion(bench)()


def test_a_mistake_is_found_unasked_and_its_mend_is_saved_and_exported(tmp_path):
    bench = bench_of(island_and_sign(), tmp_path)
    bench.search.param.update(lon=NEAR[0], lat=NEAR[1])
    found = solve(bench)
    listed = [(each["code"], each["repaired"]) for each in found.summary()["diagnostics"]]
    assert listed == [("sign", False), ("unwrapping", True)]
    assert "1 problem was found" in Display(bench)["banner"].text
    bench.step = 5
    assert "Do not quote this answer until [sign]" in Display(bench)["banner"].text

    mends = bench.check.diagnostics[0].mends
    bench.check.mend(next(mend for mend in mends if mend.sets == (1,)))
    assert (bench.store.geometry, bench.store.faults, bench.store.slip) == (None, (), None)
    found = solve(bench)
    assert found.geometry.fault.rake == pytest.approx(FAULT.rake, abs=8)
    assert "Do not quote" not in Display(bench)["banner"].text

    with zipfile.ZipFile(bench.downloads.study()) as archive:
        archive.extractall(tmp_path / "study")
    with pytest.warns(iq.InputWarning):
        repeated = iq.invert(tmp_path / "study/study.toml")
    assert repeated.summary()["diagnostics"] == found.summary()["diagnostics"]
    np.testing.assert_allclose(repeated.slip.model.slip, found.slip.model.slip, atol=1e-5)

    again = Workbench()
    assert upload(again, {"work.zip": _saved_work.save(bench).read_bytes()}, "work")
    assert (again.error, again.notice) == ("", "Your work is open again.")
    np.testing.assert_allclose(again.store.slip.model.slip, found.slip.model.slip)
    again.check.undo()
    assert again.check.diagnostics[0].code == "sign"


def test_mends_outlive_a_new_upload_and_damaged_ones_are_refused(tmp_path):
    bench, third = bench_of(scenes(32), tmp_path), scenes(24)[0].replace(name="Third")
    corners = np.array([[45.5, 34.1], [45.8, 34.1], [45.8, 34.4]])
    bench.check.mend(iq.Mend(label="Mask", sets=(0, 1), mask=corners))
    bench.check.mend(iq.Mend(label="Leave out", sets=(0,), leave_out=True))
    upload(bench, {"third.tif": iq.write(third, tmp_path / "third.tif").read_bytes()})
    assert [item.name for item in bench.store.data] == ["Descending", "Third"]
    saved, again = _saved_work.save(bench), Workbench()
    upload(again, {"work.zip": saved.read_bytes()}, "work")
    np.testing.assert_array_equal(
        again.store.data[0].los, scenes(32)[1].mask(corners).los.astype("f4")
    )

    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(tmp_path / "bad.zip", "w") as new:
        work = json.loads(old.read("workbench.json"))
        work["mends"][0]["sets"] = [3]
        for name in old.namelist():
            new.writestr(name, json.dumps(work) if name == "workbench.json" else old.read(name))
    upload(again, {"work.zip": (tmp_path / "bad.zip").read_bytes()}, "work")
    assert "does not hold" in again.error and len(again.check.mends) == 2

    bench.data.remove(bench.data.sources[1].file)
    finish(bench)
    assert [item.name for item in bench.store.data] == ["Third"]


def test_with_no_check_there_is_no_search_and_the_report_says_so(tmp_path, monkeypatch):
    def cancelled(*_, **__):
        raise iq.Cancelled

    monkeypatch.setattr(pipeline, "check", cancelled)
    bench = bench_of(scenes(32), tmp_path)
    bench.search.param.update(lon=NEAR[0], lat=NEAR[1])
    Display(bench.search).click("Run")
    finish(bench)
    assert bench.store.geometry is None and "did not start" in bench.search.notice
    bench.store.faults = FAULT
    bench.picker.solve()
    assert any("not checked" in words for words in _exports.inversion(bench)().warnings)
