"""What a comparison of candidate planes returns."""

import html
from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake._arrays import Array, assign, frozen
from insarquake._storage import Saveable
from insarquake.data.catalog import Catalog
from insarquake.geometry.fault import Fault
from insarquake.inversion.finite_fault.results import SlipResult
from insarquake.inversion.linear.error_model import Widening

# Odds of about 150 to 1: "very strong" for Kass and Raftery (1995).
_LEAST_LOG_ODDS = 5.0
_MOST_CHANCE = 0.05
# Differences smaller than these mean nothing in a catalogue, or on a fault map.
_SAME_DISTANCE_SHARE, _SAME_STRIKE = 0.25, 10.0
_FEWEST_AFTERSHOCKS = 10


def percentage(probability: float) -> str:
    """No model is sure enough of itself to say 100%."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "over 99%" if probability > 0.5 else "under 1%"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlaneScore(Saveable):
    """One candidate plane, and all that speaks for it or against it.

    Attributes
    ----------
    slip
        Its distributed slip, with the fits and the rms.
    uniform_rms
        The rms of its rectangle in metres, if it came as one.
    log_likelihood
        The natural logarithm of its marginal likelihood, less that of the best plane.
    wrong_rate
        The share of the data sets simulated from this plane that favour another.
    chance
        The share of them that favour the best plane by as much as the data do; 1 for that plane.
    aftershock_distance
        The median distance of nearby aftershocks from the plane, in metres.
    strike_difference
        The median angle between its strike and nearby mapped faults, in degrees.
    """

    name: str
    slip: SlipResult
    log_likelihood: float
    wrong_rate: float
    chance: float
    aftershock_distance: float | None = None
    strike_difference: float | None = None
    uniform_rms: float | None = None

    def __repr__(self) -> str:
        return f"<PlaneScore '{self.name}': {self._angles()}, rms {100 * self.rms:.2f} cm>"

    @property
    def plane(self) -> Fault:
        """The whole plane that the slip lies on."""
        return self.slip.model.mesh.planes[0]

    @property
    def rms(self) -> float:
        """Of the residual, in metres."""
        return self.slip.rms

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return self.slip.simulated

    @property
    def ruled_out(self) -> bool:
        """Whether the odds against it pass 150 to 1, and noise alone would seldom do that."""
        return self.log_likelihood <= -_LEAST_LOG_ODDS and self.chance <= _MOST_CHANCE

    def _angles(self) -> str:
        return f"{self.plane.strike:.0f}/{self.plane.dip:.0f}/{self.plane.rake:.0f}"

    def summary(self) -> dict[str, Any]:
        """One of the ``planes`` of the verdict in summary.json."""
        return {
            "name": self.name,
            **{name: getattr(self.plane, name) for name in ("strike", "dip", "rake")},
            "rms_m": self.rms,
            "uniform_rms_m": self.uniform_rms,
            "log_likelihood": self.log_likelihood,
            "wrong_rate": self.wrong_rate,
            "chance": self.chance,
            "ruled_out": self.ruled_out,
            "aftershock_distance_m": self.aftershock_distance,
            "strike_difference": self.strike_difference,
        }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlaneComparison(Saveable):
    """Candidate planes, best first, and the choice of one. It shows itself in a notebook.

    ``comparison["south"]`` or ``comparison[0]`` picks a plane.

    Attributes
    ----------
    confusion : array (planes, planes)
        Of the data sets simulated from the plane of each row, the share that favour each column.
    simulations
        The number of data sets that were simulated from each plane.
    aftershocks
        Those that were near enough to be used.
    widening
        For each data set, what the error model added to the errors that all the planes share.
    """

    planes: tuple[PlaneScore, ...]
    confusion: Array
    simulations: int
    aftershocks: Catalog | None = None
    widening: tuple[Widening, ...] = ()

    def __post_init__(self) -> None:
        assign(self, planes=tuple(self.planes), confusion=frozen(self.confusion))

    def __getitem__(self, which: int | str) -> PlaneScore:
        if isinstance(which, str):
            return {plane.name: plane for plane in self.planes}[which]
        return self.planes[which]

    @property
    def best(self) -> PlaneScore:
        """The plane with the highest marginal likelihood."""
        return self.planes[0]

    def probability(self, which: "int | str | PlaneScore" = 0) -> float:
        """The posterior probability, from 0 to 1, that a plane is the one that slipped.

        Parameters
        ----------
        which : int, str or PlaneScore
            Its rank or its name. The planes that were compared had even odds beforehand.
        """
        plane = which if isinstance(which, PlaneScore) else self[which]
        total = np.logaddexp.reduce([each.log_likelihood for each in self.planes])
        return float(np.exp(plane.log_likelihood - total))

    @property
    def decisive(self) -> bool:
        """Whether the displacements rule out every plane but the best."""
        return all(plane.ruled_out for plane in self.planes[1:])

    @property
    def simulated(self) -> bool:
        """Whether any of the data are simulated."""
        return self.best.simulated

    @property
    def verdict(self) -> str:
        """What the displacements say, and then what the aftershocks and mapped faults add."""
        best, data = self.best, "simulated data" if self.simulated else "data"
        rivals = [plane for plane in self.planes[1:] if not plane.ruled_out]
        rival = (rivals or self.planes[1:])[0]
        if rivals:
            named = " or ".join(f"{plane.name} ({plane._angles()})" for plane in rivals)
            opening = f"The {data} cannot tell {best.name} ({best._angles()}) from {named}."
        else:
            opening = f"The {data} favour {best.name} ({best._angles()})."
        lead = (
            f"Its probability is {percentage(self.probability())}, and its log-likelihood is "
            f"{-rival.log_likelihood:.1f} above that of {rival.name}. "
            f"Had {rival.name} slipped, {best.name} would lead by this much in "
            f"{self._runs(rival.chance)} simulations, and a wrong plane by any margin in "
            f"{self._runs(rival.wrong_rate)}."
        )
        if rivals and max(rival.chance, best.wrong_rate) <= _MOST_CHANCE:
            lead = (
                f"Its log-likelihood is only {-rival.log_likelihood:.1f} above that of "
                f"{rival.name}. Simulations from either plane are more clear-cut than that, so "
                "the data may hold an error that the noise model lacks."
            )
        return " ".join([opening, lead, *self._about_aftershocks(), *self._about_strikes()])

    def _runs(self, share: float) -> str:
        return f"{round(share * self.simulations)} of {self.simulations}"

    def _leader(self, name: str) -> tuple[PlaneScore, float, float] | None:
        """The plane with the least of something; its value; and the next least."""
        if getattr(self.best, name) is None:
            return None
        first, second, *_ = sorted(self.planes, key=lambda plane: getattr(plane, name))
        return first, getattr(first, name), getattr(second, name)

    def _about_aftershocks(self) -> list[str]:
        if self.aftershocks is None:
            return []
        count, what = len(self.aftershocks), "simulated " * self.aftershocks.simulated
        leader = self._leader("aftershock_distance")
        if leader is None or count < _FEWEST_AFTERSHOCKS:
            return [f"The {what}aftershocks nearby ({count}) are too few to outline a plane."]
        if np.unique(self.aftershocks.depth, return_counts=True)[1].max() > count / 2:
            return ["Most aftershocks have one fixed depth, so they cannot outline a plane."]
        plane, least, following = leader
        if least > (1 - _SAME_DISTANCE_SHARE) * following:
            return [f"The {what}aftershocks lie about as near to one plane as to another."]
        return [
            f"The {what}aftershocks lie nearest to {plane.name}: {least / 1000:.1f} km, against "
            f"{following / 1000:.1f} km."
        ]

    def _about_strikes(self) -> list[str]:
        if (leader := self._leader("strike_difference")) is None:
            return []
        least = leader[1]
        close = [p.name for p in self.planes if (p.strike_difference or 0) < least + _SAME_STRIKE]
        if len(close) == len(self.planes):
            return ["The strikes of mapped faults do not tell the planes apart."]
        return [f"The strikes of mapped faults agree best with {' and '.join(close)}."]

    def summary(self) -> dict[str, Any]:
        """The ``verdict`` entry of summary.json."""
        return {
            "text": self.verdict,
            "decisive": self.decisive,
            "best": self.best.name,
            "simulations": self.simulations,
            "planes": [p.summary() | {"probability": self.probability(p)} for p in self.planes],
        }

    def _table(self) -> list[tuple[str, ...]]:
        """Headings and rows of text, without the columns that are not known."""
        uniform = [
            "" if p.uniform_rms is None else f"{100 * p.uniform_rms:.2f}" for p in self.planes
        ]
        columns = {
            "Plane": [plane.name for plane in self.planes],
            "Strike/dip/rake (°)": [plane._angles() for plane in self.planes],
            "rms (cm)": [f"{100 * plane.rms:.2f}" for plane in self.planes],
            **({"Uniform rms (cm)": uniform} if any(uniform) else {}),
            "Probability": [percentage(self.probability(plane)) for plane in self.planes],
            "Log-likelihood": [f"{p.log_likelihood:z.1f}".replace("-", "−") for p in self.planes],
            "If true, missed in": [self._runs(plane.wrong_rate) for plane in self.planes],
        }
        for heading, name, scale, style in (
            ("Aftershocks (km off)", "aftershock_distance", 1000, ".1f"),
            ("Mapped strikes (° off)", "strike_difference", 1, ".0f"),
        ):
            if getattr(self.best, name) is not None:
                columns[heading] = [format(getattr(p, name) / scale, style) for p in self.planes]
        return [tuple(columns), *zip(*columns.values(), strict=True)]

    def __repr__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([*lines, self.verdict])

    def _repr_html_(self) -> str:
        style = 'style="padding: 0.15em 0.7em; text-align: right"'
        rows = (
            "".join(f"<{tag} {style}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th"] + ["td"] * len(self.planes), self._table(), strict=True)
        )
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table>{body}</table><p>{html.escape(self.verdict)}</p>"
