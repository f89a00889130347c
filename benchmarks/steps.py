"""The fit at every pixel against MintPy's, and the memory that an 8 GB stack takes."""

import measure  # isort: skip

import json
import shutil
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np

import insarquake as iq

TIMES = [datetime(2016, 1, 1) + timedelta(days=6 * index) for index in range(200)]
EVENTS = [TIMES[index] + timedelta(days=3) for index in (60, 110, 130, 137)]
DAYS = np.array([(moment - EVENTS[0]).days for moment in TIMES])
#: Metres: four steps, the last of 2 cm, and afterslip with τ = 6 days.
SIGNAL = 0.03 * np.log1p(np.maximum(DAYS, 0) / 6) + sum(
    size * (np.array(TIMES) > event)
    for size, event in zip((0.3, 0.05, -0.04, 0.02), EVENTS, strict=True)
)


def compact(times: list[datetime]) -> list[str]:
    return [f"{moment:%Y%m%d}" for moment in times]


def speed(folder: Path) -> None:
    random = np.random.default_rng(0)
    values = random.standard_normal((200, 1000, 1000), np.float32)
    values *= 0.005
    values += SIGNAL[:, None, None].astype(np.float32)
    np.save(folder / "series.npy", values)
    dates = (",".join(compact(times)) for times in (TIMES, EVENTS))
    peer = measure.run_peer("mintpy", "steps_mintpy.py", folder / "series.npy", *dates)
    grid = iq.Grid.from_bounds((45, 34, 46, 35), values.shape[1:])
    stack = iq.Stack(los=values, grid=grid, times=TIMES, simulated=True)

    def fit() -> iq.StepsResult:
        return iq.fit_steps(stack, EVENTS, decay_after=EVENTS[0], tau=6)

    # MintPy counts time in float32 years, which is a few hours out.
    assert np.abs(fit().steps[-1].los[0] - peer["last_step"]).max() < 1e-4
    whole = measure.best_time(fit)
    for layer in values:
        layer[random.random(layer.shape, np.float32) < 0.02] = np.nan
    assert abs(np.nanmean(fit().steps[-1].los) - 0.02) < 1e-4
    gappy = measure.best_time(fit, 3)
    for what, seconds, target in (("", whole, "at least 6"), (", 2% gaps", gappy, "at least 1")):
        measure.show(
            f"Steps, 200 dates of a million pixels{what}: against MintPy",
            peer["seconds"] / seconds,
            "×",
            target,
            f"{seconds:.2f} s; MintPy {peer['seconds']:.2f} s with no gaps",
        )


def write_large(path: Path, side: int) -> None:
    random = np.random.default_rng(0)
    noise = 0.005 * random.standard_normal((side + 2000, side), np.float32)
    with h5py.File(path, "w") as file:
        file.attrs.update(FILE_TYPE="timeseries", UNIT="m", HEADING=-12, INCIDENCE_ANGLE=39)
        file.attrs.update(X_FIRST=45, Y_FIRST=35, X_STEP=5e-4, Y_STEP=-5e-4, CENTER_LINE_UTC=1)
        file["date"] = np.array(compact(TIMES), "S8")
        series = file.create_dataset("timeseries", (len(TIMES), side, side), "f4")
        for index, start in enumerate(random.permutation(2000)[: len(TIMES)]):
            series[index] = noise[start : start + side] + np.float32(SIGNAL[index])


def memory(folder: Path) -> None:
    if shutil.disk_usage(folder).free < 12e9:
        print(f"The 8 GB stack is skipped: {folder} has under 12 GB free. Set TMPDIR.")
        return
    path, out = folder / "timeseries.h5", folder / "out"
    write_large(path, 3163)
    events = [part for event in EVENTS for part in ("--event", event.isoformat())]
    command = [sys.executable, "-m", "insarquake", "steps", str(path), *events, "--out", str(out)]
    seconds, megabytes = measure.run_measured([*command, "--decay-after", EVENTS[0].isoformat()])
    size = path.stat().st_size / 1e9
    path.unlink()
    summary = json.loads((out / "summary.json").read_text())
    assert abs(summary["tau_days"] - 6) < 0.3
    assert abs(iq.read(out / summary["steps"][-1]["path"]).los.mean() - 0.02) < 1e-4
    what = f"insarquake steps on a stack of {size:.1f} GB: peak memory"
    measure.show(what, megabytes, "MB", "under 1,500", f"{seconds:.0f} s, with τ and all outputs")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        # First, because a child's peak memory starts from that of its parent.
        memory(Path(scratch))
        speed(Path(scratch))
