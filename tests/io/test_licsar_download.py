"""Against servers of our own on 127.0.0.1, laid out as COMET's is."""

import dataclasses
import hashlib
import socket
import threading
import zlib
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import raster_products as products
from click.testing import CliRunner
from numpy.testing import assert_allclose
from raster_products import FRAME, PAIR

import insarquake as iq
from insarquake.cases.case import Pinned
from insarquake.cases.herat import data as herat
from insarquake.cli.fetch_command import licsar

T = products.truth()
PAIRS = ["20171030_20171111", "20171030_20171123", PAIR, "20171123_20171205"]
ROOT = f"/LiCSAR_products/72/{FRAME}"
FUTURE, PUBLIC = (ROOT.replace("products", f"products.{end}") for end in ("future", "public"))
UNWRAPPED = f"interferograms/{PAIR}/{PAIR}.geo.unw.tif"


class Handler(BaseHTTPRequestHandler):
    """Serves `files`. Each entry of `faults[path]` spoils one answer: a status, or "cut".

    Without `lengths`, only the end of the connection marks the end of a file.
    """

    def do_GET(self):
        server = self.server
        server.asked.append((self.path, self.headers["Range"]))
        fault = (server.faults.get(self.path) or [None]).pop(0)
        body = server.files.get(self.path)
        if body is None or isinstance(fault, int):
            return self.send_error(fault or 404)
        tag = f'"{zlib.crc32(body)}"'
        ranged = self.headers["Range"] and self.headers["If-Range"] in (None, tag) and server.ranges
        start = int(self.headers["Range"][6:-1]) if ranged else 0
        if start >= len(body):
            return self.send_error(416)
        self.send_response(206 if ranged else 200)
        if ranged:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        if server.lengths:
            self.send_header("Content-Length", len(body) - start)
        self.send_header("ETag", tag)
        self.end_headers()
        self.wfile.write(body[start : start + 2500] if fault == "cut" else body[start:])

    def do_CONNECT(self):
        self.server.asked.append((self.path, None))
        self.send_error(407)

    def end_headers(self):
        if self.server.retry_after:
            self.send_header("Retry-After", self.server.retry_after)
        super().end_headers()

    def log_message(self, *arguments):
        pass


def page(*links):
    return "".join(["<html>", *(f'<a href="{link}">file</a>' for link in links)]).encode()


@pytest.fixture(scope="module")
def frame_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frame")
    for pair in PAIRS:
        products.licsar(folder, T, pair)
    products.tiff(folder / FRAME / f"metadata/{FRAME}.geo.hgt.tif", T, 30 * T.incidence)
    for day in PAIR.split("_"):
        products.tiff(folder / FRAME / f"epochs/{day}/{day}.sltd.geo.tif", T, 600 + T.incidence)
    files = (file for file in (folder / FRAME).rglob("*") if file.is_file())
    return {file.relative_to(folder / FRAME).as_posix(): file.read_bytes() for file in files}


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("insarquake.io.licsar_download.SERVER", "no server was given")
    monkeypatch.setattr("insarquake.io._downloads.PAUSES", (0, 0, 0))
    monkeypatch.setattr("insarquake.io._downloads._CHUNK", 500)
    started = []

    def start(files):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.files, server.faults, server.asked, server.ranges = files, {}, [], True
        server.lengths, server.retry_after = True, None
        server.host = f"http://127.0.0.1:{server.server_port}"
        server.url = f"{server.host}/LiCSAR_products"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        started.append(server)
        return server

    yield start
    for server in started:
        server.shutdown()
        server.server_close()


@pytest.fixture
def server(serve, frame_files):
    files = {f"{ROOT}/{name}": body for name, body in frame_files.items()}
    return serve(files | {f"{ROOT}/interferograms": page("../", *(f"{p}/" for p in PAIRS))})


def fetch(server, folder, **choice):
    return iq.fetch_licsar(FRAME, folder, server=server.url, **choice or {"pair": PAIR})


def ranges(server):
    return [span for path, span in server.asked if path.endswith(UNWRAPPED)]


