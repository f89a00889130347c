"""Warnings reach whoever called, once each, and nobody else."""

import dataclasses
import inspect
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from click.testing import CliRunner
from quakes import THRUST, scenes_of

import insarquake as iq
import insarquake_widgets as iw
from insarquake.cli import main

NEAR = (46.05, 34.02)
STUDY = """[event]
lon = 46.05
lat = 34.02
[[data]]
path = "track.tif"
points = 80
[search]
starts = 3
resample = false
centroid = false
intervals = "linearised"
bounds = { length = [5, 40] }
[slip]
patches = 30
margin = 5
"""


def issued(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **keywords)
    ours = [each for each in caught if each.category is iq.InputWarning]
    assert all(each.filename == __file__ for each in ours)
    return result, [str(each.message) for each in ours]


@pytest.fixture(scope="module")
def scenes():
    return scenes_of(THRUST, pixels=30, half_width=35e3)


@pytest.fixture(scope="module")
def points(scenes):
    return iq.prepare(scenes[0], 80)


@pytest.fixture
def study(scenes, tmp_path):
    iq.write(scenes[0], tmp_path / "track.tif")
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def lines_of(inversion):
    """Each warning as it is printed: a diagnostic with its code."""
    heads = {each.message: f"Problem [{each.code}]" for each in inversion.diagnostics}
    return [
        f"{heads.get(words, 'Warning')}: {words}" for words in dict.fromkeys(inversion.warnings)
    ]


def test_a_study_in_km_warns_once_of_each_thing_and_prints_them(study):
    inversion, messages = issued(iq.invert, study)
    assert messages == list(dict.fromkeys(inversion.warnings))
    assert any("length is limited to 40 m" in message for message in messages)
    assert any("margin is 5 m" in message for message in messages)
    printed = str(inversion).splitlines()
    assert [line for line in printed if not line.startswith(("<", "Do not quote"))] == lines_of(
        inversion
    )
    for part in (inversion.geometry, inversion.slip):
        assert part.warnings and all(repr(part).count(words) == 1 for words in part.warnings)
    inversion.save(study.with_name("saved.nc"))
    assert repr(iq.load(study.with_name("saved.nc"))) == repr(inversion)


def test_the_command_shows_each_once(study, monkeypatch):
    monkeypatch.setattr("insarquake.study.reports.coseismic.pictures_of", lambda inversion: [])
    done = CliRunner().invoke(main, ["invert", str(study), "--out", str(study.parent / "out")])
    expected = lines_of(iq.load(study.parent / "out/inversion.nc"))
    assert done.exit_code == 0 and len(expected) > 2
    assert [done.output.count(line) for line in expected] == [1] * len(expected)


def test_the_steps_of_an_inversion_warn_on_any_thread(scenes, points):
    mesh = THRUST.mesh(4, 3)
    slip, messages = issued(iq.fit_slip, points, mesh)
    assert messages == list(slip.warnings) != []
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(issued, iq.fit_slip, points, mesh).result()[1] == messages
    curve, none = issued(iq.l_curve, points, mesh)
    assert not none and issued(curve.result)[1] == messages
    field, messages = issued(iq.decompose, scenes[:2], noise=[0.005] * 2)
    assert messages == list(field.warnings) != [] and messages[0] in repr(field)


def test_a_warning_about_the_input_is_not_repeated_and_a_first_search_gives_none(points):
    options = {"bounds": {"slip": (0.01, 0.2)}, "margin": 5, "patches": 30}
    source, messages = issued(iq.fit_source, points, NEAR, **options)
    assert messages[0].startswith("margin is 5 m") and messages[1:] == list(source.warnings)
    doubtful = dataclasses.replace(source, warnings=("<b> is odd",))
    assert "Warning: <b> is odd" in repr(doubtful)
    assert "Warning: &lt;b&gt; is odd" in doubtful._repr_html_()


@pytest.mark.parametrize(("margin", "count"), [(5, 1), (0.5, 1), (0, 0), (None, 0), (5e3, 0)])
def test_a_margin_in_km_is_pointed_out(margin, count):
    assert len(issued(THRUST.extended, margin)[1]) == count
    tables = {"event": {"lon": 0, "lat": 0}, "data": [{"path": "a"}], "slip": {"margin": margin}}
    assert len(issued(iq.Study, **tables)[1]) == count


def test_a_table_of_a_case_shows_its_warnings(monkeypatch, tmp_path):
    table = iq.Comparison(rows=(), reference="", warnings=("a < b",))
    assert repr(table).endswith("\nWarning: a < b") and "Warning: a &lt; b" in table._repr_html_()
    monkeypatch.setattr("insarquake.cases.registry.run_case", lambda *_, **__: table)
    done = CliRunner().invoke(main, ["case", "bam", "--out", str(tmp_path)])
    assert done.output.count("a < b") == 1


def test_a_widget_keeps_warnings_in_its_own_card(points):
    def solved():
        picker = iw.LCurvePicker(points, THRUST, margin=5, patches=12)
        picker.solve()
        return picker, picker.result

    (picker, result), messages = issued(solved)
    assert not messages and result.warnings and "margin is 5 m" in picker.notice


def test_no_function_that_returns_warnings_keeps_them_to_itself():
    def warns(kind):
        return hasattr(kind, "warnings") or "warnings" in getattr(kind, "__annotations__", ())

    functions = [each for name in iq.__all__ if inspect.isfunction(each := getattr(iq, name))]
    silent = [
        function
        for function in functions
        if warns(function.__annotations__.get("return")) and not hasattr(function, "__wrapped__")
    ]
    # It issues its warnings itself, because the commands and cases gather them.
    assert silent == [iq.fit_steps]
