"""Adaptive Metropolis-Hastings for a density that is cheap to evaluate in batches.

Each draw makes two moves. One proposes a fresh point from a mixture fitted to the warm-up, and
gives nearly independent draws where that fits. The other steps along the difference of two
warm-up draws, and keeps the chain moving where it does not. Proposals are frozen for each round,
so the draws that are kept come from a plain Markov chain.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, special

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._threads import run_all
from insarquake.inversion.samplers.convergence import effective_size, r_hat

#: From points (k, dimensions) to their log densities, up to a constant.
LogDensity = Callable[[Array], Array]

_TAIL_FREEDOM = 7
_CHAINS_IN_A_PIECE = 4
_DRAWS_IN_A_PIECE = 100
_WARM_UP = (40, 80)
_ROUNDS = (200, 400, 800)
_BATCH = 64
_GOOD_R_HAT, _GOOD_EFFECTIVE = 1.02, 400


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A mixture of Student's t distributions, and an archive of draws to take differences of."""

    shares: Array
    centres: Array
    roots: Array
    archive: Array

    @classmethod
    def fitted(cls, archive: Array, fallback: Array, clusters: int) -> "_Proposal":
        """One broad part for the whole archive, and one for each slice along its widest axis."""
        count, size = archive.shape

        def part(draws: Array, broader: Array) -> tuple[Array, Array]:
            # Leaning on a broader estimate keeps a part from collapsing on a few repeated draws.
            own = np.atleast_2d(np.cov(draws.T))
            return draws.mean(axis=0), (len(draws) * own + size * broader) / (len(draws) + size)

        whole = part(archive, 0.1 * fallback)
        along = archive @ np.linalg.eigh(whole[1])[1][:, -1]
        slices = np.array_split(archive[np.argsort(along)], clusters)
        centres, spreads = zip(whole, *(part(draws, whole[1]) for draws in slices), strict=True)
        shares = np.array([0.3, *(0.7 * len(draws) / count for draws in slices)])
        return cls(shares, np.array(centres), np.linalg.cholesky(spreads), archive)

    def draw(self, count: int, random: np.random.Generator) -> Array:
        which = random.choice(self.shares.size, count, p=self.shares)
        normal = random.standard_normal((count, self.centres.shape[1]))
        normal /= np.sqrt(random.chisquare(_TAIL_FREEDOM, (count, 1)) / _TAIL_FREEDOM)
        return self.centres[which] + np.einsum("kij,kj->ki", self.roots[which], normal)

    def log_density(self, points: Array) -> Array:
        offsets = (points - self.centres[:, None]).transpose(0, 2, 1)
        squares = np.sum(np.linalg.solve(self.roots, offsets) ** 2, axis=1)
        scales = np.log(self.shares) - np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)
        tails = (_TAIL_FREEDOM + points.shape[1]) / 2 * np.log1p(squares / _TAIL_FREEDOM)
        return np.logaddexp.reduce(scales[:, None] - tails, axis=0)

    def steps(self, count: int, random: np.random.Generator) -> Array:
        first, second = random.choice(self.archive, (2, count))
        size = 1.7 / np.sqrt(self.archive.shape[1]) * np.exp(random.uniform(-1.5, 0.2, (count, 1)))
        return size * (first - second)


def _in_batches(log_density: LogDensity, points: Array) -> Array:
    starts = range(0, len(points), _BATCH)
    return np.concatenate([log_density(points[start : start + _BATCH]) for start in starts])


