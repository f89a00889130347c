"""What the benchmarks share: two threads, timing, peers in their own environments, and output.

Import this first, so that the limits on threads are in place before NumPy loads.
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

for _name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[_name] = "2"

HERE = Path(__file__).resolve().parent
# Pyrocko holds NumPy below 2, and MintPy brings much that the project does not need.
_PEERS = {"pyrocko": ["pyrocko", "emcee", "numpy<2"], "mintpy": ["mintpy"]}


def best_time(work: Callable[[], Any], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def run_measured(command: list[str]) -> tuple[float, float]:
    """The seconds and the peak megabytes of a command, which must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert process.stderr is not None
    errors = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(command)} failed:\n{errors.decode()[-2000:]}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def run_peer(peer: str, script: str, *arguments: object) -> Any:
    """Run a script of benchmarks/peers in the peer's environment. Its last line is JSON."""
    folder = HERE / ".peers" / peer
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        uv = os.environ.get("UV") or shutil.which("uv") or str(HERE.parent / ".tools/bin/uv")
        subprocess.run([uv, "venv", "-q", "--clear", "--python", "3.11", folder], check=True)
        subprocess.run([uv, "pip", "install", "-q", "--python", python, *_PEERS[peer]], check=True)
        (folder / "ready").touch()
    command = [str(part) for part in (python, HERE / "peers" / script, *arguments)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output.splitlines()[-1])


def show(what: str, value: float, unit: str, target: str = "", detail: str = "") -> None:
    """One line of the table."""
    print(f"{what:<62}{value:>9.4g} {unit:<4}{target:<14}{detail}".rstrip(), flush=True)