@pytest.mark.filterwarnings("error::insarquake.InputWarning")
def test_a_pair_downloads_once_and_reads_with_all_its_layers(server, tmp_path):
    steps = []
    (path,) = fetch(
        server, tmp_path, pair=PAIR, gacos=True, progress=lambda *s: steps.append(s[1:])
    )
    scene = iq.correct_gacos(iq.read(path), tmp_path / FRAME).after
    assert_allclose(scene.los, T.los, atol=1e-6)
    assert iq.describe(scene)["layers"] == ["coherence", "elevation"]
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1]
    server.asked.clear()
    assert fetch(server, tmp_path, pair=("2017-11-23", "2017-11-11")) == [path]
    assert not server.asked


def test_a_range_makes_a_stack_and_names_what_is_missing(server, tmp_path):
    del server.files[f"{ROOT}/{UNWRAPPED}"]
    with pytest.warns(iq.InputWarning, match=f"does not have {PAIR}.geo.unw.tif"):
        paths = fetch(server, tmp_path, start="2017-10-30", end="2017-11-23")
    assert [path.parent.name for path in paths] == PAIRS[:2]
    assert iq.read(tmp_path / FRAME).shape == (2, *T.shape)


@pytest.mark.parametrize(
    ("event", "index"),
    [("2017-11-12", 2), ("2017-11-11T14:00", 0), ("2017-11-11T16:00", 2), ("2017-11-11", 1)],
)
def test_the_shortest_pair_across_an_event(server, tmp_path, event, index):
    assert fetch(server, tmp_path, across=event)[0].parent.name == PAIRS[index]


@pytest.mark.parametrize("root", [ROOT, FUTURE, PUBLIC])
def test_link_pages_lead_to_files_on_another_server(serve, frame_files, tmp_path, root):
    archive = serve({f"/store/{name}": body for name, body in frame_files.items()})
    pages = {
        f"{root}/{folder}": page(*(archive.host + path for path in archive.files if folder in path))
        for folder in ("metadata", f"interferograms/{PAIR}")
    }
    pages[f"{root}/interferograms"] = page(PAIR)
    # A direct address may answer with a page too.
    server = serve(pages | {f"{ROOT}/{UNWRAPPED}": page()})
    (path,) = fetch(server, tmp_path, start="20171101", end="20171130")
    assert_allclose(iq.read(path).look, T.look, atol=1e-6)


@pytest.mark.parametrize("can_resume", [True, False])
def test_failures_are_retried_and_resumed(server, frame_files, tmp_path, can_resume):
    server.faults[f"{ROOT}/{UNWRAPPED}"], server.ranges = [503, "cut", "cut"], can_resume
    assert fetch(server, tmp_path)[0].read_bytes() == frame_files[UNWRAPPED]
    assert ranges(server) == [None, None, "bytes=2500-", f"bytes={5000 if can_resume else 2500}-"]
    assert not list(tmp_path.rglob("*.part*"))


@pytest.mark.parametrize("changed", [False, True])
def test_a_later_run_resumes_unless_the_file_has_changed(server, tmp_path, changed):
    address = f"{ROOT}/{UNWRAPPED}"
    server.faults[address] = ["cut", 503, 503, 503]
    with pytest.raises(iq.InputError, match=r"failed 4 times \(status 503\)"):
        fetch(server, tmp_path)
    assert not (tmp_path / FRAME / UNWRAPPED).exists()
    if changed:
        server.files[address] = products.tiff(tmp_path / "new.tif", T, 2 * T.phase).read_bytes()
    assert fetch(server, tmp_path)[0].read_bytes() == server.files[address]
    assert ranges(server)[-1] == "bytes=2500-"


def test_a_part_longer_than_the_file_starts_again(server, frame_files, tmp_path):
    part = tmp_path / FRAME / f"{UNWRAPPED}.part"
    part.parent.mkdir(parents=True)
    part.write_bytes(bytes(100_000))
    assert fetch(server, tmp_path)[0].read_bytes() == frame_files[UNWRAPPED]


def test_cancelling_leaves_no_half_file(server, tmp_path):
    with pytest.raises(iq.Cancelled):
        fetch(server, tmp_path, pair=PAIR, progress=lambda stage, done, total: done < 300)
    assert not list(tmp_path.rglob("*.tif"))


