"""The regions that diagnostics outline on the map of a data set."""

from collections.abc import Iterable

from insarquake.data.diagnostic import Diagnostic
from insarquake.data.observations import Observed
from insarquake.plots.shared.colours import REPAIRED, SUSPECT


def concerns(diagnostic: Diagnostic, data: Observed) -> bool:
    """Whether it names `data`. One that names none is about every radar data set."""
    return data.kind != "gnss" if diagnostic.data is None else diagnostic.data == data.name


def outlined_on(data: Observed, diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return [each for each in diagnostics if each.outlines and concerns(each, data)]


def colour_of(diagnostic: Diagnostic) -> str:
    return REPAIRED if diagnostic.repaired else SUSPECT
