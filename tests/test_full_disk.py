"""A limit on the size of files stands in for a full disk. It is set in a child process."""

import errno
import json
import subprocess
import sys

import pytest
from click.testing import CliRunner
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.cli import main

pytest.importorskip("resource")

CHILD = """
import gc, json, resource, sys
from pathlib import Path
import insarquake as iq

folder, scene = Path(sys.argv[1]), iq.load(sys.argv[2])
table = iq.Comparison(rows=(), reference="", results={"scene": scene})
writers = {name: lambda path: iq.write(scene, path) for name in ("a.tif", "a.nc", "a.csv", "a.mat")}
writers |= {"saved.nc": scene.save, "out/scene.nc": lambda path: table.write(path.parent)}
unlimited, outcomes = resource.getrlimit(resource.RLIMIT_FSIZE), []

def contents():
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}

for name, write in writers.items():
    write(folder / name)
    before, size = contents(), (folder / name).stat().st_size
    for room in (0, size // 2, size - 10):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, unlimited[1]))
        try:
            write(folder / name)
            message = ""
        except iq.InputError as error:
            message = str(error)
        gc.collect()
        resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
        outcomes.append([name, message, contents() == before])
print(json.dumps(outcomes))
"""


def test_every_writer_gives_an_ordinary_error_and_keeps_the_earlier_file(tmp_path):
    scenes_of(THRUST, pixels=60)[0].replace(wavelength=0.055).save(tmp_path / "scene.nc")
    command = [sys.executable, "-c", CHILD, tmp_path / "disk", tmp_path / "scene.nc"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    outcomes = json.loads(done.stdout)
    assert len(outcomes) == 18
    for name, message, unchanged in outcomes:
        assert message.startswith(f"{tmp_path / 'disk' / name}: cannot be written")
        assert "room" in message and unchanged


def test_the_command_explains_a_full_disk_that_a_library_meets(monkeypatch, tmp_path):
    def fill(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("insarquake.cases.registry.run_case", fill)
    done = CliRunner().invoke(main, ["case", "bam", "--out", str(tmp_path)])
    assert done.exit_code == 2 and "Make room on the disk" in done.stderr
    monkeypatch.setattr("insarquake.io.reading._format_of", fill)
    with pytest.raises(iq.InputError, match="Make room on the disk"):
        iq.read(tmp_path)
