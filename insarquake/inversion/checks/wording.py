"""Saying what a better reading of the data means, and which line of the study file mends it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from insarquake.data.diagnostic import Diagnostic, Mend
from insarquake.data.points import Points
from insarquake.geometry.fault import Fault
from insarquake.geometry.frame import LocalFrame
from insarquake.geometry.look import look_angles
from insarquake.inversion.checks.rivals import Rival, Verdict
from insarquake.inversion.checks.second_source import SecondSource, reach_of
from insarquake.inversion.checks.trials import Trial
from insarquake.inversion.checks.values import leaving_out, metres_in_each_unit

_OPPOSITE = {"toward": "away", "away": "toward", "forward": "backward", "backward": "forward"}
# In sizes of a source: the radius of the ground that it visibly moves.
_MOVED_RADIUS = 1.2


@dataclass(frozen=True)
class Wording:
    """For data sets, and the options that each was read with."""

    sets: Sequence[Points]
    stated: Sequence[Mapping[str, Any]]

    def of_verdict(self, verdict: Verdict) -> Diagnostic:
        rivals = list(dict.fromkeys(map(self._blaming_radar, verdict.rivals)))
        first = rivals[0]
        fall = f"from {verdict.before.solution.cost:,.0f} to {verdict.after.solution.cost:,.0f}"
        if first.code == "no-signal":
            data = self.sets[first.sets[0]]
            message = (
                f"{data.label}: shows no earthquake, where the other data say that it should. "
                f"With no signal in it, the χ² of a trial fault falls {fall}. The pair may not "
                "span the earthquake: check its `path` and `dates`, or remove its [[data]] table."
            )
            mend = leaving_out(self.sets, first.sets[0])
            return Diagnostic(code=first.code, data=data.name, message=message, mends=(mend,))
        rivals = [rival for rival in rivals if rival.code != "no-signal"]
        if len(rivals) > 1:
            readings = "; or ".join(
                f"in {self._names(rival.sets)} {self._mistake(rival)}, so {self._lines(rival)}"
                for rival in rivals
            )
            message = (
                f"The data disagree, and cannot tell which mistake was made. Either {readings}. "
                f"Each makes the χ² of a trial fault fall {fall}."
            )
            if first.code == "sign":
                message += " The readings give opposite slip: choose by a seismic mechanism."
        else:
            gnss = len(self._radar) < len(self.sets)
            others = "the radar and the GNSS offsets" if gnss else "the data"
            message = (
                f"{self._names(first.sets)}: {self._mistake(first)}. With that undone, {others} "
                f"agree: the χ² of a trial fault falls {fall}. To mend it, {self._lines(first)}."
            )
        blamed = {at for rival in rivals for at in rival.sets}
        return Diagnostic(
            code=first.code,
            data=self.sets[blamed.pop()].name if len(blamed) == 1 else None,
            message=message,
            mends=tuple(map(self._mend, rivals)),
        )

    def of_absurd_size(self, sets: tuple[int, ...], found: Trial) -> Diagnostic:
        """`found` is the fit in the likelier unit."""
        rival, points = Rival("unit", sets, found.reading.gains[sets[0]]), self.sets[sets[0]]
        fault, noise = found.faults[0], points.noise
        noisy = f", under {noise.sigma:.2g} m of noise" if noise else ""
        message = (
            f"{self._names(sets)}: {self._mistake(rival)}. As given, a fault "
            f"{fault.length / 1000:.0f} km long would have slipped {fault.slip * rival.factor:.2g} "
            f"m{noisy}, which no earthquake does. To mend it, {self._lines(rival)}."
        )
        name = points.name if len(sets) == 1 else None
        return Diagnostic(code="unit", data=name, message=message, mends=(self._mend(rival),))

    def of_no_earthquake(self, gain: float, least: float) -> Diagnostic:
        message = (
            f"No earthquake stands out from the noise in {self._names(range(len(self.sets)))}: the "
            f"best fault lowers the χ² by {max(gain, 0):.0f}, and atmosphere alone can give "
            f"{least:.0f}. There are no intervals to quote. Check each `path` and its `dates`, and "
            "the epicentre under [event]; or the earthquake is too small or too deep to be seen."
        )
        return Diagnostic(code="no-signal", data=None, message=message)

    def of_second_source(self, one: Fault, other: SecondSource, near: LocalFrame) -> Diagnostic:
        first, second = sorted(
            (one, other.fault), key=lambda fault: math.hypot(*near.to_local(fault.lon, fault.lat))
        )
        apart = math.hypot(*first.frame.to_local(second.lon, second.lat))
        size = reach_of(second) + 2 * second.depth
        turns = np.linspace(0, 2 * np.pi, 33)
        circle = min(_MOVED_RADIUS * size, 0.55 * apart) * np.array([np.cos(turns), np.sin(turns)])
        outline = np.column_stack(second.frame.to_lonlat(*circle))
        box = ", ".join(f"{edge:.2f}" for edge in (*outline.min(axis=0), *outline.max(axis=0)))
        message = (
            f"There are two sources, {apart / 1000:.0f} km apart: about Mw {first.mw:.1f} nearer "
            f"the epicentre, and Mw {second.mw:.1f} at longitude {second.lon:.2f}, latitude "
            f"{second.lat:.2f}. Having both lowers the χ² by {other.gain:,.0f}. That one may be "
            "another earthquake, a volcano or subsidence. To leave it out, set masks = "
            f"[[{box}]] in each [[data]] table; or fit both with `refine_geometry`."
        )
        mend = Mend(label="Mask the second source", sets=self._radar, mask=outline)
        return Diagnostic(
            code="second-source", data=None, message=message, outlines=(outline,), mends=(mend,)
        )

    @property
    def _radar(self) -> tuple[int, ...]:
        return tuple(at for at, points in enumerate(self.sets) if points.kind != "gnss")

    def _blaming_radar(self, rival: Rival) -> Rival:
        """GNSS offsets have one convention, so it is the tracks that are opposite to them."""
        radar = self._radar
        gnss = len(radar) == len(self.sets) - 1 and rival.sets[0] not in radar
        return rival._replace(sets=radar) if rival.code == "sign" and gnss else rival

    def _names(self, sets: Sequence[int]) -> str:
        *others, last = (self.sets[at].label for at in sets)
        return f"{', '.join(others)} and {last}" if others else last

    def _mistake(self, rival: Rival) -> str:
        if rival.code == "look":
            swapped = len(rival.sets) > 1
            return "the headings are swapped" if swapped else "the heading is the other pass's"
        if rival.code == "sign":
            return "the sign is reversed"
        size = abs(rival.factor)
        times = f"{size:,.3g} times too large" if size > 1 else f"{1 / size:,.3g} times too small"
        times = times.replace("1e+03", "1,000")
        return f"the values are {times}" + ", and their sign is reversed" * (rival.factor < 0)

    def _lines(self, rival: Rival) -> str:
        lines = {at: " and ".join(self._keys(rival, at)) for at in rival.sets}
        if len(set(lines.values())) == 1:
            tables = "their [[data]] tables" if len(lines) > 1 else "its [[data]] table"
            return f"set {lines[rival.sets[0]]} in {tables}"
        return "set " + ", and ".join(f"{v} for {self.sets[at].label}" for at, v in lines.items())

    def _keys(self, rival: Rival, at: int) -> list[str]:
        points, stated, keys = self.sets[at], self.stated[at], []
        if rival.code == "look":
            look = points._sites()[2].mean(axis=1)
            along = math.degrees(math.atan2(look[0], look[1]))
            heading = along if points.kind == "azimuth" else float(look_angles(look)[0])
            heading = heading if stated.get("heading") is None else stated["heading"]
            return [f"heading = {(180 - heading) % 360:.1f}"]
        if abs(rival.factor) != 1:
            units = metres_in_each_unit(points)
            size = units.get(stated.get("unit") or "m", 1) / abs(rival.factor)
            right = [word for word, each in units.items() if math.isclose(each, size, rel_tol=0.01)]
            keys.append(f'unit = "{right[0]}"' if right else "the right `unit`")
        if rival.factor < 0:
            opposite = _OPPOSITE.get(stated.get("positive") or "")
            keys.append(f'positive = "{opposite}"' if opposite else "the opposite `positive`")
        return keys

    def _mend(self, rival: Rival) -> Mend:
        names = self._names(rival.sets)
        if rival.code == "look":
            label = f"Give {names} the other pass's heading"
            return Mend(label=label, sets=rival.sets, other_pass=True)
        scale = 1 / rival.factor
        label = (
            f"Reverse the sign of {names}" if scale == -1 else f"Multiply {names} by {scale:.4g}"
        )
        return Mend(label=label, sets=rival.sets, scale=scale)
