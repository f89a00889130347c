"""The likeliest rupture near each candidate plane, and the errors that all of them share."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from insarquake._arrays import Array
from insarquake._progress import Progress, report
from insarquake._threads import run_all
from insarquake.data.points import Points
from insarquake.errors import InputError
from insarquake.geometry.mechanism import angle_between_planes
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.linear.error_model import Model, Widening, fit_errors
from insarquake.inversion.linear.weighting import Ramps, Weighting
from insarquake.inversion.nodal_planes.likelihood import RuptureLikelihood
from insarquake.inversion.nodal_planes.rupture import DIP, STRIKE, RuptureSpace

_STAGE = "Fitting the plane and its slip"
_FEWEST_PATCHES, _MOST_PATCHES, _FEWEST_ACROSS = 64, 300, 5
_PATCHES_FOR_A_PATTERN = 3.0
# For each round: the most steps of a descent, and the fall in ln(evidence) that ends a plane's
# chances. The first rounds have rough errors, and so give more benefit of the doubt.
_ROUNDS = ((25, 60.0), (15, 25.0), (12, 15.0), (12, 15.0))
_GROWING_ROUNDS = (2, 3)
_STEPS_FOR_A_LOSER = 5
# Of the signal. Slip is free enough to hide in its own detail what a half-space gets wrong, so a
# small residual does not show that the model is better than this.
_LEAST_MISFIT = 0.025
_SAME_PLANE = 12.0


@dataclass(frozen=True, eq=False)
class Mode:
    """A peak of the posterior, with Gauss and Newton's estimate of its curvature."""

    likelihood: RuptureLikelihood
    vector: Array
    cost: float
    #: Of the free numbers.
    precision: Array
    model: SlipModel
    resolved: float

    @classmethod
    def at(cls, likelihood: RuptureLikelihood, vector: Array) -> "Mode":
        found, space = likelihood.given(vector), likelihood.space
        _, models, priors = likelihood.slopes(vector, found)
        precision = models.T @ found.unexplained(models) + priors.T @ priors
        precision += np.diag(space.scales(vector)[space.free] ** -2.0)
        model = likelihood.model(vector, found.slip)
        return cls(likelihood, vector, found.cost, precision, model, found.resolved)

    @property
    def space(self) -> RuptureSpace:
        return self.likelihood.space

    @property
    def root(self) -> Array:
        """A square root of the covariance of the free numbers."""
        return np.linalg.inv(np.linalg.cholesky(self.precision)).T

    @property
    def log_evidence(self) -> float:
        """By Laplace's approximation."""
        volume = len(self.precision) * math.log(2 * math.pi) - np.linalg.slogdet(self.precision)[1]
        return float(volume - self.cost) / 2

    def moved(self, free: Array) -> Array:
        """The whole vector, with these free numbers."""
        vector = self.vector.copy()
        vector[self.space.free] = free
        return vector


def descend(start: Mode, steps: int) -> Mode:
    """Quasi-Newton steps within the bounds, in coordinates that make the start's peak round."""
    from scipy.optimize import minimize

    likelihood, space, root = start.likelihood, start.space, start.root / math.sqrt(2)
    origin, low, high = (each[space.free] for each in (start.vector, space.low, space.high))
    best = start.cost, start.vector
    last: dict[str, Any] = {}

    def cost(shift: Array) -> float:
        nonlocal best
        vector = start.moved(np.clip(origin + root @ shift, low, high))
        last.update(shift=shift.copy(), vector=vector, found=likelihood.given(vector))
        best = min(best, (last["found"].cost, vector), key=lambda pair: pair[0])
        return float(last["found"].cost)

    def slopes(shift: Array) -> Array:
        if not np.array_equal(shift, last.get("shift", ())):
            cost(shift)
        return likelihood.slopes(last["vector"], last["found"])[0] @ root

    both = np.vstack([root, -root]) / np.tile(high - low, 2)[:, None]
    room = np.concatenate([origin - low, high - origin]) / np.tile(high - low, 2)
    within = {"type": "ineq", "fun": lambda shift: room + both @ shift, "jac": lambda _: both}
    options = {"maxiter": steps, "ftol": 0.05}
    minimize(cost, 0 * origin, jac=slopes, method="SLSQP", constraints=within, options=options)
    return Mode.at(likelihood, best[1])


def shape_for(space: RuptureSpace, vector: Array, patches: float) -> tuple[int, int]:
    """Along strike and down dip. Slip near the surface is resolved better down dip than along."""
    length, width = space.outline(vector).sides
    down = math.sqrt(1.3 * patches * width / length)
    down = round(np.clip(down, _FEWEST_ACROSS, patches / _FEWEST_ACROSS))
    return max(round(patches / down), 1), down


