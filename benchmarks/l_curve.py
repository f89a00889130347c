"""A 30-value L-curve on 672 patches, against SciPy's nnls on the stacked system.

Our time is the whole of `l_curve`, with its Green's functions, its check of the errors, and its
criteria. SciPy's is that of the 30 solutions alone.
"""

import time

import measure
import numpy as np
from problems import FAULT, NOISE, scenes
from scipy.optimize import nnls

import insarquake as iq
from insarquake.inversion.finite_fault.regularised import slip_problem

points = [iq.quadtree(scene, 1000, NOISE) for scene in scenes()]
mesh = FAULT.extended().mesh(28, 24)
curve = iq.l_curve(points, mesh)
seconds = measure.best_time(lambda: iq.l_curve(points, mesh), repeats=3)

problem = slip_problem(points, mesh, **curve.settings)
rough = mesh.laplacian().toarray()
data = np.concatenate([problem.weighting.data, np.zeros(len(mesh))])
start = time.perf_counter()
theirs = [
    nnls(np.vstack([problem.reduced, w * rough]), data, maxiter=50_000)[0] for w in curve.smoothing
]
peer = time.perf_counter() - start

np.testing.assert_allclose(np.linalg.norm(curve.slip, axis=2), theirs, atol=1e-5)
detail = f"{seconds:.2f} s against {peer:.1f} s"
measure.show("L-curve, 30 × 672 patches, against nnls", peer / seconds, "×", "at least 30", detail)
