"""The playground's earthquakes, and the scoring of a guess at one."""

import math
from dataclasses import dataclass

import numpy as np

import insarquake as iq
from insarquake._arrays import Array
from insarquake.geometry.fault import half_height
from insarquake.geometry.mechanism import RIGIDITY, angle_between_planes, plane_axes, slip_direction

#: Slip over length, as is typical within continents.
_STRAIN = 6e-5
_ASPECT = 1.6
_STYLES = ((90, (20, 55)), (-90, (40, 65)), (0, (70, 90)), (180, (70, 90)))
#: The points of each part; the error that is forgiven; and the error that earns nothing.
_MARKS = {"Mechanism": (50, 10.0, 70.0), "Depth": (25, 0.75, 6.0), "Magnitude": (25, 0.05, 0.45)}


def quake(strike: float, dip: float, rake: float, top_depth: float, magnitude: float) -> iq.Fault:
    """A fault under longitude 0, latitude 0, with the usual size and slip for its magnitude."""
    length = (_ASPECT * iq.moment_from_magnitude(magnitude) / (RIGIDITY * _STRAIN)) ** (1 / 3)
    width = length / _ASPECT
    return iq.Fault(
        lon=0,
        lat=0,
        depth=top_depth + half_height(width, dip),
        strike=strike,
        dip=dip,
        rake=rake,
        slip=_STRAIN * length,
        length=length,
        width=width,
    )


def mystery(random: np.random.Generator) -> iq.Fault:
    """A thrust, a normal or a strike-slip earthquake that the sliders can match exactly."""
    rake, dips = _STYLES[random.choice(4, p=[0.3, 0.3, 0.2, 0.2])]
    return quake(
        strike=float(random.integers(360)),
        dip=float(random.integers(*dips)),
        rake=float(rake + random.integers(-20, 21)),
        top_depth=500.0 * random.integers(2, 13),
        magnitude=0.05 * random.integers(118, 131),
    )


def style_of(rake: float) -> str:
    """The kind of faulting, in words."""
    kinds = ("left-lateral strike-slip", "thrust", "right-lateral strike-slip", "normal")
    return kinds[round(rake / 90) % 4]


def _principal_axes(fault: iq.Fault) -> Array:
    normal = plane_axes(fault.strike, fault.dip)[2]
    slip = slip_direction(fault.strike, fault.dip, fault.rake)
    tension, pressure = (normal + slip) / math.sqrt(2), (normal - slip) / math.sqrt(2)
    return np.array([tension, pressure, np.cross(tension, pressure)])


def kagan_angle(first: iq.Fault, second: iq.Fault) -> float:
    """The least rotation, 0° to 120°, that turns one double couple into the other."""
    cosines = np.sum(_principal_axes(first) * _principal_axes(second), axis=1)
    trace = max(np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) @ cosines)
    return math.degrees(math.acos(min((trace - 1) / 2, 1.0)))


@dataclass(frozen=True)
class Mark:
    part: str
    points: int
    out_of: int
    advice: str


def score(guess: iq.Fault, answer: iq.Fault) -> tuple[Mark, ...]:
    """Marks that add up to 100 for a right answer, with advice that does not give it away."""
    deeper, larger = (answer.top_depth - guess.top_depth) / 1000, answer.mw - guess.mw
    errors = {"Mechanism": kagan_angle(guess, answer), "Depth": deeper, "Magnitude": larger}
    advice = {
        "Mechanism": _mechanism_advice(guess, answer),
        "Depth": "Deeper: its fringes are further apart."
        if deeper > 0
        else "Shallower: its fringes crowd together.",
        "Magnitude": f"{'Larger' if larger > 0 else 'Smaller'}: count the fringes.",
    }
    marks = []
    for part, (points, forgiven, hopeless) in _MARKS.items():
        share = float(np.interp(abs(errors[part]), [forgiven, hopeless], [1, 0]))
        earned = round(points * share)
        words = advice[part] if earned < points else "Right."
        if part == "Mechanism" and earned == points and _apart(guess, answer) > 45:
            words = "Right, but on the other nodal plane, which is hard to tell from the fault."
        marks.append(Mark(part, earned, points, words))
    return tuple(marks)


def _apart(guess: iq.Fault, answer: iq.Fault) -> float:
    return angle_between_planes((guess.strike, guess.dip), (answer.strike, answer.dip))


def _mechanism_advice(guess: iq.Fault, answer: iq.Fault) -> str:
    kind, guessed = (style_of(fault.rake).rpartition(" ")[2] for fault in (answer, guess))
    if kind != guessed:
        return (
            "Try another kind of fault. Up and down look alike from both orbits, and sideways "
            "motion looks opposite."
        )
    turned = guess.replace(strike=answer.strike)
    if kagan_angle(turned, answer) < kagan_angle(guess, answer) / 2:
        return "The right kind of fault. Now turn its strike."
    return "The right kind of fault. Now work on its dip and rake."
