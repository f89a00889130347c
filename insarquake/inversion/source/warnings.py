"""What a reader of a fitted geometry should be told."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from insarquake.inversion.source.problem import GeometryProblem
from insarquake.inversion.source.results import Candidate

# Searching nine parameters through pure noise lowers χ² by a few tens.
_LEAST_SIGNAL = 60.0
_NOTABLE_FACTOR = 2.5
_NOTABLE_MODEL_ERROR = 0.25
_FAR_FROM_EPICENTRE = 50e3
_CLEAR_PREFERENCE = 20.0


def geometry_warnings(candidates: Sequence[Candidate], problem: GeometryProblem) -> tuple[str, ...]:
    return (*_about_the_best(candidates[0], problem), *_about_the_planes(candidates))


def _about_the_best(best: Candidate, problem: GeometryProblem) -> Iterator[str]:
    if np.sum(problem.weighting.data**2) - best.chi_squared < _LEAST_SIGNAL:
        yield (
            "The best fault explains little more than noise would. The data may hold no "
            "earthquake, or one too small to model."
        )
    distance = math.hypot(*problem.frame.to_local(best.fault.lon, best.fault.lat))
    if distance > _FAR_FROM_EPICENTRE + best.fault.length / 2:
        yield (
            f"The best fault lies {distance / 1000:.0f} km from the epicentre. Check that it "
            "explains the earthquake and not another signal, and mask any that is."
        )
    for points, widening in zip(best.data, best.widening, strict=True):
        if widening.factor > _NOTABLE_FACTOR or widening.model_error > _NOTABLE_MODEL_ERROR:
            yield (
                f"{points.label}: the residual is larger than the noise explains, so {widening}. "
                "Uniform slip may be too simple a model, or the look vectors too rough."
            )
    looks = np.array([p.look.mean(axis=1) for p in best.data if p.look is not None])
    if np.ptp(looks, axis=0).max() < 0.3 and all(p.kind != "gnss" for p in best.data):
        yield (
            "All the data look from one side, so rake and slip trade off. Add a track from the "
            "other side if there is one."
        )


def _about_the_planes(candidates: Sequence[Candidate]) -> Iterator[str]:
    best = candidates[0]
    for number, candidate in enumerate(candidates, 1):
        stopped = [name for name in candidate.at_bound if name != "top_depth"]
        if "top_depth" in candidate.at_bound and candidate.fault.top_depth > 50:
            stopped.append("top_depth")
        # An auxiliary plane that does not fit usually has to be held in place. Its row says so.
        if stopped and not (
            candidate.auxiliary
            and candidate.chi_squared > 1.1 * best.chi_squared + _CLEAR_PREFERENCE
        ):
            yield (
                f"Candidate {number} stopped at a bound in {' and '.join(stopped)}, so its "
                "intervals depend on that bound."
            )
        yield from (f"Candidate {number}: {warning}" for warning in candidate.warnings)
    close = [
        str(number)
        for number, candidate in enumerate(candidates[1:], 2)
        if candidate.chi_squared - best.chi_squared < _CLEAR_PREFERENCE
    ]
    if close:
        *others, last = close
        who = (
            f"Candidates {', '.join(others)} and {last} fit" if others else f"Candidate {last} fits"
        )
        yield (
            f"{who} about as well as the first. "
            "These data do not say which plane slipped: look at aftershocks and mapped faults."
        )
    if not any(candidate.auxiliary for candidate in candidates):
        yield "The auxiliary plane lies outside the limits that were given, and is not reported."
