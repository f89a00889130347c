"""The same matrix from Pyrocko's compiled Okada, on two threads. Prints its best time."""

import sys
import time
from pathlib import Path

import numpy as np
from pyrocko.modelling import okada_ext

folder = Path(sys.argv[1])
patches, sites = (np.load(folder / "in.npz")[name] for name in ("patches", "sites"))
receivers = np.column_stack([sites[1], sites[0], 0 * sites[0]])
look = np.column_stack([sites[3], sites[2], -sites[4]])
times = []
for _ in range(2):
    start = time.perf_counter()
    columns = []
    for slip in np.eye(3)[:2]:
        moved = okada_ext.okada(
            patches, np.tile(slip, (len(patches), 1)), receivers, 30e9, 30e9,
            nthreads=2, rotate_sdn=0, stack_sources=0,
        )  # fmt: skip
        columns.append(np.einsum("pnc,nc->np", moved[..., :3], look))
    times.append(time.perf_counter() - start)
np.save(folder / "out.npy", np.stack(columns, axis=-1))
print(min(times))
