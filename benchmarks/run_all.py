"""Run every benchmark, or those named, each in a process of its own, and print one table."""

import os
import subprocess
import sys

import measure

NOT_BENCHMARKS = {"measure", "problems", "run_all"}

names = sys.argv[1:] or sorted({path.stem for path in measure.HERE.glob("*.py")} - NOT_BENCHMARKS)
failed = []
for name in names:
    process = subprocess.Popen([sys.executable, measure.HERE / f"{name}.py"])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        failed.append(name)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    measure.show(f"  peak memory of {name}.py, peer included", megabytes, "MB")
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
