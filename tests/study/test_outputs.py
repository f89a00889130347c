import dataclasses
import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.study.reports import coseismic

MARKUP = '<script>alert("x")</script> {{ 7*7 }} $^$'
FIGURES = [
    "beachball",
    "candidates",
    "uniform_fit",
    "slip",
    "slip_std",
    "slip_map",
    "fit",
    "l_curve",
]
RESULTS = ["summary.json", "report.html", "inversion.nc", "slip.nc", "slip.fsp", "slip.geojson"]
RESULTS += ["insarquake.sha256"]


def names_with(figures):
    return {*RESULTS, *(f"{name}.{suffix}" for name in figures for suffix in ("png", "pdf"))}


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def inversion():
    scene = scenes_of(THRUST, pixels=50, half_width=35e3)[0]
    study = iq.Study(
        event={"name": MARKUP, "lon": 46.05, "lat": 34.02},
        data=[{"path": "simulated", "points": 120}],
        search={"starts": 4, "resample": False, "bounds": {"length": [5e3, 12e3]}},
        slip={"patches": 40},
    )
    return iq.invert(study, [scene.replace(name=MARKUP, credit="<i>Someone</i>", notes=(MARKUP,))])


@pytest.fixture(scope="module")
def no_slip(inversion):
    """A known plane, on which nothing slipped."""
    curve = inversion.l_curve
    zeros = {name: np.zeros_like(getattr(curve, name)) for name in ("slip", "models", "roughness")}
    curve = dataclasses.replace(curve, **zeros)
    return dataclasses.replace(inversion, geometry=None, l_curve=curve, slip=curve.result())


