"""Green's functions for 4,000 points and 480 rectangles, against Pyrocko's Okada."""

import tempfile
from pathlib import Path

import measure
import numpy as np
from problems import FAULT, scattered

import insarquake as iq

points, mesh = scattered(4000), FAULT.replace(length=48e3, width=20e3).mesh(30, 16)
ours = iq.greens(mesh, points)
seconds = measure.best_time(lambda: iq.greens(mesh, points), repeats=40)

with tempfile.TemporaryDirectory() as folder:
    lon, lat, depth = mesh.centres.T
    east, north = mesh.frame.to_local(lon, lat)
    shape = np.tile([FAULT.strike, FAULT.dip, -800, 800, -625, 625], (len(mesh), 1))
    np.savez(
        Path(folder, "in.npz"),
        patches=np.column_stack([north, east, depth, shape]),
        sites=mesh.frame.sites(points.lon, points.lat, points.look),
    )
    peer = measure.run_peer("pyrocko", "pyrocko_greens.py", folder)
    difference = np.abs(np.load(Path(folder, "out.npy")) - ours).max() / np.abs(ours).max()

assert difference < 1e-6, difference
detail = f"{1e3 * seconds:.1f} ms against {peer:.2f} s"
measure.show(
    "Rectangles, 4,000 × 480, against Pyrocko", peer / seconds, "×", "at least 200", detail
)
