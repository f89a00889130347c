import json
import socket
from datetime import datetime

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from raster_products import by_line
from stack_series import EVENTS, GRID, LOOK, STABLE, STEPS, TIMES, mintpy_file, motion, network

import insarquake as iq
from insarquake.cli import main, steps_command

FLAGS = [part for event in EVENTS[::-1] for part in ("--event", f"{event:%Y-%m-%dT%H:%M}Z")]
DECAY = ["--decay-after", EVENTS[0].isoformat()]


def run(path, out, *flags):
    return CliRunner().invoke(main, ["steps", str(path), "--out", str(out), *map(str, flags)])


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture
def path(tmp_path):
    return mintpy_file(tmp_path / "timeseries.h5", motion(sigma=0.002))


def test_steps_are_written_in_time_order_as_files_that_describe_themselves(path, tmp_path):
    out = tmp_path / "out"
    assert run(path, out, *FLAGS, *DECAY).exit_code == 0
    summary = summary_in(out)
    assert summary["format"] == 1 and summary["warnings"] == []
    assert summary["tau_days"] == pytest.approx(6, rel=0.2)
    assert [datetime.fromisoformat(step["time"]) for step in summary["steps"]] == EVENTS
    for entry, true in zip(summary["steps"], STEPS, strict=True):
        step, error = iq.read(out / entry["path"]), iq.read(out / entry["std_path"])
        assert np.std((step.los - true) / error.los) == pytest.approx(1, abs=0.15)
        assert_allclose(step.look, LOOK)
        assert len(iq.prepare(step, 50)) >= 50
    assert iq.load(out / "steps.nc").tau == summary["tau_days"]

    (out / "mine.tif").write_text("")
    assert run(path, out, *FLAGS[:2]).exit_code == 0
    assert summary_in(out)["tau_days"] is None
    kept = {"step_20171213T180000", "step_20171213T180000_std", "rate", "rate_std", "mine"}
    assert {file.stem for file in out.glob("*.tif")} == kept


def test_a_network_is_checked_corrected_and_referred(tmp_path):
    zenith = 2 + np.random.default_rng(0).normal(0, 0.01, motion().shape)
    header = "WIDTH 24\nFILE_LENGTH 20\nX_FIRST 45.4\nY_FIRST 34.5\nX_STEP 0.025\nY_STEP -0.025\n"
    for time, delay in zip(TIMES, zenith, strict=True):
        by_line(tmp_path / f"{time:%Y%m%d}.ztd", delay).with_suffix(".ztd.rsc").write_text(header)
    pairs = network(motion() - zenith / LOOK[2])
    pairs.los[40, :8] += 0.0277
    pairs.save(tmp_path / "pairs.nc")
    flags = ["--gacos", tmp_path, "--reference", *STABLE, "--tau", 6, "--seasonal"]
    result = run(tmp_path / "pairs.nc", tmp_path / "out", *FLAGS, *DECAY, *flags)
    assert "Dropped 1 of the pairs" in result.stderr and "simulated" in result.stdout
    summary = summary_in(tmp_path / "out")
    assert "Dropped 1 of the pairs" in summary["warnings"][0]
    step = iq.read(tmp_path / "out" / summary["steps"][2]["path"])
    assert step.simulated and step.grid == GRID
    assert_allclose(step.los, STEPS[2], atol=1e-5)


def test_merged_events_and_missing_look_vectors_are_warned_of(tmp_path):
    path = mintpy_file(tmp_path / "timeseries.h5", motion(sigma=0.002), HEADING=None)
    assert run(path, tmp_path, *FLAGS, "--event", "2017-12-15T02:00").exit_code == 0
    summary = summary_in(tmp_path)
    assert [len(step["events"]) for step in summary["steps"]] == [1, 1, 2]
    assert "no look vectors" in summary["warnings"][0] and "merged" in summary["warnings"][1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "--event"),
        (["--event", "soon"], "not a date"),
        (["--event", "2007-06-01T10:00"], "timeseries.h5"),
        (["--event", "2017-01-07"], "before or after"),
        ([*FLAGS, "--tau", "6"], "needs --decay-after"),
        ([*FLAGS, *DECAY, "--tau", "nan"], "positive"),
        ([*FLAGS, "--reference", 1, 1, 2, 2], "holds no data"),
        ([*FLAGS, "--gacos", "nowhere"], "not a folder"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_results(path, tmp_path, flags, words):
    (tmp_path / "summary.json").write_text("earlier")
    result = run(path, tmp_path, *flags)
    assert result.exit_code == 2 and words in result.stderr
    assert (tmp_path / "summary.json").read_text() == "earlier"


def test_one_interferogram_is_not_a_stack(path, tmp_path):
    result = run(iq.write(iq.read(path).scene(), tmp_path / "one.tif"), tmp_path / "out", *FLAGS)
    assert result.exit_code == 2 and "one.tif: holds one map" in result.stderr


def test_a_scheduler_that_does_not_answer_is_bad_input(path, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(steps_command, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = run(path, tmp_path / "out", *FLAGS, "--scheduler", address)
    assert result.exit_code == 2 and "no Dask scheduler answers" in result.stderr


def test_an_event_may_be_typed_in_persian_digits(path, tmp_path):
    typed = FLAGS[1].translate(str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹"))
    assert run(path, tmp_path / "out", "--event", typed).exit_code == 0
    assert summary_in(tmp_path / "out")["steps"][0]["time"] == EVENTS[-1].isoformat()
