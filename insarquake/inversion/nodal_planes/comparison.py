"""Which of several candidate planes slipped, and whether the data can tell."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from insarquake._arrays import Array, wrap_degrees
from insarquake._progress import Progress
from insarquake._threads import serial_blas
from insarquake.data.catalog import Catalog
from insarquake.data.preparation import Data, as_list, check_epicentre, ready_to_invert
from insarquake.data.traces import Traces
from insarquake.errors import InputError
from insarquake.geometry.fault import Fault, square_mesh
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.mechanism import depth_axes
from insarquake.inversion.finite_fault.regularised import fit_slip
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.inversion.linear.error_model import Widening
from insarquake.inversion.linear.fits import area_rms, fits_of
from insarquake.inversion.linear.weighting import Ramps
from insarquake.inversion.nodal_planes.comparison_results import PlaneComparison, PlaneScore
from insarquake.inversion.nodal_planes.draws import log_forwards
from insarquake.inversion.nodal_planes.joint_results import JointResult
from insarquake.inversion.nodal_planes.modes import Mode, find_modes
from insarquake.inversion.nodal_planes.rupture import RuptureSpace
from insarquake.inversion.nodal_planes.shown_slip import SlipRules, likeliest_slip
from insarquake.inversion.source.results import Candidate
from insarquake.kernels.cholesky import factorise, solve_lower

Plane = Fault | Candidate | JointResult

_PATCHES = 120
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
    """Give each candidate plane its probability, and say whether the data can tell them apart.

    Each plane is fitted again with its distributed slip, as in `fit_source`, under one prior and
    with errors that all of them share. Data are then simulated from each, and ranked in the same
    way, to count how often noise alone favours the wrong one.

    Parameters
    ----------
    data : Scene, Points or a list of them
        Displacements in metres. They need not be those that the planes were found from.
    planes : list or dict
        Two or more: results of `fit_joint`, candidates of `fit_geometry`, or uniform-slip faults.
        Its probability is that of the planes within 45° of it. Its distance from the aftershocks,
        and the smoothed slip and rms that are shown for it, are those of the plane as it is given.
    catalog, traces
        Aftershocks and mapped faults. They are reported beside the ranking, and do not change it.
    patches : int
        About how many each plane's slip is shown on.
    ramp : {"offset", "plane", "none"}, or one for each data set
        The default is an offset, as in `fit_joint`.
    widen : bool
        Whether the error model adds to errors that cannot explain the residual: see `Widening`.
    simulations : int
        The number of data sets to simulate from each plane.
    seed, progress, executor
        As in `fit_source`.

    Returns
    -------
    PlaneComparison
        The planes, likeliest first, with their `probability` and a `verdict` in words.
    """
    named = _named(planes)
    if simulations < _FEWEST_SIMULATIONS:
        raise InputError(
            f"{simulations} simulations cannot show a 5% chance. Ask for {_FEWEST_SIMULATIONS} or "
            "more."
        )
    data = as_list(data)
    starts = [_as_fault(plane) for plane in named.values()]
    for name, fault in zip(named, starts, strict=True):
        check_epicentre((fault.lon, fault.lat), data, f"middle of {name}")
    with serial_blas():
        modes, added = find_modes(
            ready_to_invert(data),
            partial(ready_to_invert, data),
            [RuptureSpace.near(fault, {}) for fault in starts],
            ramp=ramp,
            widen=widen,
            executor=executor,
            progress=progress,
        )
        rivals = [
            Rival(
                name,
                mode,
                mode.log_evidence + log_forwards(mode),
                _slip_on(named[name], mode, patches, widen),
            )
            for name, mode in zip(named, modes, strict=True)
        ]
        found = rank_planes(rivals, added, simulations, seed)
        weighting, scores = modes[0].likelihood.weighting, []
        planes_found = [score.plane for score in found.planes]
        aftershocks = None if catalog is None else aftershocks_near(planes_found, catalog)
        strikes = mapped_strikes(planes_found, traces or Traces(lines=()))
        for score in found.planes:
            given, uniform_rms = named[score.name], None
            if isinstance(given, Fault):
                residuals = np.concatenate([fit.residual for fit in fits_of(given, weighting)])
                uniform_rms = float(area_rms(weighting.sets, residuals))
            scores.append(
                dataclasses.replace(
                    score,
                    uniform_rms=uniform_rms,
                    aftershock_distance=aftershock_distance(score.plane, aftershocks),
                    strike_difference=strike_difference(score.plane, *strikes),
                )
            )
    return dataclasses.replace(found, planes=tuple(scores), aftershocks=aftershocks)


def _slip_on(given: Fault | JointResult, mode: Mode, patches: int, widen: bool) -> SlipResult:
    """On the plane as it was given, since that is the one that was asked about."""
    plane = given.plane if isinstance(given, JointResult) else given.extended()
    weighting, mesh = mode.likelihood.weighting, square_mesh(plane, patches)
    return fit_slip(weighting.sets, mesh, smoothing="abic", ramp=weighting.ramp, widen=widen)


def _as_fault(plane: Fault | JointResult) -> Fault:
    if isinstance(plane, Fault):
        return plane
    angles = {name: getattr(plane.plane, name) for name in ("strike", "dip", "rake")}
    depth = max(plane.pivot.depth, plane.pivot.width / 2 * math.sin(math.radians(angles["dip"])))
    return plane.pivot.replace(**angles, depth=depth)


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


class Rival(NamedTuple):
    name: str
    mode: Mode
    log_evidence: float
    #: The slip to show for it, if that is known already.
    slip: SlipResult | None = None


def rank_planes(
    rivals: Sequence[Rival],
    added: tuple[Widening, ...],
    simulations: int,
    seed: int,
) -> PlaneComparison:
    """For modes that share their data and errors."""
    rivals, rules = (
        sorted(rivals, key=lambda rival: -rival.log_evidence),
        SlipRules(patches=_PATCHES),
    )
    weighting = rivals[0].mode.likelihood.weighting
    linear = [_Linearised.of(rival) for rival in rivals]
    # Every plane meets the same noise, which makes their rates easier to compare.
    noise = weighting.white_noise(simulations, seed)
    costs = np.array(
        [[each.costs(true.model[:, None] + noise) for each in linear] for true in linear]
    )
    confusion = np.mean(costs.argmin(axis=1)[..., None] == np.arange(len(rivals)), axis=1)
    scores = []
    for at, (name, mode, log_evidence, slip) in enumerate(rivals):
        behind = rivals[0].log_evidence - log_evidence
        scores.append(
            PlaneScore(
                name=name,
                slip=slip or likeliest_slip(mode, rules.mesh(mode), rules),
                log_likelihood=0.0 - behind,
                wrong_rate=float(1 - confusion[at, at]),
                chance=float(np.mean(costs[at, at] - costs[at, 0] >= 2 * behind)),
            )
        )
    return PlaneComparison(
        planes=tuple(scores), confusion=confusion, simulations=simulations, widening=added
    )


class _Linearised(NamedTuple):
    """A plane's evidence for other whitened data, with its fitted slip and rupture free to shift.

    A rival that could not suit itself to each simulated data set would lose too often, and make
    the data look better than they are.
    """

    model: Array
    absorbed: Array
    price: float

    @classmethod
    def of(cls, rival: Rival) -> "_Linearised":
        likelihood, vector, space = rival.mode.likelihood, rival.mode.vector, rival.mode.space
        found = likelihood.given(vector)
        _, models, priors = likelihood.slopes(vector, found)
        leeway = factorise(priors.T @ priors + np.diag(space.scales(vector)[space.free] ** -2.0))
        patterns = np.hstack([found.patterns, solve_lower(leeway, models.T).T])
        factor = factorise(patterns.T @ patterns + np.eye(patterns.shape[1]))
        # Where the data cannot tell, the priors decide, and so they must in the simulations too.
        price = float(np.sum(space.priors(vector) ** 2))
        price += 2 * float(np.log(factor.diagonal()).sum() + np.log(leeway.diagonal()).sum())
        return cls(likelihood.data - found.residual, solve_lower(factor, patterns.T), price)

    def costs(self, data: Array) -> Array:
        """−2·ln(evidence) for each column."""
        left = data - self.model[:, None]
        return np.sum(left**2, axis=0) - np.sum((self.absorbed @ left) ** 2, axis=0) + self.price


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
