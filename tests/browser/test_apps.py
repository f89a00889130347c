import random
import re
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from browser_hosts import TIMEOUT_SECONDS, Screen, Server
from mistaken_tracks import NEAR, island_and_sign
from widget_displays import scenes

import insarquake as iq
import insarquake_widgets.apps
from insarquake.cases.sarpol_zahab.data import TRACKS

APPS = Path(insarquake_widgets.apps.__file__).parent


@pytest.fixture(scope="module")
def apps(chromium, tmp_path_factory):
    command = "-m insarquake app --no-browser --port {port} --max-upload 12"
    folder = tmp_path_factory.mktemp("apps")
    with Server(folder, command.split(), {"TMPDIR": str(folder)}) as server:
        yield server
    assert "Traceback" not in server.log.read_text()
    assert list(folder.glob("insarquake-*")) == []


def opened(new_page, url):
    page = new_page()
    page.goto(url)
    return Screen(page).drawn()


def choose(screen, button, files):
    with screen.page.expect_file_chooser() as chooser:
        screen.click(button)
    chooser.value.set_files(files)


def downloaded(screen, button):
    with screen.page.expect_download(timeout=2000 * TIMEOUT_SECONDS) as download:
        screen.click(button)
    return download.value


def go_to(screen, step):
    screen.page.get_by_role("button", name=step).first.click()


def test_from_the_observed_files_to_a_report(observed, apps, new_page):
    screen = opened(new_page, f"{apps.url}/workbench")
    tracks = sorted(TRACKS, key=lambda track: track.file)
    choose(screen, "Upload files…", [observed / "events" / track.file for track in tracks])
    for name, words in (("unit", "cm"), ("positive", "towards the satellite")):
        screen.element(f"{name}_0_box").query_selector("select").select_option(label=words)
    screen.element("Same for all 0").click()
    for number, track in enumerate(tracks):
        screen.type(f"heading_{number}", track.heading)
        screen.type(f"incidence_{number}", track.incidence)
    screen.element("event_name").query_selector("input").fill("<i>Sarpol</i> Zahab")
    screen.click("Read the files")
    screen.wait("model('step').labels[2].includes('✓')")
    go_to(screen, "Prepare")
    screen.type("count", 150)
    screen.page.get_by_text(re.compile(r"\b1[3-7]\d cells")).wait_for()
    screen.click("Next")
    screen.click("By hand")
    screen.element("strike_box")
    screen.click("Search")
    screen.element("search_map")
    screen.type("lon", 45.959)
    screen.type("lat", 34.911)
    screen.click("Run")
    screen.element("candidate_0")
    screen.click("Next")
    screen.type("patches", 150)
    screen.click("Infer")
    screen.wait("model('source_answer').text.includes('Probability')")
    screen.click("Laplacian smoothing")
    screen.element("l_curve")
    screen.click("Posterior")
    screen.element("source_plane")
    screen.click("Next")
    # The USGS gives Mw 7.3.
    screen.wait("/Mw 7\\.[23]/.test(model('slip_numbers').text)")
    report = downloaded(screen, "Download the report")
    text = Path(report.path()).read_text(encoding="utf-8")
    assert report.suggested_filename == "i-sarpol-i-zahab-report.html"
    assert "&lt;i&gt;Sarpol" in text and "<i>Sarpol" not in text
    assert "data:image/png" in text and str(apps.folder) not in text


def test_visitors_share_nothing_but_the_work_that_one_saves(apps, new_page, tmp_path):
    first, second = (opened(new_page, f"{apps.url}/workbench") for _ in range(2))
    large = tmp_path / "large.xml"
    large.write_bytes(random.Random(0).randbytes(4_500_000))
    choose(first, "Upload files…", [iq.write(scenes(48)[0], tmp_path / "mine.tif"), large])
    first.wait("model('step').labels[2].includes('✓')")

    (tmp_path / "huge.tif").write_bytes(bytes(12_000_001))
    choose(second, "Upload files…", tmp_path / "huge.tif")
    second.page.get_by_text("the limit is 12 MB").wait_for()
    assert second.read("[model('source_0'), model('upload_store')].every((found) => found == null)")
    assert "✓" not in second.read("model('step').labels.join()")
    assert first.page.get_by_text("the limit is").count() == 0

    go_to(first, "Correct")
    first.element("remove_ramp").query_selector("select").select_option(label="Plane")
    first.wait("model('step').labels.slice(0, 3).every((label) => label.includes('✓'))")
    assert second.read("model('step').active") == 0
    downloaded(first, "Save work").save_as(saved := tmp_path / "saved.zip")
    with zipfile.ZipFile(saved) as archive:
        assert archive.read("upload-1/large.xml") == large.read_bytes()
    choose(second, "Open work…", saved)
    second.page.get_by_text("Your work is open again").wait_for()
    second.wait("model('variances').text.includes('Removed a plane')")


