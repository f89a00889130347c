"""Workbench files in format 1, of simulated data, which every later version must open whole.

work.json holds what the release that saved them showed. They are never written again.
"""

import dataclasses
import json
import zipfile
from pathlib import Path

import pytest
from bench_work import upload

from insarquake_widgets.apps import _saved_work
from insarquake_widgets.apps._workbench import Workbench

STORED = Path(__file__).parent / "stored"
SHOWN = json.loads((STORED / "work.json").read_text("utf-8"))


def contents(path):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return json.loads(files.pop("workbench.json")), files


@pytest.mark.parametrize("name", SHOWN)
def test_saved_work_opens_with_every_choice_and_the_same_earthquake(name):
    path, bench = STORED / f"{name}.work.zip", Workbench()
    assert upload(bench, {"work.zip": path.read_bytes()}, "work")
    assert (bench.error, bench.notice) == ("", "Your work is open again.")

    (then, uploads), (now, kept) = contents(path), contents(_saved_work.save(bench))
    assert kept == uploads
    # A searched fault is found again, so its last digits depend on the machine.
    del then["faults"], now["faults"]
    # So is the weight that a criterion chose.
    assert abs(then["slip"].pop("index") - now["slip"].pop("index")) <= 1
    assert now == then
    for fault, shown in zip(bench.store.faults, SHOWN[name]["faults"], strict=True):
        assert dataclasses.asdict(fault) == pytest.approx(shown, rel=1e-3)
    # The file holds no slip. That is solved again, under an error model that has been corrected.
    slip, shown = bench.store.slip.summary(), SHOWN[name]["slip"]
    assert slip["criterion"] == shown["criterion"]
    assert slip["mw"] == pytest.approx(shown["mw"], abs=0.03)
    assert slip["mean_rake"] == pytest.approx(shown["mean_rake"], abs=3)
    for key in ("peak_slip_m", "peak_depth_m", "rms_m"):
        assert slip[key] == pytest.approx(shown[key], rel=0.15)