def _improved(weighting: Weighting, piece: tuple[RuptureSpace, Array, float, int]) -> Mode:
    space, vector, resolved, steps = piece
    patches = np.clip(_PATCHES_FOR_A_PATTERN * resolved, _FEWEST_PATCHES, _MOST_PATCHES)
    likelihood = RuptureLikelihood.round(
        weighting, space, shape_for(space, vector, patches), vector
    )
    start = Mode.at(likelihood, vector)
    return descend(start, steps)


def find_modes(
    points: Sequence[Points],
    prepared: Callable[[SlipModel], Sequence[Points]],
    spaces: Sequence[RuptureSpace],
    *,
    ramp: Ramps,
    executor: Executor | None,
    progress: Progress | None,
    widen: bool = True,
    chosen: int | None = None,
) -> tuple[list[Mode], tuple[Widening, ...]]:
    """A mode for each space, in their order, with what was added to the errors that they share.

    Each round fits the planes that still have a chance, and any that is `chosen`, and then fits the
    errors to what they leave. After the first, the `points` are replaced by those that
    `prepared` gives for the best slip.
    """
    report(progress, _STAGE, 0, len(_ROUNDS))
    plain = Weighting(points, ramp)
    if plain.freedom.sum() <= max(space.free.sum() for space in spaces):
        raise InputError(
            f"{plain.data.size} points are too few to tell a plane and its slip. Use more."
        )
    # The errors start large, from a rectangle's misfit. Small ones would hold the plane to details.
    errors = partial(fit_errors, least_share=_LEAST_MISFIT)
    before: list[Model] = [[spaces[chosen or 0].start]]
    weighting, added = errors(plain, *before) if widen else (plain, ())
    pieces = [(space, space.first, 0.0) for space in spaces]
    rivals = list(range(len(spaces)))
    modes: dict[int, Mode] = {}
    for number, (steps, hopeless) in enumerate(_ROUNDS, 1):
        # In the end the losers too are measured against the errors that the winner has.
        last = number == len(_ROUNDS)
        turn = rivals + [at for at in modes if last and at not in rivals]
        work = [(*pieces[at], steps if at in rivals else _STEPS_FOR_A_LOSER) for at in turn]
        if number in _GROWING_ROUNDS:
            # A tight rupture and one with long, weak tails are often separate peaks.
            space, vector, resolved = pieces[rivals[0]]
            work.insert(0, (space, space.grown(vector), resolved, steps))
        found = run_all(partial(_improved, weighting), work, executor)
        modes |= zip(turn, found[-len(turn) :], strict=True)
        modes[turn[0]] = max(found[0], modes[turn[0]], key=lambda mode: mode.log_evidence)
        report(progress, _STAGE, number, len(_ROUNDS))
        if last:
            break
        rivals = _with_a_chance({at: modes[at] for at in rivals}, hopeless)
        rivals += [chosen] if chosen is not None and chosen not in rivals else []
        for at, mode in modes.items():
            pieces[at] = (mode.space, mode.vector, mode.resolved * (at in rivals))
        if number == 1:
            weighting = plain = Weighting(prepared(modes[rivals[0]].model), ramp)
        if widen:
            # With the last round's best among them, the errors settle and do not swing.
            weighting, added = errors(plain, *(modes[at].model for at in rivals), *before)
            before = [modes[rivals[0]].model]
    return [modes[at] for at in range(len(spaces))], added


def _with_a_chance(modes: dict[int, Mode], hopeless: float) -> list[int]:
    """Best first, without those that are far behind, or have become a better one's plane."""
    order = sorted(modes, key=lambda at: -modes[at].log_evidence)
    least = modes[order[0]].log_evidence - hopeless
    kept = distinct([modes[at] for at in order])
    return [order[rank] for rank in kept if modes[order[rank]].log_evidence >= least]


def distinct(modes: Sequence[Mode]) -> list[int]:
    """The indices of those, best first, that do not lie on the plane of an earlier one."""

    def same(first: Mode, second: Mode) -> bool:
        one, other = (mode.model.mesh.planes[0] for mode in (first, second))
        apart = math.hypot(*one.frame.to_local(other.lon, other.lat))
        angle = angle_between_planes(*(tuple(m.vector[[STRIKE, DIP]]) for m in (first, second)))
        return angle < _SAME_PLANE and apart < max(one.length, other.length)

    kept: list[int] = []
    for at, mode in enumerate(modes):
        if not any(same(mode, modes[earlier]) for earlier in kept):
            kept.append(at)
    return kept