def test_the_playground_scores_a_guess(apps, new_page):
    page = new_page()
    page.goto(apps.url)
    page.get_by_role("link", name="Fringe playground").click()
    screen = Screen(page).drawn()
    screen.changes(screen.image("fringes_0"), lambda: screen.slide("top_depth", 30))
    screen.click("Guess the fault")
    screen.click("Reveal")
    screen.wait("model('score').text.includes('The answer')")
    numbers = screen.read("model('score').text.match(/-?\\d+(\\.\\d+)?/g)")
    for name, value in zip(
        ("strike", "dip", "rake", "top_depth", "magnitude"), numbers, strict=True
    ):
        screen.type(name, value)
    screen.click("Score my guess")
    screen.wait("model('score').text.includes('>100</span> out of 100')")


def test_it_listens_on_loopback_and_a_taken_port_is_explained(apps):
    assert f"The apps are at http://127.0.0.1:{apps.port}/" in apps.log.read_text()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = f"-m insarquake app --no-browser --port {taken.getsockname()[1]}"
        ran = subprocess.run(
            [sys.executable, *command.split()],
            capture_output=True,
            text=True,
            timeout=TIMEOUT_SECONDS,
        )
    assert ran.returncode == 2 and "cannot serve on 127.0.0.1" in ran.stderr


def test_plain_panel_serve_offers_the_hosts_folder(new_page, tmp_path):
    iq.write(scenes(48)[0], tmp_path / "offered" / "track.tif")
    command = ["-m", "panel", "serve", str(APPS / "workbench.py"), "--address", "127.0.0.1"]
    command += ["--port", "{port}", "--allow-websocket-origin=127.0.0.1:{port}"]
    with Server(tmp_path, [*command, "--args", "--data-dir", "offered"]) as server:
        screen = opened(new_page, f"{server.url}/workbench")
        assert screen.read("model('upload_store').options.length") == 2
        screen.element("upload_store").query_selector("select").select_option(label="track.tif")
        screen.wait("model('source_0').text.includes('Ready')")


def test_the_workbench_finds_a_wrong_sign_and_mends_it(apps, new_page, tmp_path):
    screen = opened(new_page, f"{apps.url}/workbench")
    files = [iq.write(scene, tmp_path / f"{scene.name}.tif") for scene in island_and_sign()]
    choose(screen, "Upload files…", files)
    screen.wait("model('step').labels[2].includes('✓')")
    go_to(screen, "Fault")
    screen.type("lon", NEAR[0])
    screen.type("lat", NEAR[1])
    screen.click("Run")
    screen.wait("model('search_caveat').text.includes('Do not quote')")
    screen.click("Next")
    screen.click("Show me")
    screen.page.get_by_role("button", name="Reverse the sign of Descending").click()
    screen.wait("model('check_state').text.includes('data.</b> 1 problem was repaired')")
    screen.click("Run")
    screen.wait("model('step').labels[3].includes('✓')")
    assert not screen.read("model('search_caveat').visible")

    downloaded(screen, "Save work").save_as(saved := tmp_path / "saved.zip")
    second = opened(new_page, f"{apps.url}/workbench")
    choose(second, "Open work…", saved)
    second.page.get_by_text("Your work is open again").wait_for()
    second.page.get_by_text("Mended: Reverse the sign of Descending").wait_for()
    second.element("candidate_0")
    assert second.read("model('candidate_0').text") == screen.read("model('candidate_0').text")