def _advance(
    log_density: LogDensity, proposal: _Proposal, draws: int, piece: tuple[Array, int]
) -> Array:
    """Array (chains, draws, dimensions), from the chains' last points and a seed."""
    points, random = piece[0].copy(), np.random.default_rng(piece[1])
    chains = len(points)
    fresh = proposal.draw(draws * chains, random)
    fresh_density = _in_batches(log_density, fresh).reshape(draws, chains)
    fresh_ratio = fresh_density - proposal.log_density(fresh).reshape(draws, chains)
    fresh = fresh.reshape(draws, chains, -1)
    steps = proposal.steps(draws * chains, random).reshape(fresh.shape)
    thresholds = -random.standard_exponential((draws, 2, chains))
    density, out = log_density(points), np.empty(fresh.shape)
    for draw in range(draws):
        taken = fresh_ratio[draw] > density - proposal.log_density(points) + thresholds[draw, 0]
        points[taken], density[taken] = fresh[draw, taken], fresh_density[draw, taken]
        moved = points + steps[draw]
        moved_density = log_density(moved)
        taken = moved_density > density + thresholds[draw, 1]
        points[taken], density[taken] = moved[taken], moved_density[taken]
        out[draw] = points
    return out.transpose(1, 0, 2)


def sample(
    log_density: LogDensity,
    mode: Array,
    root: Array,
    *,
    chains: int,
    draws: int | None,
    random: np.random.Generator,
    executor: Executor | None = None,
    progress: Progress | None = None,
    stage: str = "Sampling",
) -> Array:
    """Draws (chains, draws, dimensions) from a density.

    `root` is a square root of a rough covariance round `mode`. With `draws` left out, the chains
    take 200 each, and start again with twice as many, up to 800, until they agree.
    """
    covariance = root @ root.T
    archive = mode + random.standard_normal((400, mode.size)) @ root.T
    proposal = _Proposal(
        np.ones(1), mode[None], linalg.cholesky(covariance, lower=True)[None], archive
    )
    points = _dispersed(log_density, proposal, mode, chains, random)
    rounds = (*_WARM_UP, *(_ROUNDS if draws is None else (draws,)))
    history: list[Array] = []
    done = 0
    for number, length in enumerate(rounds):
        total = sum(rounds[: max(number, len(_WARM_UP)) + 1])
        parts = []
        for start in range(0, length, _DRAWS_IN_A_PIECE):
            report(progress, stage, done, total)
            count = min(_DRAWS_IN_A_PIECE, length - start)
            groups = np.array_split(points, -(-chains // _CHAINS_IN_A_PIECE))
            pieces = list(zip(groups, random.integers(2**63, size=len(groups)), strict=True))
            work = partial(_advance, log_density, proposal, count)
            parts.append(np.concatenate(run_all(work, pieces, executor)))
            points, done = parts[-1][:, -1], done + count
        found = np.concatenate(parts, axis=1)
        if number >= len(_WARM_UP) and (draws is not None or _enough(found)):
            break
        history.append(found.reshape(-1, mode.size))
        archive = np.concatenate(history[-2:])
        proposal = _Proposal.fitted(archive, covariance, min(1 + len(archive) // 500, 6))
    report(progress, stage, total, total)
    return found


def _dispersed(
    log_density: LogDensity,
    proposal: _Proposal,
    mode: Array,
    chains: int,
    random: np.random.Generator,
) -> Array:
    """Different starting points, picked from the rough approximation by their importance."""
    points = np.vstack([proposal.draw(32 * chains, random), np.tile(mode, (chains, 1))])
    importance = _in_batches(log_density, points) - proposal.log_density(points)
    # The mode is the last resort, for when bounds exclude nearly all of the approximation.
    importance[-chains:] = np.minimum(importance[-chains:], special.logsumexp(importance) - 30)
    return points[np.argsort(importance + random.gumbel(size=importance.size))[-chains:]]


def _enough(draws: Array) -> bool:
    """Whether the chains agree, or are so far from it that the longest round would not help."""
    columns = draws.transpose(2, 0, 1)
    effective = min(map(effective_size, columns))
    if draws.shape[1] > _ROUNDS[0] and effective < _GOOD_EFFECTIVE / 8:
        return True
    return effective >= _GOOD_EFFECTIVE and max(map(r_hat, columns)) <= _GOOD_R_HAT