def test_bad_requests(server, tmp_path):
    cases = [
        ({"pair": "20200101_20200113"}, "no unwrapped phase for 20200101_20200113"),
        ({"pair": "20200101"}, "not a pair"),
        ({"start": "2020-01-01", "end": "2020-02-01"}, "run from 20171030 to 20171205"),
        ({"start": "2020-01-01"}, "one of these"),
        ({"across": "2020-01-01"}, "no pair spans"),
    ]
    for choice, message in cases:
        with pytest.raises(iq.InputError, match=message):
            fetch(server, tmp_path, **choice)
    with pytest.raises(iq.InputError, match="not a LiCSAR frame"):
        iq.fetch_licsar("../072A", tmp_path, pair=PAIR, server=server.url)
    (tmp_path / "file").touch()
    with pytest.raises(iq.InputError, match="cannot be written"):
        fetch(server, tmp_path / "file")


def test_the_command(server, tmp_path):
    arguments = [FRAME, "--pair", PAIR, "--out", str(tmp_path), "--server", server.url]
    result = CliRunner().invoke(licsar, arguments, catch_exceptions=False)
    assert result.stdout.strip() == str(tmp_path / FRAME / UNWRAPPED)
    assert "100%" in result.stderr


def test_older_pairs_are_found_in_the_other_folder(server, tmp_path):
    for pair in PAIRS[:2]:
        names = [path for path in server.files if pair in path]
        server.files |= {name.replace(ROOT, PUBLIC): server.files.pop(name) for name in names}
    server.files[f"{PUBLIC}/interferograms"] = page(*PAIRS[:2])
    server.files[f"{ROOT}/interferograms"] = page(*PAIRS[2:])
    paths = fetch(server, tmp_path, start="2017-10-01", end="2018-01-01")
    assert [path.parent.name for path in paths] == PAIRS
    assert_allclose(iq.read(paths[0]).los, T.los, atol=1e-6)


@pytest.mark.filterwarnings("error::insarquake.InputWarning")
@pytest.mark.parametrize("below", ["", "/nisar.L"])
def test_a_nisar_frame_downloads(serve, frame_files, tmp_path, below):
    files = {name.replace(FRAME, "033A_007"): body for name, body in frame_files.items()}
    del files["metadata/metadata.txt"]
    root = "/LiCSAR_products/nisar.L/33/033A_007"
    server = serve({f"{root}/{name}": body for name, body in files.items()})
    (path,) = iq.fetch_licsar("033a_007", tmp_path, pair=PAIR, server=server.url + below)
    assert path == tmp_path / "033A_007" / UNWRAPPED and path.read_bytes() == files[UNWRAPPED]
    assert (tmp_path / "033A_007/metadata/033A_007.geo.E.tif").is_file()


@pytest.mark.parametrize(
    ("status", "words"), [(401, "netrc"), (403, "forbidden"), (407, "proxy asks for a login")]
)
def test_a_refusal_is_not_called_a_missing_file_nor_tried_again(server, tmp_path, status, words):
    for place, choice in (
        (UNWRAPPED, {}),
        (f"metadata/{FRAME}.geo.E.tif", {}),
        ("interferograms", {"across": "2017-11-12"}),
    ):
        server.faults[f"{ROOT}/{place}"] = [status, status]
        with pytest.raises(iq.InputError, match=f"{place}: .*{words}") as caught:
            fetch(server, tmp_path, **choice)
        assert str(status) in str(caught.value) and server.faults.pop(f"{ROOT}/{place}") == [status]


def test_a_forbidden_list_does_not_stop_what_the_others_lead_to(server, tmp_path):
    server.faults[f"{PUBLIC}/interferograms"] = [403]
    with pytest.warns(iq.InputWarning, match="may have been missed.*403"):
        assert fetch(server, tmp_path, across="2017-11-12")[0].parent.name == PAIR


