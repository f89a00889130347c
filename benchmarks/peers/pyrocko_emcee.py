"""The posterior of benchmarks/sampling.py, sampled by emcee with Pyrocko's Okada."""

import json
import sys
import time
from pathlib import Path

import emcee
import numpy as np
from pyrocko.modelling import okada_ext
from scipy import linalg

given = np.load(Path(sys.argv[1], "in.npz"))
sites, los = given["sites"], given["los"]
receivers = np.column_stack([sites[1], sites[0], 0 * sites[0]])
look = np.column_stack([sites[3], sites[2], -sites[4]])
factor = np.asfortranarray(linalg.cholesky(given["covariance"], lower=True))
terms = np.column_stack([np.ones(los.size), sites[0], sites[1]])
ramps = np.linalg.qr(linalg.solve_triangular(factor, terms, lower=True))[0]


def log_posterior(vector: np.ndarray) -> float:
    east, north, top, strike, dip, rake = vector[:6]
    length, width, slip = np.exp(vector[6:])
    if top < 0 or not 1 < dip < 90:
        return -np.inf
    depth = top + width / 2 * np.sin(np.radians(dip))
    patch = [[north, east, depth, strike, dip, -length / 2, length / 2, -width / 2, width / 2]]
    parts = slip * np.array([[np.cos(np.radians(rake)), np.sin(np.radians(rake)), 0]])
    moved = okada_ext.okada(np.array(patch), parts, receivers, 30e9, 30e9, nthreads=2)
    misfit = los - np.sum(moved[:, :3] * look, axis=1)
    white = linalg.solve_triangular(factor, misfit, lower=True, check_finite=False)
    stress_drop = 7 / 16 * np.pi**1.5 * 30e9 * slip / np.sqrt(length * width)
    priors = np.log(length / width / 1.5) / 0.8, np.log(stress_drop / 3e6) / np.log(4)
    return -0.5 * (white @ white - np.sum((white @ ramps) ** 2) + np.sum(np.square(priors)))


distinct = np.unique(given["samples"], axis=0)
walkers = np.random.default_rng(0).choice(distinct, 20, replace=False)
sampler = emcee.EnsembleSampler(*walkers.shape, log_posterior)
sampler.random_state = np.random.RandomState(0).get_state()
start = time.perf_counter()
sampler.run_mcmc(walkers, 2500)
seconds = time.perf_counter() - start
chain = sampler.get_chain(flat=True)
# A chain this short understates its autocorrelation time, which favours the peer.
rate = len(chain) / sampler.get_autocorr_time(tol=0).max() / seconds
print(json.dumps({"rate": rate, "mean": chain.mean(0).tolist(), "std": chain.std(0).tolist()}))
