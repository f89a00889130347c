"""How diagnostics are worded, and what they mean for the answer, wherever it is shown."""

from collections.abc import Iterable

from insarquake.data.diagnostic import Diagnostic

NO_EARTHQUAKE = "No earthquake was found in these data, so there is no fault to quote."
#: Mistakes that can give narrow intervals round a wrong fault.
_MISLEADING = ("sign", "look", "unit", "dates", "no-signal", "second-source")


def in_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Each once, the gravest first and the repaired last."""
    distinct = {(each.code, each.data, each.message): each for each in diagnostics}
    return sorted(distinct.values(), key=lambda d: (d.repaired, d.code not in _MISLEADING))


def status(diagnostic: Diagnostic) -> str:
    return "Repaired" if diagnostic.repaired else "Problem"


def diagnostic_line(diagnostic: Diagnostic) -> str:
    return f"{status(diagnostic)} [{diagnostic.code}]: {diagnostic.message}"


def no_earthquake(diagnostics: Iterable[Diagnostic]) -> bool:
    return any(each.no_earthquake for each in diagnostics)


def caveat(diagnostics: Iterable[Diagnostic]) -> str:
    """The line that goes with an answer which should not be quoted; empty if it may be."""
    unsettled = [each for each in diagnostics if each.code in _MISLEADING and not each.repaired]
    if no_earthquake(unsettled):
        return NO_EARTHQUAKE
    if not unsettled:
        return ""
    *others, last = dict.fromkeys(f"[{each.code}]" for each in unsettled)
    codes = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return f"Do not quote this answer until {codes} settled."
