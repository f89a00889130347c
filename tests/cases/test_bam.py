import json

import numpy as np
import pytest
from click.testing import CliRunner

import insarquake as iq
from insarquake.cases.bam import data as bam
from insarquake.cli import main


def test_the_command_recovers_the_two_faults_and_writes_its_table(tmp_path):
    run = CliRunner().invoke(main, ["case", "bam", "--out", str(tmp_path)])
    assert run.exit_code == 0, run.output
    summary = json.loads((tmp_path / "summary.json").read_text())
    rows = {row["quantity"]: row for row in summary["comparison"]}
    assert summary["data_source"] == "simulated"
    assert [name for name, row in rows.items() if row["ok"] is False] == []
    assert rows["Error in north (cm)"]["ok"] and rows["Second fault: dips towards (°)"]["ok"]
    assert rows["rms of one fault over that of two"]["recovered"] > 2
    first, second = iq.load(tmp_path / "two_faults.nc").faults
    assert (first.strike, first.dip, first.rake) == pytest.approx((354.6, 85.5, -177.8), abs=2)
    assert first.moment == pytest.approx(7.6e18, rel=0.05)
    assert 0.8 < first.moment / (first.moment + second.moment) < 0.9
    assert len(iq.load(tmp_path / "slip.nc").model.mesh) == 672


def test_there_are_no_observed_data_to_ask_for(tmp_path):
    run = CliRunner().invoke(main, ["case", "bam", "--data", "observed", "--out", str(tmp_path)])
    assert run.exit_code == 2 and "simulated" in run.output


def test_the_planes_meet_the_surface_where_the_papers_table_puts_them():
    mesh = iq.cases.bam_mesh([bam.MAIN_FAULT, bam.SECOND_FAULT])
    assert mesh.areas == pytest.approx(1e6)
    tops = np.array([plane.corners()[:2].mean(axis=0) for plane in mesh.planes])
    assert tops == pytest.approx(np.array([[58.357, 29.038, 0], [58.406, 28.988, 0]]), abs=1e-4)
    with pytest.raises(iq.InputError, match="one or two"):
        iq.cases.bam_mesh([bam.MAIN_FAULT] * 3)
