"""The paper's experiment, Sarpol Zahab at the paper's size, and the observed Herat pairs."""

import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from zipfile import ZipFile

import numpy as np
import pytest
from click.testing import CliRunner

import insarquake as iq
from insarquake.cases.herat import data as herat
from insarquake.cases.sarpol_zahab import afterslip_analysis as sarpol_afterslip
from insarquake.cli import main


def test_the_synthetic_experiment():
    rows = []
    for seed in range(20):
        truth, pairs = iq.cases.afterslip_experiment(seed=seed)
        found = iq.fit_afterslip(pairs, truth.mesh, truth.time, profile=False)
        slips = [[m.coseismic.slip, m.afterslip(found.last_day).slip] for m in (found.model, truth)]
        correlation = np.corrcoef(np.reshape(slips, (2, -1)))[0, 1]
        rows.append([found.tau, *found.rakes.flat, found.tau_std, correlation])
    assert (len(found), len(truth.mesh)) == (25, 120)
    errors = np.median(np.abs(np.array(rows)[:, :3] - [10, 150, 120]), axis=0)
    assert np.all(errors < [0.6, 2, 2])
    _, *rakes, stated, correlation = np.median(rows, axis=0)
    assert rakes == pytest.approx([150, 120], abs=0.6)
    assert correlation >= 0.92
    assert stated == pytest.approx(np.std(rows, axis=0, ddof=1)[0], rel=0.3)


def test_sarpol_zahab_is_simulated_at_the_size_of_the_paper():
    truth, sets = iq.cases.sarpol_zahab_network()
    assert [len(pairs) for pairs in sets] == [140, 153, 76, 128, 1, 1]
    assert [len(pairs.network.times) for pairs in sets] == [20, 20, 15, 19, 2, 2]
    assert sum(np.sum(pairs.network.days(truth.time) < 0) for pairs in sets) == 4
    assert truth.moment([5, 120]) == pytest.approx([0.2e19, 1.24e19])
    table = sarpol_afterslip.run(iq.load_case("sarpol-zahab", "simulated"))
    assert table.ok and table.simulated
    found = table.results["afterslip"]
    assert abs(found.tau - truth.tau) < 3 * found.tau_std
    assert found.shared[:4] == pytest.approx(0.9, abs=0.06)


def test_sarpol_zahab_rows_say_which_data_they_come_from(observed):
    table = sarpol_afterslip.run(iq.load_case("sarpol-zahab", "observed"))
    assert table.ok and "Zelong Guo" in table.credit
    for row in table.rows:
        assert row.simulated != ("observed pairs" in row.quantity or "aftershocks" in row.quantity)


def test_one_decay_law_explains_herat(observed):
    table = iq.run_case("herat")
    result = table.results["herat_afterslip"]
    assert len(result) == 8 and not result.simulated and "Zhenjiang Liu" in result.credit
    assert 1 / 1.5 < result.model.moment(result.last_day, result.first_day) / 8.4e17 < 1.5
    assert result.variance_reduction > 0.8 and result.variance_reductions.min() > 0.5
    assert result.profiles["logarithmic"].constrained and table.ok


def test_the_herat_planes_are_the_authors(observed):
    with ZipFile(observed / "events/herat_2023/Data_Set_S2.zip") as archive:
        name = next(name for name in archive.namelist() if "4m_afterslip" in name)
        rows = np.loadtxt(archive.read(name).splitlines())
    for plane in herat.PLANES:
        own = rows[np.abs(rows[:, 2] - plane.strike) < 0.1]
        assert own[:, 5] @ own[:, 6] * 1e6 == pytest.approx(plane.length * plane.width)
        assert np.hypot(own[:, 7], own[:, 8]).sum() * 500**2 * 30e9 == pytest.approx(
            plane.moment, 1e-3
        )
        middle = plane.position(0, -250)
        assert own[:, [0, 1]].mean(axis=0) == pytest.approx(middle[:2], abs=1e-3)


def test_fetching_herat(tmp_path, monkeypatch):
    monkeypatch.delenv("INSARQUAKE_DATA", raising=False)
    monkeypatch.setenv("INSARQUAKE_CACHE", str(tmp_path / "cache"))
    with pytest.raises(iq.InputError, match="insarquake fetch herat"):
        iq.load_case("herat")
    ((name, pin),) = herat.CASE.files.items()
    served = tmp_path / "server" / pin.repository / pin.commit / pin.path
    served.parent.mkdir(parents=True)
    with ZipFile(served, "w") as archive:
        row = "61.9 34.5 0.02 -0.6 0 0.8 1\n"
        archive.writestr("Data_Set_S1/Postseismic_1m_20231112-20231019.phs.inp", row * 3)
    digest = hashlib.sha256(served.read_bytes()).hexdigest()
    monkeypatch.setitem(herat.CASE.files, name, replace(pin, sha256=digest))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "server")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("INSARQUAKE_MIRROR", f"http://127.0.0.1:{server.server_port}")
        outcome = CliRunner().invoke(main, ["fetch", "herat"])
        server.shutdown()
    assert outcome.exit_code == 0, outcome.output
    (pair,) = iq.load_case("herat").data
    assert pair.name == "Ascending 2023-10-19 to 2023-11-12" and pair.los[0] == 0.02