def test_a_proxy_that_refuses_https_is_named(server, tmp_path, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("https_proxy", server.host)
    with pytest.raises(iq.InputError, match="proxy asks for a login"):
        iq.fetch_licsar(FRAME, tmp_path, pair=PAIR, server=server.url.replace("http", "https"))


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setattr("insarquake.io._downloads.time.sleep", (slept := []).append)
    return slept


@pytest.mark.parametrize("status", [403, 429, 503])
def test_the_wait_that_a_server_asks_for_is_kept(server, tmp_path, pauses, status):
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True)
    for number, header in enumerate(["7", soon]):
        server.faults[f"{ROOT}/{UNWRAPPED}"], server.retry_after = [status], header
        assert fetch(server, tmp_path / str(number))[0].is_file()
    assert len(pauses) == 2 and pauses[0] == 7 and 7 < pauses[1] <= 200


def test_a_long_wait_stops_the_run_and_a_senseless_one_is_ignored(server, tmp_path, pauses):
    server.faults[f"{ROOT}/{UNWRAPPED}"], server.retry_after = [429, 429], "3600"
    with pytest.raises(iq.InputError, match="wait of 3,600 seconds"):
        fetch(server, tmp_path)
    assert len(server.asked) == 1 and not pauses
    server.retry_after = "soon"
    assert fetch(server, tmp_path)[0].is_file() and pauses == [0]


@pytest.mark.parametrize("can_resume", [True, False])
@pytest.mark.parametrize("cuts", [1, 2])
def test_a_cut_transfer_of_no_stated_length_is_finished(server, tmp_path, can_resume, cuts):
    server.lengths, server.ranges = False, can_resume
    server.files[f"{ROOT}/metadata/metadata.txt"] += b"\n" * 3000 + b"note=last\n"
    server.files[f"{ROOT}/interferograms"] = page(*["../"] * 200, *PAIRS)
    server.faults = {
        f"{ROOT}/{name}": ["cut"] for name in ("interferograms", "metadata/metadata.txt")
    }
    server.faults[f"{ROOT}/{UNWRAPPED}"] = ["cut"] * cuts
    assert fetch(server, tmp_path, across="2017-11-12")[0].parent.name == PAIR
    for name in (UNWRAPPED, "metadata/metadata.txt"):
        assert (tmp_path / FRAME / name).read_bytes() == server.files[f"{ROOT}/{name}"]
    assert not list(tmp_path.rglob("*.part*"))


def test_a_raster_that_is_always_cut_at_one_place_is_never_kept(server, tmp_path):
    server.lengths, server.ranges = False, False
    server.faults[f"{ROOT}/{UNWRAPPED}"] = ["cut"] * 20
    with pytest.raises(iq.InputError, match="cut short"):
        fetch(server, tmp_path)
    assert not list(tmp_path.rglob("*.tif"))


@pytest.fixture
def mirror(serve, tmp_path, monkeypatch):
    """A case of one made-up file."""
    body = bytes(range(256)) * 20
    pin = Pinned("owner/name", "commit", "a.bin", hashlib.sha256(body).hexdigest())
    monkeypatch.setattr(herat, "CASE", dataclasses.replace(herat.CASE, files={"a.bin": pin}))
    server = serve({"/owner/name/commit/a.bin": body})
    monkeypatch.setenv("INSARQUAKE_MIRROR", server.host)
    monkeypatch.setenv("INSARQUAKE_CACHE", str(tmp_path))
    return server


@pytest.mark.parametrize("lengths", [True, False])
def test_case_files_are_retried_too(mirror, tmp_path, lengths):
    ((address, body),) = mirror.files.items()
    mirror.faults[address], mirror.lengths = [403, 503, "cut"], lengths
    with pytest.raises(iq.InputError, match="forbidden"):
        iq.fetch_case("herat")
    assert iq.fetch_case("herat") == list((tmp_path / "events").iterdir())
    assert (tmp_path / "events/a.bin").read_bytes() == body


def test_a_changed_case_file_is_discarded(mirror, tmp_path):
    mirror.files = dict.fromkeys(mirror.files, b"other")
    with pytest.raises(iq.InputError, match="does not match its pinned hash"):
        iq.fetch_case("herat")
    assert not list((tmp_path / "events").iterdir())


def test_a_silent_server_is_not_waited_for_without_end(mirror, monkeypatch):
    monkeypatch.setattr("insarquake.io._downloads._TIMEOUT", (5, 0.05))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("INSARQUAKE_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(iq.InputError, match=r"failed 4 times \(ReadTimeout\)"):
            iq.fetch_case("herat")
