"""What an afterslip inversion returns, and what its reader should be told."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake._time import days_after
from insarquake.data.network import Network
from insarquake.data.observations import credit_line
from insarquake.errors import InputError, with_warnings
from insarquake.inversion.afterslip.model import AfterslipModel, DecayProfile
from insarquake.inversion.afterslip.pair_set import PairSet
from insarquake.inversion.decay import growth_slope, pair_terms
from insarquake.inversion.finite_fault.results import reaches_edge
from insarquake.inversion.linear.fits import Fit, split_fits
from insarquake.inversion.linear.weighting import RampKind


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AfterslipResult(Saveable):
    """The result of `fit_afterslip`. Times are days after the earthquake.

    Pairs are numbered in the order in which they were given, less any that were left out.

    Attributes
    ----------
    model
        The slip, the amplitude and τ, and all that follows from them.
    rakes : array (parts, planes or 1)
        Degrees: of the earthquake, if a pair spans it, and of the afterslip.
    covariance
        Of coseismic slip (if any) and amplitude patch by patch in metres, τ in days, and `rakes`.
    profiles
        The misfit over τ for each law, by its name.
    smoothing
        The weight of each part.
    chi_squared, freedom
        The weighted misfit, and the number of values less their offsets and ramps.
    sets, ramp, track_of
        The pairs that were inverted, set by set, with each set's kind of ramp and its track.
    shared
        For each track, the share of the noise variance that belongs to acquisitions.
    options, notes
        The options that were used, and the warnings about the input.
    order, patterns, ramps, measured
        What `fit` and `history` are built from.
    """

    model: AfterslipModel
    rakes: Array
    covariance: Array
    profiles: Mapping[str, DecayProfile]
    smoothing: tuple[float, ...]
    chi_squared: float
    freedom: int
    sets: tuple[PairSet, ...]
    ramp: tuple[RampKind, ...]
    track_of: Array
    shared: Array
    options: Mapping[str, Any]
    order: Array
    patterns: Array
    ramps: Array
    measured: Array
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        arrays = {name: v for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        assign(self, **{name: frozen(values, values.dtype) for name, values in arrays.items()})

    def __len__(self) -> int:
        return self.order.size

    def __repr__(self) -> str:
        return with_warnings(self._text(), self.warnings)

    def _text(self) -> str:
        return (
            f"<AfterslipResult{' (simulated data)' * self.simulated}: {len(self)} pairs, τ "
            f"{self.tau:.3g} ± {self.tau_std:.2g} days, afterslip "
            f"{self.model.moment(self.last_day):.2e} N·m by day {self.last_day:.0f}, "
            f"variance reduction {100 * self.variance_reduction:.1f}%>"
        )

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return any(pairs.simulated for pairs in self.sets)

    @property
    def credit(self) -> str:
        """Whom to name wherever the data are shown."""
        return credit_line(pairs.points for pairs in self.sets)

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that a reader of the result should know."""
        return (*self.notes, *cautions(self))

    @property
    def tau(self) -> float:
        """The decay time, in days."""
        return self.model.tau

    @property
    def _at_tau(self) -> int:
        return len(self.rakes) * len(self.model.mesh)

    @property
    def tau_std(self) -> float:
        """The standard error of `tau`; if τ is not constrained, at least what its profile shows."""
        error = float(np.sqrt(self.covariance[self._at_tau, self._at_tau]))
        own = self.profiles.get(self.model.law)
        if own is None or own.constrained:
            return error
        return max(error, float(np.ptp(own.interval95)) / 3.92)

    @property
    def rakes_std(self) -> Array:
        """The standard errors of `rakes`, in degrees."""
        return np.sqrt(self.covariance.diagonal()[self._at_tau + 1 :]).reshape(self.rakes.shape)

    @property
    def coseismic_rake(self) -> float | None:
        """Degrees; for several rakes, that of the summed slip. None with no coseismic pair."""
        quake = self.model.coseismic
        return None if quake is None else self._rake(0, quake.mean_rake)

    @property
    def afterslip_rake(self) -> float:
        """Degrees; for several rakes, that of the summed slip."""
        return self._rake(-1, self.model.amplitude.mean_rake)

    def _rake(self, part: int, mean: float) -> float:
        return float(self.rakes[part, 0]) if self.rakes.shape[1] == 1 else mean

    @property
    def coseismic_std(self) -> Array | None:
        """The standard error of each patch's coseismic slip, in metres."""
        variance = self.covariance.diagonal()[: len(self.model.mesh)]
        return None if self.model.coseismic is None else np.sqrt(np.maximum(variance, 0))

    def afterslip_std(self, days: ArrayLike, since: float = 0.0) -> Array:
        """Array (..., patches): the standard error of the afterslip from `since` to `days`."""
        span = slice(self._at_tau - len(self.model.mesh), self._at_tau)
        variance, with_tau = self.covariance.diagonal()[span], self.covariance[span, self._at_tau]
        days = np.asarray(days, dtype=float)[..., None]
        return self._propagated(self.model.amplitude.slip, variance, with_tau, days, since)

    def moment_std(self, days: ArrayLike, since: float = 0.0) -> Array:
        """The standard error of the moment of afterslip from `since` to `days`, in N·m."""
        mesh = self.model.mesh
        span, weight = slice(self._at_tau - len(mesh), self._at_tau), mesh.rigidity * mesh.areas
        variance = weight @ self.covariance[span, span] @ weight
        with_tau = weight @ self.covariance[span, self._at_tau]
        return self._propagated(self.model.amplitude.moment, variance, with_tau, days, since)

    def _propagated(
        self, amplitude: Any, variance: Array, with_tau: Array, days: ArrayLike, since: float
    ) -> Array:
        law, tau = self.model.law, self.tau
        by_amplitude = self.model.growth(days, since)
        by_tau = amplitude * (growth_slope(law, days, tau) - growth_slope(law, since, tau)) / tau
        total = by_amplitude * (by_amplitude * variance + 2 * by_tau * with_tau)
        total += by_tau**2 * self.covariance[self._at_tau, self._at_tau]
        return np.sqrt(np.maximum(total, 0))

    def _places(self) -> list[Array]:
        """For each set, the numbers of its pairs."""
        return np.split(np.argsort(self.order), np.cumsum(list(map(len, self.sets)))[:-1])

    @cached_property
    def days(self) -> Array:
        """Array (pairs, 2) of each pair's two times."""
        return frozen(np.vstack([s.network.days(self.model.time) for s in self.sets])[self.order])

    def _after(self, day: float) -> Array:
        """Whether each pair has no acquisition between the earthquake and `day`."""
        return ~np.any((self.days >= 0) & (self.days < day), axis=1)

    @property
    def first_day(self) -> float:
        """The first acquisition after the earthquake."""
        return float(self.days[self.days >= 0].min())

    @property
    def last_day(self) -> float:
        """The last acquisition."""
        return float(self.days.max())

    @cached_property
    def tracks(self) -> tuple[tuple[Network, Array], ...]:
        """For each track, its network and the numbers of that network's pairs."""
        found, places = [], self._places()
        for number in range(self.shared.size):
            members = np.flatnonzero(self.track_of == number)
            first = self.sets[members[0]]
            network = first.network
            if len(members) > 1 or not network.name:
                east = first.points._sites()[2][0].mean()
                kind = {"los": "ascending" if east < 0 else "descending", "gnss": "GNSS"}
                name = f"Track {number + 1} ({kind.get(first.points.kind, 'azimuth')})"
                dates = (pair for k in members for pair in self.sets[k].network.dates)
                network = Network.from_dates(dates, name)
            found.append((network, np.concatenate([places[k] for k in members])))
        return tuple(found)

    def fit(self, index: int) -> Fit:
        """One pair with its model, ramp and residual."""
        if not -len(self) <= index < len(self):
            raise InputError(f"There is no pair {index}. Give one from 0 to {len(self) - 1}.")
        row = self.order[index]
        firsts = np.cumsum([0, *map(len, self.sets)])
        number = int(np.searchsorted(firsts, row, side="right")) - 1
        pairs, start = self.sets[number], sum(len(s.points) for s in self.sets[:number])
        terms = pair_terms(self.model.law, self.days[[index]], self.tau)[0, :2]
        model = terms @ self.patterns[:, start : start + len(pairs.points)]
        return split_fits([pairs.pair(row - firsts[number])], model, self.ramps[[row]])[0]

    @cached_property
    def fits(self) -> tuple[Fit, ...]:
        """Every pair's `fit`."""
        return tuple(map(self.fit, range(len(self))))

    @cached_property
    def _squares(self) -> Array:
        """Array (pairs, 3): the sums of squared residuals and data less ramps, and the count."""
        rows, start = [], 0
        for pairs, places in zip(self.sets, self._places(), strict=True):
            points = pairs.points
            plane = np.array([np.ones(len(points)), *points.frame.to_local(points.lon, points.lat)])
            data = pairs.los - self.ramps[self.order[places]] @ plane
            terms = pair_terms(self.model.law, self.days[places], self.tau)[:, :2]
            residual = data - terms @ self.patterns[:, start : start + len(points)]
            sums = np.sum(np.square([residual, data]), axis=2)
            rows.append(np.column_stack([*sums, np.full(len(pairs), len(points))]))
            start += len(points)
        return np.vstack(rows)[self.order]

    @property
    def rms(self) -> float:
        """The root mean square residual over all the points of all the pairs, in metres."""
        residual, _, count = self._squares.sum(axis=0)
        return float(np.sqrt(residual / count))

    @property
    def variance_reduction(self) -> float:
        """One minus the sum of squared residuals over that of the data less their ramps."""
        residual, data, _ = self._squares.sum(axis=0)
        return float(1 - residual / data) if data else 0.0

    @property
    def variance_reductions(self) -> Array:
        """The same for each pair. It is near zero for a pair that holds little but noise."""
        residual, data, _ = self._squares.T
        return (data - residual) / np.maximum(data, 1e-300)

    def history(self, model: AfterslipModel | None = None) -> list[tuple[Array, Array]]:
        """For each track, its days after the earthquake and the moment that the data show by each.

        Each pair measures how much of the afterslip pattern it holds, whatever the decay law, and
        the network adds those up. Its unknown start is set to suit `model`: this one by default.
        """
        found = []
        for network, numbers in self.tracks:
            growth, error = self.measured[self.order[numbers]].T
            weight = error.min() / error
            shown = np.linalg.lstsq(network.incidence * weight[:, None], growth * weight)[0]
            days = days_after(self.model.time, network.times)
            later, parts = days >= 0, network.parts
            days, parts = days[later], np.unique(parts[later], return_inverse=True)[1]
            moment = shown[later] * self.model.amplitude.moment
            counts = np.bincount(parts)
            shift = np.bincount(parts, (model or self.model).moment(days) - moment) / counts
            # A lone acquisition would lie on the curve by construction.
            informative = counts[parts] > 1
            found.append((days[informative], (moment + shift[parts])[informative]))
        return found

    def summary(self) -> dict[str, Any]:
        """The ``afterslip`` entry of summary.json. What no pair measures is None."""
        model, last = self.model, self.last_day
        quake, total = model.coseismic, model.afterslip(last)
        own = self.profiles.get(model.law)
        errors = np.sqrt(np.mean(self.rakes_std**2, axis=1)).tolist()
        return {
            "law": model.law,
            "tau_days": self.tau,
            "tau_days_std": self.tau_std,
            "tau_days_interval95": list(own.interval95) if own else None,
            "coseismic_rake": self.coseismic_rake,
            "coseismic_rake_std": errors[0] if quake else None,
            "afterslip_rake": self.afterslip_rake,
            "afterslip_rake_std": errors[-1],
            "coseismic_moment_nm": quake.moment if quake else None,
            "coseismic_peak_slip_m": quake.peak_slip if quake else None,
            "afterslip_moment_nm": total.moment,
            "afterslip_moment_nm_std": float(self.moment_std(last)),
            "afterslip_peak_slip_m": total.peak_slip,
            "observed_afterslip_moment_nm": float(model.moment(last, self.first_day)),
            "last_day": last,
            "early_afterslip": model.early_afterslip(self.first_day, last),
            "pairs": len(self),
            "rms_m": self.rms,
            "variance_reduction": self.variance_reduction,
            "smoothing": list(self.smoothing),
            "laws": {
                law: {"tau_days": profile.best_tau, "misfit": float(profile.misfit.min())}
                for law, profile in self.profiles.items()
            },
        }

    def _overview(self) -> dict[str, Any]:
        return self.model._overview()


