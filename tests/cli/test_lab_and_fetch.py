import dataclasses
import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from click.testing import CliRunner

import insarquake as iq
from insarquake.cases.sarpol_zahab import data as sarpol_zahab
from insarquake.cli import main


def test_lab_copies_the_notebooks_and_never_overwrites_an_edit(tmp_path, monkeypatch):
    started = []
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("os.execv", lambda _, command: started.append(command))
    arguments = ["lab", "--dir", str(tmp_path), "--no-browser"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    edited, deleted, *_ = sorted(tmp_path.glob("*.ipynb"))
    edited.write_text("my work")
    deleted.unlink()
    CliRunner().invoke(main, arguments)
    assert edited.read_text() == "my work" and deleted.exists()
    assert "jupyterlab" in started[0] and started[0][-1] == "--no-browser"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A server on 127.0.0.1 whose made-up files stand in for the pinned ones."""
    files = {}
    for name, pin in sarpol_zahab.CASE.files.items():
        path = tmp_path / "server" / pin.repository / pin.commit / pin.path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(name)
        files[name] = dataclasses.replace(pin, sha256=hashlib.sha256(name.encode()).hexdigest())
    monkeypatch.setattr(sarpol_zahab, "CASE", dataclasses.replace(sarpol_zahab.CASE, files=files))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "server")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("INSARQUAKE_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("INSARQUAKE_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("INSARQUAKE_DATA", raising=False)
        yield sorted((tmp_path / "server").rglob("*.tif"))
        server.shutdown()


def fetch():
    return CliRunner().invoke(main, ["fetch", "sarpol-zahab"])


def test_fetch_caches_files_and_does_not_fetch_them_twice(mirror, tmp_path):
    assert fetch().exit_code == 0
    for name in sarpol_zahab.CASE.files:
        assert (tmp_path / "cache/events" / name).read_text() == name
    for path in mirror:
        path.unlink()
    assert fetch().exit_code == 0


@pytest.mark.parametrize(("harm", "message"), [("touch", "pinned hash"), ("exists", "connection")])
def test_a_changed_or_missing_file_is_not_kept(mirror, tmp_path, harm, message):
    mirror[0].unlink()
    getattr(mirror[0], harm)()
    done = fetch()
    assert done.exit_code == 2 and message in done.stderr
    assert not list((tmp_path / "cache").rglob(mirror[0].name))


def test_with_no_data_a_case_is_simulated_and_says_so(mirror):
    case = iq.load_case("sarpol-zahab")
    assert case.simulated and all("simulated" in scene.label for scene in case.data)
    with pytest.raises(iq.InputError, match="insarquake fetch sarpol-zahab"):
        iq.load_case("sarpol-zahab", "observed")


def test_the_pins_are_those_of_the_observed_files(observed):
    for name, pin in sarpol_zahab.CASE.files.items():
        assert hashlib.sha256((observed / "events" / name).read_bytes()).hexdigest() == pin.sha256
    assert "Zelong Guo" in iq.load_case("sarpol-zahab").credit
