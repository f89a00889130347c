"""Which of several candidate planes slipped, and whether the data can tell."""

import dataclasses
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._progress import Progress, report
from insarquake._threads import run_all, serial_blas
from insarquake.data.catalog import Catalog
from insarquake.data.preparation import Data, as_list, check_epicentre, ready_to_invert
from insarquake.data.traces import Traces
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import depth_axes
from insarquake.inversion.linear.weighting import Ramps, Weighting
from insarquake.inversion.nodal_planes.comparison_results import PlaneComparison, PlaneScore
from insarquake.inversion.nodal_planes.evidence import PlaneEvidence
from insarquake.inversion.nodal_planes.joint_problem import JointProblem, room_for
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.source.results import Candidate

Plane = Fault | Candidate | JointResult

_STAGE = "Comparing the planes"
_FEWEST_SIMULATIONS = 20
_MAPPED_WITHIN = 50e3
_PIECES = 20


def compare_planes(
    data: Data,
    planes: Sequence[Plane] | Mapping[str, Plane],
    *,
    catalog: Catalog | None = None,
    traces: Traces | None = None,
    patches: int = 200,
    ramp: Ramps = "offset",
    widen: bool = True,
    simulations: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> PlaneComparison:
    """Rank candidate planes by their marginal likelihood, and say whether the data can tell.

    Slip is solved again on every plane, with errors that all of them share. A plane that comes as
    a rectangle may also keep its uniform slip. Then data are simulated from each plane with that
    noise, and ranked in the same way, to count how often noise alone favours the wrong one.

    Parameters
    ----------
    data
        Scenes or points. They need not be those that the planes were found from.
    planes
        Two or more, in a list or by name: results of `fit_joint`, candidates of `fit_geometry`,
        or uniform-slip faults. The last two are enlarged, and cut into about `patches` triangles.
        Fit each first: the bare `.auxiliary()` of a fitted fault can lose though it is true.
    catalog, traces
        Aftershocks and mapped faults. They are reported beside the ranking, and do not change it.
    ramp, widen
        As in `l_curve`, but the default is an offset, so that planes are scored as in `fit_joint`.
    simulations
        The number of data sets to simulate from each plane.
    """
    named = _named(planes)
    if simulations < _FEWEST_SIMULATIONS:
        raise InputError(
            f"{simulations} simulations cannot show a 5% chance. Ask for {_FEWEST_SIMULATIONS} or "
            "more."
        )
    data = as_list(data)
    for name, plane in named.items():
        centre = plane.plane if isinstance(plane, JointResult) else plane
        check_epicentre((centre.lon, centre.lat), data, f"middle of {name}")
    report(progress, _STAGE, 0, len(named))
    with serial_blas():
        problems = _problems(Weighting(ready_to_invert(data), ramp), list(named.values()), patches)
        rivals = [
            PlaneEvidence(*problem, plane)
            for problem, plane in zip(problems, named.values(), strict=True)
        ]
        if widen:
            rivals = _with_shared_errors(rivals, list(named.values()))
        order = np.argsort([rival.cost for rival in rivals], kind="stable")
        rivals = [rivals[index] for index in order]
        # Every plane meets the same noise, which makes their rates easier to compare.
        noise = rivals[0].problem.weighting.white_noise(simulations, seed)
        work = partial(_simulated_costs, rivals, noise)
        costs = np.array(run_all(work, rivals, executor, progress, _STAGE))
    names = [list(named)[index] for index in order]
    return _comparison(names, rivals, costs, catalog, traces)


def _named(planes: Sequence[Plane] | Mapping[str, Plane]) -> dict[str, Fault | JointResult]:
    if not isinstance(planes, Sequence | Mapping) or len(planes) < 2:
        raise InputError(
            "Give at least two planes to compare, such as the `.candidates` of `fit_geometry`."
        )
    if not isinstance(planes, Mapping):
        planes = {f"plane {number}": plane for number, plane in enumerate(planes, 1)}
    named: dict[str, Fault | JointResult] = {}
    for name, plane in planes.items():
        if isinstance(plane, Candidate) and len(plane.faults) == 1:
            plane = plane.fault
        if not isinstance(plane, Fault | JointResult):
            raise InputError(
                f"{name} is not one plane. Give a Fault, a result of `fit_joint`, or a candidate "
                "with a single fault."
            )
        named[str(name)] = plane
    return named


def _problems(
    weighting: Weighting, planes: Sequence[Fault | JointResult], patches: int
) -> list[tuple[JointProblem, Array]]:
    """Each plane as a problem and its values."""
    faults, found = [plane for plane in planes if isinstance(plane, Fault)], []
    for plane in planes:
        if isinstance(plane, Fault):
            # A larger plane pays for its room, so all the faults get the same.
            problem = JointProblem.of(weighting, plane, *room_for(faults), patches)
            found.append((problem, problem.at_pivot()))
        else:
            grid = plane.plane.length, plane.plane.width, plane.model.mesh.shapes[0]
            problem = JointProblem.of(weighting, plane.pivot, *grid)
            found.append((problem, problem.best_smoothed(plane.swarm.best)))
    return found


def _with_shared_errors(
    rivals: list[PlaneEvidence], planes: Sequence[Fault | JointResult]
) -> list[PlaneEvidence]:
    """Errors are inflated no more than the plane that fits best needs."""
    best = min(rivals, key=lambda rival: rival.cost)
    if (inflated := best.problem.inflated_for(best.displacement)) is best.problem:
        return rivals
    weighting, inflation, shared = inflated.weighting, inflated.inflation, []
    for each, plane in zip(rivals, planes, strict=True):
        problem = dataclasses.replace(each.problem, weighting=weighting, inflation=inflation)
        shared.append(PlaneEvidence(problem, problem.best_smoothed(each.values), plane))
    return shared


def _simulated_costs(rivals: list[PlaneEvidence], noise: Array, truth: PlaneEvidence) -> Array:
    data = truth.model[:, None] + truth.scale * noise
    return np.array([rival.costs(data) for rival in rivals])


def _comparison(
    names: list[str],
    rivals: list[PlaneEvidence],
    costs: Array,
    aftershocks: Catalog | None,
    traces: Traces | None,
) -> PlaneComparison:
    """`costs` has shape (true plane, fitted plane, simulation)."""
    planes = [rival.slip.model.mesh.planes[0] for rival in rivals]
    if aftershocks is not None:
        aftershocks = aftershocks_near(planes, aftershocks)
    strikes = mapped_strikes(planes, traces or Traces(lines=()))
    confusion = np.mean(costs.argmin(axis=1)[..., None] == np.arange(len(names)), axis=1)
    scores = []
    for index, (name, rival, plane) in enumerate(zip(names, rivals, planes, strict=True)):
        behind = rival.cost - rivals[0].cost
        scores.append(
            PlaneScore(
                name=name,
                slip=rival.slip,
                uniform_rms=rival.uniform_rms,
                log_likelihood=float(0.0 - behind / 2),
                wrong_rate=float(1 - confusion[index, index]),
                chance=float(np.mean(costs[index, index] - costs[index, 0] >= behind)),
                aftershock_distance=aftershock_distance(plane, aftershocks),
                strike_difference=strike_difference(plane, *strikes),
            )
        )
    return PlaneComparison(
        planes=tuple(scores),
        confusion=confusion,
        simulations=costs.shape[2],
        aftershocks=aftershocks,
        widening=rivals[0].problem.inflation,
    )


def _middle(planes: Sequence[Fault]) -> LocalFrame:
    return LocalFrame.around([plane.lon for plane in planes], [plane.lat for plane in planes])


def aftershocks_near(planes: Sequence[Fault], catalog: Catalog) -> Catalog:
    """Those with a depth that lie over or beside the planes. Every plane is judged by the same."""
    reach = max(np.hypot(plane.length, plane.width) for plane in planes) / 2
    distance = np.hypot(*_middle(planes).to_local(catalog.lon, catalog.lat))
    return catalog.select((distance <= reach) & np.isfinite(catalog.depth))


def aftershock_distance(plane: Fault, catalog: Catalog | None) -> float | None:
    """The median distance in metres, at right angles to the plane and its continuation."""
    if catalog is None or not len(catalog):
        return None
    offsets = [*plane.frame.to_local(catalog.lon, catalog.lat), catalog.depth - plane.depth]
    return float(np.median(np.abs(depth_axes(plane.strike, plane.dip)[2] @ offsets)))


def mapped_strikes(planes: Sequence[Fault], traces: Traces) -> tuple[Array, Array]:
    """The azimuth of each stretch of the traces, and its length within 50 km of the planes."""
    known = ~np.isnan(traces.joined[:, 0])
    places = np.full(len(known), np.nan, dtype=complex)
    east, north = _middle(planes).to_local(*traces.joined[known].T)
    places[known] = north + 1j * east
    stretches = known[:-1] & known[1:]
    starts, steps = places[:-1][stretches], np.diff(places)[stretches]
    pieces = starts[:, None] + steps[:, None] * (np.arange(_PIECES) + 0.5) / _PIECES
    lengths = np.abs(steps) * np.mean(np.abs(pieces) <= _MAPPED_WITHIN, axis=1)
    return np.angle(steps, deg=True), lengths


def strike_difference(plane: Fault, azimuths: Array, lengths: Array) -> float | None:
    """The median angle to the traces, by length, from 0° to 90°. A trace has no direction."""
    if not lengths.any():
        return None
    angles = np.abs(wrap_degrees(2 * (azimuths - plane.strike))) / 2
    return float(np.quantile(angles, 0.5, weights=lengths, method="inverted_cdf"))
