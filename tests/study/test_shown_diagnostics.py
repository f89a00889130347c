"""Where diagnostics appear: on the terminal, in a printed result, in the report and its maps."""

import dataclasses

import numpy as np
import pytest
from click.testing import CliRunner
from quakes import THRUST, scenes_of

import insarquake as iq
from insarquake.cli import main
from insarquake.study import coseismic, pipeline
from insarquake.study.reports.coseismic import render_report

RING = np.array([[45.6, 33.65], [45.7, 33.65], [45.7, 33.75]])
ISLAND = iq.Diagnostic(
    code="unwrapping", data="track 2", message="An island.", repaired=True, outlines=(RING,)
)
SIGN = iq.Diagnostic(code="sign", data=None, message="<b>Opposite</b> signs.")
NOTHING = iq.Diagnostic(code="no-signal", data=None, message="Only atmosphere.")
STUDY = iq.Study(
    event={"lon": 46.05, "lat": 34.02},
    data=[{"path": "unread", "points": 60}] * 2,
    search={"starts": 4, "resample": False},
    slip={"patches": 30},
)


@pytest.fixture(scope="module")
def clean():
    return iq.invert(STUDY, scenes_of(THRUST, pixels=40))


@pytest.fixture
def having(clean):
    return lambda *found: pipeline.report(
        dataclasses.replace(clean, diagnostics=found, notes=("A note.",))
    )


@pytest.fixture
def terminal(monkeypatch, tmp_path):
    def output(inversion):
        monkeypatch.setattr(coseismic, "invert", lambda *_, **__: inversion)
        monkeypatch.setattr(iq.Inversion, "write", lambda *_, **__: None)
        STUDY.save(tmp_path / "study.toml")
        arguments = ["invert", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]
        done = CliRunner().invoke(main, arguments)
        assert done.exit_code == 0, done.output
        return done.output

    return output


def test_diagnostics_come_first_once_each_and_with_their_codes(having, terminal):
    inversion = having(ISLAND, SIGN, SIGN)
    for text in (terminal(inversion), repr(inversion)):
        lines = list(filter(None, text.splitlines()))
        assert lines[0] == "Problem [sign]: <b>Opposite</b> signs."
        assert lines[1] == "Repaired [unwrapping]: An island."
        assert text.count("signs.") == text.count("An island.") == text.count("A note.") == 1
        assert "Do not quote this answer until [sign] is settled." in lines
    page = render_report(inversion, [])
    order = ["&lt;b&gt;Opposite", "An island.", "Simulated data.", "Do not quote", "explained by"]
    assert sorted(order, key=page.index) == order
    assert page.count("An island.") == 1 and "Quote these intervals" not in page


@pytest.mark.parametrize("code", ["sign", "look", "unit", "dates", "no-signal", "second-source"])
def test_only_a_mistake_that_is_unrepaired_forbids_quoting(having, terminal, code):
    found = iq.Diagnostic(code=code, data="track 1", message="Wrong.")
    assert f"until [{code}] is settled" in terminal(having(found))
    repaired = having(dataclasses.replace(found, repaired=True))
    assert "Do not quote" not in terminal(repaired)
    assert "Quote these intervals" in render_report(repaired, [])


def test_with_no_earthquake_nothing_shows_an_interval(having, terminal, tmp_path):
    having().write(tmp_path / "results")
    inversion = having(NOTHING)
    inversion.write(tmp_path / "results")
    assert [path.name for path in (tmp_path / "results").glob("*.png")] == ["fit.png"]
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    for text in (
        page.partition("<figure")[0] + page.partition("</figure>")[2],
        repr(inversion),
        terminal(inversion),
    ):
        assert "No earthquake was found" in text and "Only atmosphere." in text
        assert not [words for words in ("interval", "Mw", "<table", "trike") if words in text]


@pytest.mark.parametrize(("name", "rows"), [("track 2", [1]), (None, [0, 1])])
def test_outlines_are_in_view_on_the_maps_of_the_data_that_they_name(having, name, rows):
    figure = iq.plots.plot_fit(having(dataclasses.replace(ISLAND, data=name)))
    drawn = {
        at: line
        for at, axes in enumerate(figure.axes)
        for line in axes.lines
        if line.get_gid() == "unwrapping"
    }
    assert list(drawn) == [3 * row + column for row in rows for column in (0, 2)]
    for line in drawn.values():
        np.testing.assert_allclose(line.get_xydata(), [*RING, RING[0]])
        assert line.axes.get_xlim()[0] < 45.6 and line.axes.get_ylim()[0] < 33.65