@pytest.fixture(scope="module")
def written(inversion, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs") / "new" / "results"
    inversion.write(folder)
    return folder


@pytest.fixture
def earlier(written, tmp_path):
    folder = shutil.copytree(written, tmp_path / "results")
    (folder / "study.toml").write_text("mine")
    return folder


@pytest.fixture
def without_figures(monkeypatch):
    """For tests of the folder, which need not wait for the drawing."""
    monkeypatch.setattr(coseismic, "pictures_of", lambda inversion: [])


def test_every_result_is_written_and_reads_back(inversion, written):
    files = contents(written)
    assert set(files) == names_with(FIGURES) | {"geometry.nc"}
    assert all(files[f"{name}.png"].startswith(b"\x89PNG") for name in FIGURES)
    assert all(files[f"{name}.pdf"].startswith(b"%PDF") for name in FIGURES)
    assert json.loads(files["summary.json"]) == inversion.summary()
    assert iq.load(written / "inversion.nc").summary() == inversion.summary()
    assert iq.load(written / "geometry.nc").fault == inversion.geometry.fault
    assert iq.load(written / "slip.nc").summary() == inversion.slip.summary()
    for name in ("slip.fsp", "slip.geojson"):
        model = iq.read_slip_model(written / name)
        assert model.simulated and model.moment == pytest.approx(inversion.slip.model.moment, 1e-3)


def test_the_report_stands_alone_and_keeps_text_as_text(written):
    html = (written / "report.html").read_text(encoding="utf-8")
    page = Page(html)
    assert not page.tags & {"script", "i", "iframe"}
    assert all(link.startswith("data:") for link in page.links) and "url(" not in html
    assert sum(link.startswith("data:image/png") for link in page.links) == len(FIGURES)
    assert MARKUP in page.text and "<i>Someone</i>" in page.text


def test_the_report_states_the_results(inversion, written):
    text = Page((written / "report.html").read_text(encoding="utf-8")).text
    best = inversion.geometry.best
    low, high = best.interval95["dip"]
    assert f"Mw {inversion.slip.model.mw:.2f}" in text
    assert f"Dip (°) {best.fault.dip:.1f} ({low:.1f} to {high:.1f})" in text
    assert re.search(r"Length \(km\) 12\.0+ \([^)]+\) at bound", text)
    assert "auxiliary plane" in text and "Simulated data." in text and "starts = 4" in text
    assert f"σ {100 * best.data[0].noise.sigma:.2f} cm" in text
    assert inversion.warnings and all(
        warning.replace("`", "") in text for warning in inversion.warnings
    )


@pytest.mark.usefixtures("without_figures")
def test_the_report_warns_of_slip_that_fits_worse_than_one_rectangle(inversion):
    roughest, smoothest = np.argsort(inversion.l_curve.smoothing)[[0, -1]]
    for index, warned in ((roughest, False), (smoothest, True)):
        slip = inversion.l_curve.result(int(index))
        html = dataclasses.replace(inversion, slip=slip, notes=("Give `<unit>`.",)).report()
        assert ("fits worse" in html) == warned
        assert "Give <code>&lt;unit&gt;</code>." in html


def test_a_later_run_removes_only_what_an_earlier_one_made(no_slip, earlier):
    no_slip.write(earlier)
    files = contents(earlier)
    assert set(files) == names_with(["slip", "slip_map", "fit", "l_curve"]) | {"study.toml"}
    assert files["study.toml"] == b"mine"
    assert json.loads(files["summary.json"])["slip"]["mw"] is None
    text = Page(files["report.html"].decode()).text
    assert "No slip was found" in text and "The study gives the plane" in text
    assert not re.search(r"\b(nan|inf|None)\b(?!:)", text)


@pytest.mark.usefixtures("without_figures")
def test_a_file_that_only_shares_a_name_with_an_old_output_is_kept(no_slip, tmp_path):
    (tmp_path / "geometry.nc").write_text("mine")
    no_slip.write(tmp_path)
    assert (tmp_path / "geometry.nc").read_text() == "mine"
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == no_slip.report()


@pytest.mark.usefixtures("without_figures")
@pytest.mark.parametrize("listed", [True, False])
def test_a_rerun_needs_no_list_but_spares_what_is_no_longer_ours(no_slip, earlier, listed):
    if not listed:
        (earlier / "insarquake.sha256").unlink()
    (earlier / "report.html").write_text("<p>My own report</p>")
    (earlier / "beachball.png").write_text("mine")
    before = contents(earlier)
    with pytest.raises(iq.InputError, match=r"would overwrite report\.html\. .* Move it"):
        no_slip.write(earlier)
    assert contents(earlier) == before
    (earlier / "report.html").unlink()
    no_slip.write(earlier)
    assert (earlier / "beachball.png").read_text() == "mine"
    assert not (earlier / "geometry.nc").exists() and not (earlier / "slip_std.png").exists()
    assert iq.load(earlier / "slip.nc").model.moment == 0


@pytest.mark.usefixtures("without_figures")
def test_cancelling_at_the_last_moment_changes_nothing(no_slip, earlier):
    before = contents(earlier)
    with pytest.raises(iq.Cancelled):
        no_slip.write(earlier, progress=lambda stage, done, total: done < total)
    with pytest.raises(iq.Cancelled):
        no_slip.write(earlier / "new" / "deeper", progress=lambda stage, done, total: done < 1)
    assert contents(earlier) == before


@pytest.mark.usefixtures("without_figures")
def test_a_file_that_will_not_move_puts_the_rest_back(no_slip, earlier, monkeypatch):
    before, replace = contents(earlier), Path.replace

    def refusing(source, target):
        if target == earlier / "summary.json" and source.parent.name != "earlier":
            raise PermissionError(13, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(iq.InputError, match="In use"):
        no_slip.write(earlier)
    assert contents(earlier) == before


@pytest.mark.usefixtures("without_figures")
def test_places_that_cannot_take_the_results_are_refused(no_slip, tmp_path):
    (tmp_path / "slip.nc").mkdir()
    (tmp_path / "slip.nc" / "notes").write_text("mine")
    with pytest.raises(iq.InputError, match=r"slip\.nc: is a folder"):
        no_slip.write(tmp_path)
    with pytest.raises(iq.InputError, match="notes: the results cannot be written"):
        no_slip.write(tmp_path / "slip.nc" / "notes")
    assert list(contents(tmp_path)) == ["slip.nc"]
    assert contents(tmp_path / "slip.nc") == {"notes": b"mine"}
