"""``insarquake afterslip``, from files that only the study describes."""

import json

import afterslip_quakes as quake
import numpy as np
import pytest
from afterslip_quakes import PLANE, TIME
from click.testing import CliRunner

import insarquake as iq
from insarquake.cli import main

FAULT = "".join(
    f"{key} = {getattr(PLANE, key)}\n"
    for key in ("lon", "lat", "depth", "strike", "dip", "length", "width")
)
EVENT = f'[event]\nname = "<b>$x$"\nlon = 46.1\nlat = 34.1\ntime = {TIME.isoformat()}\n'


@pytest.fixture
def study(tmp_path):
    text = f"{EVENT}[fault]\n{FAULT}patches = [4, 3]\n"
    for index, pair in enumerate(quake.pairs(errors=False, own_points=True)):
        table = np.column_stack([pair.lon, pair.lat, -100 * pair.los, *pair.look])
        np.savetxt(tmp_path / f"={index}.txt", table)
        text += (
            f'[[data]]\npath = "={index}.txt"\nunit = "cm"\npositive = "away"\n'
            'columns = ["lon", "lat", "los", "east", "north", "up"]\n'
            f"dates = [{pair.dates[0].isoformat()}, {pair.dates[1].isoformat()}]\n"
        )
    (tmp_path / "study.toml").write_text(text)
    return tmp_path / "study.toml"


def run(study):
    return CliRunner().invoke(main, ["afterslip", str(study), "--out", str(study.parent / "out")])


def test_it_writes_the_summary_the_figures_and_the_report(study):
    catalog = quake.catalog()
    rows = zip(catalog.time, catalog.lat, catalog.lon, catalog.magnitude, strict=True)
    lines = ["time,latitude,longitude,mag", *(",".join(map(str, row)) for row in rows)]
    (study.parent / "shocks.csv").write_text("\n".join(lines))
    study.write_text(study.read_text() + '[afterslip]\naftershocks = "shocks.csv"\n')
    outcome, out = run(study), study.parent / "out"
    assert outcome.exit_code == 0, outcome.output
    summary = json.loads((out / "summary.json").read_text())
    found = summary["afterslip"]
    assert abs(found["tau_days"] - quake.TAU) < 3 * found["tau_days_std"] < 3
    assert (found["coseismic_rake"], found["afterslip_rake"]) == pytest.approx(quake.RAKES, abs=3)
    assert found["coseismic_moment_nm"] == pytest.approx(quake.moment(quake.COSEISMIC), rel=0.03)
    total = quake.moment(quake.AMPLITUDE) * quake.logarithm(99)
    assert found["afterslip_moment_nm"] == pytest.approx(total, rel=0.1)
    assert summary["format"] == 1 and summary["aftershocks"]["up_dip"]["count"] == 60
    assert not any("does not span" in text for text in summary["warnings"])
    assert iq.load(out / "afterslip.nc").summary() == found
    page = (out / "report.html").read_text()
    assert page.count("<img") == len(list(out.glob("*.png"))) == 8
    assert "<b>$x$" not in page and "&lt;b&gt;$x$" in page and "font" in page
    assert (out / "pairs.csv").read_text().splitlines()[1].startswith("0,'=0")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("time = ", "# ", "study.toml: afterslip needs the earthquake's time"),
        (f"[fault]\n{FAULT}patches = [4, 3]\n", "", "study.toml: afterslip needs a known plane"),
        ("dates = ", "# ", "=0.txt: has no dates"),
        ("dates = [2021-02", "dates = [2021-09", "=0.txt: `dates` must be two different times"),
        ("02-22T10:16:00+00:00, 2021-03-06", "03-06T10:16:00+00:00, 2021-03-06", "=0.txt: `dates`"),
        ("[fault]", "[afterslip]\ntua = 3\n[fault]", "Did you mean 'tau'"),
        ("[fault]", "[afterslip]\ntau = [9, 3]\n[fault]", "range [low, high]"),
        ("[fault]", "[[afterslip.planes]]\nlon = 46\n[fault]", "[[afterslip.planes]]: `lat`"),
        ("lon = 46.0", "lon = 12.0", "centre of the [fault]"),
    ],
)
def test_bad_input_is_named_and_leaves_earlier_results(study, old, new, words):
    (study.parent / "out").mkdir()
    (study.parent / "out/summary.json").write_text("earlier")
    assert old in study.read_text()
    study.write_text(study.read_text().replace(old, new, 1))
    outcome = run(study)
    assert outcome.exit_code == 2 and words in outcome.stderr
    assert [path.read_text() for path in (study.parent / "out").iterdir()] == ["earlier"]


def test_the_afterslip_table_reaches_the_inversion(study):
    second = FAULT.replace("lat = 34.0", "lat = 34.2")
    table = f'[afterslip]\nlaw = "exponential"\ntau = 30\n[[afterslip.planes]]\n{second}'
    study.write_text(study.read_text() + table + "patches = [2, 2]\n")
    inversion = iq.invert_afterslip(study)
    model = inversion.result.model
    assert (model.law, len(model.mesh)) == ("exponential", 16) and model.tau == pytest.approx(30)
    study.write_text(inversion.study)
    assert iq.Study.read(study).afterslip.planes[0]["lat"] == 34.2
