"""Simulated networks of interferograms."""

import numpy as np

from insarquake.data.network import Network
from insarquake.data.points import Points
from insarquake.data.simulation import Seed
from insarquake.errors import InputError
from insarquake.geometry.forward import predict
from insarquake.inversion.afterslip.model import AfterslipModel
from insarquake.inversion.afterslip.pair_set import PairSet, standard_errors, with_errors
from insarquake.inversion.decay import pair_terms
from insarquake.inversion.linear.weighting import noise_factor


def simulate_pairs(
    model: AfterslipModel,
    points: Points,
    network: Network,
    *,
    shared: float = 0.9,
    offset: float = 0.0,
    seed: Seed = 0,
) -> PairSet:
    """Every pair of a network as `model` predicts it, with noise, and marked as simulated.

    Parameters
    ----------
    points
        The places and look vectors. Its `covariance`, `sigma` or `noise` is that of one pair;
        with none of them there is no noise.
    shared
        The share of the noise variance, 0 to 1, that belongs to the acquisitions.
    offset
        Metres: the typical size of a random offset for each pair.
    """
    if not 0 <= shared <= 1:
        raise InputError(f"shared is {shared:g}. Give a share of the variance, from 0 to 1.")
    random = np.random.default_rng(seed)
    spans, seen, _ = pair_terms(model.law, network.days(model.time), model.tau).T
    los = np.outer(seen, predict(model.amplitude, points))
    if model.coseismic is not None:
        los += np.outer(spans, predict(model.coseismic, points))
    los += offset * random.standard_normal((len(network), 1))
    noisy = standard_errors(points) is not None
    if noisy:
        atmosphere = network.incidence @ random.standard_normal((len(network.times), len(points)))
        own = random.standard_normal(los.shape)
        white = np.sqrt(shared / 2) * atmosphere + np.sqrt(1 - shared) * own
        factor = noise_factor(with_errors(points))
        los += white * factor if factor.ndim == 1 else white @ factor.T
    return PairSet(
        points=points.replace(simulated=True, credit=""),
        network=network,
        los=los,
        scale=np.ones(len(network)) if noisy else None,
    )
