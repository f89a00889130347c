"""`insarquake invert` from start to report: Sarpol Zahab, and two large frames."""

import os
import sys
import tempfile
from pathlib import Path

import measure
import numpy as np
from problems import FAULT, LOOKS, NOISE

import insarquake as iq


def invert(folder: str, near: tuple[float, float]) -> tuple[float, float]:
    files = sorted(map(str, Path(folder).glob("*.tif")))
    options = ["--near", *map(str, near), "--out", f"{folder}/out"]
    return measure.run_measured([sys.executable, "-m", "insarquake", "invert", *files, *options])


def write_frames(folder: str, pixels: int) -> None:
    """Simulated at 1,000 × 1,000 and enlarged, with a look vector for every pixel."""
    bounds, step = (45.2, 33.3, 46.8, 34.7), pixels // 1000
    for index, look in enumerate(LOOKS):
        small = iq.Grid.from_bounds(bounds, (1000, 1000))
        los = iq.simulate(FAULT, small, look, NOISE, gaps=0.1, seed=index).los.astype("float32")
        scene = iq.Scene(
            los=los.repeat(step, 0).repeat(step, 1),
            grid=iq.Grid.from_bounds(bounds, (pixels, pixels)),
            look=np.broadcast_to(look.astype("float32")[:, None, None], (3, pixels, pixels)),
            simulated=True,
        )
        iq.write(scene, Path(folder, f"{index}.tif"))


if sys.argv[1:]:
    # A child starts with its parent's peak memory, so the frames are made by a process apart.
    write_frames(sys.argv[1], int(sys.argv[2]))
    raise SystemExit

case = iq.load_case("sarpol-zahab")
with tempfile.TemporaryDirectory() as folder:
    for index, scene in enumerate(case.data):
        iq.write(scene, Path(folder, f"{index}.tif"))
    what = f"invert, Sarpol Zahab, {'simulated' if case.simulated else 'observed'}"
    os.environ["NUMBA_CACHE_DIR"] = f"{folder}/compiled"
    for run in ("first run, which compiles", "later runs"):
        seconds, megabytes = invert(folder, (case.lon, case.lat))
        measure.show(f"{what}, {run}", seconds, "s", "under 30", f"{megabytes:.0f} MB")
    for pixels in (1000, 4000):
        frames = f"{folder}/{pixels}"
        measure.run_measured([sys.executable, __file__, frames, str(pixels)])
        seconds, megabytes = invert(frames, (46.1, 34.1))
        what = f"invert, two simulated frames of {pixels:,} × {pixels:,}"
        measure.show(what, megabytes, "MB", "under 2000", f"{seconds:.1f} s")
