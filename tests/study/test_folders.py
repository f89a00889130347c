"""What a run may replace or remove in its folder."""

import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner
from quakes import THRUST, scenes_of
from stack_series import EVENTS, mintpy_file, motion

import insarquake as iq
from insarquake.cli import main
from insarquake_widgets.apps._uploads import UploadStore

TABLE = iq.Comparison(rows=(), reference="", results={"fault": THRUST})
FILES = {"comparison.html", "fault.nc", "insarquake.sha256", "summary.json"}
#: A run that says when it has stopped at the given call, and then waits to be killed.
HALTING = """
import sys
from pathlib import Path
import insarquake as iq

folder, replace = Path(sys.argv[1]), Path.replace

def halting(source, target):
    if target.match(sys.argv[2]):
        print("halted", flush=True)
        sys.stdin.read()
    return replace(source, target)

Path.replace = halting
iq.Comparison(rows=(), reference="Killed").write(folder)
"""


def names(folder):
    return {path.name for path in folder.iterdir()}


@pytest.fixture
def start():
    started = []

    def halted(code, *arguments):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        started.append(subprocess.Popen([sys.executable, "-c", code, *arguments], **pipes))
        assert started[-1].stdout.readline().strip() == b"halted"
        return started[-1]

    yield halted
    for child in started:
        child.kill()
        child.communicate()


def kill(child):
    child.kill()
    child.wait()


@pytest.mark.parametrize("name", sorted(FILES))
@pytest.mark.parametrize("text", ["mine", "", '{"format": 1, "warnings": []}', "[1]"])
def test_a_file_with_the_name_of_a_result_is_not_overwritten(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(iq.InputError, match=f"would overwrite {name}"):
        TABLE.write(tmp_path)
    assert names(tmp_path) == {name} and (tmp_path / name).read_text() == text


def test_a_result_that_its_user_saved_is_theirs(tmp_path):
    iq.Comparison(rows=(), reference="").write(tmp_path)
    THRUST.replace(slip=9).save(tmp_path / "fault.nc")
    with pytest.raises(iq.InputError, match=r"would overwrite fault\.nc"):
        TABLE.write(tmp_path)
    assert iq.load(tmp_path / "fault.nc").slip == 9


@pytest.mark.parametrize("listed", [True, False])
def test_commands_may_take_turns_in_one_folder(tmp_path, listed):
    stack = iq.read(mintpy_file(tmp_path / "timeseries.h5", motion(sigma=0.002)))
    fit, out = iq.fit_steps(stack, EVENTS[:1]), tmp_path / "out"
    summary = iq.write_steps(fit, out)
    TABLE.write(out)
    assert (out / summary["steps"][0]["path"]).is_file()
    if not listed:
        (out / "insarquake.sha256").unlink()
    iq.write_steps(fit, out)
    assert json.loads((out / "summary.json").read_text()) == summary
    assert names(out) > FILES


def test_the_command_refuses_before_the_long_work(tmp_path):
    track = iq.write(scenes_of(THRUST, pixels=24)[0], tmp_path / "track.tif")
    (tmp_path / "slip.png").write_text("mine")
    arguments = ["invert", str(track), "--near", "46", "34", "--out", str(tmp_path)]
    done = CliRunner().invoke(main, arguments)
    assert done.exit_code == 2 and "would overwrite slip.png" in done.stderr
    assert "Search" not in done.stderr and names(tmp_path) == {"track.tif", "slip.png"}


def test_a_running_writer_is_left_alone_and_a_killed_one_is_cleared(tmp_path, start):
    child = start(HALTING, tmp_path, "work/summary.json")
    (theirs,) = tmp_path.iterdir()
    for path in (theirs, *theirs.rglob("*")):
        os.utime(path, (0, 0))
    TABLE.write(tmp_path)
    assert (theirs / "work/comparison.html").is_file()
    kill(child)
    THRUST.save(tmp_path / "mine.nc")
    assert names(tmp_path) == FILES | {"mine.nc"}


@pytest.mark.parametrize("where", ["earlier/summary.json", "out/summary.json"])
def test_a_run_killed_as_it_swaps_results_loses_none_and_can_be_repeated(tmp_path, start, where):
    TABLE.write(out := tmp_path / "out")
    page = (out / "comparison.html").read_bytes()
    kill(start(HALTING, out, where))
    THRUST.save(out / "mine.nc")
    assert page in [path.read_bytes() for path in out.rglob("comparison.html")]
    TABLE.write(out)
    assert names(out) == FILES | {"mine.nc"}


def test_leftovers_without_a_lock_are_cleared_only_when_old_and_ours(tmp_path):
    files = [".writing-k3_x09ab/slip.nc", ".writing-chapters/one.tex", ".writing-7hq2m0zz/slip.nc"]
    for name in files:
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).touch()
    for name in files[:2]:
        os.utime(tmp_path / name, (0, 0))
        os.utime((tmp_path / name).parent, (0, 0))
    TABLE.write(tmp_path)
    assert names(tmp_path) == FILES | {".writing-chapters", ".writing-7hq2m0zz"}


def test_uploads_of_a_killed_workbench_are_cleared_by_the_next(tmp_path, start, monkeypatch):
    code = """
import sys, tempfile
from insarquake_widgets.apps._uploads import UploadStore
tempfile.tempdir = sys.argv[1]
store = UploadStore()
print("halted", flush=True)
sys.stdin.read()
"""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    child, first = start(code, tmp_path), UploadStore()
    upload = first.scratch()
    assert len(names(tmp_path)) == 2
    kill(child)
    UploadStore().close()
    assert len(names(tmp_path)) == 1 and upload.is_dir()
    first.close()
    assert not names(tmp_path)
