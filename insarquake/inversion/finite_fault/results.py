"""What a slip inversion returns: one model, an L-curve of them, or an ensemble."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.data.points import Points
from insarquake.errors import InputError, issues_warnings, suggestion, with_warnings
from insarquake.geometry.fault import Fault, Mesh
from insarquake.geometry.mechanism import magnitudes
from insarquake.geometry.slip_model import SlipModel
from insarquake.inversion.linear.error_model import Widening
from insarquake.inversion.linear.fits import Fit, Fitted, split_fits
from insarquake.inversion.samplers.convergence import Sampled

CRITERIA = {
    "corner": "L-curve corner",
    "abic": "ABIC",
    "gcv": "cross-validation",
    "moment": "minimum moment",
}
#: The `criterion` of slip that comes from `fit_source`, which has no weight to choose.
POSTERIOR = "posterior"
# Where the data remove less than this share of the prior's variance, the slip is the prior's.
_LEAST_RESOLUTION = 0.5
_LARGEST_EDGE_SHARE = 0.25
# The corner is sought within this factor of the weight that ABIC picks.
_CORNER_REACH = 5


def check_criterion(criterion: str) -> None:
    if criterion not in CRITERIA:
        raise InputError(
            f"'{criterion}' is not a way to choose the smoothing. {suggestion(criterion, CRITERIA)}"
        )


def reaches_edge(model: SlipModel) -> bool:
    """Whether slip is still large on an edge where the smoothing holds it to zero."""
    edge = model.slip[model.mesh.buried_edge()]
    return bool(edge.max(initial=0) > _LARGEST_EDGE_SHARE * model.peak_slip)


def ample_margin(faults: Iterable[Fault]) -> float:
    """Metres to add round uniform-slip faults, so that distributed slip has room to die out."""
    return max(max(fault.length, fault.width, fault.depth) for fault in faults)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SlipResult(Fitted, Saveable):
    """Distributed slip for one smoothing weight.

    Attributes
    ----------
    model
        The slip, with its moment and peak.
    fits
        Model, ramp and residual for each data set.
    smoothing, criterion
        The weight, and the criterion that chose it, if one did. Slip from `fit_source` has the
        criterion ``"posterior"`` and no weight; in a study it has the one that is as rough.
    misfit, roughness
        √χ², and the square root of the integral of (∇²slip)². Neither has a unit.
    warnings
        What a reader of the result should know.
    settings
        The `rake`, `rake_spread`, `ramp` and `widen` that were used.
    std : array (patches,)
        From `fit_source`: the standard deviation of slip in metres, with the plane's uncertainty.
    resolution : array (patches,)
        From `fit_source`: the share of the prior's variance that the data remove, from 0 to 1.
        It is NaN beyond the edge of the rupture.
    """

    model: SlipModel
    fits: tuple[Fit, ...]
    smoothing: float
    misfit: float
    roughness: float
    criterion: str | None = None
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    std: Array | None = None
    resolution: Array | None = None

    @property
    def unresolved(self) -> Array:
        """Whether each patch's slip is mostly the prior's. None is, if there is no `resolution`."""
        if self.resolution is None:
            return np.zeros(len(self.model.mesh), dtype=bool)
        return self.resolution < _LEAST_RESOLUTION

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        model = self.model
        return (
            f"<SlipResult{' (simulated data)' * self.simulated}: Mw {model.mw:.2f}, peak "
            f"{model.peak_slip:.2f} m at {model.peak_depth / 1000:.1f} km, "
            f"rms {100 * self.rms:.2f} cm>"
        )

    def summary(self) -> dict[str, Any]:
        """The ``slip`` entry of summary.json. With no slip at all, `mw` is None."""
        model = self.model
        return {
            "moment_nm": model.moment,
            "mw": model.mw if model.moment > 0 else None,
            "peak_slip_m": model.peak_slip,
            "peak_depth_m": model.peak_depth,
            "rms_m": self.rms,
            "mean_rake": model.mean_rake,
            "smoothing": self.smoothing,
            "criterion": self.criterion,
            "unresolved_share": None if self.resolution is None else self._unresolved_share,
        }

    @property
    def _unresolved_share(self) -> float:
        """Of the moment."""
        moments = self.model.slip * self.model.mesh.areas
        return float(moments @ self.unresolved / max(moments.sum(), 1e-30))

    def _overview(self) -> dict[str, Any]:
        extras = {"slip_std": (self.std, "m"), "slip_resolution": (self.resolution, "1")}
        return self.model._overview() | {
            name: ("patch", values, {"units": unit})
            for name, (values, unit) in extras.items()
            if values is not None
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LCurve(Saveable):
    """Slip for each of a range of smoothing weights. `result` picks one, at no cost.

    Attributes
    ----------
    smoothing : array (k,)
        The weights, from least to most.
    misfit, roughness, abic, gcv : array (k,)
        As in `SlipResult`; and the two criteria, each of which is best where it is least.
    slip : array (k, patches, 2)
        Strike slip and dip slip, in metres.
    models, ramps : arrays (k, points) and (k, data sets, 3)
        What `result` builds its fits from.
    widening
        For each data set, what the error model added to its errors.
    """

    mesh: Mesh
    data: tuple[Points, ...]
    smoothing: Array
    misfit: Array
    roughness: Array
    abic: Array
    gcv: Array
    slip: Array
    models: Array
    ramps: Array
    widening: tuple[Widening, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        arrays = {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        assign(self, **{name: frozen(values) for name, values in arrays.items()})

    def __len__(self) -> int:
        return self.smoothing.size

    def __repr__(self) -> str:
        chosen = ", ".join(f"{name} {self.smoothing[at]:.3g}" for name, at in self.choices.items())
        return f"<LCurve{' (simulated data)' * self.simulated}: {len(self)} weights; {chosen}>"

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return any(points.simulated for points in self.data)

    @property
    def moment(self) -> Array:
        """The seismic moment for each weight, in newton metres."""
        return np.linalg.norm(self.slip, axis=2) @ (self.mesh.rigidity * self.mesh.areas)

    @property
    def choices(self) -> dict[str, int]:
        """The index that each criterion picks. ``"moment"`` is missing if it has no minimum."""
        moment = self.moment
        # Enough smoothing takes all slip away, so only a dip in the curve counts.
        dips = 1 + np.flatnonzero((moment[1:-1] < moment[:-2]) & (moment[1:-1] <= moment[2:]))
        least = {"moment": int(dips[moment[dips].argmin()])} if dips.size else {}
        return {
            "corner": self._corner(),
            "abic": int(self.abic.argmin()),
            "gcv": int(self.gcv.argmin()),
        } | least

    def _corner(self) -> int:
        """Where log misfit against log roughness bends most, as it is drawn on square axes."""
        if len(self) < 3:
            return 0
        tiny = np.finfo(float).tiny
        logs = np.log(np.array([self.misfit, self.roughness]) + tiny)
        # Misfit spans far less than roughness. Unscaled, the bend comes only when slip fades away.
        across, up = np.diff(logs) / np.maximum(np.ptp(logs, axis=1, keepdims=True), 1e-12)
        steps = across + 1j * up
        turn = np.angle(steps[1:] * np.conj(steps[:-1]))
        length = np.abs(steps[1:]) + np.abs(steps[:-1])
        # Where the curve has all but stopped, its direction is noise.
        curvature = turn / np.maximum(length, 0.2 * length.mean() + tiny)
        # A curve also bends where slip fits only noise, and where it has long stopped fitting.
        likeliest, inner = self.smoothing[self.abic.argmin()], self.smoothing[1:-1]
        near = (inner <= _CORNER_REACH * likeliest) & (likeliest <= _CORNER_REACH * inner)
        return 1 + int(np.argmax(np.where(near | ~near.any(), curvature, -np.inf)))

    @issues_warnings
    def result(self, which: int | str = "corner") -> SlipResult:
        """The slip at an index, or at the choice of a criterion, as in `fit_slip`."""
        criterion = which if isinstance(which, str) else None
        if isinstance(which, str):
            check_criterion(which)
            if which not in self.choices:
                corner = self.result("corner")
                warning = "The moment has no minimum against smoothing, so the corner was used."
                return dataclasses.replace(corner, warnings=(*corner.warnings, warning))
            which = self.choices[which]
        if not -len(self) <= which < len(self):
            raise InputError(
                f"There is no weight {which}. Give an index from 0 to {len(self) - 1}."
            )
        strike_slip, dip_slip = self.slip[which].T
        model = SlipModel(
            mesh=self.mesh, strike_slip=strike_slip, dip_slip=dip_slip, simulated=self.simulated
        )
        return SlipResult(
            model=model,
            fits=split_fits(self.data, self.models[which], self.ramps[which]),
            smoothing=float(self.smoothing[which]),
            misfit=float(self.misfit[which]),
            roughness=float(self.roughness[which]),
            criterion=criterion,
            settings=self.settings,
            warnings=self._warnings(model, which, criterion),
        )

    def _warnings(self, model: SlipModel, index: int, criterion: str | None) -> tuple[str, ...]:
        if model.moment == 0:
            return ("No slip at this rake explains the data. Check the rake and the data's sign.",)
        found = []
        if reaches_edge(model):
            found.append(
                "Slip reaches a buried edge of the plane, where it is held to zero. "
                "A larger plane may change the moment."
            )
        if criterion and index in (0, len(self) - 1):
            found.append(
                f"The smoothing chosen by {CRITERIA[criterion]} is the "
                f"{'most' if index else 'least'} that was tried. Look at the L-curve, and give a "
                "weight of your own."
            )
        return tuple(found)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SlipEnsemble(Fitted, Sampled, Saveable):
    """The result of `sample_slip` or `perturb_slip`.

    Attributes
    ----------
    model, fits
        The posterior mean, or the fit to the unperturbed data; and how well it explains them.
    draws : array (chains, draws, patches, 2)
        Strike slip and dip slip, in metres.
    samples
        Arrays (chains, draws) of ``moment_nm``, ``mw``, ``peak_slip_m``, and any hyperparameters.
    method
        ``"sampled"`` or ``"perturbed"``.
    """

    model: SlipModel
    fits: tuple[Fit, ...]
    draws: Array
    samples: dict[str, Array]
    method: str

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        low, high = self.interval95["mw"]
        return (
            f"<SlipEnsemble{' (simulated data)' * self.simulated}: {self.samples['mw'].size} "
            f"{self.method} models, Mw {low:.2f} to {high:.2f}, errors to {self.std.max():.2f} m>"
        )

    @property
    def std(self) -> Array:
        """The standard deviation of the size of each patch's slip, in metres."""
        return np.linalg.norm(self.draws, axis=3).std(axis=(0, 1), ddof=1)

    @property
    def interval95(self) -> dict[str, tuple[float, float]]:
        """Of each of the `samples`."""
        bounds = {name: np.quantile(draws, [0.025, 0.975]) for name, draws in self.samples.items()}
        return {name: (float(low), float(high)) for name, (low, high) in bounds.items()}

    def _overview(self) -> dict[str, Any]:
        return self.model._overview() | {"slip_std": ("patch", self.std, {"units": "m"})}


def slip_samples(model: SlipModel, draws: Array) -> dict[str, Array]:
    sizes = np.linalg.norm(draws, axis=3)
    moment = sizes @ (model.mesh.rigidity * model.mesh.areas)
    return {
        "moment_nm": moment,
        "mw": magnitudes(np.maximum(moment, 1)),
        "peak_slip_m": sizes.max(axis=2),
    }