if TYPE_CHECKING:
    from insarquake.inversion.afterslip.results import AfterslipResult

# The fall in χ² by which one law is clearly better than the other.
_CLEARLY_BETTER = 9.0


def cautions(result: "AfterslipResult") -> Iterator[str]:
    model, first, last = result.model, result.first_day, result.last_day
    if model.coseismic is None and first > 0:
        yield (
            f"No pair spans the earthquake, so coseismic slip is not estimated, and the afterslip "
            f"before day {first:.3g} is extrapolated."
        )
    elif model.coseismic is not None and model.coseismic.moment == 0:
        yield "No coseismic slip at this rake explains the data. Check the rake and their sign."
    if model.moment(last, first) <= 2 * result.moment_std(last, first) and first < last:
        yield "The afterslip is within two standard errors of none, so τ and its rake mean little."
    own = result.profiles.get(model.law)
    if not own.constrained if own else result.tau_std > 0.5 * result.tau:
        found = "{:.3g} to {:.3g} days".format(*own.interval95) if own else "a wide range"
        yield (
            f"The decay time τ is not constrained: {found} would fit as well, and the afterslip "
            "before the first acquisition depends on it. Add earlier or later pairs, or give `tau`."
        )
    for law, profile in result.profiles.items():
        if law != model.law and profile.misfit.min() < -_CLEARLY_BETTER:
            yield (
                f"The {law} law fits better, by {-profile.misfit.min():.0f} in χ², with τ = "
                f"{profile.best_tau:.3g} days. Try law = '{law}'."
            )
    parts = [("Coseismic slip", model.coseismic), ("Afterslip", model.amplitude)]
    for (name, slip), weight in zip(parts[-len(result.rakes) :], result.smoothing, strict=True):
        if slip is not None and weight > 0 and reaches_edge(slip):
            yield (
                f"{name} reaches a buried edge of a plane, where the smoothing holds it to zero. "
                "A larger plane may change the moment."
            )
