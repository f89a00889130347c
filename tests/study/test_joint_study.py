"""Triangles, the joint search and the verdict on the planes, from the command line."""

import json

import pytest
from click.testing import CliRunner
from quakes import THRUST
from small_quakes import ring_points

import insarquake as iq
from insarquake.cli.invert_command import invert

EVENT = {"lon": 46.05, "lat": 34.05}
DATA = [{"path": f"{name}.csv", "ramp": "offset"} for name in "ad"]
PLANE = {name: getattr(THRUST, name) for name in ("lon", "lat", "depth", "strike", "dip")}
PLANE |= {"length": 16e3, "width": 10e3, "patches": (4, 3)}


def test_invert_runs_the_joint_search_and_reports_a_verdict(tmp_path):
    for table, points in zip(DATA, ring_points(), strict=True):
        iq.write(points.replace(sigma=0.003, covariance=None), tmp_path / table["path"])
    iq.Study(
        event=EVENT,
        data=DATA,
        search={"starts": 6, "intervals": "linearised"},
        joint={"patches": 60, "bounds": {"strike": (280, 0)}},
    ).save(tmp_path / "study.toml")
    out = tmp_path / "out"
    run = CliRunner().invoke(invert, [str(tmp_path / "study.toml"), "--joint", "--out", str(out)])
    assert run.exit_code == 0, run.output
    summary = json.loads((out / "summary.json").read_text())
    assert summary["joint"]["dip"] == pytest.approx(THRUST.dip, abs=3)
    assert summary["verdict"]["decisive"] and summary["verdict"]["best"] == "candidate 1"
    report = (out / "report.html").read_text(encoding="utf-8")
    assert summary["verdict"]["text"] in report and "over 99%" in run.output
    assert "particle swarm" in report and "Joint search: strike" in run.output
    inversion = iq.load(out / "inversion.nc")
    assert (
        inversion.slip.model.mesh.vertices.tolist() == inversion.joint.model.mesh.vertices.tolist()
    )
    assert summary["centroid"]["interval95"]["dip"] == summary["joint"]["interval95"]["dip"]
    assert iq.read_slip_model(out / "slip.fsp").mw == pytest.approx(THRUST.mw, abs=0.05)


def test_a_known_plane_can_be_cut_into_triangles():
    study = iq.Study(event=EVENT, data=DATA, fault=PLANE, slip={"triangles": True})
    inversion = iq.invert(study, ring_points())
    assert inversion.slip.model.mesh.corners.shape == (24, 3, 3)
    assert inversion.slip.model.mw == pytest.approx(THRUST.mw, abs=0.05)
    assert inversion.summary()["verdict"] is None


def test_an_empty_joint_table_survives_saving(tmp_path):
    iq.Study(event=EVENT, data=DATA, joint={}).save(tmp_path / "study.toml")
    assert iq.Study.read(tmp_path / "study.toml").joint.patches == 280


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"joint": {}, "fault": PLANE}, "Keep only one"),
        ({"joint": {"particle": 8}}, "Did you mean 'particles'"),
        ({"joint": {"bounds": {"depth": (1, 2)}}}, "not a parameter of the joint search"),
    ],
)
def test_impossible_joint_tables_are_refused(tables, message):
    with pytest.raises(iq.InputError, match=message):
        iq.Study(event=EVENT, data=DATA, **tables)
