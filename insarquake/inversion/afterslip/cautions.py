"""What a reader of a joint inversion should be told."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from insarquake.inversion.slip_results import reaches_edge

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
